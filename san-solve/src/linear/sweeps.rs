//! Preconditioning by a forward and a backward Gauss-Seidel sweep.
//!
//! With A = D − L − U, the preconditioned matrix is D (D − L)⁻¹ A (D − U)⁻¹. By Eisenstat's trick (1981) the two
//! sweeps give the product with A as well. The states are cut into blocks that are swept at once; the sweeps leave out
//! the rates between blocks, and the product puts them back.

use std::ops::Range;

use super::krylov::Preconditioned;
use super::rates::{Rows, Weight, with_rows};
use super::{Rates, vectors};

/// Each cut costs iterations, so the number of blocks doubles only at these sizes. It cannot follow the number of
/// threads, or the digits would.
const SIZES_WITH_MORE_BLOCKS: [usize; 3] = [1 << 15, 1 << 22, 1 << 24];

pub(super) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

struct Block {
    rows: Range<usize>,
    /// The first row with a rate into a later block.
    first_cut: usize,
}

pub(super) struct Sweeps<'a> {
    rates: &'a Rates,
    diagonal: &'a [f64],
    blocks: Vec<Block>,
    backward: Vec<f64>,
    forward: Vec<f64>,
}

impl<'a> Sweeps<'a> {
    pub fn new(rates: &'a Rates, diagonal: &'a [f64]) -> Self {
        let size = rates.size();
        let count = knob("BLOCKS", f64::from(1 << SIZES_WITH_MORE_BLOCKS.partition_point(|&least| least <= size))) as usize;
        let work = |row: usize| 6 * row + rates.lower.starts[row] as usize + rates.upper.starts[row] as usize;
        let candidates: Vec<usize> = (0..size).step_by(64).collect();
        let start = |block: usize| {
            let index = candidates.partition_point(|&row| work(row) * count < work(size) * block);
            candidates.get(index).copied().unwrap_or(size)
        };
        let blocks = vectors::each((0..count).map(|block| start(block)..start(block + 1)), |rows| {
            let is_cut = |&row: &usize| rates.upper.targets_of(row).iter().any(|&to| to as usize >= rows.end);
            Block { first_cut: rows.clone().filter(|_| rows.end < size).find(is_cut).unwrap_or(rows.end), rows }
        });
        Self { rates, diagonal, blocks, backward: vec![0.0; size], forward: vec![0.0; size] }
    }

    /// Sets `backward` to (D − U)⁻¹ `vector`.
    fn sweep_backward(&mut self, vector: &[f64]) {
        with_rows!(self.rates, |_, upper| {
            in_blocks(&self.blocks, [&mut self.backward], |Block { rows, .. }, [swept]| {
                let inputs = vector[rows.clone()].iter().zip(&self.diagonal[rows.clone()]);
                for (row, ((&entry, diagonal), links)) in inputs.zip(upper.rows(rows.clone())).enumerate().rev() {
                    let known = |(to, rate): (usize, f64)| swept.get(to - rows.start).map_or(0.0, |known| rate * known);
                    swept[row] = links.map(known).fold(entry, |sum, term| sum + term) * (1.0 / diagonal);
                }
            });
        });
    }
}

/// With t the result of the backward sweep, solves (D − L) z = v − D t and gives D (t + z), with its sum.
#[inline(never)]
fn sweep_forward<W: Weight>(
    [lower, upper]: [Rows<W>; 2],
    &Block { ref rows, first_cut }: &Block,
    [vector, diagonal, backward]: [&[f64]; 3],
    [forward, product]: [&mut [f64]; 2],
) -> f64 {
    let mut total = 0.0;
    let inputs = vector[rows.clone()].iter().zip(&diagonal[rows.clone()]).zip(&backward[rows.clone()]);
    for (row, ((((&entry, diagonal), own), links), product)) in inputs.zip(lower.rows(rows.clone())).zip(product).enumerate() {
        let mut sum = entry;
        if rows.start + row >= first_cut {
            let cut = upper.row(rows.start + row).filter(|&(to, _)| to >= rows.end);
            sum -= cut.map(|(to, rate)| rate * backward[to]).sum::<f64>();
        }
        for (to, rate) in links {
            sum += rate * forward.get(to.wrapping_sub(rows.start)).copied().unwrap_or_else(|| -backward[to]);
        }
        (*product, forward[row]) = (sum, sum * (1.0 / diagonal) - own);
        total += sum;
    }
    total
}

fn in_blocks<const N: usize, R: Send>(
    blocks: &[Block],
    mut vectors: [&mut [f64]; N],
    work: impl Fn(&Block, [&mut [f64]; N]) -> R + Sync + Send,
) -> Vec<R> {
    let jobs = blocks.iter().map(|block| {
        (block, vectors.each_mut().map(|rest| rest.split_off_mut(..block.rows.len()).unwrap_or_default()))
    });
    vectors::each(jobs, |(block, parts)| work(block, parts))
}

impl Preconditioned for Sweeps<'_> {
    fn turn_inward(&mut self, residual: &mut [f64]) {
        with_rows!(self.rates, |lower, _| {
            in_blocks(&self.blocks, [&mut self.forward, residual], |Block { rows, .. }, [swept, residual]| {
                for (row, (links, entry)) in lower.rows(rows.clone()).zip(residual).enumerate() {
                    let known = |(to, rate): (usize, f64)| swept.get(to.wrapping_sub(rows.start)).map_or(0.0, |x| rate * x);
                    *entry += links.map(known).sum::<f64>();
                    swept[row] = *entry / self.diagonal[rows.start + row];
                }
            });
        });
    }

    fn apply(&mut self, vector: &[f64], product: &mut [f64]) -> f64 {
        self.sweep_backward(vector);
        let inputs = [vector, self.diagonal, &self.backward];
        let sums = with_rows!(self.rates, |lower, upper| {
            in_blocks(&self.blocks, [&mut self.forward, product], |block, outputs| sweep_forward([lower, upper], block, inputs, outputs))
        });
        sums.iter().sum()
    }

    fn turn_outward(&mut self, solution: &mut Vec<f64>) {
        self.sweep_backward(solution);
        std::mem::swap(solution, &mut self.backward);
    }
}
