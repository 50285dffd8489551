//! Derivatives of long-run rewards, from the Poisson equation: d(π r) = π (dr + dQ h).
//!
//! One h serves for every parameter. dr and dQ come from the model built again with the parameter moved a little,
//! which follows closures, derived parameters, cases and weights alike.

use crate::linear::{Enclosure, Potential, ROUNDING, Rates, vectors};
use crate::numeric::class::Class;
use crate::numeric::differences::Slope;
use crate::numeric::figure::{Figure, Spread, weigh_enclosure};
use crate::{Error, parallel};

/// One long-run reward, with what its derivatives need.
pub(super) struct Adjoint {
    pub mean: Figure,
    reward: Vec<f64>,
    potential: Potential,
    /// An earlier, rougher h. What it changes in a derivative stands for the error that is owed to h.
    rough: Potential,
}

impl Adjoint {
    pub fn new(class: &mut Class, reward: Vec<f64>, tolerance: f64) -> Result<Self, Error> {
        let mean = class
            .stationary(|stationary| weigh_enclosure(stationary, &reward).excess(1e-3 * tolerance))?
            .weigh(&reward);
        let mut potential = Potential::flat();
        class.improve(&mut potential, &reward, |_| 1e-3 * tolerance * mean.scale)?;
        let rough = potential.clone();
        let goal = 1e-3 * rough.bracket.half_width();
        class.improve(&mut potential, &reward, |_| goal)?;
        let is_sound =
            potential.bracket.half_width() <= (1e-2 * tolerance * mean.scale).max(4.0 * potential.bracket.rounding);
        if !is_sound && class.fall_back()? {
            return Self::new(class, reward, tolerance);
        }
        let mean = if is_sound || class.is_direct() { mean } else { mean.with_more_error(f64::INFINITY) };
        Ok(Self { mean, reward, potential, rough })
    }

    /// The derivative, from the class's rates as they are and as they have `moved`.
    pub fn slope(&self, stationary: &Spread, centre: &Rates, moved: &Moved) -> Slope {
        let Enclosure { values, errors } = &stationary.enclosure;
        let [value, size, truncation, others] =
            vectors::totals(parallel::each(vectors::pieces(values.len()), |states| {
                states.fold([0.0; 4], |[value, size, truncation, others], state| {
                    let mut terms = Terms { relative_step: moved.relative_step, ..Terms::default() };
                    terms.add([moved.rewards[0][state], self.reward[state], moved.rewards[1][state]], 1.0, 1.0);
                    for (((to, rate), (_, below)), (_, above)) in
                        centre.row(state).zip(moved.rates[0].row(state)).zip(moved.rates[1].row(state))
                    {
                        if below != rate || above != rate {
                            terms.add([below, rate, above], self.potential.rise(state, to), self.rough.rise(state, to));
                        }
                    }
                    let weight = values[state];
                    let other = weight * terms.noise + if terms.size > 0.0 { errors[state] * terms.size } else { 0.0 };
                    [
                        value + weight * terms.sum,
                        size + weight * terms.size,
                        truncation + weight * terms.truncation,
                        others + other,
                    ]
                })
            }));
        let unsound = if self.mean.error.is_finite() { 0.0 } else { f64::INFINITY };
        let error = truncation + others + vectors::sum_rounding(values.len()) * size + unsound;
        let change = Figure { value, error, scale: size, method: "adjoint", ..self.mean.as_estimate() };
        Slope { figure: change.over(Figure::exact(moved.step)), truncation: truncation / moved.step }
    }
}

/// A class's rates and one reward, with a parameter one step lower and one step higher.
pub(super) struct Moved<'a> {
    pub rates: [&'a Rates; 2],
    pub rewards: [&'a [f64]; 2],
    pub step: f64,
    /// The step as a share of the parameter.
    pub relative_step: f64,
}

/// One state's part of dr + dQ h, for one step of the parameter.
#[derive(Default)]
struct Terms {
    relative_step: f64,
    sum: f64,
    size: f64,
    truncation: f64,
    noise: f64,
}

impl Terms {
    #[inline]
    fn add(&mut self, [below, centre, above]: [f64; 3], factor: f64, rough_factor: f64) {
        if below == centre && above == centre {
            return;
        }
        let (change, rounding) = ((above - below) / 2.0, 4.0 * ROUNDING * centre.abs());
        let bend = (((above - centre) + (below - centre)).abs() - 4.0 * rounding).max(0.0);
        // The third difference is taken to be to the second as the second is to the first, and no less than in a power.
        let third = bend * (bend / change.abs()).min(1.0) + self.relative_step.powi(2) * change.abs();
        self.sum += change * factor;
        self.size += (change * factor).abs();
        self.truncation += third * factor.abs();
        self.noise += rounding * factor.abs() + (change * (factor - rough_factor)).abs();
    }
}
