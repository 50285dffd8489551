//! One module for each command: its options, and what it prints.

pub mod check;
pub mod completions;
pub mod draw;
pub mod export;
pub mod import;
pub mod merge;
pub mod models;
pub mod new;
mod results;
pub mod simulate;
pub mod solve;
pub mod study;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;

use crate::error::Error;

/// The format in which to write `out`: the one asked for, the one that its ending names, or else the first.
fn file_format<F: ValueEnum>(asked: Option<F>, out: Option<&Path>, model: &str) -> Result<F, Error> {
    let Some(out) = out else { return Ok(asked.unwrap_or_else(|| F::value_variants()[0].clone())) };
    let refuse = |problem: &str| Error::argument("--out", &out.to_string_lossy(), problem);
    if out.canonicalize().is_ok_and(|out| Path::new(model).canonicalize().is_ok_and(|model| model == out)) {
        return Err(refuse("that is the model itself"));
    }
    asked.or_else(|| F::from_str(out.extension()?.to_str()?, true).ok()).ok_or_else(|| {
        let formats =
            F::value_variants().iter().filter_map(|format| Some(format.to_possible_value()?.get_name().into()));
        refuse(&format!("end the name with one of .{}, or give --format", formats.collect::<Vec<String>>().join(", .")))
    })
}

/// Writes a model where there is no file yet.
fn write_new(path: &Path, text: &str) -> Result<(), Error> {
    let mut file = File::create_new(path).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => Error::Exists(path.into()),
        _ => Error::io("create", path)(error),
    })?;
    file.write_all(text.as_bytes()).map_err(|error| {
        let _ = fs::remove_file(path);
        Error::io("write", path)(error)
    })
}
