//! Derivatives of measures by parameters: long-run ones from the adjoint, the others by solving again nearby.

mod adjoint;
mod steps;
mod variable;

use adjoint::{Adjoint, Moved};
use rayon::prelude::*;
use san_core::Model;
use san_core::engine::{ModelExt, Query};
use steps::{ADJOINT_STEPS, SOLVING_STEPS, StepSearch};
pub(crate) use variable::Variable;

use super::context::Context;
use super::differences::{self, Slope};
use super::evaluation::{Evaluation, inputs_of};
use super::figure::{Figure, Spread};
use super::formula;
use super::long_run::Members;
use crate::Error;
use crate::explore::Space;
use crate::linear::Rates;

/// Beyond this size, one parameter at a time keeps all threads busy, and more would only take memory.
const LARGE_CHAIN: usize = 100_000;

/// One slope for each of some measures, or `None` if the step is not allowed.
type Trial = Result<Option<Vec<Slope>>, Error>;

/// Some measures, made ready to be differentiated by any variable. Measures go by their positions in the model.
pub(crate) struct Slopes<'a> {
    model: &'a Model,
    space: &'a Space,
    context: Context<'a>,
    tolerance: f64,
    wanted: Vec<usize>,
    /// The values of the wanted measures and of their inputs.
    values: Vec<Option<Figure>>,
    /// The one recurrent class, and for each long-run measure the adjoints of its rewards.
    class: Option<(Members<'a>, &'a Rates, Spread)>,
    adjoints: Vec<(usize, Vec<Adjoint>)>,
    solved_again: Vec<usize>,
    /// Each after its inputs.
    formulas: Vec<usize>,
}

impl<'a> Slopes<'a> {
    pub fn new(evaluation: &mut Evaluation<'a>, wanted: Vec<usize>, tolerance: f64) -> Result<Self, Error> {
        let (model, space, context) = (evaluation.model, evaluation.space, evaluation.context);
        let (mut adjoints, mut solved_again, mut formulas) = (Vec::new(), Vec::new(), Vec::new());
        let (mut values, mut class) = (vec![None; model.queries().len()], None);
        for index in model.evaluation_order(&wanted)? {
            let (name, query) = &model.queries()[index];
            let only_class = match query {
                Query::Formula { .. } => {
                    formulas.push(index);
                    continue;
                }
                Query::Steady(_) | Query::Little { .. } => evaluation.long_run()?.only_class(),
                _ => None,
            };
            let Some((members, solver)) = only_class else {
                solved_again.push(index);
                continue;
            };
            let adjoint =
                |payoff| Adjoint::new(solver, members.gather(&space.earnings(&payoff, name)?.rates).into(), tolerance);
            let parts: Vec<Adjoint> = query.payoffs().into_iter().map(adjoint).collect::<Result<_, Error>>()?;
            values[index] = parts.iter().map(|part| part.mean).reduce(Figure::over);
            adjoints.push((index, parts));
            class = Some((*members, solver.rates, solver.stationary(|_| 0.0)?.clone()));
        }
        for (&index, figure) in solved_again.iter().zip(evaluation.best(&solved_again, tight(tolerance))?) {
            values[index] = Some(figure);
        }
        for &index in &formulas {
            let (inputs, function) = formula_at(model, index);
            values[index] = Some(formula::evaluate(function, &inputs_of(model, inputs, &values)?));
        }
        Ok(Self { model, space, context, tolerance, wanted, values, class, adjoints, solved_again, formulas })
    }

    /// The values of the wanted measures.
    pub fn values(&self) -> impl Iterator<Item = Figure> {
        self.wanted.iter().filter_map(|&index| self.values[index])
    }

    /// For each variable, what [`by`](Self::by) gives.
    pub fn by_each(&self, variables: &[Variable], least_elasticity: f64) -> Result<Vec<Option<Vec<Figure>>>, Error> {
        let at_once = if self.space.size() > LARGE_CHAIN { variables.len().max(1) } else { 1 };
        variables.par_iter().with_min_len(at_once).map(|variable| self.by(variable, least_elasticity)).collect()
    }

    /// The derivatives of the wanted measures, or `None` if they have none. Each is sought to the tolerance of itself,
    /// or of what an elasticity of `least_elasticity` would make it.
    pub fn by(&self, variable: &Variable, least_elasticity: f64) -> Result<Option<Vec<Figure>>, Error> {
        let (tolerance, monitor) = (self.tolerance, self.context.monitor);
        let search = StepSearch { variable, values: &self.values, tolerance, least_elasticity, monitor };
        let long_run: Vec<usize> = self.adjoints.iter().map(|&(index, _)| index).collect();
        let ways = [
            (&long_run, ADJOINT_STEPS, Self::by_adjoint as fn(&Self, &Variable, f64) -> Trial),
            (&self.solved_again, SOLVING_STEPS, Self::by_solving),
            (&self.formulas, SOLVING_STEPS, Self::at_fixed_inputs),
        ];
        let mut slopes = vec![None; self.values.len()];
        for (measures, steps, attempt) in ways {
            let Some(found) = search.run(measures, steps, |step| attempt(self, variable, step))? else {
                return Ok(None);
            };
            measures.iter().zip(found).for_each(|(&index, slope)| slopes[index] = Some(slope));
        }
        for &index in &self.formulas {
            let (inputs, function) = formula_at(self.model, index);
            let [values, changes] = [&self.values, &slopes].map(|known| inputs_of(self.model, inputs, known));
            let through_inputs = formula::chain_rule(function, &values?, &changes?);
            slopes[index] = slopes[index].map(|direct| through_inputs + direct);
        }
        Ok(Some(self.wanted.iter().filter_map(|&index| Some(search.scaled(slopes[index]?, index))).collect()))
    }

    fn by_adjoint(&self, variable: &Variable, step: f64) -> Trial {
        let Some((members, centre, stationary)) = &self.class else { return Ok(None) };
        let Some(below) = variable.moved(self.model, self.space, -step) else { return Ok(None) };
        let Some(above) = variable.moved(self.model, self.space, step) else { return Ok(None) };
        let rates = [&below, &above].map(|(_, space)| members.rates(&space.rates));
        let (rates, relative_step) = ([&*rates[0], &*rates[1]], step / variable.unit());
        let mut trial = Vec::new();
        for (index, parts) in &self.adjoints {
            let mut slopes = Vec::new();
            for (k, part) in parts.iter().enumerate() {
                let earnings = |(model, space): &(Model, Space)| {
                    let (name, query) = &model.queries()[*index];
                    let earnings = space.earnings(&query.payoffs()[k], name).ok()?;
                    Some(members.gather(&earnings.rates).into_owned())
                };
                let (Some(less), Some(more)) = (earnings(&below), earnings(&above)) else { return Ok(None) };
                let moved = Moved { rates, rewards: [&less, &more], step, relative_step };
                slopes.push(part.slope(stationary, centre, &moved));
            }
            trial.push(match (&parts[..], &slopes[..]) {
                ([above, below], &[of_above, of_below]) => of_quotient(above.mean, below.mean, of_above, of_below),
                _ => slopes[0],
            });
        }
        Ok(Some(trial))
    }

    fn by_solving(&self, variable: &Variable, step: f64) -> Trial {
        let centre = self.solved_again.iter().filter_map(|&index| self.values[index]).collect();
        let mut trial = differences::slopes(step, centre, |shift| {
            let Some((model, space)) = variable.moved(self.model, self.space, shift) else { return Ok(None) };
            let solve = |moved: &mut Evaluation| moved.best(&self.solved_again, tight(self.tolerance));
            Evaluation::run(&model, &space, self.context, solve).map(Some)
        })?;
        trial.iter_mut().flatten().for_each(|slope| slope.figure.method = "finite differences");
        Ok(trial)
    }

    /// How formulas change with a parameter that they name themselves.
    fn at_fixed_inputs(&self, variable: &Variable, step: f64) -> Trial {
        let values_in = |model: &Model| -> Result<Vec<f64>, Error> {
            let value = |&index: &usize| {
                let (inputs, function) = formula_at(model, index);
                let inputs = inputs_of(model, inputs, &self.values)?;
                Ok(function(&inputs.iter().map(|input| input.value).collect::<Vec<_>>()))
            };
            self.formulas.iter().map(value).collect()
        };
        let centre = values_in(self.model)?;
        let figure =
            |(value, centre): (f64, &f64)| if value == *centre { Figure::exact(value) } else { Figure::rounded(value) };
        let moved = |shift: f64| variable.rebuilt(self.model, shift).map(|model| values_in(&model)).transpose();
        if moved(step)?.as_ref() == Some(&centre) && moved(-step)?.as_ref() == Some(&centre) {
            return Ok(Some(vec![Slope { figure: Figure::exact(0.0), truncation: 0.0 }; self.formulas.len()]));
        }
        differences::slopes(step, centre.iter().copied().map(Figure::exact).collect(), |shift| {
            Ok(moved(shift)?.map(|values| values.into_iter().zip(&centre).map(figure).collect()))
        })
    }
}

fn formula_at(model: &Model, index: usize) -> (&[String], formula::Function<'_>) {
    match &model.queries()[index].1 {
        Query::Formula { inputs, formula } => (inputs, &**formula),
        _ => unreachable!("a model that is moved keeps the kinds of its measures"),
    }
}

fn of_quotient(above: Figure, below: Figure, of_above: Slope, of_below: Slope) -> Slope {
    let quotient = above.over(below);
    Slope {
        figure: (of_above.figure + quotient.times(of_below.figure).negated()).over(below),
        truncation: (of_above.truncation + quotient.value.abs() * of_below.truncation) / below.value,
    }
}

/// The tolerance for values that are to be subtracted.
fn tight(tolerance: f64) -> f64 {
    (1e-4 * tolerance).max(1e-13)
}
