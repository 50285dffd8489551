//! `san check`.

use clap::Args;
use serde_json::json;

use crate::analysis::SizeLimits;
use crate::args::{Format, FormatOption, ModelOptions};
use crate::error::Error;
use crate::load::Loaded;
use crate::print::{self, text::counted};
use crate::progress::Watch;

/// Look for errors and likely slips in a model, without solving it
#[derive(Args)]
#[command(after_help = "\
Examples:
  san check model.ron
  san check voting --set copies=5 --format json")]
pub struct Check {
    #[command(flatten)]
    model: ModelOptions,

    #[command(flatten)]
    format: FormatOption,

    #[command(flatten)]
    limits: SizeLimits,
}

impl Check {
    pub fn run(self) -> Result<(), Error> {
        let loaded = Loaded::open(&self.model)?;
        if loaded.asked.is_empty() {
            loaded.file.check_measures(&loaded.settings)?;
        }
        let model = loaded.model()?;
        let findings = Watch::during(|monitor| self.limits.solver(monitor).check(&model))?;
        let warnings: Vec<String> = findings.warnings.iter().map(ToString::to_string).collect();
        for warning in &warnings {
            print::note(format_args!("warning: {warning}"));
        }
        print::to_stdout(|out| match self.format.format {
            Format::Json => print::json(out, &json!({"states": findings.states, "warnings": warnings})),
            Format::Csv => print::csv(out, ["warning"].into_iter().chain(warnings.iter().map(|w| &**w)).map(|w| [w])),
            Format::Table => {
                let states = findings.states.map(|states| format!("{}, ", counted(states, "state")));
                writeln!(out, "{}no errors, {}", states.unwrap_or_default(), counted(warnings.len(), "warning"))
            }
        })
    }
}
