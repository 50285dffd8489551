//! A model becomes numbers: by solving its Markov chain, or by simulation.

mod error;
mod monitor;
mod results;
mod selection;
mod simulate;
mod study;

pub use error::Error;
pub use monitor::{Monitor, Progress};
pub use results::{ErrorKind, Estimate, Results};
pub use simulate::{Completion, Simulator};
pub use study::PointResults;
