//! Loading what a completion will need, all at once.
//!
//! With thousands of replicas, a completion follows a chain of tables that are not in the cache, and waits for each in
//! turn. All of them are in the order of the replicas, so the entries can be guessed and fetched side by side.

use std::hint::black_box;

/// How far along the replicas an activity lies, from 0 to 1. A wrong guess costs a little time and nothing else.
#[derive(Clone, Copy, Debug)]
pub struct Guess(u32);

impl Guess {
    #[inline]
    pub fn new(activity: usize, activities: usize) -> Self {
        Self(((activity as f64 + 0.5) / activities as f64 * f64::from(u32::MAX)) as u32)
    }

    /// Reads something of the entry that lies as far along a table.
    #[inline]
    pub fn fetch<T, Read>(self, table: &[T], read: impl FnOnce(&T) -> Read) {
        if let Some(entry) = table.get(((table.len() as u64).wrapping_mul(self.0.into()) >> u32::BITS) as usize) {
            black_box(read(entry));
        }
    }
}
