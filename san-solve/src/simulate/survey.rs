//! What the markings of a small model prove, where runs could only suggest it: that a reward is constant, that a target
//! is never or not surely reached, or that the long run has several ends.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use san_core::engine::Net;
use san_core::{Delay, Marking};

use super::columns::{Earning, Test};
use super::plan::Plan;
use super::reachable::{self, Node, Reachable, load};
use super::replication::{Question, earned};

/// The work allowed, which takes about as long as the shortest simulation.
const STEPS: u64 = 400_000;

pub(super) struct Survey<'a> {
    net: &'a Net,
    reachable: Reachable,
    /// Unless each race is open, some of the markings found may never occur, and nothing is known of ends.
    is_exact: bool,
    /// The end, a set of markings that is never left, that each marking lies in.
    end_of: Vec<Option<usize>>,
    pub ends: usize,
}

impl<'a> Survey<'a> {
    /// `None` if the model is too large.
    pub fn of(plan: &'a Plan) -> Option<Self> {
        let mut is_exact = true;
        let look = |m: &Marking, enabled: &mut Vec<usize>| {
            is_exact &= is_open_race(&plan.net, m, enabled);
            Ok(())
        };
        let reachable = reachable::search(&plan.net, &plan.initial, STEPS, look).ok()?;
        let nodes = &reachable.nodes;
        let mut graph = DiGraph::<(), ()>::new();
        nodes.iter().for_each(|_| _ = graph.add_node(()));
        for (from, node) in nodes.iter().enumerate() {
            graph.extend_with_edges(node.steps.iter().map(|step| (from as u32, step.to as u32)));
        }
        let (mut end_of, mut ends) = (vec![None; nodes.len()], 0);
        for class in kosaraju_scc(&graph) {
            let members = || class.iter().copied().map(NodeIndex::index);
            members().for_each(|member| end_of[member] = Some(ends));
            if members().flat_map(|member| &nodes[member].steps).any(|step| end_of[step.to] != Some(ends)) {
                members().for_each(|member| end_of[member] = None);
            } else if members().any(|member| nodes[member].is_stable) {
                ends += 1;
            } else {
                // A loop that takes no time is for a run to report.
                return None;
            }
        }
        Some(Self { net: &plan.net, reachable, is_exact, end_of, ends })
    }

    /// The end that each of some markings lies in, if ends are known.
    pub fn ends_of<'m>(&self, markings: impl Iterator<Item = &'m [i64]>) -> Option<Vec<Option<usize>>> {
        self.is_exact.then(|| markings.map(|tokens| self.end_of[*self.reachable.numbers.get(tokens)?]).collect())
    }

    /// All markings, and the numbers of those in the end, if it is known that there is just one.
    pub fn only_end(&self) -> Option<(&[Node], Vec<usize>)> {
        let members = (0..self.end_of.len()).filter(|&node| self.end_of[node].is_some());
        (self.is_exact && self.ends == 1).then(|| (&self.reachable.nodes[..], members.collect()))
    }

    /// How far the rate of a reward lies from `level` in any stable marking.
    pub fn widest_departure(&self, of: Earning, level: f64) -> f64 {
        let mut m = self.net.initial_marking();
        let rates = self
            .reachable
            .nodes
            .iter()
            .filter(|node| node.is_stable)
            .filter_map(|node| rate_in(self.net, of, node, &mut m));
        rates.map(|rate| (rate - level).abs()).fold(0.0, f64::max)
    }

    /// The long-run mean of a reward, if it is the same in all markings that may last.
    pub fn steady(&self, earning: Earning) -> Option<f64> {
        let lasting = self.reachable.nodes.iter().zip(&self.end_of).filter(|(_, end)| end.is_some() || !self.is_exact);
        constant(self.net, earning, true, lasting.map(|(node, _)| node))
    }

    /// The answer to a question, if it is the same in all replications, or infinite in some.
    pub fn answer(&self, question: Question) -> Option<f64> {
        let nodes = &self.reachable.nodes;
        match question {
            Question::At { of, .. } => constant(self.net, of, false, nodes.iter()),
            Question::Accumulated { of, from, to, .. } => {
                Some(constant(self.net, of, true, nodes.iter())? * ((to - from) / question.divisor()))
            }
            Question::Reach { target, .. } => (!self.holds(target)?.contains(&true)).then_some(0.0),
            Question::Until { of, target } => {
                let rate = constant(self.net, of, true, nodes.iter())?;
                (rate == 0.0 || self.may_miss(target)?).then(|| earned(rate, f64::INFINITY))
            }
        }
    }

    /// Whether each marking is a stable one in which the condition holds.
    fn holds(&self, test: Test) -> Option<Vec<bool>> {
        let mut m = self.net.initial_marking();
        let holds = |node: &Node| {
            load(&mut m, node);
            Some(node.is_stable && self.net.holds(test.condition, &m, test.measure).ok()?)
        };
        self.reachable.nodes.iter().map(holds).collect()
    }

    /// Whether a run may get to an end without the target, and without passing it on the way.
    fn may_miss(&self, target: Test) -> Option<bool> {
        let mut is_passed = self.holds(target)?;
        if !self.is_exact {
            return Some(!is_passed.contains(&true));
        }
        let mut has_target = vec![false; self.ends];
        self.end_of
            .iter()
            .zip(&is_passed)
            .for_each(|(end, holds)| end.iter().for_each(|&end| has_target[end] |= holds));
        let mut waiting = vec![0];
        while let Some(node) = waiting.pop() {
            if std::mem::replace(&mut is_passed[node], true) {
                continue;
            } else if self.end_of[node].is_some_and(|end| !has_target[end]) {
                return Some(true);
            }
            waiting.extend(self.reachable.nodes[node].steps.iter().map(|step| step.to));
        }
        Some(false)
    }
}

/// The rate of a reward, if it is the same in all the stable markings among `nodes`, and they earn no `impulses`.
pub(super) fn constant<'n>(
    net: &Net,
    of: Earning,
    impulses: bool,
    nodes: impl Iterator<Item = &'n Node>,
) -> Option<f64> {
    let earns = |activity| of.reward.is_earned_by(net.kind(activity));
    let (mut m, mut constant) = (net.initial_marking(), None);
    for node in nodes {
        if impulses && node.steps.iter().any(|step| earns(step.activity)) {
            return None;
        } else if node.is_stable {
            constant = rate_in(net, of, node, &mut m).filter(|&rate| constant.is_none_or(|earlier| earlier == rate));
            constant?;
        }
    }
    constant
}

/// The rate of a reward in a stable marking, which is left in `m`.
pub(super) fn rate_in(net: &Net, of: Earning, node: &Node, m: &mut Marking) -> Option<f64> {
    load(m, node);
    of.reward.rate.as_ref().map_or(Some(0.0), |rate| net.quantity(rate, m, of.measure).ok())
}

/// Whether each enabled activity can be the next to complete, however long it has been running. Of two delays with
/// limits, one may always end first, and so does a delay of 0.
fn is_open_race(net: &Net, m: &Marking, enabled: &[usize]) -> bool {
    let limit = |&activity: &usize| match net.delay(activity, m) {
        Ok(Some(Delay::Deterministic(limit) | Delay::Uniform { max: limit, .. })) => Some(limit),
        Ok(_) => None,
        Err(_) => Some(0.0),
    };
    match enabled.iter().filter_map(limit).collect::<Vec<f64>>()[..] {
        [] => true,
        [limit] => limit > 0.0 || enabled.len() == 1,
        _ => false,
    }
}
