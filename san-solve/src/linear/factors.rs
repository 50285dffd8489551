//! Direct solution: a chain's factors, in doubles where those are wide enough.

use std::sync::Arc;

use super::fronts::{Eliminated, eliminate};
use super::wide::{Number, Wide};
use super::{Plan, ROUNDING, Rates, Side};
use crate::{Error, Monitor};

enum Stored {
    Doubles(Eliminated<f64>),
    Wide(Eliminated<Wide>),
}

/// The factors of a chain that is irreducible, or in which every state can reach a leak.
pub(crate) struct Factors {
    pub plan: Arc<Plan>,
    stored: Stored,
}

impl Factors {
    pub const METHOD: &str = "GTH elimination";

    /// `leak` is empty if nothing leaks.
    pub fn new(plan: Arc<Plan>, rates: &Rates, leak: &[f64], monitor: &Monitor) -> Result<Self, Error> {
        let stored = match eliminate(&plan, rates, leak, monitor)? {
            Some(doubles) => Stored::Doubles(doubles),
            None => Stored::Wide(eliminate(&plan, rates, leak, monitor)?.expect("wide numbers do not underflow")),
        };
        Ok(Self { plan, stored })
    }

    /// A cautious estimate of the relative error in each entry of a solution for a right-hand side of one sign.
    /// It also covers the rounding of the rates themselves, which moves an entry by up to twice as many roundings
    /// as there are states.
    pub fn relative_error(&self) -> f64 {
        8.0 * (self.plan.order.len() + 4) as f64 * ROUNDING
    }

    /// Solves in place. If nothing leaks, the solution is the one that is 0 in the plan's last state.
    pub fn solve(&self, side: Side, x: &mut [f64]) {
        match &self.stored {
            Stored::Doubles(factors) => self.solve_in::<_, f64>(factors, side, x),
            Stored::Wide(factors) => self.solve_in::<_, Wide>(factors, side, x),
        }
    }

    fn solve_in<T: Number, V: Number + From<T>>(&self, factors: &Eliminated<T>, side: Side, x: &mut [f64]) {
        let mut ordered: Vec<V> = self.plan.order.iter().map(|&state| x[state as usize].into()).collect();
        factors.solve(self.plan.known_structure(), side, &mut ordered, 0.0.into());
        self.plan.order.iter().zip(ordered).for_each(|(&state, value)| x[state as usize] = value.to_f64());
    }

    /// The stationary distribution of a chain without leaks.
    pub fn stationary(&self) -> Vec<f64> {
        let (mut weights, one) = (vec![Wide::from(0.0); self.plan.order.len()], Wide::from(1.0));
        match &self.stored {
            Stored::Doubles(factors) => factors.solve(self.plan.known_structure(), Side::Forward, &mut weights, one),
            Stored::Wide(factors) => factors.solve(self.plan.known_structure(), Side::Forward, &mut weights, one),
        }
        let total = weights.iter().fold(Wide::from(0.0), |total, &weight| total + weight);
        self.plan.position.iter().map(|&at| (weights[at as usize] / total).to_f64()).collect()
    }
}
