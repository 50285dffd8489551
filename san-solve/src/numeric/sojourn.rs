//! A set of states that the chain leaves for good, and the time that it spends in each before then.

use super::context::{Context, PlanCell};
use super::figure::{Figure, Spread, weigh_enclosure};
use crate::linear::{Enclosure, Factors, Iterative, Rates, Side, Twofolds, enclose};
use crate::{Error, ErrorKind};

/// Some of a chain's states, as a chain of their own that leaks to the others.
pub(crate) struct Subchain {
    /// Their numbers in the whole chain, in ascending order.
    pub states: Vec<u32>,
    pub rates: Rates,
    pub leak: Vec<f64>,
    pub plan: PlanCell,
}

impl Subchain {
    pub fn of(whole: &Rates, is_inside: &[bool]) -> Self {
        let states: Vec<u32> = (0..whole.size() as u32).filter(|&state| is_inside[state as usize]).collect();
        let mut position = vec![0; whole.size()];
        (0..).zip(&states).for_each(|(at, &state)| position[state as usize] = at);
        let (rates, leak) = whole.restricted(&states, |state| is_inside[state].then(|| position[state] as usize));
        Self { states, rates, leak, plan: PlanCell::new() }
    }

    /// The entries of a vector over the whole chain that belong to these states.
    pub fn gather(&self, whole: &[f64]) -> Vec<f64> {
        self.states.iter().map(|&state| whole[state as usize]).collect()
    }

    /// A vector over the whole chain that is 0 outside these states.
    pub fn scatter(&self, part: &[f64], size: usize) -> Vec<f64> {
        let mut whole = vec![0.0; size];
        self.states.iter().zip(part).for_each(|(&state, &value)| whole[state as usize] = value);
        whole
    }

    /// For each of these states, its rate into the marked states of the whole chain.
    pub fn rates_into(&self, whole: &Rates, is_marked: &[bool]) -> Vec<f64> {
        let into = |state: u32| {
            whole.row(state as usize).filter(|&(to, _)| is_marked[to]).fold(0.0, |sum, (_, rate)| sum + rate)
        };
        self.states.iter().map(|&state| into(state)).collect()
    }

    /// The expected time in each state until the leak, which every state must be able to reach.
    pub fn times(&self, start: &[f64], context: Context, excess: impl Fn(&Enclosure) -> f64) -> Result<Spread, Error> {
        let plan = match context.first_choice(&self.rates, &self.plan, 1.0)? {
            Some(plan) => plan,
            None => {
                let spread = self.iterate(Side::Forward, start, context, &excess)?;
                let is_enough = excess(&spread.enclosure) <= 1.0;
                match (!is_enough).then(|| context.last_resort(&self.rates, &self.plan)).flatten() {
                    Some(plan) => plan,
                    None => return Ok(spread),
                }
            }
        };
        let (factors, mut times) = (Factors::new(plan, &self.rates, &self.leak, context.monitor)?, start.to_vec());
        factors.solve(Side::Forward, &mut times);
        Ok(Spread::eliminated(times, factors.relative_error()))
    }

    /// The expected reward earned until the leak.
    pub fn earned(&self, start: &[f64], reward: &[f64], context: Context, tolerance: f64) -> Result<Figure, Error> {
        if reward.iter().all(|&rate| rate == 0.0) || start.iter().all(|&probability| probability == 0.0) {
            return Ok(Figure::exact(0.0));
        }
        // Backward, a mean time takes one solution instead of two, and no transposed chain.
        if reward.iter().all(|&rate| rate == 1.0) && context.first_choice(&self.rates, &self.plan, 1.0)?.is_none() {
            let excess = |ahead: &Enclosure| weigh_enclosure(ahead, start).excess(tolerance);
            let figure = self.iterate(Side::Backward, reward, context, excess)?.weigh(start);
            if figure.excess(tolerance) <= 1.0 {
                return Ok(figure);
            }
        }
        Ok(self.times(start, context, |times| weigh_enclosure(times, reward).excess(tolerance))?.weigh(reward))
    }

    fn iterate(
        &self,
        side: Side,
        b: &[f64],
        context: Context,
        excess: impl Fn(&Enclosure) -> f64,
    ) -> Result<Spread, Error> {
        let mut solver = Iterative::new(&self.rates, self.leak.clone(), side, context.effort());
        let enclosure = enclose(&mut solver, b, Twofolds::default(), excess)?;
        Ok(Spread { enclosure, kind: ErrorKind::Bound, method: solver.method() })
    }
}
