//! Numbers, tables and text on their way out.

mod format;
pub mod number;
pub mod table;
pub mod text;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub use format::{Format, FormatOption};
use indexmap::IndexSet;
use serde::Serialize;

use crate::error::Error;

/// Writes to standard output. A reader that has gone away, as `head` does, is no fault.
pub fn to_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::Stdout(error)),
        _ => Ok(()),
    }
}

/// Writes to a file, or to standard output if there is none.
pub fn to_file(path: Option<&Path>, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let Some(path) = path else { return to_stdout(write) };
    let mut out = BufWriter::new(File::create(path).map_err(Error::io("create", path))?);
    write(&mut out).and_then(|()| out.flush()).map_err(Error::io("write", path))
}

/// Writes a line to standard error. If that is closed there is nobody left to tell.
pub fn note(message: impl Display) {
    let _ = writeln!(io::stderr().lock(), "{}", text::lines(&message.to_string()));
}

pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

pub fn json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}

/// The names as the heading of a CSV file: one that an earlier column has taken gets `_` after it.
pub fn distinct(names: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut heading = IndexSet::new();
    for mut name in names {
        while heading.contains(&name) {
            name.push('_');
        }
        heading.insert(name);
    }
    heading.into_iter().collect()
}

/// Writes CSV in which no cell is a spreadsheet formula.
pub fn csv<Row>(out: &mut dyn Write, rows: impl IntoIterator<Item = Row>) -> io::Result<()>
where
    Row: IntoIterator<Item: AsRef<str>>,
{
    let mut writer = csv::Writer::from_writer(out);
    for row in rows {
        let cells = row.into_iter().map(|cell| text::spreadsheet_cell(cell.as_ref()));
        writer.write_record(cells).map_err(|error| match error.kind() {
            csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
            _ => io::Error::other(error),
        })?;
    }
    writer.flush()
}
