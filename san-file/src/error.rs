//! What can be wrong with a model file.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

/// Why a model could not be read or built. In every case the input is at fault.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error("cannot read `{}`: {reason}", .path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// Why not.
        reason: Arc<std::io::Error>,
    },

    /// Something is wrong at a place in a text.
    #[error("{location}: {problem}{}", .location.excerpt)]
    #[non_exhaustive]
    Text {
        /// Where.
        location: Location,
        /// What is wrong and how to mend it, in words that may change.
        problem: String,
    },

    /// The model, or the parameters that it was given, make no sense.
    #[error(transparent)]
    Model(san_core::Error),
}

impl From<san_core::Error> for Error {
    fn from(error: san_core::Error) -> Self {
        match &error {
            san_core::Error::Source(source) => source.downcast_ref::<Self>().cloned().unwrap_or(Self::Model(error)),
            _ => Self::Model(error),
        }
    }
}

impl From<Error> for san_core::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Model(error) => error,
            other => Self::Source(Arc::new(other)),
        }
    }
}

/// A place in a text. It prints as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub(crate) file: String,
    pub(crate) line: usize,
    pub(crate) column: usize,
    /// The line with a mark under the place, each after a line break.
    pub(crate) excerpt: String,
}

impl Location {
    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The character in the line, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
