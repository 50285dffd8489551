//! Times studies as whole processes, with their peak memory: `cargo bench --bench studies`.

use std::env;
use std::process::{Command, Stdio};
use std::time::Instant;

const RUNS: usize = 3;
/// The system keeps one peak for all of a process's children, so each run is started by a fresh copy of this program.
const MEASURE: &str = "--measure-one-run";

/// What is run, its arguments, and its targets in seconds and megabytes.
const CASES: [(&str, &str, &str); 4] = [
    ("voting workload", "voting workload", "1 s, 100 MB"),
    ("voting dynamic", "voting dynamic", "1 s, 100 MB"),
    ("witnesses, 96 rows", "witnesses availability", "3 s"),
    (
        "voting, 10,000 stored points",
        "voting --set copies=3 --vary think_minutes=logspace(0.0833,30,100) --vary fail_rate=logspace(0.001,0.1,100) \
         --out stored",
        "10 s, 200 MB",
    ),
];

fn main() {
    let arguments: Vec<String> = env::args().skip(1).collect();
    if let [first, study] = &arguments[..]
        && first == MEASURE
    {
        return measure(study);
    }
    println!("{:<30} {:>8} {:>8}  target", "study", "seconds", "peak MB");
    for (name, study, target) in CASES {
        let mut runs: Vec<Vec<f64>> = (0..RUNS).map(|_| run(study)).collect();
        runs.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let peak = runs.iter().map(|run| run[1]).fold(f64::NAN, f64::max);
        println!("{name:<30} {:>8.3} {peak:>8.1}  {target}", runs[RUNS / 2][0]);
    }
}

/// The seconds and megabytes of one run in an empty folder.
fn run(study: &str) -> Vec<f64> {
    let folder = tempfile::tempdir().unwrap();
    let output =
        Command::new(env::current_exe().unwrap()).args([MEASURE, study]).current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().split_whitespace().map(|number| number.parse().unwrap()).collect()
}

fn measure(study: &str) {
    let started = Instant::now();
    let mut san = Command::new(env!("CARGO_BIN_EXE_san"));
    assert!(san.arg("study").args(study.split_whitespace()).stdout(Stdio::null()).status().unwrap().success());
    println!("{} {}", started.elapsed().as_secs_f64(), peak_bytes() / 1e6);
}

#[cfg(unix)]
fn peak_bytes() -> f64 {
    use nix::sys::resource::{UsageWho, getrusage};
    let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    unit * getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss() as f64
}

#[cfg(not(unix))]
fn peak_bytes() -> f64 {
    f64::NAN
}
