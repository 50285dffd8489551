//! A model becomes a Markov chain: its stable markings, the rates between them, and rewards on them.

mod crew;
mod expander;
mod growth;
mod memo;
mod moves;
mod packing;
mod path;
mod rerate;
mod rewards;
mod search;
mod slips;
mod table;
mod vanishing;

use std::sync::{Arc, OnceLock};

use packing::{Cursor, Packing};
pub(crate) use rewards::Earnings;
use san_core::Model;
use san_core::engine::{Net, Room, Timing, errors};
pub(crate) use slips::check;
use table::Keys;

use crate::linear::{Plan, Rates};
use crate::memory::Memory;
use crate::{Error, Monitor};

/// How large a state space may grow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub states: usize,
    pub memory: Memory,
}

/// Why work on a marking stopped.
pub(crate) enum Halt {
    /// Keys need another word.
    KeysFull,
    /// A lumped Rep needs more room.
    Crowded(u32),
    /// Something is wrong, in the marking with this key if it is known.
    Fault { error: Box<Error>, key: Option<Box<[u64]>> },
}

impl Halt {
    fn at(self, key: &[u64]) -> Self {
        match self {
            Self::Fault { error, key: None } => Self::Fault { error, key: Some(key.into()) },
            other => other,
        }
    }
}

impl<E: Into<Error>> From<E> for Halt {
    #[cold]
    fn from(error: E) -> Self {
        Self::Fault { error: Box::new(error.into()), key: None }
    }
}

/// The stable markings, which models that differ only in their rates have in common.
struct States {
    room: Room,
    keys: Keys,
    /// The states in which no activity is enabled, in ascending order.
    dead: Vec<u32>,
    plan: OnceLock<Arc<Plan>>,
}

/// A model's Markov chain.
pub(crate) struct Space {
    net: Net,
    packing: Packing,
    states: Arc<States>,
    pub rates: Rates,
    /// The states in which the chain may start, which are the first ones, and their probabilities.
    pub initial: Vec<(usize, f64)>,
}

impl Space {
    pub fn explore(model: &Model, limits: Limits, monitor: &Monitor) -> Result<Self, Error> {
        require_exponential(&Net::lumped(model, &Room::default())?)?;
        let (space, limit) = search::explore(model, limits, monitor)?;
        limit.map_or(Ok(space), Err)
    }

    pub fn size(&self) -> usize {
        self.rates.size()
    }

    /// Where the order of elimination is kept once it is known.
    pub fn plan(&self) -> &OnceLock<Arc<Plan>> {
        &self.states.plan
    }

    pub fn bytes(&self) -> u64 {
        self.states.keys.bytes() + self.rates.bytes()
    }

    pub fn initial_distribution(&self) -> Vec<f64> {
        let mut distribution = vec![0.0; self.size()];
        self.initial.iter().for_each(|&(state, probability)| distribution[state] = probability);
        distribution
    }

    pub fn places(&self) -> Vec<String> {
        (0..self.net.slot_count()).map(|slot| self.net.slot_name(slot)).collect()
    }

    pub fn marking(&self, state: usize) -> Vec<i64> {
        self.packing.unpack(&self.net, self.key(state))
    }

    pub fn describe(&self, state: usize) -> String {
        self.net.describe(&self.marking(state))
    }

    fn key(&self, state: usize) -> &[u64] {
        self.states.keys.get(state)
    }

    fn cursor(&self) -> Cursor<'_> {
        Cursor::new(&self.net, &self.packing)
    }

    fn path_to(&self, state: Option<usize>, beyond: Option<&[u64]>) -> Vec<String> {
        path::path_to(&self.net, &self.packing, (&self.states.keys, &self.rates, self.initial.len()), state, beyond)
    }

    /// The error for a halt in a state that has been explored before.
    fn fault_in(&self, state: Option<usize>, halt: Halt) -> Error {
        match halt {
            Halt::Fault { error, key } => error.reached_by(self.path_to(state, key.as_deref())),
            Halt::KeysFull | Halt::Crowded(_) => impure().into(),
        }
    }
}

fn impure() -> san_core::Error {
    errors::submodel("the model", "a closure gave two results for one marking; it must depend on nothing else")
}

fn first_general(net: &Net) -> Option<usize> {
    (0..net.activity_count()).find(|&activity| net.timing(activity) == Timing::General)
}

fn require_exponential(net: &Net) -> Result<(), Error> {
    first_general(net).map_or(Ok(()), |found| Err(Error::NotExponential { activity: net.kind_name(net.kind(found)) }))
}
