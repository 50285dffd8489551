//! Iterative solution: corrections from BiCGSTAB, until the caller's own test of the true residual is met.
//! When the sweeps stall, the preconditioner changes to aggregation.

use std::borrow::Cow;

use super::krylov::{Preconditioned, Weights, bicgstab};
use super::multilevel::{Hierarchy, Multilevel};
use super::rates::with_rows;
use super::sweeps::{self, Sweeps};
use super::{Rates, Side, Twofolds, vectors};
use crate::{Error, Monitor, Progress};

/// One run of BiCGSTAB is asked for no more than this, since its own residual drifts from the true one.
const DEEPEST_REDUCTION: f64 = 1e-12;
/// A run has stalled when so many iterations have not cut its residual tenfold.
const PATIENCE: usize = 100;
/// So many runs may fail to halve the true residual before the method is changed or given up.
const MOST_SETBACKS: usize = 3;

/// What an iterative solution may spend.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    pub max_iterations: usize,
    pub monitor: &'a Monitor,
}

/// The caller's verdict on an approximate solution.
pub(crate) struct Assessment {
    pub residual: Vec<f64>,
    /// The residual's size, in the caller's norm.
    pub size: f64,
    /// The size at which to stop.
    pub goal: f64,
}

pub(crate) struct Iterative<'a> {
    chain: &'a Rates,
    leak: Vec<f64>,
    pub(super) side: Side,
    /// The chain, transposed for forward problems.
    pub(super) oriented: Cow<'a, Rates>,
    pub diagonal: Vec<f64>,
    pivots: Vec<f64>,
    hierarchy: Option<Hierarchy<'a>>,
    effort: Effort<'a>,
}

/// Each state's total rate out.
pub(crate) fn diagonal(rates: &Rates, leak: &[f64]) -> Vec<f64> {
    with_rows!(rates, |lower, upper| vectors::from_fn(rates.size(), |state| {
        let leak = leak.get(state).copied().unwrap_or(0.0);
        lower.row(state).chain(upper.row(state)).fold(leak, |total, (_, rate)| total + rate)
    }))
}

impl<'a> Iterative<'a> {
    /// If `leak` is empty, the chain is irreducible: a backward residual then counts only up to a constant, and a
    /// forward one must sum to 0.
    pub fn new(chain: &'a Rates, leak: Vec<f64>, side: Side, effort: Effort<'a>) -> Self {
        let diagonal = diagonal(chain, &leak);
        let oriented = if side == Side::Forward { Cow::Owned(chain.transposed()) } else { Cow::Borrowed(chain) };
        let pivots = sweeps::pivots(chain, &diagonal);
        Self { chain, leak, side, oriented, diagonal, pivots, hierarchy: None, effort }
    }

    pub(super) fn chain(&self) -> (&Rates, &[f64]) {
        (self.chain, &self.leak)
    }

    pub fn method(&self) -> &'static str {
        if self.hierarchy.is_some() { "BiCGSTAB with aggregation" } else { "BiCGSTAB with Gauss-Seidel" }
    }

    /// Improves `x` until `assess` is content, and says whether it is. The last assessment is of the final `x`.
    /// Residuals are compared after multiplying by `weights`, if there are any.
    pub fn refine(
        &mut self,
        x: &mut Twofolds,
        weights: &[f64],
        mut assess: impl FnMut(&Self, &Twofolds) -> Assessment,
    ) -> Result<bool, Error> {
        let mut iterations_left = self.effort.max_iterations;
        let (mut first_size, mut best_size, mut setbacks, mut stalled) = (None, f64::INFINITY, 0, false);
        if sweeps::knob("ML", 0.0) > 0.0 {
            self.escalate()?;
        }
        loop {
            let Assessment { residual, size, goal } = assess(self, x);
            if sweeps::knob("TRACE", 0.0) > 0.0 {
                eprintln!(
                    "{:?} {} it {} size {size:e} goal {goal:e}",
                    self.side,
                    self.method(),
                    self.effort.max_iterations - iterations_left
                );
            }
            if size <= goal {
                return Ok(true);
            }
            let is_setback = size.is_nan() || size > best_size / 2.0;
            (best_size, setbacks) = (best_size.min(size), setbacks + usize::from(is_setback));
            if iterations_left == 0 {
                return Ok(false);
            }
            if (stalled || setbacks >= MOST_SETBACKS) && self.escalate()? {
                setbacks = 0;
            } else if setbacks >= MOST_SETBACKS {
                return Ok(false);
            }
            let first_size = *first_size.get_or_insert(size);
            let share_done =
                |ratio: f64| ((first_size / (size * ratio)).ln() / (first_size / goal).ln()).clamp(0.0, 1.0);
            let reduction =
                (sweeps::knob("AIM", 0.3) * goal / size).clamp(DEEPEST_REDUCTION, 0.1 / 10f64.powi(setbacks as i32));
            let (method, monitor) = (self.method(), self.effort.monitor);
            let (mut milestone, mut since_milestone) = (1.0, 0);
            let patience = sweeps::knob("PATIENCE", PATIENCE as f64) as usize;
            let (correction, ratio) = self.correct(residual, Weights(weights), |ratio| {
                monitor.report(Progress::Solving { method, share_done: share_done(milestone).max(0.0) })?;
                if sweeps::knob("TRACE", 0.0) > 1.0 {
                    eprint!("{ratio:.0e} ");
                }
                (milestone, since_milestone) =
                    if ratio < milestone / 10.0 { (ratio, 0) } else { (milestone, since_milestone + 1) };
                let go_on = ratio > reduction && since_milestone <= patience && iterations_left > 0;
                iterations_left -= usize::from(go_on);
                Ok(go_on)
            })?;
            stalled = ratio.is_nan() || ratio > reduction;
            if ratio < 1.0 && correction.iter().all(|entry| entry.is_finite()) {
                x.add(correction);
            }
        }
    }

    /// Changes to the stronger preconditioner, if that is still to be done.
    fn escalate(&mut self) -> Result<bool, Error> {
        let is_possible = self.hierarchy.is_none() && (self.side == Side::Backward || !self.leak.is_empty());
        if is_possible {
            self.pivots = Vec::new();
            self.hierarchy = Some(Hierarchy::new(self.chain, &self.leak, self.side, self.effort.monitor)?);
        }
        Ok(is_possible)
    }

    fn correct(
        &self,
        residual: Vec<f64>,
        weights: Weights,
        go_on: impl FnMut(f64) -> Result<bool, Error>,
    ) -> Result<(Vec<f64>, f64), Error> {
        let (rates, diagonal) = (&*self.oriented, &self.diagonal[..]);
        let mut matrix: Box<dyn Preconditioned> = match &self.hierarchy {
            Some(hierarchy) => Box::new(Multilevel { hierarchy, rates, diagonal, cycled: vec![0.0; rates.size()] }),
            None => Box::new(Sweeps::new(rates, diagonal, &self.pivots)),
        };
        if self.leak.is_empty() && self.side == Side::Backward {
            matrix = Box::new(UpToConstant::new(matrix, rates.size()));
        }
        bicgstab(matrix.as_mut(), residual, weights, go_on)
    }
}

/// A matrix whose residuals count only up to a constant: the part along the constant vector is projected out.
struct UpToConstant<'a> {
    matrix: Box<dyn Preconditioned + 'a>,
    /// The constant vector turned inward, scaled to sum to 1.
    constant: Vec<f64>,
}

impl<'a> UpToConstant<'a> {
    fn new(mut matrix: Box<dyn Preconditioned + 'a>, size: usize) -> Self {
        let mut constant = vec![1.0; size];
        matrix.turn_inward(&mut constant);
        let total = vectors::sum(&constant);
        constant.iter_mut().for_each(|entry| *entry /= total);
        Self { matrix, constant }
    }

    fn project(&self, vector: &mut [f64]) {
        let (total, constant) = (vectors::sum(vector), &self.constant);
        vectors::update([vector], |range, [piece]| {
            piece.iter_mut().zip(&constant[range]).for_each(|(x, c)| *x -= total * c)
        });
    }
}

impl Preconditioned for UpToConstant<'_> {
    fn turn_inward(&mut self, residual: &mut [f64]) {
        self.matrix.turn_inward(residual);
        self.project(residual);
    }

    fn apply(&mut self, vector: &[f64], product: &mut [f64]) {
        self.matrix.apply(vector, product);
        self.project(product);
    }

    fn turn_outward(&mut self, solution: &mut Vec<f64>) {
        self.matrix.turn_outward(solution);
    }
}
