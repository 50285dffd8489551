//! Handles to places.

use std::sync::atomic::{AtomicU32, Ordering};

/// Identifies the submodel or scope that made a handle, so that a foreign handle is an error and not a wrong place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Owner(u32);

impl Owner {
    /// Owns no handle.
    pub const NOBODY: Self = Self(0);
    /// Marks a handle made with an index past the end of its array.
    pub const OUT_OF_RANGE: Self = Self(1);

    pub fn fresh() -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed) % (u32::MAX - 2) + 2)
    }
}

/// A handle to a place. Index a [`Marking`](crate::Marking) with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub(crate) owner: Owner,
    pub(crate) index: u32,
}

/// A handle to an array of places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Places {
    pub(crate) first: Place,
    pub(crate) len: u32,
}

impl Places {
    /// The place at `index`, counted from 0. Using a place past the end is an error of the model.
    #[inline]
    pub fn at(self, index: usize) -> Place {
        if index < self.len as usize {
            Place { index: self.first.index + index as u32, ..self.first }
        } else {
            Place { owner: Owner::OUT_OF_RANGE, index: index.try_into().unwrap_or(u32::MAX) }
        }
    }

    /// The number of places.
    pub fn len(self) -> usize {
        self.len as usize
    }

    /// Whether there are no places.
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The places, in order.
    pub fn iter(self) -> impl ExactSizeIterator<Item = Place> + Clone {
        (0..self.len()).map(move |index| self.at(index))
    }
}
