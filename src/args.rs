//! The command line: the list of commands, and the options that several of them share.

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint, value_parser};

use crate::commands::{check, completions, draw, export, import, merge, models, new, simulate, solve, study};

/// Availability and performance of systems modelled as stochastic activity networks
#[derive(Parser)]
#[command(name = "san", version, max_term_width = 100)]
#[command(after_help = "\
Examples:
  san study voting                       A bundled study, as a table
  san study voting --out results         The same, with plots and a report
  san new plant                          Start a model of your own
  san solve plant/model.ron --set n=8    Solve it

Exit status: 0 done, 1 the analysis could not be finished, 2 a wrong command line or model.")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,

    /// How many threads to use; results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    #[arg(display_order = 100)]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub enum Command {
    Solve(solve::Solve),
    Simulate(simulate::Simulate),
    Study(Box<study::Study>),
    Merge(merge::Merge),
    Check(check::Check),
    Draw(draw::Draw),
    Export(export::Export),
    Import(import::Import),
    Models(models::Models),
    New(new::New),
    Completions(completions::Completions),
}

/// Which model, with which parameters.
#[derive(Args)]
pub struct ModelOptions {
    /// A RON, JANI, PNML or PNPRO file, or the name of a bundled model
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: String,

    /// Set a parameter to a number, true, false, or a list such as "[1, 2]"
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,

    /// Find only the measures named; NAME=Steady("jobs") defines a new one
    #[arg(long, value_name = "NAME[=MEASURE]")]
    pub measure: Vec<String>,
}

#[derive(Args)]
pub struct FormatOption {
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table)]
    pub format: Format,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_options_are_consistent() {
        super::Arguments::command().debug_assert();
    }

    #[test]
    fn every_example_in_the_help_is_a_valid_command() {
        let root = super::Arguments::command();
        for command in [&root].into_iter().chain(root.get_subcommands()) {
            let help = command.get_after_help().expect("every command has examples").to_string();
            for example in help.lines().filter_map(|line| line.strip_prefix("  san ")) {
                let example = example.split("  ").next().unwrap().split(" > ~").next().unwrap();
                let words = ["san".into()].into_iter().chain(shlex::split(example).unwrap());
                assert!(root.clone().try_get_matches_from(words).is_ok(), "{example}");
            }
        }
    }
}
