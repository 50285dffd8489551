//! Rewards and conditions, state by state.

use std::sync::Arc;

use san_core::engine::{Condition, Journal, Payoff, Quantity};

use super::crew::Crew;
use super::expander::Expander;
use super::memo::Memo;
use super::moves::Moves;
use super::packing::Cursor;
use super::table::Table;
use super::vanishing::Completions;
use super::{Halt, Space};
use crate::{Error, parallel};

const STATES_IN_PIECE: usize = 8192;

/// What a reward comes to in the chain.
pub(crate) struct Earnings {
    /// For each state, the rate reward plus the impulses expected per unit of time.
    pub rates: Vec<f64>,
    /// The impulses expected on the way from the initial marking to the first stable one.
    pub at_start: f64,
}

/// A closure of a measure, with a memo.
struct Probe<'a> {
    quantity: &'a Quantity,
    measure: &'a str,
    memo: Memo<f64>,
}

impl<'a> Probe<'a> {
    fn new(quantity: &'a Quantity, measure: &'a str) -> Self {
        Self { quantity, measure, memo: Memo::new(Default::default()) }
    }

    /// Its value in a marking in which some activity is enabled.
    #[inline]
    fn at(&mut self, key: &[u64], cursor: &mut Cursor) -> Result<f64, Halt> {
        if let Some(value) = self.memo.get(key, cursor) {
            return Ok(value);
        }
        self.memo.watch(key, cursor);
        let value = self.read(key, cursor)?;
        if self.memo.is_useful() {
            self.memo.learn(cursor);
            self.memo.insert(key, value);
        }
        Ok(value)
    }

    fn at_deadlock(&self, key: &[u64], cursor: &mut Cursor) -> Result<f64, Halt> {
        cursor.move_to(key);
        cursor.marking.set_deadlock(true);
        let value = self.read(key, cursor);
        cursor.marking.set_deadlock(false);
        value
    }

    fn read(&self, key: &[u64], cursor: &Cursor) -> Result<f64, Halt> {
        cursor.net.quantity(self.quantity, &cursor.marking, self.measure).map_err(|error| Halt::from(error).at(key))
    }
}

/// One thread's means of finding the impulses of a reward.
struct Impulses<'a> {
    reward: &'a Payoff,
    expander: Expander<'a>,
    amounts: Vec<Probe<'a>>,
    /// Whether instantaneous activities earn any, so that vanishing markings must be followed.
    follows_vanishing: bool,
    moves: Moves,
    log: Completions,
}

impl<'a> Impulses<'a> {
    fn new(space: &'a Space, reward: &'a Payoff, measure: &'a str) -> Self {
        let (net, words) = (&space.net, space.packing.words);
        let earns = |activity| reward.is_earned_by(net.kind(activity));
        let follows_vanishing =
            (0..net.activity_count()).any(|activity| net.is_instantaneous(activity) && earns(activity));
        Self {
            reward,
            expander: Expander::of_some(net, &space.packing, |activity| follows_vanishing || earns(activity)),
            amounts: reward.impulses.iter().map(|impulse| Probe::new(&impulse.amount, measure)).collect(),
            follows_vanishing,
            moves: Moves::new(words),
            log: Completions::new(words),
        }
    }

    /// Fills the log with the completions from a stable marking, at least those that earn.
    fn log_from(&mut self, key: &[u64]) -> Result<(), Halt> {
        self.moves.clear();
        self.log.clear();
        if self.follows_vanishing {
            return self.expander.follow(key, &mut self.moves, Some(&mut self.log));
        }
        self.expander.mover.timed(key, &mut self.moves)?;
        self.moves.iter().for_each(|completed| self.log.push(key, completed));
        Ok(())
    }

    fn earned_in_log(&mut self) -> Result<f64, Halt> {
        let (cursor, mut earned) = (self.expander.mover.cursor(), 0.0);
        for (before, completed) in self.log.iter() {
            for (impulse, amount) in self.reward.impulses.iter().zip(&mut self.amounts) {
                if impulse.is_earned_by(cursor.net.kind(completed.activity)) {
                    earned += completed.rate * amount.at(before, cursor)?;
                }
            }
        }
        Ok(earned)
    }
}

impl Space {
    /// Lets `visit` add to each state's value, in parallel. The fault in the earliest state is the one reported.
    fn add_to_each<T: Send>(
        &self,
        values: &mut [f64],
        make: impl Fn() -> T + Sync,
        visit: impl Fn(&mut T, usize) -> Result<f64, Halt> + Sync,
    ) -> Result<(), Error> {
        let crew = Crew::new();
        let piece = |(number, values): (usize, &mut [f64])| {
            crew.with(&make, |member| {
                (number * STATES_IN_PIECE..).zip(values).find_map(|(state, value)| {
                    visit(member, state).map(|more| *value += more).err().map(|halt| (state, halt))
                })
            })
        };
        let fault = parallel::each(values.chunks_mut(STATES_IN_PIECE).enumerate(), piece).into_iter().flatten().next();
        fault.map_or(Ok(()), |(state, halt)| Err(self.fault_in(Some(state), halt)))
    }

    fn values(&self, quantity: &Quantity, measure: &str) -> Result<Vec<f64>, Error> {
        let mut values = vec![0.0; self.size()];
        let make = || (Probe::new(quantity, measure), self.cursor());
        self.add_to_each(&mut values, make, |(probe, cursor), state| match self.is_dead(state) {
            true => probe.at_deadlock(self.key(state), cursor),
            false => probe.at(self.key(state), cursor),
        })?;
        Ok(values)
    }

    /// The rate reward of each state, without impulses. `measure` names it in errors.
    pub fn rate_reward(&self, reward: &Payoff, measure: &str) -> Result<Vec<f64>, Error> {
        reward.rate.as_ref().map_or_else(|| Ok(vec![0.0; self.size()]), |rate| self.values(rate, measure))
    }

    pub fn earnings(&self, reward: &Payoff, measure: &str) -> Result<Earnings, Error> {
        let mut rates = self.rate_reward(reward, measure)?;
        if reward.impulses.is_empty() {
            return Ok(Earnings { rates, at_start: 0.0 });
        }
        let make = || Impulses::new(self, reward, measure);
        self.add_to_each(&mut rates, make, |impulses, state| {
            impulses.log_from(self.key(state))?;
            impulses.earned_in_log()
        })?;
        let mut impulses = make();
        let at_start = impulses.expander.start(Some(&mut impulses.log)).and_then(|_| impulses.earned_in_log());
        Ok(Earnings { rates, at_start: at_start.map_err(|halt| self.fault_in(None, halt))? })
    }

    pub fn holds(&self, condition: &Condition, measure: &str) -> Result<Vec<bool>, Error> {
        let condition = Arc::clone(condition);
        let indicator: Quantity = Arc::new(move |m| f64::from(condition(m)));
        Ok(self.values(&indicator, measure)?.into_iter().map(|value| value != 0.0).collect())
    }

    /// For each state, how often it is the first stable one after a completion that `reward` counts, while the chain
    /// is spread over the states as in each of the `distributions`.
    pub fn arrivals<const N: usize>(
        &self,
        reward: &Payoff,
        distributions: [&[f64]; N],
    ) -> Result<[Vec<f64>; N], Error> {
        let mut numbers = Table::new(self.packing.words);
        (0..self.size()).for_each(|state| _ = numbers.number(self.key(state)));
        let (mut impulses, mut stable) = (Impulses::new(self, reward, ""), Moves::new(self.packing.words));
        let mut arrivals = distributions.map(|_| vec![0.0; self.size()]);
        let counts = |activity| reward.is_earned_by(self.net.kind(activity));
        for state in (0..self.size()).filter(|&state| distributions.iter().any(|weights| weights[state] > 0.0)) {
            stable.clear();
            let settled = impulses.log_from(self.key(state)).and_then(|()| {
                let mut counted = impulses.log.moves.iter().filter(|completed| counts(completed.activity));
                counted.try_for_each(|completed| impulses.expander.settle(completed, &mut stable))
            });
            settled.map_err(|halt| self.fault_in(Some(state), halt))?;
            for arrival in stable.iter() {
                let target = numbers.number(arrival.key);
                for (arrivals, weights) in arrivals.iter_mut().zip(distributions) {
                    *arrivals.get_mut(target).ok_or_else(super::impure)? += weights[state] * arrival.rate;
                }
            }
        }
        Ok(arrivals)
    }
}
