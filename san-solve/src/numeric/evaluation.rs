//! Sends each measure to its method, and tightens the tolerance where combining values loses accuracy.

use std::cell::OnceCell;

use san_core::Model;
use san_core::engine::{ModelExt, Payoff, Query};

use super::context::Context;
use super::derivative::{Slopes, Variable};
use super::figure::Figure;
use super::long_run::{Classes, LongRun};
use super::passage::Passage;
use super::{formula, horizon, reach};
use crate::explore::Space;
use crate::{Error, Method};

/// With more long-run rewards than this, one stationary distribution is cheaper than a Poisson equation for each.
const MANY_REWARDS: usize = 6;
const MOST_ROUNDS: usize = 4;

pub(crate) struct Evaluation<'a> {
    pub(super) model: &'a Model,
    pub(super) space: &'a Space,
    pub(super) context: Context<'a>,
    classes: &'a OnceCell<Classes>,
    long_run: Option<LongRun<'a>>,
    has_many_rewards: bool,
}

impl<'a> Evaluation<'a> {
    /// Runs `work` with an evaluation of the model, whose chain `space` is.
    pub fn run<R>(model: &Model, space: &Space, context: Context, work: impl FnOnce(&mut Evaluation) -> R) -> R {
        let classes = OnceCell::new();
        work(&mut Evaluation { model, space, context, classes: &classes, long_run: None, has_many_rewards: false })
    }

    pub fn long_run(&mut self) -> Result<&mut LongRun<'a>, Error> {
        if self.long_run.is_none() {
            let classes = self.classes.get_or_init(|| Classes::of(self.space));
            self.long_run = Some(LongRun::new(self.space, classes, self.context)?);
        }
        Ok(self.long_run.as_mut().expect("it was just made"))
    }

    /// The wanted measures, or an error for the first that is not within the tolerance.
    pub fn within(&mut self, wanted: &[usize], tolerance: f64) -> Result<Vec<Figure>, Error> {
        let figures = self.best(wanted, tolerance)?;
        for (&index, &figure) in wanted.iter().zip(&figures) {
            let (name, query) = &self.model.queries()[index];
            if figure.value.is_nan() && matches!(query, Query::Formula { .. }) {
                return Err(undefined(name, "its formula gives no number, as 0 / 0 does"));
            }
            self.require(name, figure, tolerance, matches!(query, Query::Formula { .. } | Query::Derivative { .. }))?;
        }
        Ok(figures)
    }

    pub fn require(&self, name: &str, figure: Figure, tolerance: f64, is_derived: bool) -> Result<(), Error> {
        if figure.excess(tolerance) <= 1.0 {
            return Ok(());
        }
        let advice = match self.context.method {
            Method::Iterative => "raise --max-iterations or --tolerance, or try --method auto",
            _ if is_derived => "digits cancel in it, so measure the small quantity itself, or raise --tolerance",
            _ => "raise --tolerance, --max-iterations or --max-memory, or use `simulate`",
        };
        Err(Error::NotConverged { measure: name.into(), value: figure.value, error: figure.error, tolerance, advice })
    }

    /// The wanted measures, within the tolerance if that can be done.
    pub fn best(&mut self, wanted: &[usize], tolerance: f64) -> Result<Vec<Figure>, Error> {
        let queries = self.model.queries();
        let is_plain =
            |index: usize| matches!(queries[index].1, Query::Steady(_)) || horizon::covers(&queries[index].1);
        let has_formula = wanted.iter().any(|&index| matches!(queries[index].1, Query::Formula { .. }));
        let mut aim = if has_formula { tolerance / 2.5 } else { tolerance };
        let mut best = self.attempt(wanted, aim)?;
        // The plain methods have tried all that they can. Sums and formulas may gain from better inputs.
        let mut open: Vec<usize> =
            (0..wanted.len()).filter(|&k| !is_plain(wanted[k]) || best[k].scale > best[k].value.abs()).collect();
        for _ in 1..MOST_ROUNDS {
            open.retain(|&k| best[k].excess(tolerance) > 1.0);
            if open.is_empty() {
                break;
            }
            aim /= 3.0 * open.iter().map(|&k| best[k].excess(tolerance)).fold(1.0, f64::max).min(1e5);
            let mut again =
                self.attempt(&open.iter().map(|&k| wanted[k]).collect::<Vec<_>>(), aim.max(1e-15))?.into_iter();
            open.retain(|&k| {
                let (old, new) = (best[k], again.next().expect("one figure for each measure"));
                best[k] = if new.error < old.error { new } else { old };
                new.error < old.error / 2.0
            });
        }
        Ok(best)
    }

    fn attempt(&mut self, wanted: &[usize], tolerance: f64) -> Result<Vec<Figure>, Error> {
        let (queries, order) = (self.model.queries(), self.model.evaluation_order(wanted)?);
        let is_long_run = |index: &&usize| matches!(queries[**index].1, Query::Steady(_) | Query::Little { .. });
        self.has_many_rewards = order.iter().filter(is_long_run).count() > MANY_REWARDS;
        let mut known: Vec<Option<Figure>> = vec![None; queries.len()];
        let timed: Vec<usize> = order.iter().copied().filter(|&index| horizon::covers(&queries[index].1)).collect();
        if !timed.is_empty() {
            let measures: Vec<_> = timed.iter().map(|&index| &queries[index]).collect();
            let figures = horizon::solve(self.space, &measures, self.context, tolerance)?;
            timed.into_iter().zip(figures).for_each(|(index, figure)| known[index] = Some(figure));
        }
        self.reach_all(&order, &mut known, tolerance)?;
        for index in order {
            if known[index].is_none() {
                known[index] = Some(self.one(index, &known, tolerance)?);
            }
        }
        Ok(wanted.iter().filter_map(|&index| known[index]).collect())
    }

    /// Reach measures that differ only in their deadlines share a pass.
    fn reach_all(&self, order: &[usize], known: &mut [Option<Figure>], tolerance: f64) -> Result<(), Error> {
        let mut groups: Vec<(_, Vec<_>)> = Vec::new();
        for &index in order {
            let (name, Query::Reach { target, avoiding, from, by }) = &self.model.queries()[index] else { continue };
            let nowhere = || Ok(vec![false; self.space.size()]);
            let avoided = avoiding.as_ref().map_or_else(nowhere, |avoiding| self.space.holds(avoiding, name))?;
            let question = (reach::Goal { target: self.space.holds(target, name)?, avoided }, *from);
            match groups.iter_mut().find(|(known, _)| *known == question) {
                Some((_, members)) => members.push((index, *by)),
                None => groups.push((question, vec![(index, *by)])),
            }
        }
        for ((goal, from), members) in groups {
            let (indices, deadlines): (Vec<_>, Vec<_>) = members.into_iter().unzip();
            let figures = reach::probabilities(self.space, &goal, (from, &deadlines), self.context, tolerance)?;
            indices.into_iter().zip(figures).for_each(|(index, figure)| known[index] = Some(figure));
        }
        Ok(())
    }

    fn one(&mut self, index: usize, known: &[Option<Figure>], tolerance: f64) -> Result<Figure, Error> {
        let (name, query) = &self.model.queries()[index];
        match query {
            Query::Steady(reward) => self.mean(reward, name, tolerance),
            Query::Little { population, arrivals } => match self.mean(arrivals, name, tolerance / 2.1)? {
                Figure { value: 0.0, error: 0.0, .. } => Err(undefined(name, "nothing arrives in the long run")),
                throughput => Ok(self.mean(population, name, tolerance / 2.1)?.over(throughput)),
            },
            Query::Formula { inputs, formula } => {
                Ok(formula::evaluate(formula, &inputs_of(self.model, inputs, known)?))
            }
            Query::AccumulatedUntil { of, target } => {
                let (target, earnings) = (self.space.holds(target, name)?, self.space.earnings(of, name)?);
                let endless = "the target may never hold, and then gains and losses are both earned without end";
                reach::earned_until(self.space, &target, &earnings, self.context, tolerance)?
                    .ok_or_else(|| undefined(name, endless))
            }
            Query::PassageTail { after, until, beyond } => {
                self.passage(name, after, self.space.holds(until, name)?, tolerance)?.tail(*beyond, tolerance)
            }
            Query::PassageQuantile { after, until, level } => {
                self.passage(name, after, self.space.holds(until, name)?, tolerance)?.quantile(*level, tolerance)
            }
            Query::Derivative { of, by } => {
                let (of, variable) = (self.model.measure_index(of)?, Variable::named(self.model, by, name)?);
                let slopes = Slopes::new(self, vec![of], tolerance)?.by(&variable, 0.0)?;
                let abrupt = format!(
                    "a small change of `{by}` is not allowed, changes the state space, or meets a jump or a kink"
                );
                slopes.map(|slopes| slopes[0]).ok_or_else(|| undefined(name, &abrupt))
            }
            Query::At { .. } | Query::Accumulated { .. } | Query::Average { .. } | Query::Reach { .. } => {
                unreachable!("these are found together, beforehand")
            }
        }
    }

    fn mean(&mut self, reward: &Payoff, name: &str, tolerance: f64) -> Result<Figure, Error> {
        let (rates, is_one_of_many) = (self.space.earnings(reward, name)?.rates, self.has_many_rewards);
        self.long_run()?.mean(&rates, tolerance, is_one_of_many)
    }

    fn passage(&mut self, name: &str, after: &Payoff, target: Vec<bool>, tolerance: f64) -> Result<Passage<'a>, Error> {
        let floor = tolerance / self.space.size() as f64;
        let long_run = self.long_run()?.distribution((1e-3 * tolerance).clamp(1e-11, 5e-10), floor)?;
        Passage::new(self.space, &long_run, (after, target), self.context)?
            .ok_or_else(|| undefined(name, "its activity does not complete in the long run"))
    }
}

/// The figures of a formula's inputs, which come before it in the order of evaluation.
pub(super) fn inputs_of(model: &Model, inputs: &[String], known: &[Option<Figure>]) -> Result<Vec<Figure>, Error> {
    inputs.iter().map(|input| Ok(known[model.measure_index(input)?].expect("inputs come first"))).collect()
}

fn undefined(measure: &str, reason: &str) -> Error {
    Error::Undefined { measure: measure.into(), reason: reason.into() }
}
