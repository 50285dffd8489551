//! The results of one analysis, as `solve` and `simulate` print them.

use std::io::{self, Write};

use indexmap::IndexMap;
use serde::Serialize;

use crate::analysis::Analysis;
use crate::load::Loaded;
use crate::outcome::Outcome;
use crate::print::{self, Format, number, table};
use crate::setting::Setting;

/// In JSON, the heading is that of a study.
#[derive(Serialize)]
pub struct Report<'a> {
    model: &'a str,
    analysis: Analysis,
    set: IndexMap<String, Setting>,
    units: IndexMap<&'a str, &'a str>,
    #[serde(flatten)]
    outcome: &'a Outcome,
}

impl<'a> Report<'a> {
    pub fn new(outcome: &'a Outcome, Loaded { file, settings, .. }: &'a Loaded, analysis: Analysis) -> Self {
        let units = outcome.measures.keys().filter_map(|name| Some((name.as_str(), file.unit(name)?))).collect();
        Self { model: file.name(), analysis, set: Setting::all(settings).collect(), units, outcome }
    }

    pub fn write(&self, out: &mut dyn Write, format: Format) -> io::Result<()> {
        let Self { outcome, analysis, .. } = *self;
        let unit = |name: &str| self.units.get(name).copied().unwrap_or_default().to_string();
        match format {
            Format::Json => print::json(out, self),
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
}
