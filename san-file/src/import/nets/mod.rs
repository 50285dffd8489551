//! Stochastic Petri nets in XML: GreatSPN's PNPRO, and PNML with PIPE's dialect of it.

mod expression;
mod net;
mod pnml;
mod pnpro;
mod xml;

use roxmltree::{Document, ParsingOptions};

use super::ron::Imported;
use crate::source::{Outcome, Source, Span};

pub(super) fn read(source: &Source) -> Outcome<Imported> {
    let text = source.text();
    if let Some(start) = text.find("<!DOCTYPE").and_then(|start| Some(start + text[start..].find("<!ENTITY")?)) {
        let problem = "XML entity declarations are refused, since their expansion may be endless; write out the text";
        return Err(Span::new(0, start..start + "<!ENTITY".len()).fault(problem));
    }
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options).map_err(|error| xml::syntax_fault(text, &error))?;
    let root = document.root_element();
    match root.tag_name().name() {
        "project" => pnpro::read(root),
        "pnml" => pnml::read(root),
        other => Err(xml::fault(root, format!("`<{other}>` starts neither PNML (`<pnml>`) nor PNPRO (`<project>`)"))),
    }
}
