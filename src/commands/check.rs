//! `san check`.

use clap::Args;
use san_file::tooling;
use san_solve::Warning;
use serde_json::json;

use crate::analysis::SizeLimits;
use crate::error::Error;
use crate::load::{Loaded, ModelOptions};
use crate::print::text::counted;
use crate::print::{
    Format, FormatOption, {self},
};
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
        let slips = if loaded.asked.is_empty() { tooling::check(&loaded.file, &loaded.settings)? } else { Vec::new() };
        let model = loaded.file.model(&loaded.settings)?;
        let findings = Watch::during(|monitor| self.limits.solver(monitor).check(&model))?;
        let found = findings.warnings.iter().map(|warning| (kind(warning), warning.to_string()));
        let warnings: Vec<(&str, String)> =
            slips.into_iter().map(|slip| (slip.kind, slip.message)).chain(found).collect();
        warnings.iter().for_each(|(_, message)| print::warn(message));
        print::to_stdout(|out| match self.format.format {
            Format::Json => {
                let warnings = warnings.iter().map(|(kind, message)| json!({"kind": kind, "message": message}));
                print::json(out, &json!({"states": findings.states, "warnings": Vec::from_iter(warnings)}))
            }
            Format::Csv => {
                let rows = warnings.iter().map(|(kind, message)| [*kind, message]);
                print::csv(out, [["kind", "message"]].into_iter().chain(rows))
            }
            Format::Table => {
                let states = findings.states.map(|states| format!("{}, ", counted(states, "state")));
                writeln!(out, "{}no errors, {}", states.unwrap_or_default(), counted(warnings.len(), "warning"))
            }
        })
    }
}

fn kind(warning: &Warning) -> &'static str {
    match warning {
        Warning::Unshared { .. } => "unshared",
        Warning::NeverEnabled { .. } => "never_enabled",
        Warning::Deadlock { .. } => "deadlock",
        Warning::UnrankedChoice { .. } => "unranked_choice",
        Warning::UnbrokenDelay { .. } => "unbroken_delay",
        Warning::Incomplete { .. } => "incomplete",
        _ => "other",
    }
}
