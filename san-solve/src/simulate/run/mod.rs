//! One trajectory of a model. After a completion, only what read a changed place is looked at again.

mod draw;

use std::collections::BTreeSet;
use std::ops::Range;

use rand::RngExt;
use rand_distr::Exp1;
use san_core::Marking;
use san_core::engine::{Incremental, Journal, Readers, errors};

use super::plan::Plan;
use super::status::Statuses;
use super::time::Time;
use super::timeless::Standstill;
use super::timers::Timers;
use super::urn::Urn;
use super::{Random, delays};
use crate::Error;

/// The tables for so many activities stay in the processor's cache.
const MOST_CACHED: usize = 2000;

/// What happens next in a marking.
#[derive(Clone, Copy)]
pub(super) enum Next {
    /// The marking is not stable, and this instantaneous activity completes.
    Instant(usize),
    /// The marking is stable for `wait`, until the activity completes at the time `at`.
    Timed {
        activity: usize,
        wait: f64,
        at: Time,
    },
    Deadlock,
}

/// The slots that have changed since the start, so that starting again costs no more than the run did.
struct Moved {
    flags: Vec<bool>,
    slots: Vec<u32>,
}

pub(super) struct Run<'a> {
    pub plan: &'a Plan,
    pub marking: Marking,
    pub now: Time,
    /// The slots that the last completion changed, each with its earlier tokens.
    pub changes: Vec<(u32, i64)>,
    pub timers: Timers,
    random: Random,
    tickets: Vec<(f64, u64)>,
    urns: Vec<Urn>,
    /// The bound of each pool's urn in this marking, or 0 if its gate is shut.
    bounds: Vec<f64>,
    /// The running activities whose `reactivate_when` holds.
    reactivating: BTreeSet<u32>,
    /// Whether the marking has changed since the delays were last looked at.
    has_changed: bool,
    is_dead: bool,
    readers: Readers,
    statuses: Statuses,
    moved: Option<Moved>,
    standstill: Standstill,
    reads: Vec<u32>,
    probabilities: Vec<f64>,
}

impl<'a> Run<'a> {
    /// A run in the initial marking, with room for the values of some closures of measures.
    pub fn new(plan: &'a Plan, observers: usize, random: Random) -> Self {
        let (activities, pools) = (plan.net.activity_count(), plan.pools.len());
        let mut marking = plan.net.initial_marking();
        marking.keep_tallies();
        Self {
            plan,
            now: Time::default(),
            changes: Vec::new(),
            timers: Timers::default(),
            random,
            tickets: Vec::new(),
            urns: vec![Urn::default(); pools],
            bounds: vec![0.0; pools],
            reactivating: BTreeSet::new(),
            has_changed: false,
            is_dead: false,
            readers: Readers::new(marking.derived_slot() + 1, activities + observers),
            statuses: Statuses::new(&plan.statuses, pools, observers),
            moved: None,
            standstill: Standstill::default(),
            reads: Vec::new(),
            probabilities: Vec::new(),
            marking,
        }
    }

    /// Goes back to the initial marking at time 0. The first call must come before any completion.
    pub fn restart(&mut self) {
        let fresh = || Moved { flags: vec![false; self.plan.initial.len()], slots: Vec::new() };
        let mut moved = self.moved.take().unwrap_or_else(fresh);
        for slot in moved.slots.drain(..).map(|slot| slot as usize) {
            moved.flags[slot] = false;
            let before = std::mem::replace(&mut self.marking.tokens_mut()[slot], self.plan.initial[slot]);
            self.wake_readers(slot, before);
        }
        self.moved = Some(moved);
        self.timers.activities().for_each(|activity| self.statuses.queue(activity));
        self.timers.clear();
        self.reactivating.clear();
        self.set_dead(false);
        self.standstill = Standstill::default();
        self.now = Time::default();
    }

    /// Draws what happens next. Nothing has happened until it is passed to `complete`.
    #[inline]
    pub fn next(&mut self) -> Result<Next, Error> {
        let (plan, is_large) = (self.plan, self.statuses.activities.len() > MOST_CACHED);
        for pools in &plan.priorities {
            let bound = self.refresh(pools.clone())?;
            if bound > 0.0 {
                let activity = loop {
                    if let Some(activity) = self.draw(pools.clone(), bound) {
                        break activity;
                    }
                };
                if is_large {
                    self.fetch(activity);
                }
                return Ok(Next::Instant(activity));
            }
        }
        let bound = self.refresh(plan.exponential.clone())?;
        if !self.statuses.stale_by_pool[plan.general()].is_empty() || !self.reactivating.is_empty() {
            self.refresh_delays()?;
        }
        let first_end = self.timers.first_end().map(|end| end.max(self.now));
        let left = first_end.map_or(f64::INFINITY, |end| end - self.now);
        if bound > 0.0 {
            let (mean, mut wait) = (bound.recip(), 0.0);
            loop {
                wait += mean * self.random.sample::<f64, _>(Exp1);
                if wait >= left {
                    break;
                }
                let drawn =
                    if is_large { self.draw_with_foresight(bound) } else { self.draw(plan.exponential.clone(), bound) };
                if let Some(activity) = drawn {
                    return Ok(Next::Timed { activity, wait, at: self.now + wait });
                }
            }
        }
        if let (Some(activity), Some(at)) = (self.timers.first(), first_end) {
            return Ok(Next::Timed { activity, wait: left, at });
        }
        self.set_dead(true);
        Ok(Next::Deadlock)
    }

    /// Completes the activity that `next` drew, at its time.
    #[inline]
    pub fn complete(&mut self, activity: usize, wait: f64, at: Time) -> Result<(), Error> {
        let plan = self.plan;
        if wait > 0.0 {
            self.standstill.end();
        } else if self.standstill.lengthen() {
            self.standstill.examine(plan, &self.marking, &self.timers, self.now)?;
        }
        self.now = at;
        let case = self.draw_case(activity)?;
        plan.net.complete(activity, case, &mut self.marking)?;
        if self.statuses.activities[activity].pool as usize == plan.general() {
            self.timers.stop(activity);
            self.statuses.queue(activity);
        }
        self.changes.clear();
        for write in 0..self.marking.writes().len() {
            let (slot, before) = self.marking.writes()[write];
            if self.marking.tokens()[slot as usize] != before {
                self.changes.push((slot, before));
                self.has_changed = true;
                self.wake_readers(slot as usize, before);
                if let Some(moved) = &mut self.moved
                    && !std::mem::replace(&mut moved.flags[slot as usize], true)
                {
                    moved.slots.push(slot);
                }
            }
        }
        self.marking.commit();
        Ok(())
    }

    /// The value of a measure's closure, which is run only if a place that it read has changed.
    #[inline]
    pub fn observe(
        &mut self,
        observer: usize,
        evaluate: impl FnOnce(&Marking) -> Result<f64, san_core::Error>,
    ) -> Result<f64, Error> {
        if self.statuses.observed[observer].is_nan() {
            self.statuses.observed[observer] = self.marking.watch(&mut self.reads, evaluate)?;
            self.readers.set(self.statuses.activities.len() + observer, &self.reads);
        }
        Ok(self.statuses.observed[observer])
    }

    /// The exponential activities that were enabled in the last stable marking.
    pub fn racing(&self) -> impl Iterator<Item = usize> {
        self.plan.exponential.clone().filter(|&pool| self.bounds[pool] > 0.0).flat_map(|pool| self.urns[pool].members())
    }

    /// Whether a closure depends on a slot in this marking.
    pub fn is_read(&self, slot: usize) -> bool {
        let mut is_read = false;
        self.readers.for_each_of(slot, |_| is_read = true);
        is_read
    }

    #[inline]
    fn wake_readers(&mut self, slot: usize, before: i64) {
        let after = self.marking.tokens()[slot];
        self.plan.for_each_crossing(slot, before, after, |activity| self.statuses.cross(activity, after > before));
        let mut wake = |reader| self.statuses.forget(reader);
        self.readers.for_each_of(slot, &mut wake);
        if self.marking.touch(slot) {
            self.readers.for_each_of(self.marking.derived_slot(), &mut wake);
        }
    }

    fn set_dead(&mut self, is_dead: bool) {
        if std::mem::replace(&mut self.is_dead, is_dead) != is_dead {
            let slot = self.marking.derived_slot();
            self.marking.set_deadlock(is_dead);
            self.marking.touch(slot);
            self.readers.for_each_of(slot, |reader| self.statuses.forget(reader));
        }
    }

    /// Brings the pools whose gates are open up to date, and returns the sum of their bounds.
    #[inline]
    fn refresh(&mut self, pools: Range<usize>) -> Result<f64, Error> {
        let (plan, mut bound) = (self.plan, 0.0);
        for pool in pools {
            self.bounds[pool] = 0.0;
            if plan.pools[pool].gate.iter().all(|&(slot, need)| self.marking.tokens()[slot as usize] >= need) {
                while let Some(activity) = self.statuses.stale_by_pool[pool].pop().map(|activity| activity as usize) {
                    let status = &mut self.statuses.activities[activity];
                    status.is_stale = false;
                    let intensity = match (status.lacking, status.intensity.is_nan()) {
                        (0, false) => status.intensity,
                        (0, true) => self.evaluate(activity)?,
                        (_, is_forgotten) => {
                            if is_forgotten && std::mem::take(&mut status.has_reads) {
                                self.readers.set(activity, &[]);
                            }
                            0.0
                        }
                    };
                    self.urns[pool].set(activity, intensity, &mut self.statuses.activities);
                }
                self.bounds[pool] = self.urns[pool].bound();
                bound += self.bounds[pool];
            }
        }
        if bound.is_finite() { Ok(bound) } else { Err(self.too_fast()) }
    }

    /// Runs an activity's closures, and notes what they read.
    fn evaluate(&mut self, activity: usize) -> Result<f64, Error> {
        let intensity = self.marking.watch(&mut self.reads, |m| self.plan.net.intensity(activity, m))?;
        let status = &mut self.statuses.activities[activity];
        if std::mem::replace(&mut status.has_reads, !self.reads.is_empty()) || status.has_reads {
            self.readers.set(activity, &self.reads);
        }
        status.intensity = intensity;
        Ok(intensity)
    }

    #[cold]
    fn too_fast(&self) -> Error {
        let marking = self.plan.net.describe(self.marking.tokens());
        let problem = format!("the rates or weights in the marking {marking} add up to more than a number can hold");
        errors::submodel(&self.plan.name, problem).into()
    }

    /// Starts, drops and draws again the delays that are not exponential, in the order of their activities.
    fn refresh_delays(&mut self) -> Result<(), Error> {
        let net = &self.plan.net;
        let has_changed = std::mem::take(&mut self.has_changed);
        if has_changed {
            self.reactivating.iter().for_each(|&activity| self.statuses.queue(activity as usize));
        }
        let stale = &mut self.statuses.stale_by_pool[self.plan.general()];
        stale.sort_unstable();
        for number in stale.drain(..) {
            let activity = number as usize;
            self.statuses.activities[activity].is_stale = false;
            let (is_enabled, reactivates) = self.marking.watch(&mut self.reads, |m| {
                let is_enabled = net.intensity(activity, m)? > 0.0;
                Ok((is_enabled, is_enabled && net.reactivates(activity, m)?))
            })?;
            self.readers.set(activity, &self.reads);
            if reactivates {
                self.reactivating.insert(number);
            } else {
                self.reactivating.remove(&number);
            }
            if !is_enabled {
                self.timers.stop(activity);
            } else if (reactivates && has_changed || self.timers.of(activity).is_none())
                && let Some(delay) = net.delay(activity, &self.marking)?
            {
                self.timers.start(activity, self.now, delays::draw(delay, &mut self.random));
            }
        }
        Ok(())
    }
}
