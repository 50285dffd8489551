//! Preconditioning by a forward and a backward Gauss-Seidel sweep, on the pivots of an incomplete factorisation.
//!
//! With A = D − L − U and pivots P, the preconditioned matrix is P (P − L)⁻¹ A (P − U)⁻¹. By Eisenstat's trick (1981)
//! the two sweeps give the product with A as well. The states are cut into a fixed number of blocks that are swept at
//! once; the sweeps leave out the rates between blocks, and the product puts them back.

use std::ops::Range;

use super::krylov::Preconditioned;
use super::rates::{Rows, Weight, with_rows};
use super::{Rates, vectors};

const FEWEST_STATES_IN_BLOCK: usize = 1 << 14;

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
    pivots: &'a [f64],
    blocks: Vec<Block>,
    swept: Vec<f64>,
}

/// The pivots of the incomplete factorisation that changes only the diagonal. They are the same for the transposed
/// matrix. Each is kept large enough that neither sweep can amplify, which plain ILU does on chains with a drift.
pub(super) fn pivots(chain: &Rates, diagonal: &[f64]) -> Vec<f64> {
    let theta = knob("THETA", 1.0);
    let milu = knob("MILU", 0.0);
    let mut pivots = diagonal.to_vec();
    with_rows!(chain, |lower, upper| {
        for state in 0..chain.size() {
            let (mut down, mut returning) = (0.0, 0.0);
            for (earlier, rate) in lower.row(state) {
                let back: f64 = upper.row(earlier).map(|(to, rate)| if to == state { rate } else { milu * rate }).sum();
                (down, returning) = (down + rate, returning + rate * back / pivots[earlier]);
            }
            pivots[state] = (diagonal[state] - theta * returning).max(down).max(diagonal[state] - down);
        }
    });
    pivots
}

impl<'a> Sweeps<'a> {
    pub fn new(rates: &'a Rates, diagonal: &'a [f64], pivots: &'a [f64]) -> Self {
        let size = rates.size();
        let count = (size / FEWEST_STATES_IN_BLOCK).clamp(1, knob("BLOCKS", 2.0) as usize);
        let work = |row: usize| 3 * row + rates.lower.starts[row] as usize + rates.upper.starts[row] as usize;
        let rows: Vec<u32> = (0..=size as u32).step_by(64).collect();
        let start = |block: usize| match rows.partition_point(|&row| work(row as usize) * count < work(size) * block) {
            index if block < count => rows[index] as usize,
            _ => size,
        };
        let blocks = vectors::each((0..count).map(|block| start(block)..start(block + 1)), |rows| {
            let is_cut = |&row: &usize| rates.upper.targets_of(row).iter().any(|&to| to as usize >= rows.end);
            Block { first_cut: rows.clone().find(is_cut).unwrap_or(rows.end), rows }
        });
        Self { rates, diagonal, pivots, blocks, swept: vec![0.0; size] }
    }

    /// Sets `swept` to (P − U)⁻¹ `vector`.
    fn sweep_backward(&mut self, vector: &[f64]) {
        with_rows!(self.rates, |_, upper| {
            in_blocks(&self.blocks, &mut self.swept, |block, swept| {
                let (first, vector, pivots) =
                    (block.rows.start, &vector[block.rows.clone()], &self.pivots[block.rows.clone()]);
                for row in (0..swept.len()).rev() {
                    let inverse = 1.0 / pivots[row];
                    let known = |(to, rate): (usize, f64)| swept.get(to - first).map_or(0.0, |known| rate * known);
                    swept[row] = upper.row(first + row).map(known).fold(vector[row], |sum, term| sum + term) * inverse;
                }
            });
        });
    }

    fn finish_product<W: Weight>(
        &self,
        [lower, upper]: [Rows<W>; 2],
        block: &Block,
        vector: &[f64],
        product: &mut [f64],
    ) {
        let (first, swept) = (block.rows.start, &self.swept[..]);
        let [vector, diagonal, pivots, own] =
            [vector, self.diagonal, self.pivots, swept].map(|all| &all[block.rows.clone()]);
        for row in 0..product.len() {
            let inverse = 1.0 / pivots[row];
            let mut sum = vector[row] + (diagonal[row] - 2.0 * pivots[row]) * own[row];
            if first + row >= block.first_cut {
                let cut = upper.row(first + row).filter(|&(to, _)| to >= block.rows.end);
                sum -= cut.map(|(to, rate)| rate * swept[to]).sum::<f64>();
            }
            for (to, rate) in lower.row(first + row) {
                sum += rate * product.get(to.wrapping_sub(first)).copied().unwrap_or_else(|| -swept[to]);
            }
            product[row] = sum * inverse;
        }
        product.iter_mut().zip(own).zip(pivots).for_each(|((product, own), pivot)| *product = pivot * (*product + own));
    }
}

fn in_blocks(blocks: &[Block], mut vector: &mut [f64], work: impl Fn(&Block, &mut [f64]) + Sync + Send) {
    let jobs = blocks.iter().map(|block| (block, vector.split_off_mut(..block.rows.len()).unwrap_or_default()));
    vectors::each(jobs, |(block, part)| work(block, part));
}

impl Preconditioned for Sweeps<'_> {
    fn turn_inward(&mut self, residual: &mut [f64]) {
        with_rows!(self.rates, |lower, _| {
            in_blocks(&self.blocks, residual, |block, residual| {
                let (first, pivots) = (block.rows.start, &self.pivots[block.rows.clone()]);
                for row in 0..residual.len() {
                    let known =
                        |(to, rate): (usize, f64)| residual.get(to.wrapping_sub(first)).map_or(0.0, |x| rate * x);
                    residual[row] = (residual[row] + lower.row(first + row).map(known).sum::<f64>()) / pivots[row];
                }
                residual.iter_mut().zip(pivots).for_each(|(entry, pivot)| *entry *= pivot);
            });
        });
    }

    fn apply(&mut self, vector: &[f64], product: &mut [f64]) {
        self.sweep_backward(vector);
        with_rows!(self.rates, |lower, upper| {
            in_blocks(&self.blocks, product, |block, product| {
                self.finish_product([lower, upper], block, vector, product)
            });
        });
    }

    fn turn_outward(&mut self, solution: &mut Vec<f64>) {
        self.sweep_backward(solution);
        std::mem::swap(solution, &mut self.swept);
    }
}
