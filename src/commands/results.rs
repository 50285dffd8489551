//! The results of one analysis, as `solve` and `simulate` print them.

use std::io::{self, Write};

use crate::analysis::Analysis;
use crate::args::Format;
use crate::load::Loaded;
use crate::outcome::Outcome;
use crate::print::{self, number, table};

pub fn write(
    out: &mut dyn Write,
    format: Format,
    outcome: &Outcome,
    loaded: &Loaded,
    analysis: Analysis,
) -> io::Result<()> {
    let unit = |name: &str| loaded.file.unit(name).unwrap_or_default().to_string();
    match format {
        Format::Json => print::json(out, outcome),
        Format::Csv => {
            let rows = outcome.measures.iter().map(|(name, figure)| {
                let [value, error] = [figure.value, figure.error].map(number::exact);
                [name.clone(), value, error, figure.error_kind.clone(), figure.method.clone(), unit(name)]
            });
            let heading = ["measure", "value", "error", "error_kind", "method", "unit"].map(String::from);
            print::csv(out, [heading].into_iter().chain(rows))
        }
        Format::Table => {
            let rows = outcome.measures.iter().map(|(name, figure)| {
                let (value, error) = (figure.digits(analysis.digits()), number::error(figure.error));
                vec![name.clone(), value, unit(name), error, figure.error_kind.clone(), figure.method.clone()]
            });
            table::write(out, &["measure", "value", "unit", "error", "kind", "method"], &rows.collect::<Vec<_>>())?;
            let intervals = analysis.intervals().map(|intervals| format!("; {intervals}"));
            writeln!(out, "\n{}{}", outcome.size(), intervals.unwrap_or_default())
        }
    }
}
