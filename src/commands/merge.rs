//! `san merge`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::error::Error;
use crate::print;
use crate::print::FormatOption;
use crate::study::{Findings, Folder, Shard};

/// Write a study's results, plots and report from the points that its shards have stored
#[derive(Args)]
#[command(after_help = "\
Examples:
  san merge results                    The shards shared one folder
  san merge part1 part2 --out results  Each had a folder of its own")]
pub struct Merge {
    /// Folders of one study
    #[arg(required = true, value_name = "DIR", value_hint = ValueHint::DirPath)]
    folders: Vec<PathBuf>,

    /// Gather the points in this folder [default: the first]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,

    #[command(flatten)]
    format: FormatOption,
}

impl Merge {
    pub fn run(self) -> Result<(), Error> {
        let mut sources = self.folders.iter().map(|path| Folder::open(path)).collect::<Result<Vec<_>, _>>()?;
        sources.iter().try_for_each(|source| sources[0].check_same_study(source))?;
        let folder = match &self.out {
            Some(path) => Folder::prepare(path, sources[0].plan().clone(), || sources[0].drawing())?,
            None => sources.remove(0),
        };
        let mut outcomes = folder.outcomes()?;
        if !sources.is_empty() {
            let mut store = folder.store(Shard::WHOLE)?;
            for source in &sources {
                for (point, (known, found)) in outcomes.iter_mut().zip(source.outcomes()?).enumerate() {
                    if let Some(found) = found.filter(|found| found.improves_on(known.as_ref())) {
                        store.add(point, known.insert(found))?;
                    }
                }
            }
            store.close()?;
        }
        let findings = Findings::new(folder.plan(), outcomes, Shard::WHOLE)?;
        folder.publish(&findings)?;
        print::note(format_args!("wrote {}", folder.report().display()));
        findings.conclude(self.format.format, "run the shards that are missing, and merge again")
    }
}
