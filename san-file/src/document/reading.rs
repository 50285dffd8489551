//! Runs the RON reader, and places its errors in the text.

use std::cell::Cell;

use ron::extensions::Extensions;
use serde::de::DeserializeOwned;

use super::{Document, near_miss};
use crate::source::{Fault, Outcome, Span, offset};

// Serde hands no context down to a field, and only a string back up, so both travel beside it.
thread_local! {
    /// The number of the source that is being read, and the address of its first byte.
    static ORIGIN: Cell<(u32, usize)> = const { Cell::new((0, 0)) };
    static FAULT: Cell<Option<Fault>> = const { Cell::new(None) };
}

/// The span of a slice of the text that is being read.
pub(super) fn span_of(slice: &str) -> Span {
    let (source, origin) = ORIGIN.get();
    let start = slice.as_ptr().addr() - origin;
    Span::new(source, start..start + slice.len())
}

/// Ends the reading with this fault.
pub(super) fn report<E: serde::de::Error>(fault: Fault) -> E {
    let error = E::custom(fault.problem());
    FAULT.set(Some(fault));
    error
}

pub(super) fn take_fault() -> Option<Fault> {
    FAULT.take()
}

pub(super) fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

pub(crate) fn read_document(text: &str, source: u32) -> Outcome<Document> {
    near_miss::check_start(text, source)?;
    read(text, source, 0)
}

/// Reads the text of a source from `start` on.
pub(crate) fn read<T: DeserializeOwned>(text: &str, source: u32, start: usize) -> Outcome<T> {
    ORIGIN.set((source, text.as_ptr().addr()));
    let ron = &text[start..];
    near_miss::check_characters(ron)?;
    options().from_str(ron).map_err(|error| match take_fault() {
        Some(fault) => near_miss::reconsider(text, fault),
        None => {
            let [from, to] =
                [error.span.start, error.span.end].map(|position| start + offset(ron, position.line, position.col));
            near_miss::explain(&error.code, text, Span::new(source, from..to))
        }
    })
}
