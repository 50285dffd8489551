//! Stochastic activity networks: places, activities, gates, rewards and measures.
//!
//! A [`San`] is one submodel, written on its own. `san-compose` turns submodels into a [`Model`], and `san-solve`
//! turns a model's [`Measure`]s into numbers.
//!
//! ```
//! use san_core::San;
//!
//! let mut net = San::new("servers");
//! let up = net.place("up", 3);
//! let down = net.place("down", 0);
//! net.timed("fail", move |m| 0.01 * m[up] as f64).input(up).output(down);
//! net.timed("repair", |_| 1.0).input(down).output(up);
//! assert_eq!(net.name(), "servers");
//! ```
//!
//! Every closure must be a pure function of the marking: the solvers call it as seldom as they can, from any thread.

mod activity;
mod delay;
mod error;
mod foresight;
mod lookup;
mod marking;
mod measure;
mod model;
mod net;
mod parameters;
mod place;
mod readers;
mod reward;
mod running_tally;
mod san;
mod scope;
mod study;
mod tally;

pub use activity::{Activity, Case};
pub use delay::Delay;
pub use error::Error;
pub use marking::Marking;
pub use measure::{Measure, Reach};
pub use model::Model;
pub use parameters::{Parameters, Settings, Value};
pub use place::{Place, Places};
pub use reward::Reward;
pub use san::San;
pub use study::Study;
pub use tally::{Replicas, Tally};

/// What the other san crates build on. It is not part of the public API, and may change in any release.
#[doc(hidden)]
pub mod engine {
    pub use crate::activity::{Condition, Quantity};
    pub use crate::error::nearest;
    pub use crate::foresight::Guess;
    pub use crate::lookup::qualifies;
    pub use crate::marking::{Incremental, Journal, MAX_TOKENS};
    pub use crate::measure::Query;
    pub use crate::net::{Completion, MAX_MARKING_SIZE, Net, Room, Timing};
    pub use crate::readers::Readers;
    pub use crate::reward::Impulse;
    pub use crate::running_tally::TallyId;
    pub use crate::san::Declaration;
    pub use crate::scope::{Alias, Group, Link, Members, Part, PlaceName, Scope, Unshared, Variable};
    pub use crate::tally::{Fold, ReplicaId};
}
