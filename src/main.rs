//! The `san` command: availability and performance of systems modelled as stochastic activity networks.
//!
//! It reads arguments and prints tables, plots, drawings and reports. `san-file` reads the models, and `san-solve`
//! finds the numbers.

mod analysis;
mod args;
mod commands;
mod draw;
mod error;
mod load;
mod outcome;
mod plot;
mod print;
mod progress;
mod study;
mod svg;

use std::process::ExitCode;

use clap::Parser;

use args::{Arguments, Command};
use error::Error;

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let message = error.to_string();
            print::note(format_args!("error: {}", message.strip_prefix("error: ").unwrap_or(&message)));
            ExitCode::from(error.exit_status())
        }
    }
}

fn run(Arguments { command, threads }: Arguments) -> Result<(), Error> {
    if let Some(threads) = threads {
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
    }
    match command {
        Command::Solve(solve) => solve.run(),
        Command::Simulate(simulate) => simulate.run(),
        Command::Study(study) => study.run(threads),
        Command::Merge(merge) => merge.run(),
        Command::Check(check) => check.run(),
        Command::Draw(draw) => draw.run(),
        Command::Export(export) => export.run(),
        Command::Import(import) => import.run(),
        Command::Models(models) => models.run(),
        Command::New(new) => new.run(),
        Command::Completions(completions) => completions.run(),
    }
}
