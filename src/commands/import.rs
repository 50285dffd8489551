//! `san import`.

use std::path::PathBuf;

use clap::Args;

use crate::error::Error;
use crate::print;

/// Rewrite a JANI, PNML or PNPRO file as a RON model
#[derive(Args)]
#[command(after_help = "\
Examples:
  san import net.pnml
  san import cluster.jani --out cluster.ron")]
pub struct Import {
    /// The file to read
    file: PathBuf,

    /// Write to this new file in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Import {
    pub fn run(self) -> Result<(), Error> {
        let text = san_file::import(&self.file)?;
        match self.out {
            Some(path) => super::files::write_new(&path, &text),
            None => print::to_stdout(|out| out.write_all(print::text::lines(&text).as_bytes())),
        }
    }
}
