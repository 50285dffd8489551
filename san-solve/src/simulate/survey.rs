//! What the markings of a small model prove, where runs could only suggest it: that a reward is constant, that a target
//! is never or not surely reached, or that the long run has several ends.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use san_core::engine::Net;

use super::columns::{Earning, Test};
use super::plan::Plan;
use super::reachable::{self, Node, Reachable, load};
use super::replication::{Question, earned};

/// The work allowed, which takes about as long as the shortest simulation.
const STEPS: u64 = 400_000;

pub(super) struct Survey<'a> {
    net: &'a Net,
    reachable: Reachable,
    /// Unless all delays are exponential, some of the markings found may never occur, and nothing is known of ends.
    is_exact: bool,
    /// The end, a set of markings that is never left, that each marking lies in.
    end_of: Vec<Option<usize>>,
    pub ends: usize,
}

impl<'a> Survey<'a> {
    /// `None` if the model is too large.
    pub fn of(plan: &'a Plan) -> Option<Self> {
        let reachable = reachable::search(&plan.net, &plan.initial, STEPS, |_, _| Ok(())).ok()?;
        let nodes = &reachable.nodes;
        let mut graph = DiGraph::<(), ()>::new();
        nodes.iter().for_each(|_| _ = graph.add_node(()));
        for (from, node) in nodes.iter().enumerate() {
            graph.extend_with_edges(node.steps.iter().map(|&(_, to)| (from as u32, to as u32)));
        }
        let (mut end_of, mut ends) = (vec![None; nodes.len()], 0);
        for class in kosaraju_scc(&graph) {
            let members = || class.iter().copied().map(NodeIndex::index);
            members().for_each(|member| end_of[member] = Some(ends));
            if members().flat_map(|member| &nodes[member].steps).any(|&(_, to)| end_of[to] != Some(ends)) {
                members().for_each(|member| end_of[member] = None);
            } else if members().any(|member| nodes[member].is_stable) {
                ends += 1;
            } else {
                // A loop that takes no time is for a run to report.
                return None;
            }
        }
        Some(Self { net: &plan.net, reachable, is_exact: plan.is_markovian(), end_of, ends })
    }

    /// The end that each of some markings lies in, if ends are known.
    pub fn ends_of<'m>(&self, markings: impl Iterator<Item = &'m [i64]>) -> Option<Vec<Option<usize>>> {
        self.is_exact.then(|| markings.map(|tokens| self.end_of[*self.reachable.numbers.get(tokens)?]).collect())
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
            waiting.extend(self.reachable.nodes[node].steps.iter().map(|&(_, to)| to));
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
        if impulses && node.steps.iter().any(|&(activity, _)| earns(activity)) {
            return None;
        } else if node.is_stable {
            load(&mut m, node);
            let rate = of.reward.rate.as_ref().map_or(Ok(0.0), |rate| net.quantity(rate, &m, of.measure));
            constant = rate.ok().filter(|&rate| constant.is_none_or(|earlier| earlier == rate));
            constant?;
        }
    }
    constant
}
