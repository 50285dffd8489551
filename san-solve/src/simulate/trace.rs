//! The first completions of one run, for finding out what a model does.

use san_core::engine::Journal;

use super::Random;
use super::plan::Plan;
use super::run::{Next, Run};
use crate::{Error, Monitor};

/// One completion in a [trace](crate::Simulator::trace).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Completion {
    /// When it happened.
    pub time: f64,
    /// The activity, with the replica that it is in.
    pub activity: String,
    /// Each place that it changed, with its tokens before and after.
    pub changes: Vec<(String, i64, i64)>,
}

pub(super) fn trace(plan: &Plan, length: usize, random: Random, monitor: &Monitor) -> Result<Vec<Completion>, Error> {
    let (mut run, mut trace) = (Run::new(plan, 0, random), Vec::new());
    while trace.len() < length {
        if monitor.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let (activity, wait, time) = match run.next()? {
            Next::Instant(activity) => (activity, 0.0, run.now),
            Next::Timed { activity, wait, at } => (activity, wait, at),
            Next::Deadlock => break,
        };
        run.complete(activity, wait, time)?;
        let change = |&(slot, before): &(u32, i64)| {
            (plan.net.slot_name(slot as usize), before, run.marking.tokens()[slot as usize])
        };
        let changes = run.changes.iter().map(change).collect();
        trace.push(Completion { time, activity: plan.net.activity_name(activity), changes });
    }
    Ok(trace)
}
