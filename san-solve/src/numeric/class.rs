//! The long run within one recurrent class.

use super::context::{Context, PlanCell};
use super::figure::{Figure, Spread, weigh_enclosure};
use crate::linear::{
    Assessment, Balanced, Bracket, Enclosure, Iterative, Potential, ROUNDING, Rates, Side, Twofolds, enclose, residual,
    vectors,
};
use crate::{Error, ErrorKind};

/// Beyond the tolerance, iteration tries for this share of a reward's distance from its greatest value, so that an
/// availability shows where its nines end, but for no less than `LEAST_GOAL` of the value.
const SHARE_OF_SHORTFALL: f64 = 1e-2;
const LEAST_GOAL: f64 = 1e-11;

pub(crate) struct Class<'a> {
    pub rates: &'a Rates,
    plan: &'a PlanCell,
    context: Context<'a>,
    direct: Option<Balanced>,
    backward: Option<Iterative<'a>>,
    stationary: Option<Spread>,
}

impl<'a> Class<'a> {
    pub fn new(rates: &'a Rates, plan: &'a PlanCell, context: Context<'a>) -> Result<Self, Error> {
        let mut class = Self { rates, plan, context, direct: None, backward: None, stationary: None };
        class.eliminate(context.first_choice(rates, plan, 1.0)?)?;
        Ok(class)
    }

    fn eliminate(&mut self, plan: Option<std::sync::Arc<crate::linear::Plan>>) -> Result<bool, Error> {
        let Some(plan) = plan else { return Ok(false) };
        (self.backward, self.stationary) = (None, None);
        let balanced = self.direct.insert(Balanced::new(plan, self.rates, self.context.monitor)?);
        self.stationary = Some(Spread::eliminated(balanced.stationary.clone(), balanced.relative_error()));
        Ok(true)
    }

    /// The long-run reward. With `is_one_of_many`, one stationary distribution is to serve for all rewards.
    pub fn mean(&mut self, reward: &[f64], tolerance: f64, is_one_of_many: bool) -> Result<Figure, Error> {
        if reward.iter().all(|&rate| rate == reward[0]) {
            return Ok(Figure::rounded(reward[0]));
        }
        let mut bracketed = None;
        if self.direct.is_none() && !is_one_of_many {
            let figure = self.bracket_iteratively(reward, tolerance)?;
            if figure.excess(tolerance) <= 1.0 {
                return Ok(figure);
            }
            bracketed = Some(figure);
        }
        let figure = self.stationary(|enclosure| weigh_enclosure(enclosure, reward).excess(tolerance))?.weigh(reward);
        let Some(balanced) = &self.direct else {
            return Ok(bracketed.filter(|bracketed| bracketed.error < figure.error).unwrap_or(figure));
        };
        let mut potential = Potential::flat();
        potential.improve_directly(balanced, self.rates, reward, figure.error / 2.0);
        let Bracket { low, high, .. } = potential.bracket;
        let error = figure.error.max(figure.value - low).max(high - figure.value);
        let proved = Figure { error, kind: ErrorKind::Bound, ..figure };
        Ok(if proved.excess(tolerance) <= 1.0 { proved } else { figure })
    }

    fn bracket_iteratively(&mut self, reward: &[f64], tolerance: f64) -> Result<Figure, Error> {
        let greatest = vectors::max(reward);
        let mut potential = Potential::flat();
        let method = self.improve(&mut potential, reward, |bracket| {
            let (size, most) = (bracket.middle().abs(), bracket.low.abs().max(bracket.high.abs()));
            let goal = (SHARE_OF_SHORTFALL * (greatest - bracket.middle())).max(LEAST_GOAL * size);
            // If rounding alone is beyond the tolerance, this method has nothing more to offer.
            if bracket.rounding > tolerance * most { f64::INFINITY } else { goal.min(0.99 * tolerance * size) }
        })?;
        let (value, error) = (potential.bracket.middle(), potential.bracket.half_width());
        Ok(Figure { method, ..Figure::exact(value) }.with_more_error(error + 4.0 * ROUNDING * value.abs()))
    }

    /// Improves a solution of the Poisson equation until its bracket is narrow enough, and names the method.
    pub fn improve(
        &mut self,
        potential: &mut Potential,
        reward: &[f64],
        goal: impl Fn(Bracket) -> f64,
    ) -> Result<&'static str, Error> {
        if let Some(balanced) = &self.direct {
            potential.improve_directly(balanced, self.rates, reward, 0.0);
            return Ok(crate::linear::Factors::METHOD);
        }
        let new_solver = || Iterative::new(self.rates, Vec::new(), Side::Backward, self.context.effort());
        let solver = self.backward.get_or_insert_with(new_solver);
        potential.improve_iteratively(solver, reward, goal)?;
        Ok(solver.method())
    }

    /// The stationary distribution, as accurate as `excess` asks if that can be done.
    pub fn stationary(&mut self, excess: impl Fn(&Enclosure) -> f64) -> Result<&Spread, Error> {
        let is_enough =
            |spread: &Option<Spread>| spread.as_ref().is_some_and(|spread| excess(&spread.enclosure) <= 1.0);
        if self.direct.is_none() && !is_enough(&self.stationary) {
            self.backward = None;
            self.stationary = Some(self.enclose_stationary(&excess)?);
            if !is_enough(&self.stationary) {
                self.fall_back()?;
            }
        }
        Ok(self.stationary.as_ref().expect("one of the methods has run"))
    }

    pub fn is_direct(&self) -> bool {
        self.direct.is_some()
    }

    /// Changes from iteration to elimination, if that is allowed and affordable.
    pub fn fall_back(&mut self) -> Result<bool, Error> {
        if self.direct.is_some() { Ok(false) } else { self.eliminate(self.context.last_resort(self.rates, self.plan)) }
    }

    /// With a leak out of one state, and as much put back in there, the times spent are the stationary distribution
    /// up to a factor. The leak makes the matrix invertible, so that the error can be enclosed.
    fn enclose_stationary(&mut self, excess: impl Fn(&Enclosure) -> f64) -> Result<Spread, Error> {
        let known =
            self.stationary.take().map(|spread| spread.enclosure.values).filter(|known| vectors::max(known) > 0.0);
        let mut guess = known.map_or_else(|| self.rough_stationary(), Ok)?;
        let holding = self.rates.holding_times(&[]);
        let busiest = vectors::position_of_max(guess.iter().zip(&holding).map(|(time, stay)| time / stay));
        let unit = guess[busiest];
        guess.iter_mut().for_each(|time| *time /= unit);
        let mut leak = vec![0.0; guess.len()];
        leak[busiest] = 1.0 / holding[busiest];
        drop(holding);
        let mut solver = Iterative::new(self.rates, leak.clone(), Side::Forward, self.context.effort());
        let times = enclose(&mut solver, &leak, guess.into(), |times| excess(&normalised(times)))?;
        Ok(Spread { enclosure: normalised(&times), kind: ErrorKind::Bound, method: solver.method() })
    }

    /// Good enough to find a much-visited state, and to start from.
    fn rough_stationary(&self) -> Result<Vec<f64>, Error> {
        let mut solver = Iterative::new(self.rates, Vec::new(), Side::Forward, self.context.effort());
        let even = solver.holding.clone();
        let (mut times, nothing) = (Twofolds::from(even.clone()), vec![0.0; even.len()]);
        solver.refine(&mut times, &[], &mut |solver, times| {
            let residual = residual(solver, &nothing, times).0;
            Assessment { size: residual.iter().map(|r| r.abs()).sum(), goal: 1e-6 * nothing.len() as f64, residual }
        })?;
        let times: Vec<f64> = times.into_rounded(even.len()).into_iter().map(f64::abs).collect();
        Ok(if vectors::max(&times) > 0.0 { times } else { even })
    }
}

/// The enclosure, scaled to sum to 1.
pub(super) fn normalised(Enclosure { values, errors }: &Enclosure) -> Enclosure {
    let total = vectors::sum(values);
    let total_error = vectors::sum(errors) + vectors::sum_rounding(values.len()) * total;
    if total_error >= total {
        return Enclosure { values: vec![0.0; values.len()], errors: vec![f64::INFINITY; values.len()] };
    }
    let values = vectors::from_fn(values.len(), |state| values[state] / total);
    let errors =
        vectors::from_fn(values.len(), |state| (errors[state] + values[state] * total_error) / (total - total_error));
    Enclosure { values, errors }
}
