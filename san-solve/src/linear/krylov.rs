//! BiCGSTAB (van der Vorst, 1992), with the limit on its stabilising step of Sleijpen and van der Vorst (1995).

use std::ops::Range;

use super::vectors::{self, totals};
use crate::Error;

/// The least cosine that the stabilising step is allowed to see. Cyclic chains would otherwise stall it.
const LEAST_COSINE: f64 = 0.7;

/// A preconditioned matrix. A correction is found for an inner residual, and then turned outward.
pub(super) trait Preconditioned {
    fn turn_inward(&mut self, residual: &mut [f64]);
    fn apply(&mut self, vector: &[f64], product: &mut [f64]);
    fn turn_outward(&mut self, solution: &mut Vec<f64>);
}

/// How the norm of a residual is taken: its entries are multiplied by these, if there are any.
#[derive(Clone, Copy)]
pub(super) struct Weights<'a>(pub &'a [f64]);

impl Weights<'_> {
    /// Sums over a piece. `terms` gets an entry's offset, its weight, and its entry in the shadow residual.
    #[inline(always)]
    fn sums<const N: usize>(self, range: Range<usize>, mut terms: impl FnMut(usize, f64, f64) -> [f64; N]) -> [f64; N] {
        let mut sums = [0.0; N];
        let mut add = |offset: usize, weight: f64| {
            let terms = terms(offset, weight, shadow(range.start + offset));
            sums = std::array::from_fn(|k| sums[k] + terms[k]);
        };
        match self.0.get(range.clone()) {
            Some(weights) => weights.iter().enumerate().for_each(|(offset, &weight)| add(offset, weight)),
            None => (0..range.len()).for_each(|offset| add(offset, 1.0)),
        }
        sums
    }
}

/// A fixed, random-looking shadow residual. It needs no memory, and does not break down on a sparse right-hand side.
#[inline(always)]
fn shadow(index: usize) -> f64 {
    let mixed = (index as u32).wrapping_add(1).wrapping_mul(0x9E37_79B9);
    f64::from((mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B) as i32) * (1.0 / 2_147_483_648.0)
}

/// Iterates while `go_on` says so, which is given the residual's norm relative to the first.
/// Returns the correction and that ratio, which is not finite after a breakdown.
pub(super) fn bicgstab(
    matrix: &mut dyn Preconditioned,
    mut residual: Vec<f64>,
    weights: Weights,
    mut go_on: impl FnMut(f64) -> Result<bool, Error>,
) -> Result<(Vec<f64>, f64), Error> {
    matrix.turn_inward(&mut residual);
    let size = residual.len();
    let weight = |i: usize| weights.0.get(i).copied().unwrap_or(1.0);
    // A power of two brings the residual near 1, so that its squares neither overflow nor underflow.
    let largest = residual.iter().enumerate().fold(f64::MIN_POSITIVE, |most, (i, r)| most.max((r * weight(i)).abs()));
    let scale = largest.log2().round().exp2();
    let [mut solution, mut direction, mut moved, mut steered] = [(); 4].map(|()| vec![0.0; size]);
    let [mut rho, first] = totals(vectors::update([&mut residual, &mut direction], |range, [r, p]| {
        weights.sums(range, |i, weight, shadow| {
            r[i] /= scale;
            p[i] = r[i];
            [shadow * (weight * r[i]), (weight * r[i]).powi(2)]
        })
    }));
    let mut ratio = if first == 0.0 { 0.0 } else { 1.0 };
    while ratio > 0.0 && go_on(ratio)? {
        matrix.apply(&direction, &mut moved);
        let [along] = totals(vectors::each(vectors::pieces(size), |range| {
            let v = &moved[range.clone()];
            weights.sums(range, |i, weight, shadow| [shadow * (weight * v[i])])
        }));
        let alpha = rho / along;
        vectors::update([&mut residual], |range, [r]| {
            r.iter_mut().zip(&moved[range]).for_each(|(r, v)| *r -= alpha * v)
        });
        matrix.apply(&residual, &mut steered);
        let [ts, tt, ss, shadow_s, shadow_t] = totals(vectors::each(vectors::pieces(size), |range| {
            let (s, t) = (&residual[range.clone()], &steered[range.clone()]);
            weights.sums(range, |i, weight, shadow| {
                let (s, t) = (weight * s[i], weight * t[i]);
                [t * s, t * t, s * s, shadow * s, shadow * t]
            })
        }));
        let omega = if tt > 0.0 { (ts.abs() / tt).max(LEAST_COSINE * (ss / tt).sqrt()).copysign(ts) } else { 0.0 };
        let next_rho = shadow_s - omega * shadow_t;
        let beta = next_rho / rho * (alpha / omega);
        rho = next_rho;
        let [norm] = totals(vectors::update([&mut solution, &mut residual, &mut direction], |range, [x, r, p]| {
            let (v, t) = (&moved[range.clone()], &steered[range.clone()]);
            weights.sums(range, |i, weight, _| {
                x[i] += alpha * p[i] + omega * r[i];
                r[i] -= omega * t[i];
                p[i] = r[i] + beta * (p[i] - omega * v[i]);
                [(weight * r[i]).powi(2)]
            })
        }));
        ratio = (norm / first).sqrt();
        if !beta.is_finite() {
            break;
        }
    }
    drop((residual, direction, moved, steered));
    vectors::update([&mut solution], |_, [x]| x.iter_mut().for_each(|x| *x *= scale));
    matrix.turn_outward(&mut solution);
    Ok((solution, ratio))
}
