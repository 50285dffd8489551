//! What the other san crates build on. It is no part of the public API, and may change in any release.

mod declaration;
pub mod errors;
mod folding;
mod foresight;
mod incremental;
mod journal;
mod lookup;
mod model;
pub(crate) mod net;
mod parameters;
mod query;
mod readers;
pub(crate) mod running_tally;
mod scope;
pub(crate) mod structure;

pub use declaration::{Declaration, SanExt};
pub use folding::{Fold, ReplicaId, ReplicasExt};
pub use foresight::Guess;
pub use incremental::Incremental;
pub use journal::Journal;
pub use lookup::qualifies;
pub use model::ModelExt;
pub use net::{Attempt, MAX_MARKING_SIZE, Net, Room, Timing};
pub use parameters::ParametersExt;
pub use query::{Formula, Impulse, Payoff, Query};
pub use readers::Readers;
pub use scope::{Alias, Group, Link, Members, Part, PlaceName, Scope, Unshared, Variable};

pub use crate::activity::{Condition, Quantity};
pub use crate::marking::MAX_TOKENS;
