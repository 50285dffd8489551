//! The running delays that are not exponential.

use std::collections::BTreeSet;

use rand::RngExt;
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};
use rustc_hash::FxHashMap;
use san_core::Delay;

use super::Random;

/// Times this close, relative, are one instant: three delays of 0.1 end together with one of 0.3.
const SAME_INSTANT: f64 = 64.0 * f64::EPSILON;

/// The latest time that counts as the same instant.
#[inline]
pub(super) fn instant_end(time: f64) -> f64 {
    time * (1.0 + SAME_INSTANT)
}

/// Draws from a delay whose parameters the net has checked.
pub(super) fn draw(delay: Delay, random: &mut Random) -> f64 {
    let mut gamma = |shape: f64| Gamma::new(shape, 1.0).expect("the shape is positive").sample(random);
    let time = match delay {
        Delay::Deterministic(time) => return time,
        Delay::Erlang { stages, rate } => gamma(stages.into()) / rate,
        Delay::Gamma { shape, rate } => gamma(shape) / rate,
        Delay::Uniform { min, max } => return min + (max - min) * random.random::<f64>(),
        Delay::Weibull { shape, scale } => scale * random.sample::<f64, _>(Exp1).powf(shape.recip()),
        Delay::LogNormal { mu, sigma } => (mu + sigma * random.sample::<f64, _>(StandardNormal)).exp(),
        _ => unreachable!("san-solve and san-core are released together"),
    };
    // A draw that underflows must still take time.
    time.max(f64::MIN_POSITIVE)
}

pub(super) fn mean(delay: Delay) -> f64 {
    match delay {
        Delay::Deterministic(time) => time,
        Delay::Erlang { stages, rate } => f64::from(stages) / rate,
        Delay::Gamma { shape, rate } => shape / rate,
        Delay::Uniform { min, max } => min.midpoint(max),
        Delay::Weibull { shape, scale } => scale * statrs::function::gamma::gamma(1.0 + shape.recip()),
        Delay::LogNormal { mu, sigma } => (mu + sigma * sigma / 2.0).exp(),
        _ => unreachable!("san-solve and san-core are released together"),
    }
}

/// Ordered by its end, and then by when it was drawn. The bits of times, which are not negative, order as they do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Timer {
    end: u64,
    serial: u64,
    activity: u32,
}

#[derive(Clone, Default)]
pub(super) struct Timers {
    queue: BTreeSet<Timer>,
    /// Each running activity's timer, and when it was drawn.
    running: FxHashMap<u32, (Timer, f64)>,
    drawn: u64,
    /// The instant whose timers have been given one and the same end.
    gathered: Option<u64>,
}

impl Timers {
    pub fn start(&mut self, activity: usize, now: f64, delay: f64) {
        self.stop(activity);
        self.drawn += 1;
        let timer = Timer { end: (now + delay).abs().to_bits(), serial: self.drawn, activity: activity as u32 };
        self.queue.insert(timer);
        self.running.insert(timer.activity, (timer, now));
    }

    pub fn stop(&mut self, activity: usize) {
        if let Some((timer, _)) = self.running.remove(&(activity as u32)) {
            self.queue.remove(&timer);
        }
    }

    pub fn clear(&mut self) {
        self.queue.clear();
        self.running.clear();
        self.gathered = None;
    }

    /// When a running activity's delay began, and when it ends.
    pub fn span(&self, activity: usize) -> Option<(f64, f64)> {
        self.running.get(&(activity as u32)).map(|&(timer, start)| (start, f64::from_bits(timer.end)))
    }

    pub fn activities(&self) -> impl Iterator<Item = usize> {
        self.queue.iter().map(|timer| timer.activity as usize)
    }

    #[inline]
    pub fn first_end(&self) -> Option<f64> {
        self.queue.first().map(|timer| f64::from_bits(timer.end))
    }

    /// Of the delays that end at the first instant, the one that was drawn first.
    pub fn first(&mut self) -> Option<usize> {
        let end = self.queue.first()?.end;
        if self.gathered.replace(end) != Some(end) && self.queue.len() > 1 {
            let key = |end| Timer { end, serial: u64::MAX, activity: 0 };
            let same_instant = key(end)..=key(instant_end(f64::from_bits(end)).to_bits());
            while let Some(&late) = self.queue.range(same_instant.clone()).next() {
                self.queue.remove(&late);
                self.queue.insert(Timer { end, ..late });
                self.running.entry(late.activity).and_modify(|(timer, _)| timer.end = end);
            }
        }
        self.queue.first().map(|timer| timer.activity as usize)
    }
}
