//! How far the long-run means of a small model may be off, by a Markov chain and not by what the runs have seen.
//!
//! Runs that have not yet met a rare but long outage agree closely, and are all wrong. The model's twin, in which every
//! delay is exponential, shows how long they must be. It gives no value, only an error.

mod chain;

use std::collections::BTreeMap;

use chain::Chain;
use rustc_hash::FxHashMap;
use san_core::engine::Net;

use super::columns::Earning;
use super::plan::Plan;
use super::reachable::{Step, load};
use super::statistics::normal_half_width;
use super::survey::{Survey, rate_in};
use crate::linear::vectors;

/// Runs know well enough how much an outcome makes a mean vary once they are long enough for it to happen so often.
const OFTEN: f64 = 30.0;

pub(super) struct Twin {
    states: FxHashMap<Vec<i64>, usize>,
    /// By column.
    rewards: FxHashMap<usize, Variation>,
    is_the_model: bool,
}

/// How the total of one reward strays from its mean.
struct Variation {
    /// For each case of each activity: how often it happens, and the variance that it adds, in one unit of time.
    outcomes: Vec<(f64, f64)>,
    /// How much more than its mean the reward goes on to earn from each state.
    surplus: Vec<f64>,
}

impl Twin {
    /// `None` unless the model has one end, which is cheap to solve.
    pub fn of(plan: &Plan, survey: &Survey, earnings: &[Earning]) -> Option<Self> {
        let (nodes, members) = survey.only_end().filter(|(_, members)| members.len() > 1 && !earnings.is_empty())?;
        let chain = Chain::new(&plan.net, nodes, &members)?;
        let rewards = earnings.iter().filter_map(|&of| Some((of.column, Variation::of(of, &plan.net, &chain)?)));
        let states = chain.states.iter().enumerate().map(|(state, node)| (node.tokens.clone(), state));
        Some(Self { states: states.collect(), rewards: rewards.collect(), is_the_model: plan.is_markovian() })
    }

    /// The least error of a reward's mean over runs that took `time` together, and are now in some markings.
    pub fn least_error<'m>(
        &self,
        of: Earning,
        time: f64,
        markings: impl Iterator<Item = &'m [i64]>,
        confidence: f64,
    ) -> f64 {
        let Some(Variation { outcomes, surplus }) = self.rewards.get(&of.column) else { return 0.0 };
        // Other delays vary more or less than their twins, so the runs are believed on all that they meet often.
        let counted = outcomes.iter().filter(|&&(flow, _)| self.is_the_model || flow * time < OFTEN);
        let variance: f64 = counted.map(|&(_, variance)| variance).sum();
        let spread = normal_half_width(confidence) * (variance / time).sqrt();
        if 2.0 * variance < outcomes.iter().map(|&(_, variance)| variance).sum() {
            return spread;
        }
        // An outage that takes nearly all the time makes the mean vary little, but leaves much that is yet to come.
        let to_come: f64 = markings.filter_map(|tokens| self.states.get(tokens)).map(|&state| surplus[state]).sum();
        spread.max(to_come.abs() / time)
    }
}

impl Variation {
    /// With h from the Poisson equation, the variance grows at the mean rate of (impulse + change of h)².
    fn of(earning: Earning, net: &Net, Chain { states, rows, balanced }: &Chain) -> Option<Self> {
        let (mut m, mut impulses, mut h) = (net.initial_marking(), Vec::new(), Vec::new());
        for (node, row) in states.iter().zip(rows) {
            let rate = if node.is_stable { rate_in(net, earning, node, &mut m)? } else { 0.0 };
            load(&mut m, node);
            let impulse = |step: &Step| {
                let earned =
                    earning.reward.impulses.iter().filter(|impulse| impulse.is_earned_by(net.kind(step.activity)));
                earned.map(|impulse| net.quantity(&impulse.amount, &m, earning.measure).ok()).sum::<Option<f64>>()
            };
            let amounts = impulses.push_mut(row.iter().map(impulse).collect::<Option<Vec<f64>>>()?);
            h.push(row.iter().zip(amounts).fold(rate, |sum, (step, amount)| sum + step.intensity * *amount));
        }
        balanced.solve_poisson(&mut h);
        let mut outcomes = BTreeMap::<_, (f64, f64)>::new();
        for (state, share) in balanced.stationary.iter().enumerate() {
            for (step, amount) in rows[state].iter().zip(&impulses[state]) {
                let (flow, variance) = outcomes.entry((net.kind(step.activity), step.case)).or_default();
                *flow += share * step.intensity;
                *variance += share * step.intensity * (amount + h[step.to] - h[state]).powi(2);
            }
        }
        let level = vectors::dot(&balanced.stationary, &h);
        let surplus = h.iter().map(|h| h - level).collect();
        let is_finite = outcomes.values().all(|(_, variance)| variance.is_finite());
        is_finite.then(|| Self { outcomes: outcomes.into_values().collect(), surplus })
    }
}
