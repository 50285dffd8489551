//! A model becomes numbers: by solving its Markov chain with a [`Solver`], or with a [`Simulator`].
//!
//! ```
//! use san_compose::Submodel;
//! use san_core::{Measure, Reward, San};
//! use san_solve::{Simulator, Solver};
//!
//! let mut net = San::new("unit");
//! let up = net.place("up", 1);
//! net.timed("fail", |_| 1.0).input(up);
//! net.timed("repair", |_| 9.0).when(move |m| m[up] == 0).output(up);
//! let mut model = Submodel::from(net).build()?;
//! model.measure("availability", Measure::steady(Reward::when(move |m| m[up] == 1)))?;
//!
//! let solved = &Solver::new().solve(&model)?["availability"];
//! assert!((solved.value - 0.9).abs() <= solved.error);
//! let simulated = &Simulator::new().seed(1).simulate(&model)?["availability"];
//! assert!((simulated.value - 0.9).abs() <= 2.0 * simulated.error);
//! # Ok::<(), san_solve::Error>(())
//! ```

mod chain;
mod error;
mod explore;
mod findings;
mod linear;
mod memory;
mod monitor;
mod numeric;
mod parallel;
mod results;
mod selection;
mod sensitivity;
mod simulate;
mod simulator;
mod solver;
mod study;

pub use chain::Chain;
pub use error::Error;
pub use findings::{Findings, Warning};
pub use monitor::{Monitor, Progress};
pub use results::{ErrorKind, Measurement, Results};
pub use sensitivity::{Elasticity, Sensitivity};
pub use simulate::{Change, Completion};
pub use simulator::Simulator;
pub use solver::{Method, Solver};
#[doc(no_inline)]
pub use sprs;
pub use study::PointResults;

/// The Rust in the README and in the tutorial, run as tests.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/tutorial.md")]
struct Manual;
