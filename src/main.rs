//! The `san` command: availability and performance of systems modelled as stochastic activity networks.
//!
//! It reads arguments and prints tables, plots, drawings and reports. The library is in the other crates: start with
//! [`san_core`]. [`san_file`] reads model files, and [`san_solve`] finds the numbers.

mod analysis;

mod commands;
mod draw;
mod error;
mod interrupt;
mod load;
mod outcome;
mod plot;
mod print;
mod progress;
mod setting;
mod study;
mod svg;

use std::process::ExitCode;

use clap::Parser;
use commands::Arguments;

fn main() -> ExitCode {
    match Arguments::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let message = error.to_string();
            print::note(format_args!("error: {}", message.strip_prefix("error: ").unwrap_or(&message)));
            ExitCode::from(error.exit_status())
        }
    }
}
