//! The long run of any chain: each recurrent class's own, weighted by the chance of ending in that class.

use std::borrow::Cow;

use super::class::Class;
use super::context::{Context, PlanCell};
use super::figure::{Figure, Spread};
use super::sojourn::Subchain;
use crate::Error;
use crate::explore::Space;
use crate::linear::{Enclosure, Rates, recurrent_classes};

const TRANSIENT: u32 = u32::MAX;

/// A recurrent class of more than one state. Without `states` it is the whole chain.
struct Closed {
    states: Option<(Vec<u32>, Rates, PlanCell)>,
}

/// How a chain falls apart. Its ends are its classes of several states, and then its absorbing states.
pub(crate) struct Classes {
    closed: Vec<Closed>,
    absorbing: Vec<u32>,
    /// Where there is more than one end: the transient states, and for each state its end.
    transient: Option<(Subchain, Vec<u32>)>,
}

impl Classes {
    pub fn of(space: &Space) -> Self {
        let (single, several): (Vec<_>, Vec<_>) =
            recurrent_classes(&space.rates).into_iter().partition(|c| c.len() == 1);
        let absorbing: Vec<u32> = single.into_iter().flatten().collect();
        let transient = (several.len() + absorbing.len() > 1).then(|| {
            let mut end_of = vec![TRANSIENT; space.size()];
            let ends = several.iter().map(Vec::as_slice).chain(absorbing.chunks(1));
            (0..).zip(ends).for_each(|(end, states)| states.iter().for_each(|&state| end_of[state as usize] = end));
            let is_transient: Vec<bool> = end_of.iter().map(|&end| end == TRANSIENT).collect();
            (Subchain::of(&space.rates, &is_transient), end_of)
        });
        let closed = several.into_iter().map(|states| Closed {
            states: (states.len() < space.size()).then(|| {
                let rates = restrict(&space.rates, &states);
                (states, rates, PlanCell::new())
            }),
        });
        Self { closed: closed.collect(), absorbing, transient }
    }
}

/// The rates within a closed set of states.
fn restrict(rates: &Rates, states: &[u32]) -> Rates {
    rates.restricted(states, |state| states.binary_search(&(state as u32)).ok()).0
}

/// Some states of the chain, or all of them.
#[derive(Clone, Copy)]
pub(crate) struct Members<'a>(Option<&'a [u32]>);

impl Members<'_> {
    pub fn gather<'v>(self, whole: &'v [f64]) -> Cow<'v, [f64]> {
        self.0.map_or(Cow::Borrowed(whole), |states| states.iter().map(|&state| whole[state as usize]).collect())
    }

    pub fn rates<'r>(self, whole: &'r Rates) -> Cow<'r, Rates> {
        self.0.map_or(Cow::Borrowed(whole), |states| Cow::Owned(restrict(whole, states)))
    }

    fn state(self, position: usize) -> usize {
        self.0.map_or(position, |states| states[position] as usize)
    }
}

pub(crate) struct LongRun<'a> {
    space: &'a Space,
    classes: &'a Classes,
    solvers: Vec<(Members<'a>, Class<'a>)>,
    /// The chance of each end.
    chances: Option<Vec<Figure>>,
    context: Context<'a>,
}

impl<'a> LongRun<'a> {
    pub fn new(space: &'a Space, classes: &'a Classes, context: Context<'a>) -> Result<Self, Error> {
        let solvers = classes.closed.iter().map(|closed| match &closed.states {
            Some((states, rates, plan)) => Ok((Members(Some(states)), Class::new(rates, plan, context)?)),
            None => Ok((Members(None), Class::new(&space.rates, space.plan(), context)?)),
        });
        Ok(Self { space, classes, solvers: solvers.collect::<Result<_, Error>>()?, chances: None, context })
    }

    /// The one class in which the chain is sure to end, if it has several states.
    pub fn only_class(&mut self) -> Option<&mut (Members<'a>, Class<'a>)> {
        self.solvers.first_mut().filter(|_| self.classes.transient.is_none())
    }

    pub fn mean(&mut self, reward: &[f64], tolerance: f64, is_one_of_many: bool) -> Result<Figure, Error> {
        let tolerance = if self.classes.transient.is_some() { tolerance / 2.5 } else { tolerance };
        let mut means = Vec::new();
        for (members, class) in &mut self.solvers {
            means.push(class.mean(&members.gather(reward), tolerance, is_one_of_many)?);
        }
        means.extend(self.classes.absorbing.iter().map(|&state| Figure::rounded(reward[state as usize])));
        if means.len() == 1 {
            return Ok(means[0]);
        }
        let mixed = |chances: &[Figure], means: &[Figure]| {
            chances.iter().zip(means).map(|(c, mean)| c.times(*mean)).sum::<Figure>()
        };
        let sizes: Vec<Figure> = means.iter().map(|mean| Figure::exact(mean.value.abs())).collect();
        Ok(mixed(self.chances(|chances| mixed(chances, &sizes).excess(tolerance))?, &means))
    }

    fn chances(&mut self, excess: impl Fn(&[Figure]) -> f64) -> Result<&[Figure], Error> {
        let Some((transient, end_of)) = &self.classes.transient else {
            return Ok(self.chances.insert(vec![Figure::exact(1.0)]));
        };
        if self.chances.as_ref().is_none_or(|known| excess(known) > 1.0) {
            let mut at_start = vec![Figure::exact(0.0); self.solvers.len() + self.classes.absorbing.len()];
            for &(state, probability) in self.space.initial.iter().filter(|(state, _)| end_of[*state] != TRANSIENT) {
                at_start[end_of[state] as usize] = at_start[end_of[state] as usize] + Figure::rounded(probability);
            }
            let chances = |times: &Enclosure| {
                let mut chances = at_start.clone();
                for ((&state, &time), &error) in transient.states.iter().zip(&times.values).zip(&times.errors) {
                    for (to, rate) in self.space.rates.row(state as usize).filter(|&(to, _)| end_of[to] != TRANSIENT) {
                        let chance = &mut chances[end_of[to] as usize];
                        *chance = *chance + Figure::exact(time).with_more_error(error).times(Figure::exact(rate));
                    }
                }
                chances
            };
            self.chances = Some(if transient.states.is_empty() {
                at_start.clone()
            } else {
                let start = transient.gather(&self.space.initial_distribution());
                let times = transient.times(&start, self.context, |times| excess(&chances(times)))?;
                chances(&times.enclosure).into_iter().map(|chance| times.label(chance)).collect()
            });
        }
        Ok(self.chances.as_deref().unwrap_or_default())
    }

    /// The long-run probability of each state, each within `tolerance` of itself or of `floor`, if that can be done.
    pub fn distribution(&mut self, tolerance: f64, floor: f64) -> Result<Spread, Error> {
        let excess = |value: f64, error: f64| error / (tolerance / 2.5 * value.max(floor));
        let chances =
            self.chances(|chances| chances.iter().map(|c| excess(c.value, c.error)).fold(0.0, f64::max))?.to_vec();
        let (mut values, mut errors) = (vec![0.0; self.space.size()], vec![0.0; self.space.size()]);
        let mut label = chances.iter().copied().sum::<Figure>();
        for ((members, class), &chance) in self.solvers.iter_mut().zip(&chances) {
            let spread = class.stationary(|within| {
                within
                    .values
                    .iter()
                    .zip(&within.errors)
                    .map(|(&value, &error)| excess(value, error))
                    .fold(0.0, f64::max)
            })?;
            for (position, (&value, &error)) in spread.enclosure.values.iter().zip(&spread.enclosure.errors).enumerate()
            {
                let probability = Figure::exact(value).with_more_error(error).times(chance);
                (values[members.state(position)], errors[members.state(position)]) =
                    (probability.value, probability.error);
            }
            label = spread.label(label);
        }
        for (&state, chance) in self.classes.absorbing.iter().zip(&chances[self.solvers.len()..]) {
            (values[state as usize], errors[state as usize]) = (chance.value, chance.error);
        }
        Ok(Spread { enclosure: Enclosure { values, errors }, kind: label.kind, method: label.method })
    }
}
