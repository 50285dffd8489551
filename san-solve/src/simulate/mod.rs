//! Discrete-event simulation: the same models, measures and firing rule as the solver's, with any delays.

mod batch_means;
mod columns;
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
mod timeless;
mod timers;
mod trace;
mod urn;
mod verdict;

use std::ops::ControlFlow;

use rand::SeedableRng;
use san_core::{Model, Settings, Study};

use crate::selection::Selection;
use crate::{Error, Monitor, PointResults, Results, study};
pub use trace::Completion;

/// A generator whose numbers are the same on all platforms.
type Random = rand_xoshiro::Xoshiro256PlusPlus;

const DEFAULT_MAX_EVENTS: u64 = 1_000_000_000;

/// Estimates a model's measures by simulation, each with a confidence interval.
///
/// It runs until every measure is as precise as was asked, on the threads of the current `rayon` pool. One seed gives
/// the same digits on any number of threads.
///
/// ```
/// use san_compose::Submodel;
/// use san_core::{Delay, Measure, Reward, San};
/// use san_solve::Simulator;
///
/// let mut queue = San::new("queue");
/// let jobs = queue.place("jobs", 0);
/// queue.timed("arrive", |_| 0.5).output(jobs);
/// queue.delayed("serve", |_| Delay::Deterministic(1.0)).input(jobs);
/// let mut model = Submodel::from(queue).build()?;
/// model.measure("response", Measure::little(Reward::rate(move |m| m[jobs] as f64), "arrive"))?;
///
/// let response = &Simulator::new().seed(7).simulate(&model)?["response"];
/// assert!((response.value - 1.5).abs() < 2.0 * response.error);
/// # Ok::<(), san_solve::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Simulator {
    seed: u64,
    confidence: f64,
    precision: f64,
    max_events: Option<u64>,
    selection: Selection,
    monitor: Monitor,
}

impl Default for Simulator {
    fn default() -> Self {
        let (selection, monitor) = Default::default();
        Self { seed: 0, confidence: 0.95, precision: 0.01, max_events: None, selection, monitor }
    }
}

impl Simulator {
    /// A simulator with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// The seed of the random numbers. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How often an interval is to hold the true value. The default is 0.95.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// The half-width, relative to the value, at which a measure is finished. The default is 0.01.
    pub fn precision(self, precision: f64) -> Self {
        Self { precision, ..self }
    }

    /// The most completions, of all runs together.
    ///
    /// By default there may be 10⁹, but measures that plainly need more are given up after a twentieth of them.
    pub fn max_events(self, max_events: u64) -> Self {
        Self { max_events: Some(max_events), ..self }
    }

    /// Finds only these measures. The default is all of the model's.
    pub fn measures(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { selection: Selection::of(names), ..self }
    }

    /// Reports progress to this monitor, and stops when it is cancelled.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Estimates the measures.
    ///
    /// If the events run out, the monitor is cancelled or a measure has no steady state, the error is
    /// [`Error::Unfinished`], which holds the estimates so far.
    pub fn simulate(&self, model: &Model) -> Result<Results, Error> {
        self.check_options()?;
        experiment::run(self, model, &self.monitor)
    }

    /// Simulates each point of a study. All points use the same seed, which sharpens comparisons between them.
    pub fn study(&self, model: &Model, study: &Study) -> Result<Vec<PointResults>, Error> {
        study::collect(study, |points, sink| self.each_point(model, points, sink))
    }

    /// Simulates the model with each of some settings, and hands each result to `sink`, with its position, as soon as
    /// it is known. A point gives the digits that [`simulate`](Self::simulate) would.
    pub fn each_point(
        &self,
        model: &Model,
        points: &[Settings],
        mut sink: impl FnMut(usize, Result<Results, Error>) -> ControlFlow<()> + Send,
    ) -> Result<(), Error> {
        self.check_options()?;
        let silent = self.monitor.silent();
        study::each_point(model, points, &self.monitor, |model, ()| experiment::run(self, model, &silent), &mut sink)
    }

    /// The first `length` completions of one run, or fewer if it ends in a deadlock.
    pub fn trace(&self, model: &Model, length: usize) -> Result<Vec<Completion>, Error> {
        trace::trace(&plan::Plan::new(model)?, length, Random::seed_from_u64(self.seed), &self.monitor)
    }

    /// Streams of random numbers that do not overlap.
    fn randoms(&self) -> impl Iterator<Item = Random> + use<> {
        std::iter::successors(Some(Random::seed_from_u64(self.seed)), |earlier| {
            let mut random = earlier.clone();
            random.jump();
            Some(random)
        })
    }

    fn event_limit(&self) -> u64 {
        self.max_events.unwrap_or(DEFAULT_MAX_EVENTS)
    }

    fn check_options(&self) -> Result<(), Error> {
        let require = |is_met: bool, option, value, wanted| match is_met {
            true => Ok(()),
            false => Err(Error::Option { option, value, wanted }),
        };
        let is_share = |value: f64| value > 0.0 && value < 1.0;
        require(is_share(self.confidence), "confidence", self.confidence, "between 0 and 1, as 0.95 is")?;
        require(is_share(self.precision), "precision", self.precision, "between 0 and 1, as 0.01 is")?;
        require(self.event_limit() > 0, "limit on events", 0.0, "at least 1")
    }
}
