//! The options of one solution, and the choice between elimination and iteration.

use std::sync::{Arc, OnceLock};

use crate::linear::{Effort, Plan, Rates};
use crate::memory::Memory;
use crate::{Error, Method, Monitor};

/// Any chain up to this size is worth ordering, to see whether elimination is cheap.
const ALWAYS_ORDERED: usize = 30_000;
/// Elimination is preferred up to this many multiplications, plus so many for each transition.
const CHEAP_WORK: f64 = 2e8;
const CHEAP_WORK_PER_TRANSITION: f64 = 300.0;
/// When iteration has failed, elimination is tried on chains up to this size and this many multiplications.
const LAST_RESORT_SIZE: usize = 3_000_000;
const LAST_RESORT_WORK: f64 = 1e12;

pub(crate) type PlanCell = OnceLock<Arc<Plan>>;

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub method: Method,
    pub max_iterations: usize,
    pub memory: Memory,
    /// What the chain already takes.
    pub bytes_in_use: u64,
    pub monitor: &'a Monitor,
}

impl<'a> Context<'a> {
    pub fn effort(self) -> Effort<'a> {
        Effort { max_iterations: self.max_iterations, monitor: self.monitor }
    }

    /// A plan, if the chain is to be eliminated. `patience` scales the work that counts as cheap.
    pub fn first_choice(self, rates: &Rates, cell: &PlanCell, patience: f64) -> Result<Option<Arc<Plan>>, Error> {
        let plan = || cell.get_or_init(|| Plan::new(rates).into()).clone();
        let cheap = patience * (CHEAP_WORK + CHEAP_WORK_PER_TRANSITION * rates.entries() as f64);
        let is_promising = || {
            rates.size() as f64 <= ALWAYS_ORDERED as f64 * patience
                || is_banded(rates) && Plan::cost_in_given_order(rates).1 <= 30.0 * cheap
        };
        match self.method {
            Method::Iterative => Ok(None),
            Method::Auto => Ok(is_promising().then(plan).filter(|plan| plan.work <= cheap && self.has_room_for(plan))),
            Method::Direct => match plan() {
                plan if self.has_room_for(&plan) => Ok(Some(plan)),
                plan => Err(Error::OutOfMemory {
                    method: "elimination (--method direct)",
                    needed: self.bytes_in_use + plan.bytes(),
                    allowed: self.memory.bytes(),
                }),
            },
        }
    }

    /// A plan to fall back on when iteration has not reached the tolerance.
    pub fn last_resort(self, rates: &Rates, cell: &PlanCell) -> Option<Arc<Plan>> {
        (self.method == Method::Auto && rates.size() <= LAST_RESORT_SIZE)
            .then(|| cell.get_or_init(|| Plan::new(rates).into()).clone())
            .filter(|plan| plan.work <= LAST_RESORT_WORK && self.has_room_for(plan))
    }

    fn has_room_for(self, plan: &Plan) -> bool {
        self.memory.allows(self.bytes_in_use + plan.bytes())
    }
}

/// Whether most of a sample of states link only to states with numbers close to theirs.
fn is_banded(rates: &Rates) -> bool {
    const SAMPLES: usize = 64;
    let is_local = |state: &usize| rates.targets_of(*state).all(|target| target.abs_diff(*state) <= 300);
    (0..SAMPLES).map(|sample| sample * rates.size() / SAMPLES).filter(is_local).count() > SAMPLES / 2
}
