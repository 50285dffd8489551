//! Something of its own for each thread of the pool, made when the thread first needs it.

use std::sync::{Mutex, PoisonError};

/// Keeps neighbours off each other's cache lines.
#[repr(align(128))]
struct Seat<T>(Mutex<Option<T>>);

pub(crate) struct Crew<T>(Vec<Seat<T>>);

impl<T> Crew<T> {
    pub fn new() -> Self {
        Self((0..=rayon::current_num_threads()).map(|_| Seat(Mutex::new(None))).collect())
    }

    /// Runs `work` with this thread's member. If the thread is already using it, `work` gets a fresh one.
    pub fn with<R>(&self, make: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let Seat(seat) = &self.0[rayon::current_thread_index().map_or(0, |index| index + 1) % self.0.len()];
        let lock = || seat.lock().unwrap_or_else(PoisonError::into_inner);
        let seated = lock().take();
        let mut member = seated.unwrap_or_else(make);
        let result = work(&mut member);
        *lock() = Some(member);
        result
    }
}
