//! How much the long-run means of a small model vary, by its Markov chain and not by what the runs have seen.
//!
//! Runs that have not yet met a rare but long outage agree closely, and are all wrong. The chain in which every delay
//! is exponential with the same mean, the model's twin, shows how long they must be. It gives no value, only a spread.

use san_core::engine::Net;

use super::columns::Earning;
use super::plan::Plan;
use super::reachable::{Node, Step, load};
use super::survey::{Survey, rate_in};
use super::timers;
use crate::Monitor;
use crate::linear::{self, Balanced, Builder};

/// The most multiplications spent on eliminating the twin.
const MOST_WORK: f64 = 2e8;
/// What takes no time gets a rate so much greater than any other.
const INSTANT: f64 = 1e6;
/// Delays that are not exponential mostly vary less than their twins, so only this share of the spread is counted.
const SHARE_IF_GENERAL: f64 = 0.5;

pub(super) struct Twin {
    /// For each reward, its column, its mean, and the standard deviation of its total over one unit of a long time.
    rewards: Vec<(usize, f64, f64)>,
    is_the_model: bool,
}

impl Twin {
    /// `None` unless the model has one end, which is cheap to solve.
    pub fn of(plan: &Plan, survey: &Survey, earnings: &[Earning]) -> Option<Self> {
        let (nodes, members) = survey.only_end().filter(|(_, members)| members.len() > 1 && !earnings.is_empty())?;
        let states: Vec<&Node> = members.iter().map(|&node| &nodes[node]).collect();
        let mut rows = rows(&plan.net, &states)?;
        let mut builder = Builder::plain();
        for row in &mut rows {
            for step in row {
                step.to = members.binary_search(&step.to).ok()?;
                builder.push(step.to, step.intensity);
            }
            builder.end_row();
        }
        let rates = builder.finish();
        let order = Some(linear::Plan::new(&rates)).filter(|order| order.work <= MOST_WORK)?;
        let balanced = Balanced::new(order.into(), &rates, &Monitor::new()).ok()?;
        let rewards = earnings.iter().filter_map(|&of| variation(&plan.net, of, &states, &rows, &balanced));
        Some(Self { rewards: rewards.collect(), is_the_model: plan.is_markovian() })
    }

    /// The standard deviation to expect of a reward's mean over a time, where the runs put that mean at `value`.
    pub fn deviation(&self, of: Earning, value: f64, time: f64) -> f64 {
        let Some(&(_, mean, spread)) = self.rewards.iter().find(|reward| reward.0 == of.column) else { return 0.0 };
        // A time-out that the model seldom reaches is common in its twin, whose spread is then scaled down.
        let share = if self.is_the_model { 1.0 } else { SHARE_IF_GENERAL * (value / mean).abs().min(1.0) };
        share * spread / time.sqrt()
    }
}

/// The steps from each state, with their rates in the twin.
fn rows(net: &Net, states: &[&Node]) -> Option<Vec<Vec<Step>>> {
    let (mut m, mut rows) = (net.initial_marking(), Vec::new());
    for node in states {
        load(&mut m, node);
        let timed = |&step: &Step| {
            let mean = if node.is_stable { net.delay(step.activity, &m).ok()?.map_or(1.0, timers::mean) } else { 0.0 };
            Some(Step { intensity: step.intensity / mean, ..step }).filter(|step| step.intensity > 0.0)
        };
        rows.push(node.steps.iter().map(timed).collect::<Option<Vec<Step>>>()?);
    }
    let rates = rows.iter().flatten().map(|step| step.intensity).filter(|rate| rate.is_finite());
    let instant = INSTANT * rates.reduce(f64::max)?;
    for (row, node) in rows.iter_mut().zip(states).filter(|(row, _)| row[0].intensity.is_infinite()) {
        let total: f64 = node.steps.iter().map(|step| step.intensity).sum();
        row.iter_mut().zip(&node.steps).for_each(|(step, given)| step.intensity = instant * given.intensity / total);
    }
    rows.iter().flatten().all(|step| step.intensity.is_normal()).then_some(rows)
}

/// With h from the Poisson equation, the variance grows at the mean rate of (impulse + change of h)².
fn variation(
    net: &Net,
    of: Earning,
    states: &[&Node],
    rows: &[Vec<Step>],
    balanced: &Balanced,
) -> Option<(usize, f64, f64)> {
    let (mut m, mut impulses, mut h) = (net.initial_marking(), Vec::new(), Vec::new());
    for (node, row) in states.iter().zip(rows) {
        let rate = if node.is_stable { rate_in(net, of, node, &mut m)? } else { 0.0 };
        load(&mut m, node);
        let impulse = |step: &Step| {
            let earned = of.reward.impulses.iter().filter(|impulse| impulse.is_earned_by(net.kind(step.activity)));
            earned.map(|impulse| net.quantity(&impulse.amount, &m, of.measure).ok()).sum::<Option<f64>>()
        };
        let amounts = impulses.push_mut(row.iter().map(impulse).collect::<Option<Vec<f64>>>()?);
        h.push(row.iter().zip(amounts).fold(rate, |sum, (step, amount)| sum + step.intensity * *amount));
    }
    let mean = balanced.solve_poisson(&mut h);
    let growth = |state: usize| {
        let jumps = rows[state].iter().zip(&impulses[state]);
        jumps.map(|(step, amount)| step.intensity * (amount + h[step.to] - h[state]).powi(2)).sum::<f64>()
    };
    let variance: f64 = balanced.stationary.iter().enumerate().map(|(state, share)| share * growth(state)).sum();
    variance.is_finite().then(|| (of.column, mean, variance.sqrt()))
}
