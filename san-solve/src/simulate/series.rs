//! Independent streams of random numbers, each cut into batches that double in size as the simulation goes on.
//!
//! The streams, and the work that each does in a round, depend on the model and the options alone. Threads only
//! decide who does that work, so they cannot change a digit.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use rayon::prelude::*;

use super::histogram::Histogram;
use crate::{Error, Monitor, Progress};

/// All streams together keep from this many batches to twice as many.
pub(super) const FEWEST_BATCHES: usize = 512;
/// A stream looks up from its work after this many events.
const EVENTS_BETWEEN_LOOKS: u64 = 1 << 14;
const EVENTS_BETWEEN_REPORTS: u64 = 1 << 19;

/// What a stream added up in a stretch of events or of replications.
#[derive(Clone)]
pub(super) struct Batch {
    pub sums: Vec<f64>,
    pub histograms: Vec<Histogram>,
}

impl Batch {
    fn merge(&mut self, later: &Self) {
        self.sums.iter_mut().zip(&later.sums).for_each(|(sum, more)| *sum += more);
        self.histograms.iter_mut().zip(&later.histograms).for_each(|(histogram, more)| histogram.merge(more));
    }
}

/// What the streams of a round share.
pub(super) struct Round<'a> {
    monitor: &'a Monitor,
    /// The events of the whole simulation, and about how many it will take.
    events: AtomicU64,
    expected: f64,
    /// The first stream that has met a fault. Those before it go on, so that the fault reported is always the same.
    first_failed: AtomicUsize,
}

impl<'a> Round<'a> {
    pub fn new(monitor: &'a Monitor, events: u64, expected: f64) -> Self {
        Self { monitor, events: events.into(), expected, first_failed: usize::MAX.into() }
    }
}

/// The events that one stream may still spend in a round.
pub(super) struct Allowance<'a> {
    round: &'a Round<'a>,
    stream: usize,
    /// Before the next look, and after it.
    near: u64,
    far: u64,
}

impl Allowance<'_> {
    /// Takes one event, unless the stream is to stop.
    #[inline]
    pub fn spend(&mut self) -> bool {
        let may_go_on = self.near > 0 || self.look_up();
        self.near -= u64::from(may_go_on);
        may_go_on
    }

    #[cold]
    fn look_up(&mut self) -> bool {
        let Round { monitor, events, expected, first_failed } = self.round;
        if monitor.is_cancelled() || first_failed.load(Relaxed) < self.stream {
            return false;
        }
        self.near = self.far.min(EVENTS_BETWEEN_LOOKS);
        self.far -= self.near;
        self.near > 0 && {
            let events = events.fetch_add(self.near, Relaxed);
            let progress = Progress::Simulating { events, share_done: (events as f64 / expected).min(1.0) };
            events % EVENTS_BETWEEN_REPORTS >= self.near || monitor.report(progress).is_ok()
        }
    }
}

/// A source of batches.
pub(super) trait Stream: Send {
    /// The next batch, or `None` if the stream cannot go on.
    fn batch(&mut self, size: u64, allowance: &mut Allowance) -> Result<Option<Batch>, Error>;
}

pub(super) struct Series<S> {
    pub streams: Vec<S>,
    /// The batches of each stream. All streams have the same number.
    pub batches: Vec<Vec<Batch>>,
    /// The events or replications in a batch.
    pub size: u64,
    pub events: u64,
    /// Whether a stream could not go on.
    pub has_stopped: bool,
}

impl<S: Stream> Series<S> {
    pub fn new(streams: Vec<S>, size: u64) -> Self {
        Self { batches: vec![Vec::new(); streams.len()], streams, size, events: 0, has_stopped: false }
    }

    pub fn has_enough_batches(&self) -> bool {
        self.streams.len() * self.batches[0].len() >= FEWEST_BATCHES
    }

    /// Lengthens every stream by a quarter at most, spending no more than `events` in all.
    pub fn advance(&mut self, round: &Round, events: u64) -> Result<(), Error> {
        let fewest = FEWEST_BATCHES / self.streams.len();
        if self.batches[0].len() == 2 * fewest {
            self.batches.iter_mut().for_each(merge_pairs);
            self.size *= 2;
        }
        let (size, each) = (self.size, events / self.streams.len() as u64);
        let goal = fewest.max(self.batches[0].len() + fewest / 4);
        let extend = |(number, (stream, batches)): (usize, (&mut S, &mut Vec<Batch>))| {
            let mut allowance = Allowance { round, stream: number, near: 0, far: each };
            while batches.len() < goal {
                let batch = stream.batch(size, &mut allowance);
                match batch.inspect_err(|_| _ = round.first_failed.fetch_min(number, Relaxed))? {
                    Some(batch) => batches.push(batch),
                    None => break,
                }
            }
            round.events.fetch_sub(allowance.near, Relaxed);
            Ok(each - allowance.near - allowance.far)
        };
        let streams = self.streams.par_iter_mut().zip(&mut self.batches).enumerate().with_max_len(1);
        let spent: Vec<Result<u64, Error>> = streams.map(extend).collect();
        self.events += spent.into_iter().sum::<Result<u64, Error>>()?;
        let complete = self.batches.iter().map(Vec::len).min().unwrap_or(0);
        self.batches.iter_mut().for_each(|batches| batches.truncate(complete));
        self.has_stopped = complete < goal;
        Ok(())
    }
}

fn merge_pairs(batches: &mut Vec<Batch>) {
    let mut singles = std::mem::take(batches).into_iter();
    while let (Some(mut first), Some(second)) = (singles.next(), singles.next()) {
        first.merge(&second);
        batches.push(first);
    }
}
