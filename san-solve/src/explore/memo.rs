//! Remembers what closures gave, by the values of the places that they have been seen to read.
//!
//! A gate reads few places, so most markings look alike to it and its closures are seldom run.

use rustc_hash::{FxHashMap, FxHashSet};
use san_core::engine::Journal;

use super::packing::Cursor;

/// A memo that reaches this size starts again, or gives up if it was of little use.
const MOST_ENTRIES: usize = 1 << 14;

/// The bits of one word of a key that matter, and a rotation that keeps them clear of the other words' bits.
#[derive(Clone, Copy, PartialEq)]
struct Field {
    word: usize,
    mask: u64,
    rotation: u32,
}

pub(crate) struct Memo<V> {
    reads: FxHashSet<u32>,
    fields: Vec<Field>,
    /// How many positions of the packing the fields take into account.
    known_bits: usize,
    entries: FxHashMap<u64, V>,
    hits: usize,
    is_useful: bool,
}

impl<V: Copy> Memo<V> {
    /// A memo for closures that are known to read at least these slots.
    pub fn new(reads: FxHashSet<u32>) -> Self {
        Self {
            reads,
            fields: Vec::new(),
            known_bits: usize::MAX,
            entries: FxHashMap::default(),
            hits: 0,
            is_useful: true,
        }
    }

    /// The slots read so far, unless the memo has given up.
    pub fn reads(&self) -> Option<&FxHashSet<u32>> {
        self.is_useful.then_some(&self.reads)
    }

    pub fn is_useful(&self) -> bool {
        self.is_useful
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    #[inline(always)]
    pub fn get(&mut self, key: &[u64], cursor: &Cursor) -> Option<V> {
        if self.known_bits != cursor.known_bits() {
            self.choose_fields(cursor);
        }
        let found = self.entries.get(&self.digest(key)).copied();
        self.hits += usize::from(found.is_some());
        found
    }

    /// Readies the cursor for running the closures in the marking `key`.
    #[inline]
    pub fn watch(&self, key: &[u64], cursor: &mut Cursor) {
        cursor.move_to(key);
        cursor.marking.drain_reads(|_| {});
        cursor.marking.record_reads(self.is_useful);
    }

    /// Takes in what the closures have read since `watch`. This may empty the memo, or make it give up.
    pub fn learn(&mut self, cursor: &mut Cursor) {
        let known = self.reads.len();
        cursor.marking.drain_reads(|slot| _ = self.reads.insert(slot));
        if self.reads.len() != known || self.known_bits != cursor.known_bits() {
            self.choose_fields(cursor);
        }
        if self.entries.len() == MOST_ENTRIES {
            self.is_useful = self.hits > 2 * MOST_ENTRIES;
            self.forget();
        }
    }

    /// Stores a result, after `learn`.
    pub fn insert(&mut self, key: &[u64], value: V) {
        if self.is_useful {
            self.entries.insert(self.digest(key), value);
        }
    }

    /// All the bits that matter, in one word. No two markings that differ in them have the same digest.
    #[inline(always)]
    fn digest(&self, key: &[u64]) -> u64 {
        self.fields.iter().fold(0, |digest, field| digest | (key[field.word] & field.mask).rotate_left(field.rotation))
    }

    fn forget(&mut self) {
        self.hits = 0;
        self.entries.clear();
        if !self.is_useful {
            (self.entries, self.reads, self.fields) = Default::default();
        }
    }

    #[cold]
    fn choose_fields(&mut self, cursor: &Cursor) {
        self.known_bits = cursor.known_bits();
        let mut positions: Vec<u32> = self.reads.iter().flat_map(|&slot| cursor.positions_of(slot)).collect();
        positions.sort_unstable();
        let mut taken = 0;
        let fields = positions.chunk_by(|a, b| a / 64 == b / 64).map(|in_word| {
            let mask = in_word.iter().fold(0u64, |mask, position| mask | 1 << (position % 64));
            let rotation = (0..64).find(|&rotation| mask.rotate_left(rotation) & taken == 0)?;
            taken |= mask.rotate_left(rotation);
            Some(Field { word: in_word[0] as usize / 64, mask, rotation })
        });
        match fields.collect::<Option<Vec<Field>>>() {
            Some(fields) if fields == self.fields => return,
            Some(fields) => self.fields = fields,
            None => self.is_useful = false,
        }
        self.forget();
    }
}
