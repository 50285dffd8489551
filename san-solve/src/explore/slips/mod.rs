//! Looks for the slips that modellers make, without solving.

mod choices;
mod delays;

use choices::Choices;
use delays::Delays;
use san_core::Model;
use san_core::engine::{ModelExt, Query, Unshared};

use super::expander::Expander;
use super::moves::Moves;
use super::vanishing::Completions;
use super::{Halt, Limits, Space, first_general, search};
use crate::{Error, Findings, Monitor, Progress, Warning};

/// Delays that are not exponential are taken to allow any order of completions.
pub(crate) fn check(model: &Model, limits: Limits, monitor: &Monitor) -> Result<Findings, Error> {
    model.evaluation_order(&(0..model.queries().len()).collect::<Vec<_>>())?;
    let unshared = |Unshared { place, join, parts }| Warning::Unshared { place, join, parts };
    let mut warnings: Vec<Warning> = model.unshared().iter().cloned().map(unshared).collect();
    let (space, limit) = search::explore(model, limits, monitor)?;
    for (name, query) in model.queries() {
        read_everywhere(&space, name, query)?;
    }
    let mut survey = Survey::new(&space);
    for state in std::iter::once(None).chain((0..space.size()).map(Some)) {
        survey.look_at(state).map_err(|halt| space.fault_in(state, halt))?;
        if let Some(state) = state.filter(|state| state % 4096 == 0) {
            monitor.report(Progress::Solving { method: "checking", share_done: state as f64 / space.size() as f64 })?;
        }
    }
    warnings.extend(survey.choices.warnings.into_iter().chain(survey.delays.warnings));
    if let Some(&nearest) = space.states.dead.first() {
        let (count, nearest) = (space.states.dead.len(), nearest as usize);
        warnings.push(Warning::Deadlock {
            count,
            marking: space.describe(nearest),
            path: space.path_to(Some(nearest), None),
        });
    }
    match &limit {
        Some(limit) => warnings.push(Warning::Incomplete { reason: limit.to_string() }),
        None => warnings.extend(
            (0..)
                .zip(&survey.has_completed)
                .filter(|&(_, &has)| !has)
                .map(|(kind, _)| Warning::NeverEnabled { activity: space.net.kind_name(kind) }),
        ),
    }
    let states = (limit.is_none() && first_general(&space.net).is_none()).then(|| space.size());
    Ok(Findings { states, warnings })
}

/// Finds the faults that a measure's closures have in some state.
fn read_everywhere(space: &Space, name: &str, query: &Query) -> Result<(), Error> {
    query.payoffs().iter().try_for_each(|reward| space.earnings(reward, name).map(drop))?;
    query.conditions().into_iter().try_for_each(|condition| space.holds(condition, name).map(drop))
}

struct Survey<'a> {
    space: &'a Space,
    expander: Expander<'a>,
    /// By kind of activity.
    has_completed: Vec<bool>,
    choices: Choices<'a>,
    delays: Delays<'a>,
}

impl<'a> Survey<'a> {
    fn new(space: &'a Space) -> Self {
        let (expander, has_completed) =
            (Expander::new(&space.net, &space.packing), vec![false; space.net.kind_count()]);
        Self { space, expander, has_completed, choices: Choices::new(space), delays: Delays::new(space) }
    }

    /// Looks at what follows a stable state, or the start.
    fn look_at(&mut self, state: Option<usize>) -> Result<(), Halt> {
        let words = self.space.packing.words;
        let mut log = Completions::new(words);
        match state {
            Some(state) => self.expander.follow(self.space.key(state), &mut Moves::new(words), Some(&mut log))?,
            None => _ = self.expander.start(Some(&mut log))?,
        }
        for (before, completed) in log.iter() {
            self.has_completed[self.space.net.kind(completed.activity) as usize] = true;
            self.choices.look_at(&mut self.expander, state, before)?;
        }
        state.map_or(Ok(()), |state| self.delays.look_at(&mut self.expander, state, &log))
    }
}
