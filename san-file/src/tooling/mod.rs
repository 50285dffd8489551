//! What the `san` command builds on. It is no part of the public API, and may change in any release.

mod criterion;

pub mod outline;
mod plot;
mod slips;

pub use criterion::Criterion;
pub use plot::{Plot, plots};
pub use slips::{Slip, check, model_and_unread};

use crate::ModelFile;
pub use crate::code::Interval;
use crate::document::essence;
pub use crate::values::{parse_value, parse_values};

/// For each of a model's files, the text that its results depend on. Where the files lie plays no part.
pub fn essences(file: &ModelFile) -> impl Iterator<Item = String> {
    file.library.files.iter().map(|loaded| match loaded.original.text() {
        // Its translation may be worded otherwise in a later release.
        text if loaded.is_foreign => text.into(),
        text => essence(text),
    })
}
