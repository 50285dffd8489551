//! Looks for the slips that modellers make, without solving.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use san_core::Model;
use san_core::engine::{Query, Unshared};

use super::expander::Expander;
use super::moves::{Move, Moves};
use super::table::Table;
use super::vanishing::Completions;
use super::{Halt, Limits, Space, first_general, search};
use crate::error::describe_path;
use crate::{Error, Monitor, Progress};

/// Outcomes whose probabilities differ by less than this are the same.
const SAME_PROBABILITY: f64 = 1e-9;

/// What a check of a model found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// The number of states, if the model has a Markov chain and all of it was explored.
    pub states: Option<usize>,
    /// What is allowed but may not be meant.
    pub warnings: Vec<Warning>,
}

/// Something in a model that is allowed, but is often a slip. A `path` is a shortest sequence of completions.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages show what each field holds")]
pub enum Warning {
    /// Several parts of a Join have a place of one name, and the Join does not share it.
    #[non_exhaustive]
    Unshared { place: String, join: String, parts: Vec<String> },
    /// An activity never completes.
    #[non_exhaustive]
    NeverEnabled { activity: String },
    /// In some markings no activity is enabled. The nearest is given.
    #[non_exhaustive]
    Deadlock { count: usize, marking: String, path: Vec<String> },
    /// It matters which of two instantaneous activities goes first, and neither has a weight or a priority.
    #[non_exhaustive]
    UnrankedChoice { activities: [String; 2], marking: String, path: Vec<String> },
    /// The state space passed a limit, so only a part of it was checked.
    #[non_exhaustive]
    Incomplete { reason: String },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unshared { place, join, parts } => write!(
                f,
                "the parts `{}` of `{join}` each have a place `{place}` that is not shared; share it if it is meant to \
                 be one place",
                parts.join("`, `")
            ),
            Self::NeverEnabled { activity } => {
                write!(f, "the activity `{activity}` is never enabled, or is always outranked, with these parameters")
            }
            Self::Deadlock { count, marking, path } => {
                let which = if *count == 1 { "one marking".into() } else { format!("{count} markings, such as") };
                write!(f, "deadlock: no activity is enabled in {which}\n  {marking}\n  {}", describe_path(path))
            }
            Self::UnrankedChoice { activities: [first, second], marking, path } => write!(
                f,
                "the outcome depends on whether `{first}` or `{second}` completes first, and neither has a weight or \
                 a priority, so they are equally likely; give them one to say what is meant\n  in the marking \
                 {marking}\n  {}",
                describe_path(path)
            ),
            Self::Incomplete { reason } => write!(f, "only a part of the state space was checked: {reason}"),
        }
    }
}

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
    warnings.append(&mut survey.warnings);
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
    query.rewards().iter().try_for_each(|reward| space.earnings(reward, name).map(drop))?;
    query.conditions().into_iter().try_for_each(|condition| space.holds(condition, name).map(drop))
}

struct Survey<'a> {
    space: &'a Space,
    expander: Expander<'a>,
    /// By kind of activity.
    has_completed: Vec<bool>,
    choices_seen: Table,
    kinds_reported: BTreeSet<[u32; 2]>,
    warnings: Vec<Warning>,
}

impl<'a> Survey<'a> {
    fn new(space: &'a Space) -> Self {
        Self {
            space,
            expander: Expander::new(&space.net, &space.packing),
            has_completed: vec![false; space.net.kind_count()],
            choices_seen: Table::new(space.packing.words),
            kinds_reported: BTreeSet::new(),
            warnings: Vec::new(),
        }
    }

    /// Looks at what follows a stable state, or the start.
    fn look_at(&mut self, state: Option<usize>) -> Result<(), Halt> {
        let (net, words) = (&self.space.net, self.space.packing.words);
        let (mut log, mut choices) = (Completions::new(words), Moves::new(words));
        match state {
            Some(state) => self.expander.follow(self.space.key(state), &mut choices, Some(&mut log))?,
            None => _ = self.expander.start(Some(&mut log))?,
        }
        for (before, completed) in log.iter() {
            self.has_completed[net.kind(completed.activity) as usize] = true;
            self.expander.mover.instantaneous(before, &mut choices)?;
            let seen = self.choices_seen.keys().len();
            if choices.len() > 1 && self.choices_seen.number(before) == seen {
                self.compare_choices(state, before, &choices)?;
            }
        }
        Ok(())
    }

    fn compare_choices(&mut self, state: Option<usize>, key: &[u64], choices: &Moves) -> Result<(), Halt> {
        let net = &self.space.net;
        let unranked: Vec<Move> = choices.iter().filter(|choice| !net.is_ranked(choice.activity)).collect();
        let mut by_activity = unranked.chunk_by(|a, b| a.activity == b.activity);
        let Some(first) = by_activity.next() else { return Ok(()) };
        let first_outcome = self.outcome(first)?;
        for other in by_activity {
            let activities = [first[0].activity, other[0].activity];
            let kinds = activities.map(|activity| net.kind(activity));
            if !self.kinds_reported.contains(&kinds) && differ(&first_outcome, &self.outcome(other)?) {
                self.kinds_reported.insert(kinds);
                self.warnings.push(Warning::UnrankedChoice {
                    activities: activities.map(|activity| net.activity_name(activity)),
                    marking: self.expander.mover.cursor().describe(key),
                    path: self.space.path_to(state, Some(key)),
                });
            }
        }
        Ok(())
    }

    /// The probability of each stable marking, given that the activity with these cases goes first.
    fn outcome(&mut self, cases: &[Move]) -> Result<BTreeMap<Vec<u64>, f64>, Halt> {
        let total: f64 = cases.iter().map(|case| case.rate).sum();
        let (mut stable, mut outcome) = (Moves::new(self.space.packing.words), BTreeMap::new());
        cases.iter().try_for_each(|&case| self.expander.settle(case, &mut stable))?;
        stable.iter().for_each(|end| *outcome.entry(end.key.to_vec()).or_default() += end.rate / total);
        Ok(outcome)
    }
}

fn differ(a: &BTreeMap<Vec<u64>, f64>, b: &BTreeMap<Vec<u64>, f64>) -> bool {
    !a.keys().eq(b.keys()) || a.values().zip(b.values()).any(|(a, b)| (a - b).abs() > SAME_PROBABILITY)
}
