//! The markings that may follow a given one, where they are few. They settle what no length of run can.

use rustc_hash::FxHashMap;
use san_core::Marking;
use san_core::engine::{Journal, Net, Timing};

use crate::Error;

/// A marking, with each completion that may follow it.
pub(super) struct Node {
    pub tokens: Vec<i64>,
    pub is_stable: bool,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub activity: usize,
    pub case: usize,
    /// The number of the marking that it leads to.
    pub to: usize,
    /// The activity's intensity, times the probability of the case.
    pub intensity: f64,
}

/// All the markings that may follow the first. Delays are ignored, so that any enabled timed activity may come next.
pub(super) struct Reachable {
    pub nodes: Vec<Node>,
    pub numbers: FxHashMap<Vec<i64>, usize>,
}

/// Why a search ended early.
pub(super) enum Open {
    /// The caller found what it looked for.
    Found,
    /// It was too long, or met a fault of the model, which is for a run to report if it gets there.
    Unknown,
}

impl From<san_core::Error> for Open {
    fn from(_: san_core::Error) -> Self {
        Self::Unknown
    }
}

impl From<Error> for Open {
    fn from(_: Error) -> Self {
        Self::Unknown
    }
}

/// Makes a marking hold a node's tokens.
pub(super) fn load(m: &mut Marking, node: &Node) {
    m.tokens_mut().copy_from_slice(&node.tokens);
    m.set_deadlock(node.steps.is_empty());
}

/// Searches from `start`, within a number of `steps`, each about as costly as a look at one activity.
/// `in_stable` sees each stable marking, and may end the search or strike out some of its enabled activities.
pub(super) fn search(
    net: &Net,
    start: &[i64],
    mut steps: u64,
    mut in_stable: impl FnMut(&Marking, &mut Vec<usize>) -> Result<(), Open>,
) -> Result<Reachable, Open> {
    let mut spend = |cost: usize| steps.checked_sub(cost as u64).map(|left| steps = left).ok_or(Open::Unknown);
    spend(net.slot_count())?;
    let node = |tokens: &[i64]| Node { tokens: tokens.to_vec(), is_stable: false, steps: Vec::new() };
    let (mut nodes, mut numbers) = (vec![node(start)], FxHashMap::from_iter([(start.to_vec(), 0)]));
    let (mut m, mut probabilities) = (net.initial_marking(), Vec::new());
    let mut current = 0;
    while current < nodes.len() {
        spend(net.activity_count())?;
        m.tokens_mut().copy_from_slice(&nodes[current].tokens);
        let mut enabled = instantaneous(net, &m)?;
        if enabled.is_empty() {
            enabled = enabled_among(net, &m, |activity| !net.is_instantaneous(activity))?;
            m.set_deadlock(enabled.is_empty());
            in_stable(&m, &mut enabled)?;
            nodes[current].is_stable = true;
        }
        for activity in enabled {
            let intensity = net.intensity(activity, &m)?;
            net.case_probabilities(activity, &m, &mut probabilities)?;
            for case in (0..probabilities.len()).filter(|&case| probabilities[case] > 0.0) {
                spend(4 + net.slot_count() / 4)?;
                net.complete(activity, case, &mut m)?;
                let next = numbers.get(m.tokens()).copied().unwrap_or_else(|| {
                    numbers.insert(m.tokens().to_vec(), nodes.len());
                    nodes.push(node(m.tokens()));
                    nodes.len() - 1
                });
                nodes[current].steps.push(Step {
                    activity,
                    case,
                    to: next,
                    intensity: intensity * probabilities[case],
                });
                m.undo();
            }
        }
        current += 1;
    }
    Ok(Reachable { nodes, numbers })
}

/// The enabled instantaneous activities of the highest priority.
fn instantaneous(net: &Net, m: &Marking) -> Result<Vec<usize>, Open> {
    let mut enabled = enabled_among(net, m, |activity| net.is_instantaneous(activity))?;
    let priority = |&activity: &usize| match net.timing(activity) {
        Timing::Instantaneous { priority } => Some(priority),
        _ => None,
    };
    let highest = enabled.iter().filter_map(priority).max();
    enabled.retain(|activity| priority(activity) == highest);
    Ok(enabled)
}

fn enabled_among(net: &Net, m: &Marking, is_wanted: impl Fn(usize) -> bool) -> Result<Vec<usize>, Open> {
    let mut enabled = Vec::new();
    for activity in (0..net.activity_count()).filter(|&activity| is_wanted(activity)) {
        if net.intensity(activity, m)? > 0.0 {
            enabled.push(activity);
        }
    }
    Ok(enabled)
}
