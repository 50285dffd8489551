//! Other tools' models as RON text. The one reader then loads that, so importing and solving cannot disagree.

mod jani;
mod names;
mod nets;
mod ron;
mod term;

use std::path::Path;

use crate::Error;
use crate::source::Source;

/// The RON form of a text in a foreign format, and `None` for a text in RON. The format is told by the name's ending,
/// or else by the first character.
pub(crate) fn translate(source: &Source) -> Result<Option<String>, Error> {
    let ending = Path::new(source.name()).extension().map(|ending| ending.to_string_lossy().to_lowercase());
    let model = match (ending.as_deref(), source.text().trim_start().chars().next()) {
        (Some("ron"), _) => return Ok(None),
        (Some("jani"), _) => jani::read(source),
        (Some("pnml" | "pnpro" | "xml"), _) | (_, Some('<')) => nets::read(source),
        (_, Some('{')) => jani::read(source),
        _ => return Ok(None),
    };
    model.map(|model| Some(model.into_text())).map_err(|fault| source.error(fault.span().bytes(), fault.problem()))
}
