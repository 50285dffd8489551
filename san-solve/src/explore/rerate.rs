//! The chain of a model that differs from an explored one only in its rates, found without a search.

use san_core::Model;
use san_core::engine::Net;

use super::crew::Crew;
use super::expander::Expander;
use super::moves::Moves;
use super::table::same;
use super::{Space, require_exponential};
use crate::linear::Builder;
use crate::parallel;

const STATES_IN_PIECE: usize = 1024;
const PIECES_IN_BATCH: usize = 16;

impl Space {
    /// The chain of `model`, if it has the same states and transitions in the same order. It is then exactly the
    /// chain that exploring would give.
    pub fn rerated(&self, model: &Model) -> Option<Self> {
        let net = Net::lumped(model, &self.states.room).ok()?;
        if net.initial_tokens() != self.net.initial_tokens() || require_exponential(&net).is_err() {
            return None;
        }
        let packing = self.packing.clone();
        let start = Expander::new(&net, &packing).start(None).ok()?;
        let is_same = |(state, start): (usize, super::moves::Move)| same(start.key, self.key(state));
        if start.len() != self.initial.len() || !start.iter().enumerate().all(is_same) {
            return None;
        }
        let initial = start.iter().map(|start| start.rate).enumerate().collect();
        let crew = Crew::new();
        let piece = |first: usize| {
            let make = || Expander::new(&net, &packing);
            crew.with(make, |expander| self.rates_in(first..self.size().min(first + STATES_IN_PIECE), expander))
        };
        let firsts: Vec<usize> = (0..self.size()).step_by(STATES_IN_PIECE).collect();
        let (mut builder, mut pieces) = (Builder::new(), Vec::new());
        for batch in firsts.chunks(PIECES_IN_BATCH) {
            let ((), expanded) =
                parallel::beside(|| self.add_rows(&pieces, &mut builder), batch.iter().copied(), piece);
            pieces = expanded.into_iter().collect::<Option<_>>()?;
        }
        self.add_rows(&pieces, &mut builder);
        drop(crew);
        Some(Self { net, packing, states: self.states.clone(), rates: builder.finish(), initial })
    }

    fn add_rows(&self, pieces: &[Vec<f64>], builder: &mut Builder) {
        for rates in pieces {
            let first = builder.so_far().size();
            let mut rates = rates.iter();
            for state in first..self.size().min(first + STATES_IN_PIECE) {
                self.rates.targets_of(state).zip(&mut rates).for_each(|(target, &rate)| builder.push(target, rate));
                builder.end_row();
            }
        }
    }

    /// The new rates of the transitions from some states, in the order of the old ones.
    fn rates_in(&self, states: std::ops::Range<usize>, expander: &mut Expander) -> Option<Vec<f64>> {
        let (mut rates, mut successors) = (Vec::new(), Moves::new(self.packing.words));
        for state in states {
            successors.clear();
            expander.successors(self.key(state), &mut successors).ok()?;
            let targets = [self.rates.lower.targets_of(state), self.rates.upper.targets_of(state)];
            let starts = [rates.len(), rates.len() + targets[0].len()];
            rates.resize(starts[1] + targets[1].len(), 0.0);
            let mut matched = [0, 0];
            for successor in successors.iter().filter(|successor| !same(successor.key, self.key(state))) {
                let is_next = |&side: &usize| {
                    targets[side].get(matched[side]).is_some_and(|&next| same(self.key(next as usize), successor.key))
                };
                let side = (0..2).find(is_next)?;
                rates[starts[side] + matched[side]] = successor.rate;
                matched[side] += 1;
            }
            let was_dead = matched == [0, 0] && self.is_dead(state);
            if matched != targets.map(<[u32]>::len) || was_dead != successors.is_empty() {
                return None;
            }
        }
        Some(rates)
    }

    pub(super) fn is_dead(&self, state: usize) -> bool {
        self.states.dead.binary_search(&(state as u32)).is_ok()
    }
}
