//! `san study`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use clap::{Args, ValueHint};
use san_file::tooling::outline;
use san_solve::Monitor;

use crate::draw;
use crate::error::Error;
use crate::interrupt::cancel_on_interrupt;
use crate::outcome::Outcome;
use crate::print::text::counted;
use crate::print::{
    FormatOption, {self},
};
use crate::progress::Bar;
use crate::study::{Findings, Folder, Plan, Prepared, Request, Shard, Slurm, Store};

/// Find a model's measures at many values of its parameters
///
/// With --out, each point is stored as soon as it is done, and the same command goes on after any interruption.
#[derive(Args)]
#[command(after_help = "\
Examples:
  san study voting
  san study voting dynamic --out results
  san study voting --vary copies=3,5 --vary 'fail_rate=logspace(0.001, 0.1, 9)' --format csv
  san study voting --set think_minutes=3 --where 'availability >= 0.9989' --minimize copies
  san study volatile --out night --slurm -- --partition=short --time=2:00:00")]
pub struct Study {
    #[command(flatten)]
    request: Request,

    /// Keep the points in this folder, and write results.csv, results.json, plots and report.html there
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = None)]
    out: Option<PathBuf>,

    #[command(flatten, next_help_heading = None)]
    format: FormatOption,

    #[command(flatten)]
    slurm: Slurm,

    /// Run only the Ith of N shares of the points; `san merge` puts them together
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

impl Study {
    pub fn run(self, threads: Option<u16>) -> Result<(), Error> {
        self.slurm.check()?;
        let (plan, prepared) = self.request.prepare()?;
        let (shard, format) = (self.shard.unwrap_or(Shard::WHOLE), self.format.format);
        let Some(path) = &self.out else {
            let mut outcomes = vec![None; plan.design.points.len()];
            run_here(&plan, &prepared, shard, &mut outcomes, None)?;
            return Findings::new(&plan, outcomes, shard)?.conclude(format, "with --out, a study can be resumed");
        };
        let folder = Folder::prepare(path, plan, || drawing(&prepared))?;
        let (outcomes, advice) = if self.slurm.is_wanted {
            if !self.slurm.run(&folder, threads)? {
                return Ok(());
            }
            let logs = path.join("slurm");
            (folder.outcomes()?, format!("their tasks keep ending early, and the logs in {} say why", logs.display()))
        } else {
            let mut store = folder.store(shard)?;
            let mut outcomes = folder.outcomes()?;
            run_here(folder.plan(), &prepared, shard, &mut outcomes, Some(&mut store))?;
            store.close()?;
            (outcomes, "the same command goes on from here".into())
        };
        let is_complete = outcomes.iter().all(Option::is_some);
        let findings = Findings::new(folder.plan(), outcomes, shard)?;
        if is_complete && shard == Shard::WHOLE {
            folder.publish(&findings)?;
            print::note(format_args!("wrote {}", folder.report().display()));
        }
        findings.conclude(format, &advice)
    }
}

fn drawing(Prepared { loaded, example, .. }: &Prepared) -> Result<String, Error> {
    let root = outline::of(&loaded.file, example)?;
    let tree = (root.names().len() > 1).then(|| draw::tree(&root));
    let diagrams: Vec<_> = tree.into_iter().chain(draw::nets(&root, &[], true)).collect();
    Ok(draw::svg(loaded.file.name(), &diagrams))
}

/// Runs the shard's points that have no outcome yet, until they are done or Ctrl-C is pressed.
fn run_here(
    plan: &Plan,
    prepared: &Prepared,
    shard: Shard,
    outcomes: &mut [Option<Outcome>],
    mut store: Option<&mut Store>,
) -> Result<(), Error> {
    let own: Vec<usize> = (0..outcomes.len()).filter(|&point| shard.holds(point)).collect();
    let chosen: Vec<usize> = own.iter().copied().filter(|&point| outcomes[point].is_none()).collect();
    let mut done = own.len() - chosen.len();
    if done > 0 {
        print::note(format_args!("found {done} of {} stored", counted(own.len(), "point")));
    }
    let (bar, monitor, mut stored) = (Bar::new(), Monitor::new(), Ok(()));
    cancel_on_interrupt(&monitor);
    bar.points(done, own.len(), "");
    let ran = prepared.run(&plan.design, &chosen, &monitor, |point, outcome| {
        stored = store.as_mut().map_or(Ok(()), |store| store.add(point, &outcome));
        if stored.is_err() {
            monitor.cancel();
            return ControlFlow::Break(());
        }
        outcomes[point] = Some(outcome);
        done += 1;
        bar.points(done, own.len(), "");
        ControlFlow::Continue(())
    });
    match ran {
        Ok(()) | Err(san_solve::Error::Cancelled) => stored,
        Err(error) => Err(error.into()),
    }
}
