//! Asking Slurm's own commands.

use std::collections::BTreeSet;
use std::env;
use std::process::{Command, Stdio};

use crate::error::Error;

/// Asks for all of the user's jobs, since squeue fails on the number of a job that it has forgotten.
pub fn is_any_queued(jobs: &[String]) -> Result<bool, Error> {
    let jobs: Vec<(&str, &str)> = jobs.iter().map(|job| job.split_once(';').unwrap_or((job, ""))).collect();
    for cluster in jobs.iter().map(|&(_, cluster)| cluster).collect::<BTreeSet<_>>() {
        let mut squeue = Command::new("squeue");
        // A user's own defaults for squeue could hide a job.
        for (name, _) in env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_")) {
            squeue.env_remove(name);
        }
        squeue.args(["--me", "--all", "--noheader", "--format=%F"]);
        squeue.args((!cluster.is_empty()).then(|| format!("--clusters={cluster}")));
        if ask("squeue", &mut squeue)?.lines().any(|id| jobs.contains(&(id.trim(), cluster))) {
            return Ok(true);
        }
    }
    Ok(false)
}

pub fn ask(program: &'static str, command: &mut Command) -> Result<String, Error> {
    let failed = |said: String| Error::Slurm { program, said };
    let output = command.stdin(Stdio::null()).output();
    let output = output.map_err(|error| failed(format!("{error}; --slurm needs Slurm's commands on the PATH")))?;
    if !output.status.success() {
        return Err(failed(String::from_utf8_lossy(&output.stderr).trim().into()));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
