//! From a marking in which instantaneous activities are enabled, to the stable markings that follow, exactly.

use std::ops::Range;

use super::moves::{Move, Mover, Moves};
use super::table::{Keys, Table};
use super::{Halt, growth};
use crate::linear::{Builder, Factors, Plan, Side, recurrent_classes};
use crate::{Error, Monitor};

/// The most markings that one completion may pass through in no time.
const MOST_VANISHING: usize = 2_000_000;
/// A run of forced moves is followed this far before it is suspected of being a loop.
const LONGEST_FORCED_RUN: usize = 64;

/// Completions, each with the marking before it. A move's rate is how often it happens.
pub(crate) struct Completions {
    pub before: Keys,
    pub moves: Moves,
}

impl Completions {
    pub fn new(words: usize) -> Self {
        Self { before: Keys::new(words), moves: Moves::new(words) }
    }

    pub fn clear(&mut self) {
        self.before.clear();
        self.moves.clear();
    }

    pub fn push(&mut self, before: &[u64], completed: Move) {
        self.before.push(before);
        self.moves.push(completed);
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u64], Move<'_>)> {
        self.moves.iter().enumerate().map(|(index, completed)| (self.before.get(index), completed))
    }
}

struct Edge {
    target: usize,
    probability: f64,
    activity: usize,
}

/// The graph of the markings that follow one completion. Its stable markings are those without edges.
pub(crate) struct Settler {
    moves: Moves,
    key: Vec<u64>,
    nodes: Table,
    edges: Vec<Edge>,
    edge_ends: Vec<usize>,
    /// The expected number of visits to each node.
    visits: Vec<f64>,
    waiting_for: Vec<u32>,
    ready: Vec<usize>,
}

impl Settler {
    pub fn new(words: usize) -> Self {
        Self {
            moves: Moves::new(words),
            key: vec![0; words],
            nodes: Table::new(words),
            edges: Vec::new(),
            edge_ends: Vec::new(),
            visits: Vec::new(),
            waiting_for: Vec::new(),
            ready: Vec::new(),
        }
    }

    /// Shares the rate of `arrival` out among the stable markings that follow it, and appends them to `stable`.
    /// The instantaneous completions on the way go to `log`.
    pub fn settle(
        &mut self,
        mover: &mut Mover,
        arrival: Move,
        stable: &mut Moves,
        mut log: Option<&mut Completions>,
    ) -> Result<(), Halt> {
        self.key.copy_from_slice(arrival.key);
        for _ in 0..LONGEST_FORCED_RUN {
            mover.instantaneous(&self.key, &mut self.moves)?;
            match self.moves.len() {
                0 => {
                    stable.push(Move { key: &self.key, ..arrival });
                    return Ok(());
                }
                1 => {
                    let forced = Move { rate: arrival.rate, ..self.moves.get(0) };
                    if let Some(log) = &mut log {
                        log.push(&self.key, forced);
                    }
                    self.key.copy_from_slice(forced.key);
                }
                _ => break,
            }
        }
        self.map_out(mover)?;
        if !self.count_visits_without_loops() {
            self.count_visits_with_loops(mover)?;
        }
        for (node, visits) in self.visits.iter().enumerate() {
            let (key, rate, edges) = (self.nodes.keys().get(node), arrival.rate * visits, self.edges_of(node));
            if edges.is_empty() && rate > 0.0 {
                stable.push(Move { rate, key, ..arrival });
            } else if let Some(log) = &mut log {
                for &Edge { target, probability, activity } in &self.edges[edges] {
                    log.push(key, Move { rate: rate * probability, activity, key: self.nodes.keys().get(target) });
                }
            }
        }
        Ok(())
    }

    fn edges_of(&self, node: usize) -> Range<usize> {
        self.edge_ends[node]..self.edge_ends[node + 1]
    }

    fn map_out(&mut self, mover: &mut Mover) -> Result<(), Halt> {
        self.nodes.clear();
        self.nodes.number(&self.key);
        self.edges.clear();
        self.edge_ends.clear();
        self.edge_ends.push(0);
        while self.edge_ends.len() <= self.nodes.keys().len() {
            mover.instantaneous(self.nodes.keys().get(self.edge_ends.len() - 1), &mut self.moves)?;
            let total: f64 = self.moves.iter().map(|choice| choice.rate).sum();
            for Move { rate, activity, key } in self.moves.iter() {
                self.edges.push(Edge { target: self.nodes.number(key), probability: rate / total, activity });
            }
            self.edge_ends.push(self.edges.len());
            if self.nodes.keys().len() > MOST_VANISHING {
                let activities = kind_names(mover, self.edges.iter().rev().take(1000));
                let growing = growth::growing_places(mover.cursor(), self.nodes.keys());
                let error =
                    Error::Timeless { activities, marking: mover.cursor().describe(&self.key), growing, path: None };
                return Err(Halt::from(error).at(&self.key));
            }
        }
        Ok(())
    }

    /// Passes the visits on in topological order. Fails if there is no such order.
    fn count_visits_without_loops(&mut self) -> bool {
        let size = self.nodes.keys().len();
        self.waiting_for.clear();
        self.waiting_for.resize(size, 0);
        self.edges.iter().for_each(|edge| self.waiting_for[edge.target] += 1);
        self.visits.clear();
        self.visits.resize(size, 0.0);
        self.visits[0] = 1.0;
        self.ready.extend((self.waiting_for[0] == 0).then_some(0));
        let mut passed = 0;
        while let Some(node) = self.ready.pop() {
            passed += 1;
            for edge in &self.edges[self.edges_of(node)] {
                self.visits[edge.target] += self.visits[node] * edge.probability;
                self.waiting_for[edge.target] -= 1;
                self.ready.extend((self.waiting_for[edge.target] == 0).then_some(edge.target));
            }
        }
        passed == size
    }

    /// With probabilities for rates, the time spent in a node is its number of visits. Elimination finds it without
    /// subtracting, so a loop that is left once in a billion rounds loses no digits.
    fn count_visits_with_loops(&mut self, mover: &mut Mover) -> Result<(), Halt> {
        let size = self.nodes.keys().len();
        let mut builder = Builder::new();
        for node in 0..size {
            self.edges[self.edges_of(node)].iter().for_each(|edge| builder.push(edge.target, edge.probability));
            builder.end_row();
        }
        let graph = builder.finish();
        let leak: Vec<f64> = (0..size).map(|node| f64::from(self.edges_of(node).is_empty())).collect();
        if let Some(trap) = recurrent_classes(&graph).iter().find(|class| leak[class[0] as usize] == 0.0) {
            let activities = kind_names(mover, trap.iter().flat_map(|&node| &self.edges[self.edges_of(node as usize)]));
            let key = self.nodes.keys().get(trap[0] as usize);
            let marking = mover.cursor().describe(key);
            return Err(Halt::from(Error::Timeless { activities, marking, growing: Vec::new(), path: None }).at(key));
        }
        self.visits.fill(0.0);
        self.visits[0] = 1.0;
        let plan = Plan::new(&graph).into();
        Factors::new(plan, &graph, &leak, &Monitor::new())?.solve(Side::Forward, &mut self.visits);
        Ok(())
    }
}

fn kind_names<'a>(mover: &mut Mover, edges: impl Iterator<Item = &'a Edge>) -> Vec<String> {
    let net = mover.cursor().net;
    let kinds: std::collections::BTreeSet<u32> = edges.map(|edge| net.kind(edge.activity)).collect();
    kinds.into_iter().take(20).map(|kind| net.kind_name(kind)).collect()
}
