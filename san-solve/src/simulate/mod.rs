//! Discrete-event simulation: the same models, measures and firing rule as the solver's, with any delays.

mod batch_means;
mod columns;
mod delays;
mod experiment;
mod finding;
mod histogram;
mod long_run;
mod passage;
mod plan;
mod reachable;
mod replicated;
mod replication;
mod run;
mod series;
mod statistics;
mod status;
mod survey;
mod symptoms;
mod time;
mod timeless;
mod timers;
mod trace;
mod twin;
mod urn;
mod verdict;

pub(crate) use experiment::run;
use rand::SeedableRng;
pub(crate) use trace::trace;
pub use trace::{Change, Completion};

/// A generator whose numbers are the same on all platforms.
type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// Streams of random numbers that do not overlap.
fn randoms(seed: u64) -> impl Iterator<Item = Random> {
    std::iter::successors(Some(Random::seed_from_u64(seed)), |earlier| {
        let mut random = earlier.clone();
        random.jump();
        Some(random)
    })
}
