//! Derivatives of measures by parameters: long-run ones from the adjoint, the others by solving again nearby.

use rayon::prelude::*;
use san_core::engine::Query;
use san_core::{Model, Settings, Value};

use super::adjoint::{Adjoint, Moved};
use super::context::Context;
use super::evaluation::{Evaluation, inputs_of};
use super::figure::{Figure, Spread};
use super::formula;
use super::long_run::Members;
use crate::Error;
use crate::explore::Space;
use crate::linear::Rates;

/// Relative steps, as powers of 1/2, tried in turn: for the rates that the adjoint needs, and for whole solutions.
const ADJOINT_STEPS: [i32; 5] = [15, 20, 25, 30, 35];
const SOLVING_STEPS: [i32; 5] = [8, 12, 16, 22, 28];
/// Beyond this size, one parameter at a time keeps all threads busy, and more would only take memory.
const LARGE_CHAIN: usize = 100_000;

/// A number that a model is built with: a parameter, or one entry of a list.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub value: f64,
    parameter: String,
    list: Option<(Vec<f64>, usize)>,
}

impl Variable {
    pub fn all(model: &Model) -> Vec<Self> {
        let variables = model.parameters().iter().flat_map(|(name, value)| match value {
            &Value::Number(value) => vec![Self { name: name.into(), value, parameter: name.into(), list: None }],
            Value::List(list) => (list.iter().enumerate())
                .map(|(k, &value)| Self {
                    name: format!("{name}[{k}]"),
                    value,
                    parameter: name.into(),
                    list: Some((list.clone(), k)),
                })
                .collect(),
            _ => Vec::new(),
        });
        variables.collect()
    }

    pub(super) fn named(model: &Model, name: &str, measure: &str) -> Result<Self, san_core::Error> {
        let all = Self::all(model);
        all.iter().find(|variable| variable.name == name).cloned().ok_or_else(|| match model.parameters().get(name) {
            Some(Value::List(_)) => {
                san_core::Error::measure(measure, format!("`{name}` is a list; name an entry, as `{name}[0]`"))
            }
            Some(_) => san_core::Error::measure(measure, format!("`{name}` is not a number, so it has no derivative")),
            None => san_core::Error::unknown("parameter", name, all.iter().map(|variable| variable.name.as_str())),
        })
    }

    /// The size against which a step is measured.
    fn unit(&self) -> f64 {
        if self.value == 0.0 { 1.0 } else { self.value.abs() }
    }

    /// A power of two, so that the moved values are exact.
    fn step(&self, halvings: i32) -> f64 {
        (self.unit().log2().floor() - f64::from(halvings)).exp2()
    }

    /// The model and its chain with this number moved, if they have the same states and transitions.
    fn moved(&self, model: &Model, space: &Space, shift: f64) -> Option<(Model, Space)> {
        let model = self.rebuilt(model, shift)?;
        space.rerated(&model).map(|space| (model, space))
    }

    fn rebuilt(&self, model: &Model, shift: f64) -> Option<Model> {
        let value = match self.list.clone() {
            Some((mut list, k)) => {
                list[k] += shift;
                Value::List(list)
            }
            None => Value::Number(self.value + shift),
        };
        let moved = model.with(&Settings::new().set(&self.parameter, value)).ok()?;
        moved.measures().eq(model.measures()).then_some(moved)
    }
}

/// What all parameters' derivatives have in common.
pub(crate) struct Slopes<'a> {
    model: &'a Model,
    space: &'a Space,
    context: Context<'a>,
    wanted: &'a [usize],
    /// The measures to differentiate, each after its inputs, and by measure their values.
    order: Vec<usize>,
    values: Vec<Option<Figure>>,
    /// The one recurrent class, and for each long-run measure the adjoints of its rewards.
    class: Option<(Members<'a>, &'a Rates, Spread)>,
    adjoints: Vec<(usize, Vec<Adjoint>)>,
    /// The measures that are solved again.
    resolved: Vec<usize>,
    tolerance: f64,
    least_elasticity: f64,
}

/// Slopes, each with the part of its error that a shorter step would shrink.
type Trial = Vec<(Figure, f64)>;

impl Slopes<'_> {
    /// For each variable the derivatives of the wanted measures, or `None` if they have none. Each is sought to the
    /// tolerance of itself, or of what an elasticity of `least_elasticity` would make it.
    pub fn of(
        evaluation: &mut Evaluation,
        wanted: &[usize],
        variables: &[Variable],
        tolerance: f64,
        least_elasticity: f64,
    ) -> Result<Vec<Option<Vec<Figure>>>, Error> {
        let (model, space, context) = (evaluation.model, evaluation.space, evaluation.context);
        let (queries, order) = (model.queries(), model.evaluation_order(wanted)?);
        let (mut adjoints, mut resolved, mut class) = (Vec::new(), Vec::new(), None);
        let mut values = vec![None; queries.len()];
        for &index in order.iter().filter(|&&index| !matches!(queries[index].1, Query::Formula { .. })) {
            let (name, query) = &queries[index];
            let is_long_run = matches!(query, Query::Steady(_) | Query::Little { .. });
            let Some((members, solver)) = (if is_long_run { evaluation.long_run()?.only_class() } else { None }) else {
                resolved.push(index);
                continue;
            };
            let adjoint =
                |reward| Adjoint::new(solver, members.gather(&space.earnings(&reward, name)?.rates).into(), tolerance);
            let parts: Vec<Adjoint> = query.rewards().into_iter().map(adjoint).collect::<Result<_, Error>>()?;
            values[index] = parts.iter().map(|part| part.mean).reduce(Figure::over);
            adjoints.push((index, parts));
            class = Some((*members, solver.rates, solver.stationary(|_| 0.0)?.clone()));
        }
        resolved
            .iter()
            .zip(evaluation.best(&resolved, tight(tolerance))?)
            .for_each(|(&index, figure)| values[index] = Some(figure));
        for &index in &order {
            if let Query::Formula { inputs, formula } = &queries[index].1 {
                values[index] = Some(formula::evaluate(&**formula, &inputs_of(model, inputs, &values)?));
            }
        }
        let slopes = Slopes {
            model,
            space,
            context,
            wanted,
            order,
            values,
            class,
            adjoints,
            resolved,
            tolerance,
            least_elasticity,
        };
        let at_once = if space.size() > LARGE_CHAIN { variables.len().max(1) } else { 1 };
        variables.par_iter().with_min_len(at_once).map(|variable| slopes.by(variable)).collect()
    }

    fn by(&self, variable: &Variable) -> Result<Option<Vec<Figure>>, Error> {
        let mut slopes = vec![None; self.values.len()];
        let long_run: Vec<usize> = self.adjoints.iter().map(|&(index, _)| index).collect();
        let formulas: Vec<usize> = self
            .order
            .iter()
            .copied()
            .filter(|index| !long_run.contains(index) && !self.resolved.contains(index))
            .collect();
        let Some(found) = self.search(variable, &long_run, ADJOINT_STEPS, |step| self.by_adjoint(variable, step))?
        else {
            return Ok(None);
        };
        long_run.iter().zip(found).for_each(|(&index, slope)| slopes[index] = Some(slope));
        let Some(found) =
            self.search(variable, &self.resolved, SOLVING_STEPS, |step| self.by_solving(variable, step))?
        else {
            return Ok(None);
        };
        self.resolved.iter().zip(found).for_each(|(&index, slope)| slopes[index] = Some(slope));
        let Some(found) =
            self.search(variable, &formulas, SOLVING_STEPS, |step| self.at_fixed_inputs(variable, &formulas, step))?
        else {
            return Ok(None);
        };
        for (&index, direct) in formulas.iter().zip(found) {
            let Query::Formula { inputs, formula } = &self.model.queries()[index].1 else { continue };
            let (values, changes) =
                (inputs_of(self.model, inputs, &self.values)?, inputs_of(self.model, inputs, &slopes)?);
            slopes[index] = Some(formula::chain_rule(&**formula, &values, &changes) + direct);
        }
        Ok(Some(self.wanted.iter().filter_map(|&index| Some(self.scaled(slopes[index]?, index, variable))).collect()))
    }

    /// A derivative that is tiny beside the measure over the parameter counts as 0.
    fn scaled(&self, slope: Figure, index: usize, variable: &Variable) -> Figure {
        let natural = self.values[index].map_or(0.0, |value| value.scale / variable.unit());
        Figure { scale: slope.scale.max(100.0 * natural), ..slope }
    }

    /// Shortens the step until the slopes are good enough, or would only get worse. `None` if no step is allowed, or
    /// the error that is owed to the step does not shrink with it.
    fn search(
        &self,
        variable: &Variable,
        measures: &[usize],
        halvings: [i32; 5],
        attempt: impl Fn(f64) -> Result<Option<Trial>, Error>,
    ) -> Result<Option<Vec<Figure>>, Error> {
        let is_good = |index: usize, slope: Figure| {
            let least =
                self.least_elasticity * self.values[index].map_or(0.0, |value| value.value.abs()) / variable.unit();
            self.scaled(slope, index, variable).excess(self.tolerance / 3.0) <= 1.0
                || slope.error <= self.tolerance / 3.0 * least
        };
        let is_too_long = |best: &Trial| {
            measures
                .iter()
                .zip(best)
                .any(|(&index, &(slope, truncation))| !is_good(index, slope) && truncation > slope.error / 2.0)
        };
        let mut best: Option<Trial> = measures.is_empty().then(Vec::new);
        for halvings in halvings {
            if best.as_ref().is_some_and(|best| !is_too_long(best)) {
                break;
            }
            self.context.monitor.report(crate::Progress::Solving { method: "derivatives", share_done: 0.0 })?;
            let Some(trial) = attempt(variable.step(halvings))? else { continue };
            let better = |(old, new): ((Figure, f64), (Figure, f64))| if new.0.error < old.0.error { new } else { old };
            best = Some(match best {
                Some(best) => best.into_iter().zip(trial).map(better).collect(),
                None => trial,
            });
        }
        let is_abrupt = |&(slope, truncation): &(Figure, f64), index: usize| {
            !is_good(index, slope) && truncation > 1e-2 * slope.value.abs().max(slope.error)
        };
        let is_smooth = |best: &Trial| !best.iter().zip(measures).any(|(found, &index)| is_abrupt(found, index));
        Ok(best.filter(is_smooth).map(|best| best.into_iter().map(|(slope, _)| slope).collect()))
    }

    fn by_adjoint(&self, variable: &Variable, step: f64) -> Result<Option<Trial>, Error> {
        let Some((members, centre, stationary)) = &self.class else { return Ok(None) };
        let Some(below) = variable.moved(self.model, self.space, -step) else { return Ok(None) };
        let Some(above) = variable.moved(self.model, self.space, step) else { return Ok(None) };
        let rates = [&below, &above].map(|(_, space)| members.rates(&space.rates));
        let mut trial = Vec::new();
        for (index, parts) in &self.adjoints {
            let mut slopes = Vec::new();
            for (k, part) in parts.iter().enumerate() {
                let earnings = |(model, space): &(Model, Space)| {
                    let (name, query) = &model.queries()[*index];
                    space
                        .earnings(&query.rewards()[k], name)
                        .ok()
                        .map(|earnings| members.gather(&earnings.rates).into_owned())
                };
                let (Some(less), Some(more)) = (earnings(&below), earnings(&above)) else { return Ok(None) };
                let moved = Moved {
                    rates: [&rates[0], &rates[1]],
                    rewards: [&less, &more],
                    step,
                    relative_step: step / variable.unit(),
                };
                slopes.push(part.slope(stationary, centre, &moved));
            }
            trial.push(match (&parts[..], &slopes[..]) {
                ([population, arrivals], [(of_population, first), (of_arrivals, second)]) => {
                    let time = population.mean.over(arrivals.mean);
                    let slope = (*of_population + time.times(*of_arrivals).negated()).over(arrivals.mean);
                    (slope, (first + time.value.abs() * second) / arrivals.mean.value)
                }
                _ => slopes[0],
            });
        }
        Ok(Some(trial))
    }

    fn by_solving(&self, variable: &Variable, step: f64) -> Result<Option<Trial>, Error> {
        let centre = self.resolved.iter().filter_map(|&index| self.values[index]).collect();
        let trial = differences(step, centre, |shift| {
            let Some((model, space)) = variable.moved(self.model, self.space, shift) else { return Ok(None) };
            Evaluation::run(&model, &space, self.context, |moved| moved.best(&self.resolved, tight(self.tolerance)))
                .map(Some)
        })?;
        let labelled = |(slope, truncation)| (Figure { method: "finite differences", ..slope }, truncation);
        Ok(trial.map(|trial| trial.into_iter().map(labelled).collect()))
    }

    /// How formulas change with a parameter that they name themselves.
    fn at_fixed_inputs(&self, variable: &Variable, formulas: &[usize], step: f64) -> Result<Option<Trial>, Error> {
        let values_in = |model: &Model| -> Result<Vec<f64>, Error> {
            let value = |&index: &usize| match &model.queries()[index].1 {
                Query::Formula { inputs, formula } => Ok(formula(
                    &inputs_of(model, inputs, &self.values)?.iter().map(|input| input.value).collect::<Vec<_>>(),
                )),
                _ => Ok(f64::NAN),
            };
            formulas.iter().map(value).collect()
        };
        let centre = values_in(self.model)?;
        let figure =
            |(value, centre): (f64, &f64)| if value == *centre { Figure::exact(value) } else { Figure::rounded(value) };
        let moved = |shift: f64| variable.rebuilt(self.model, shift).map(|model| values_in(&model)).transpose();
        if moved(step)?.as_ref() == Some(&centre) && moved(-step)?.as_ref() == Some(&centre) {
            return Ok(Some(vec![(Figure::exact(0.0), 0.0); formulas.len()]));
        }
        differences(step, centre.iter().copied().map(Figure::exact).collect(), |shift| {
            Ok(moved(shift)?.map(|values| values.into_iter().zip(&centre).map(figure).collect()))
        })
    }
}

/// The tolerance for values that are to be subtracted.
fn tight(tolerance: f64) -> f64 {
    (1e-4 * tolerance).max(1e-13)
}

/// The slopes of several values, which `at` gives for a shift of the parameter if that shift is allowed.
fn differences(
    step: f64,
    centre: Vec<Figure>,
    at: impl Fn(f64) -> Result<Option<Vec<Figure>>, Error>,
) -> Result<Option<Trial>, Error> {
    let mut found = Vec::new();
    for steps in [-4.0, 4.0, -2.0, 2.0, -1.0, 1.0] {
        let Some(figures) = at(steps * step)? else { return Ok(None) };
        found.push(figures);
    }
    let side = |k: usize, first: usize| [4, 2, 0].map(|position| found[position + first][k]);
    Ok(Some(
        centre
            .into_iter()
            .enumerate()
            .map(|(k, centre)| formula::slope(step, side(k, 0), centre, side(k, 1)))
            .collect(),
    ))
}
