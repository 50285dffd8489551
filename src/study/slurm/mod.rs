//! Running a study's shards as Slurm job arrays.

mod array;
mod cluster;

use std::collections::BTreeSet;
use std::process::Command;
use std::time::Duration;
use std::{env, fs, path, thread};

use array::{Array, arrays, max_array_size};
use clap::{Args, value_parser};
use cluster::{ask, is_any_queued};

use super::Folder;
use crate::error::Error;
use crate::print::text::{self, counted, shell_command};
use crate::progress::Bar;

const FOLDER: &str = "slurm";
/// The jobs that were submitted, one a line, as `sbatch --parsable` names them: `ID`, or `ID;CLUSTER`.
const JOBS: &str = "jobs";
const SCRIPT: &str = "job.sh";

const DEFAULT_TASKS: usize = 100;
/// How many submissions in a row may end without one new point.
const FRUITLESS_ROUNDS: usize = 3;
/// How many times in a row the controller may fail to answer.
const SILENT_POLLS: usize = 10;
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

#[derive(Args)]
#[command(next_help_heading = "On a cluster")]
#[group(skip)]
pub struct Slurm {
    /// Run the points as a Slurm job array, wait for it, and submit again what is missing
    #[arg(id = "slurm", long = "slurm", requires = "out", conflicts_with = "shard")]
    pub is_wanted: bool,

    /// Split the points among this many tasks [default: 100, or one for each point if that is fewer]
    #[arg(long, value_name = "N", requires = "slurm", value_parser = value_parser!(u32).range(1..))]
    tasks: Option<u32>,

    /// Return once the jobs are submitted; the same command goes on from there
    #[arg(long, requires = "slurm")]
    detach: bool,

    /// Options for sbatch, such as --partition=short --time=2:00:00 --mem=8G
    #[arg(last = true, value_name = "SBATCH_OPTION", requires = "slurm")]
    sbatch: Vec<String>,
}

impl Slurm {
    /// Fails if an option for sbatch would undo the array.
    pub fn check(&self) -> Result<(), Error> {
        let is_ours = |option: &&String| ["--array", "-a", "--wrap"].iter().any(|ours| option.starts_with(ours));
        let problem = "san makes the job array itself; --tasks sets its size";
        self.sbatch.iter().find(is_ours).map_or(Ok(()), |option| Err(Error::argument("--", option, problem)))
    }

    /// Has Slurm run the points that the folder lacks. Returns false if it left them running.
    pub fn run(&self, folder: &Folder, threads: Option<u16>) -> Result<bool, Error> {
        let total = folder.plan().design.points.len();
        let mut tasks = self.tasks.map_or(DEFAULT_TASKS, |tasks| tasks as usize).min(total);
        let mut log = folder.log(FOLDER, JOBS)?;
        let path = folder.path().join(FOLDER).join(JOBS);
        let earlier = fs::read_to_string(&path).map_err(Error::io("read", &path))?;
        let mut jobs: Vec<String> = earlier.lines().map(Into::into).collect();
        let bar = Bar::new();
        let (mut fruitless, mut missed_before) = (0, usize::MAX);
        loop {
            match missing(folder)?.len() {
                0 => return Ok(true),
                _ if !self.detach => wait(folder, &jobs, &bar)?,
                left if is_any_queued(&jobs)? => {
                    bar.note(&format!("the jobs are still queued or running, with {} to go", counted(left, "point")));
                    return Ok(false);
                }
                _ => {}
            }
            let missing = missing(folder)?;
            fruitless = if missing.len() < missed_before { 0 } else { fruitless + 1 };
            missed_before = missing.len();
            if missing.is_empty() || fruitless == FRUITLESS_ROUNDS {
                return Ok(true);
            }
            if fruitless > 0 && missing.len() <= tasks.max(DEFAULT_TASKS) {
                // A point that kills its task must not hold up those behind it.
                tasks = total;
            }
            let script = script(folder, tasks, threads)?;
            folder.lock().and_then(|_lock| {
                folder.write(&format!("{FOLDER}/{SCRIPT}"), |out| out.write_all(script.as_bytes()))
            })?;
            let shards: BTreeSet<usize> = missing.iter().map(|point| point % tasks).collect();
            let first_new = jobs.len();
            for array in arrays(&shards, max_array_size()) {
                jobs.push(self.submit(folder, &array)?);
                log.append_line(&jobs[jobs.len() - 1])?;
            }
            let (points, tasks) = (counted(missing.len(), "point"), counted(shards.len(), "task"));
            bar.note(&format!("submitted {points} in {tasks}, as job {}", jobs[first_new..].join(", ")));
            if self.detach {
                bar.note("run the same command again to see how far they are, and to collect the results");
                return Ok(false);
            }
        }
    }

    fn submit(&self, folder: &Folder, array: &Array) -> Result<String, Error> {
        let place = path::absolute(folder.path().join(FOLDER)).map_err(Error::io("find", folder.path()))?;
        let name = text::file_name(folder.plan().about.study.as_deref().unwrap_or("study"));
        let mut sbatch = Command::new("sbatch");
        // Slurm reads a % in this path as a pattern.
        let output = format!("--output={}/%A_%a.out", place.to_string_lossy().replace('%', "%%"));
        sbatch.args([format!("--job-name=san-{name}"), output]).args(&self.sbatch).arg("--parsable");
        sbatch.args(array.indices.iter().map(|indices| format!("--array={indices}")));
        let said = ask("sbatch", sbatch.arg(place.join(SCRIPT)).arg(array.offset.to_string()))?;
        let is_job = |line: &&str| line.split(';').next().is_some_and(|id| id.parse::<u64>().is_ok());
        let job = said.lines().rfind(is_job).map(String::from);
        job.ok_or_else(|| Error::Slurm { program: "sbatch", said: format!("it named no job: {said}") })
    }
}

fn missing(folder: &Folder) -> Result<Vec<usize>, Error> {
    Ok(folder.outcomes()?.iter().enumerate().filter(|(_, outcome)| outcome.is_none()).map(|(point, _)| point).collect())
}

/// What each task runs. Nothing but fixed text comes before the first command, where sbatch looks for options.
fn script(folder: &Folder, tasks: usize, threads: Option<u16>) -> Result<String, Error> {
    let here = env::current_dir().map_err(Error::io("find", ".".as_ref()))?;
    let san = env::current_exe().map_err(Error::io("find", "san".as_ref()))?;
    let out = format!("--out={}", folder.path().display());
    let words = [san.to_string_lossy().into()].into_iter().chain(folder.plan().about.command.clone()).chain([out]);
    let threads = threads.map_or(r#""${SLURM_CPUS_ON_NODE:-1}""#.into(), |threads| threads.to_string());
    Ok(format!(
        "#!/bin/sh\n\
         # One task of a san study. The argument is the number of shards that come before this job array.\n\
         set -eu\n\
         cd {}\n\
         exec {} --threads {threads} --shard \"$(($1 + ${{SLURM_ARRAY_TASK_ID:-0}} + 1))/{tasks}\"\n",
        shell_command([here.to_string_lossy()]),
        shell_command(words),
    ))
}

fn wait(folder: &Folder, jobs: &[String], bar: &Bar) -> Result<(), Error> {
    let total = folder.plan().design.points.len();
    let (mut pause, mut silences) = (FIRST_PAUSE, 0);
    loop {
        bar.points(total - missing(folder)?.len(), total, " on Slurm");
        match is_any_queued(jobs) {
            Ok(false) => return Ok(()),
            Ok(true) => silences = 0,
            Err(error) if silences == SILENT_POLLS => return Err(error),
            Err(_) => silences += 1,
        }
        thread::sleep(pause);
        pause = pause.mul_f64(1.15).min(LONGEST_PAUSE);
    }
}
