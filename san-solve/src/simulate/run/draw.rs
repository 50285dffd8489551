//! Drawing the activity that completes next, and its case.

use std::ops::Range;

use rand::RngExt;
use san_core::engine::{Guess, Incremental};

use super::Run;
use crate::Error;
use crate::simulate::urn::Draw;

/// How many draws a larger model looks ahead.
const FORESIGHT: usize = 16;

impl Run<'_> {
    #[inline]
    fn pick(&self, pools: Range<usize>, mut point: f64, bits: Option<u64>) -> Option<usize> {
        for pool in pools.filter(|&pool| self.bounds[pool] > 0.0) {
            match self.urns[pool].draw(point, bits) {
                Draw::Activity(activity) => return Some(activity),
                Draw::Rejected => break,
                Draw::Past(rest) => point = rest,
            }
        }
        None
    }

    #[inline]
    pub(super) fn draw(&mut self, pools: Range<usize>, bound: f64) -> Option<usize> {
        let point = bound * self.random.random::<f64>();
        self.pick(pools, point, None)
    }

    /// A large model draws its random numbers some events early, and loads what they will most likely lead to.
    pub(super) fn draw_with_foresight(&mut self, bound: f64) -> Option<usize> {
        let pools = &self.plan.exponential;
        if self.tickets.is_empty() {
            let tickets: [(f64, u64); FORESIGHT] = std::array::from_fn(|_| self.random.random());
            let likely = tickets.map(|(share, bits)| self.pick(pools.clone(), bound * share, Some(bits)));
            likely.into_iter().flatten().for_each(|activity| self.fetch(activity));
            self.tickets.extend(tickets);
        }
        let (share, bits) = self.tickets.pop()?;
        self.pick(pools.clone(), bound * share, Some(bits))
    }

    #[inline]
    pub(super) fn fetch(&mut self, activity: usize) {
        let (net, statuses) = (&self.plan.net, &self.statuses.activities);
        // The activities that it enables are mostly declared next to it.
        for neighbour in [activity.saturating_sub(1), activity, (activity + 1).min(statuses.len() - 1)] {
            std::hint::black_box((net.kind(neighbour), statuses[neighbour].lacking));
        }
        let guess = Guess::new(activity, statuses.len());
        self.plan.fetch(guess);
        self.readers.fetch(guess);
        self.marking.fetch(guess);
    }

    #[inline]
    pub(super) fn draw_case(&mut self, activity: usize) -> Result<usize, Error> {
        self.plan.net.case_probabilities(activity, &self.marking, &mut self.probabilities)?;
        if self.probabilities.len() == 1 {
            return Ok(0);
        }
        let (mut point, mut chosen) = (self.random.random::<f64>(), 0);
        for (case, &probability) in self.probabilities.iter().enumerate().filter(|&(_, &p)| p > 0.0) {
            chosen = case;
            point -= probability;
            if point < 0.0 {
                break;
            }
        }
        Ok(chosen)
    }
}
