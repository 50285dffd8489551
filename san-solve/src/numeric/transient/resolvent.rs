//! The distribution after an exponential time: R = σ (σ + A)⁻¹, the one solution that the implicit method needs.

use std::sync::Arc;

use super::Flow;
use crate::Error;
use crate::linear::{Assessment, Factors, Iterative, Plan, Side, Twofolds, residual};

enum Solver<'a> {
    Direct(Factors),
    Iterative(Box<Iterative<'a>>),
}

pub(super) struct Resolvent<'a> {
    pub shift: f64,
    solver: Solver<'a>,
}

impl<'a> Resolvent<'a> {
    pub fn new(flow: Flow<'a>, plan: Option<&Arc<Plan>>, shift: f64) -> Result<Self, Error> {
        let leak: Vec<f64> = (0..flow.rates.size()).map(|state| shift + flow.leak.get(state).unwrap_or(&0.0)).collect();
        let solver = match plan {
            Some(plan) => Solver::Direct(Factors::new(plan.clone(), flow.rates, &leak, flow.context.monitor)?),
            None => Solver::Iterative(Box::new(Iterative::new(flow.rates, leak, Side::Forward, flow.context.effort()))),
        };
        Ok(Self { shift, solver })
    }

    /// `vector` × R, and a bound on the sum of the errors beyond rounding, which iteration tries to keep to `goal`.
    /// R does not enlarge sums, so the residual is that bound.
    pub fn apply(&mut self, vector: &[f64], goal: f64) -> Result<(Vec<f64>, f64), Error> {
        let mut inflow: Vec<f64> = vector.iter().map(|entry| self.shift * entry).collect();
        match &mut self.solver {
            Solver::Direct(factors) => {
                factors.solve(Side::Forward, &mut inflow);
                Ok((inflow, 0.0))
            }
            Solver::Iterative(solver) => {
                let (mut moved, mut size) = (Twofolds::from(vector.to_vec()), f64::INFINITY);
                solver.refine(&mut moved, &[], &mut |solver, moved| {
                    let (residual, rounding) = residual(solver, &inflow, moved);
                    let noise = rounding.iter().sum::<f64>() / self.shift;
                    size = residual.iter().map(|entry| entry.abs()).sum::<f64>() / self.shift + noise;
                    Assessment { residual, size, goal: goal.max(2.0 * noise) }
                })?;
                Ok((moved.into_rounded(vector.len()), if size.is_nan() { f64::INFINITY } else { size }))
            }
        }
    }
}
