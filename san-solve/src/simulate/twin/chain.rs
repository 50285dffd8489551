//! The Markov chain that stands in for a small model, with an exponential delay in the place of each other one.

use rustc_hash::FxHashMap;
use san_core::Delay;
use san_core::engine::Net;

use crate::Monitor;
use crate::linear::{self, Balanced, Builder};
use crate::simulate::delays;
use crate::simulate::reachable::{Node, Step, load};

/// The most multiplications spent on eliminating it.
const MOST_WORK: f64 = 2e8;
/// What takes no time gets a rate so much greater than any other.
const INSTANT: f64 = 1e6;
/// A delay is taken to end with a probability of at least e to the minus this, so that the chain stays in one piece.
const MOST_UNLIKELY: f64 = 200.0;

pub(super) struct Chain<'a> {
    pub states: Vec<&'a Node>,
    /// The steps from each state to other states, with their rates.
    pub rows: Vec<Vec<Step>>,
    pub balanced: Balanced,
}

impl<'a> Chain<'a> {
    /// The chain on the `members` among some nodes, which are never left. `None` if it is costly to solve.
    pub fn new(net: &Net, nodes: &'a [Node], members: &[usize]) -> Option<Self> {
        let by_means = Self::with_drops(net, nodes, members, &FxHashMap::default())?;
        let drops = by_means.drops(net)?;
        if drops.is_empty() { Some(by_means) } else { Self::with_drops(net, nodes, members, &drops) }
    }

    fn with_drops(net: &Net, nodes: &'a [Node], members: &[usize], drops: &FxHashMap<usize, f64>) -> Option<Self> {
        let states: Vec<&Node> = members.iter().map(|&node| &nodes[node]).collect();
        let (mut rows, mut builder) = (rows(net, &states, drops)?, Builder::plain());
        for row in &mut rows {
            for step in row {
                step.to = members.binary_search(&step.to).ok()?;
                builder.push(step.to, step.intensity);
            }
            builder.end_row();
        }
        let rates = builder.finish();
        let order = Some(linear::Plan::new(&rates)).filter(|order| order.work <= MOST_WORK)?;
        Some(Self { states, rows, balanced: Balanced::new(order.into(), &rates, &Monitor::new()).ok()? })
    }

    /// For each activity whose delay is ever dropped or drawn again, the rate at which that happens while it runs.
    fn drops(&self, net: &Net) -> Option<FxHashMap<usize, f64>> {
        let (mut m, mut sums) = (net.initial_marking(), FxHashMap::<usize, (f64, f64)>::default());
        for (state, row) in self.rows.iter().enumerate().filter(|&(state, _)| self.states[state].is_stable) {
            load(&mut m, self.states[state]);
            let activities = row.iter().map(|step| step.activity);
            let mut running =
                Vec::from_iter(activities.filter(|&activity| matches!(net.delay(activity, &m), Ok(Some(_)))));
            running.dedup();
            let share = self.balanced.stationary[state];
            running.iter().for_each(|&activity| sums.entry(activity).or_default().1 += share);
            for step in row.iter().filter(|_| !running.is_empty()) {
                let next = self.settled(step.to);
                load(&mut m, self.states[next]);
                for &activity in running.iter().filter(|&&activity| activity != step.activity && next != state) {
                    if net.intensity(activity, &m).ok()? == 0.0 || net.reactivates(activity, &m).ok()? {
                        sums.entry(activity).or_default().0 += share * step.intensity;
                    }
                }
            }
        }
        let dropped = sums.into_iter().filter(|&(_, (flow, _))| flow > 0.0);
        Some(dropped.map(|(activity, (flow, share))| (activity, flow / share)).collect())
    }

    /// The stable state that the likeliest steps from this one lead to.
    fn settled(&self, state: usize) -> usize {
        let likeliest = |&state: &usize| {
            let steps = self.rows[state].iter().filter(|_| !self.states[state].is_stable);
            steps.max_by(|a, b| a.intensity.total_cmp(&b.intensity)).map(|step| step.to)
        };
        std::iter::successors(Some(state), likeliest).take(100).last().unwrap_or(state)
    }
}

fn rows(net: &Net, states: &[&Node], drops: &FxHashMap<usize, f64>) -> Option<Vec<Vec<Step>>> {
    let (mut m, mut rows) = (net.initial_marking(), Vec::new());
    for node in states {
        load(&mut m, node);
        let timed = |&step: &Step| {
            let speed = match node.is_stable {
                true => net.delay(step.activity, &m).ok()?.map_or(1.0, |delay| rate(delay, drops.get(&step.activity))),
                false => f64::INFINITY,
            };
            Some(Step { intensity: step.intensity * speed, ..step }).filter(|step| step.intensity > 0.0)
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

/// The exponential rate that ends before it is dropped as often as this delay does, were it a gamma delay with the same
/// moments. So a time-out that the model seldom reaches is as rare in the chain.
fn rate(delay: Delay, drop_rate: Option<&f64>) -> f64 {
    let (mean, spread) = delays::moments(delay);
    let Some(drop_rate) = drop_rate.filter(|&rate| rate * mean > 0.0) else { return mean.recip() };
    let exponent = if spread > 0.0 { (drop_rate * mean * spread).ln_1p() / spread } else { drop_rate * mean };
    drop_rate / exponent.min(MOST_UNLIKELY).exp_m1()
}
