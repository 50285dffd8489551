//! Linear systems in the matrix A = D − R of a chain: R holds the rates between its states, and the diagonal D each
//! state's total rate out, which includes a `leak` to states outside the chain.

mod aggregation;
mod builder;
mod classes;
mod enclosure;
mod factors;
mod fronts;
mod iterative;
mod krylov;
mod multilevel;
mod plan;
mod poisson;
pub(crate) mod rates;
mod sweeps;
mod tiles;
mod twofold;
pub(crate) mod vectors;
mod wide;

pub(crate) use builder::Builder;
pub(crate) use classes::{can_reach, reachable, recurrent_classes};
pub(crate) use enclosure::{Enclosure, enclose, residual};
pub(crate) use factors::Factors;
pub(crate) use iterative::{Assessment, Effort, Iterative};
pub(crate) use plan::Plan;
pub(crate) use poisson::{Balanced, Bracket, Potential};
pub(crate) use rates::Rates;
pub(crate) use tiles::{TILE, Tiles};
pub(crate) use twofold::{Twofold, Twofolds};

/// Half the gap between 1 and the next double: the most that one operation can be off by, relatively.
pub(crate) const ROUNDING: f64 = f64::EPSILON / 2.0;

/// On which side of the matrix the unknown stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    /// x A = b: what flows into each state, such as the time spent there.
    Forward,
    /// A x = b: what lies ahead of each state, such as the reward still to be earned.
    Backward,
}
