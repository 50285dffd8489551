//! The running delays that are not exponential.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::time::{SAME_INSTANT, Time};

/// Ordered by when it may end, and then by when it was drawn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    /// The first time that counts as the instant of its end.
    earliest: Time,
    serial: u64,
    activity: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Timer {
    key: Key,
    pub start: Time,
    pub end: Time,
}

impl Timer {
    pub fn is_due(&self, now: Time) -> bool {
        self.key.earliest <= now
    }
}

#[derive(Clone, Default)]
pub(super) struct Timers {
    queue: BTreeSet<Key>,
    running: FxHashMap<u32, Timer>,
    drawn: u64,
    /// The instant whose timers have been given one and the same end.
    gathered: Option<Time>,
}

impl Timers {
    pub fn start(&mut self, activity: usize, now: Time, delay: f64) {
        self.stop(activity);
        self.drawn += 1;
        let key = Key { earliest: now + delay * (1.0 - SAME_INSTANT), serial: self.drawn, activity: activity as u32 };
        self.queue.insert(key);
        self.running.insert(key.activity, Timer { key, start: now, end: now + delay });
    }

    pub fn stop(&mut self, activity: usize) {
        if let Some(timer) = self.running.remove(&(activity as u32)) {
            self.queue.remove(&timer.key);
        }
    }

    pub fn clear(&mut self) {
        self.queue.clear();
        self.running.clear();
        self.gathered = None;
    }

    pub fn of(&self, activity: usize) -> Option<&Timer> {
        self.running.get(&(activity as u32))
    }

    pub fn activities(&self) -> impl Iterator<Item = usize> {
        self.queue.iter().map(|key| key.activity as usize)
    }

    #[inline]
    pub fn first_end(&self) -> Option<Time> {
        self.queue.first().map(|key| self.running[&key.activity].end)
    }

    /// Of the delays that end at the first instant, the one that was drawn first.
    pub fn first(&mut self) -> Option<usize> {
        let Key { earliest, activity, .. } = *self.queue.first()?;
        if self.gathered.replace(earliest) != Some(earliest) && self.queue.len() > 1 {
            let (end, after) =
                (self.running[&activity].end, |earliest| Key { earliest, serial: u64::MAX, activity: 0 });
            let latest = earliest.max(end + (end - earliest).max(0.0));
            let same_instant = after(earliest)..=after(latest);
            while let Some(&late) = self.queue.range(same_instant.clone()).next() {
                let key = Key { earliest, ..late };
                self.queue.remove(&late);
                self.queue.insert(key);
                self.running.entry(key.activity).and_modify(|timer| (timer.key, timer.end) = (key, end));
            }
        }
        self.activities().next()
    }
}
