//! Tells the formats apart, and turns the foreign ones into RON.

use std::path::Path;

use crate::Error;
use crate::source::Source;

/// A format other than RON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Jani,
    /// PNML and PNPRO, which their root elements tell apart.
    Xml,
}

impl Format {
    /// By the name's ending, or else by the first character. `None` is RON.
    fn of(source: &Source) -> Option<Self> {
        let ending = Path::new(source.name()).extension().map(|ending| ending.to_string_lossy().to_lowercase());
        match (ending.as_deref(), source.text().trim_start().chars().next()) {
            (Some("ron"), _) => None,
            (Some("jani"), _) => Some(Self::Jani),
            (Some("pnml" | "pnpro" | "xml"), _) | (_, Some('<')) => Some(Self::Xml),
            (_, Some('{')) => Some(Self::Jani),
            _ => None,
        }
    }
}

/// The RON form of a text in a foreign format, and `None` for a text in RON.
pub(crate) fn translate(source: &Source) -> Result<Option<String>, Error> {
    Format::of(source).map(|format| crate::import::to_ron(format, source)).transpose()
}
