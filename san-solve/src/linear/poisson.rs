//! The Poisson equation r + Q h = g of an irreducible chain, and the proof that it gives.
//!
//! For any h at all, the long-run reward g lies between the least and the greatest entry of r + Q h, because the
//! stationary distribution averages Q h to nothing. The better h is, the closer the two are.

use std::sync::Arc;

use super::rates::with_rows;
use super::{Assessment, Factors, Iterative, Plan, ROUNDING, Rates, Side, Twofolds, vectors};
use crate::{Error, Monitor};

/// The equation is pinned in the state eliminated last. If that is this much less visited than another, h loses digits.
const LEAST_SHARE_OF_PIN: f64 = 1e-6;
const MOST_DIRECT_REFINEMENTS: usize = 4;

/// An interval that is proved to hold a long-run reward.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bracket {
    pub low: f64,
    pub high: f64,
    /// The part of the half-width that is owed to rounding, which no better h can remove.
    pub rounding: f64,
}

impl Bracket {
    pub fn middle(self) -> f64 {
        self.low / 2.0 + self.high / 2.0
    }

    pub fn half_width(self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }

    fn is_at_rounding_level(self) -> bool {
        self.half_width() <= 2.0 * self.rounding
    }
}

/// An approximate solution h, and what it proves.
#[derive(Clone)]
pub(crate) struct Potential {
    pub h: Twofolds,
    pub bracket: Bracket,
}

impl Potential {
    /// h = 0.
    pub fn flat() -> Self {
        Self { h: Twofolds::default(), bracket: Bracket { low: f64::NEG_INFINITY, high: f64::INFINITY, rounding: 0.0 } }
    }

    /// Iterates until the half-width is at most `goal`, or rounding puts that out of reach.
    pub fn improve_iteratively(
        &mut self,
        solver: &mut Iterative,
        reward: &[f64],
        goal: impl Fn(Bracket) -> f64,
    ) -> Result<(), Error> {
        let bracket = &mut self.bracket;
        let mut assess = |solver: &Iterative, h: &Twofolds| {
            let residual;
            (residual, *bracket) = balance(&solver.oriented, reward, h);
            Assessment { residual, size: bracket.half_width(), goal: goal(*bracket).max(2.0 * bracket.rounding) }
        };
        solver.refine(&mut self.h, &[], &mut assess).map(drop)
    }

    /// Refines until the half-width is at most `goal`, or stops shrinking. At least one step is taken.
    pub fn improve_directly(&mut self, balanced: &Balanced, rates: &Rates, reward: &[f64], goal: f64) {
        let mut residual =
            if self.bracket.low.is_finite() { balance(rates, reward, &self.h).0 } else { reward.to_vec() };
        for _ in 0..MOST_DIRECT_REFINEMENTS {
            let width = self.bracket.half_width();
            balanced.solve_poisson(&mut residual);
            self.h.add(residual);
            (residual, self.bracket) = balance(rates, reward, &self.h);
            let is_shrinking = self.bracket.half_width() < width / 2.0;
            if !is_shrinking || self.bracket.half_width() <= goal || self.bracket.is_at_rounding_level() {
                break;
            }
        }
    }

    /// h at `to` less h at `from`.
    #[inline]
    pub fn rise(&self, from: usize, to: usize) -> f64 {
        let (from, to) = (self.h.get(from), self.h.get(to));
        (to.high - from.high) + (to.low - from.low)
    }
}

/// r + Q h less a constant, and the bracket. Summing rate × difference keeps the digits of a large, flat h.
fn balance(rates: &Rates, reward: &[f64], h: &Twofolds) -> (Vec<f64>, Bracket) {
    let mut balances = vec![0.0; reward.len()];
    let nothing = Bracket { low: f64::INFINITY, high: f64::NEG_INFINITY, rounding: 0.0 };
    let widen = |a: Bracket, b: Bracket| Bracket {
        low: a.low.min(b.low),
        high: a.high.max(b.high),
        rounding: a.rounding.max(b.rounding),
    };
    let brackets = with_rows!(rates, |lower, upper| vectors::update([&mut balances], |range, [balances]| {
        range.zip(balances).fold(nothing, |bracket, (state, balance)| {
            let (own, mut sum, mut size, mut terms) = (h.get(state), reward[state], reward[state].abs(), 8.0);
            lower.row(state).chain(upper.row(state)).for_each(|(to, rate)| {
                let (high, low) = (h.get(to).high - own.high, h.get(to).low - own.low);
                (sum, size, terms) = (sum + rate * (high + low), size + rate * (high.abs() + low.abs()), terms + 1.0);
            });
            *balance = sum;
            let rounding = terms * ROUNDING * size;
            let proved = Bracket { low: sum - rounding, high: sum + rounding, rounding };
            widen(bracket, if size.is_finite() { proved } else { Potential::flat().bracket })
        })
    }));
    let bracket = brackets.into_iter().fold(nothing, widen);
    let middle = bracket.middle();
    vectors::update([&mut balances], |_, [balances]| balances.iter_mut().for_each(|balance| *balance -= middle));
    (balances, bracket)
}

/// An irreducible chain, eliminated so that a much-visited state comes last.
pub(crate) struct Balanced {
    factors: Factors,
    pub stationary: Vec<f64>,
}

impl Balanced {
    pub fn new(plan: Arc<Plan>, rates: &Rates, monitor: &Monitor) -> Result<Self, Error> {
        let mut factors = Factors::new(plan, rates, &[], monitor)?;
        let stationary = factors.stationary();
        let visits = |state: usize| stationary[state] * rates.row(state).map(|(_, rate)| rate).sum::<f64>();
        let busiest = vectors::position_of_max((0..rates.size()).map(visits));
        if visits(factors.plan.last()) < LEAST_SHARE_OF_PIN * visits(busiest) {
            let plan = factors.plan.ending_in(busiest).into();
            drop(factors);
            factors = Factors::new(plan, rates, &[], monitor)?;
        }
        Ok(Self { factors, stationary })
    }

    pub fn relative_error(&self) -> f64 {
        self.factors.relative_error()
    }

    /// Turns r into h, and returns g.
    pub fn solve_poisson(&self, reward: &mut [f64]) -> f64 {
        let gain = vectors::dot(&self.stationary, reward);
        reward.iter_mut().for_each(|reward| *reward -= gain);
        self.factors.solve(Side::Backward, reward);
        gain
    }
}
