//! Other tools' models as RON text. The one reader then loads that, so importing and solving cannot disagree.

mod jani;
mod names;
mod nets;
mod ron;
mod term;

use crate::Error;
use crate::format::Format;
use crate::source::Source;

pub(crate) fn to_ron(format: Format, source: &Source) -> Result<String, Error> {
    let model = match format {
        Format::Jani => jani::read(source),
        Format::Xml => nets::read(source),
    };
    model.map(ron::Imported::into_text).map_err(|fault| source.error(fault.span().bytes(), fault.problem()))
}
