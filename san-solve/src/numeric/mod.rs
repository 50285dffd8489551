//! A Markov chain becomes the values of measures, each with an honest error.

mod class;
mod context;
mod derivative;
mod differences;
mod evaluation;
mod figure;
mod formula;
mod horizon;
mod long_run;
mod passage;
mod reach;
mod sojourn;
mod transient;

pub(crate) use context::Context;
pub(crate) use derivative::{Slopes, Variable};
pub(crate) use evaluation::Evaluation;
pub(crate) use figure::Figure;
