//! Kills, Ctrl-C and full disks.

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::{Desk, assert_has, ends};

const STUDY: &str = "study queue.ron --vary arrival_rate=linspace(0.1,0.9,200) --vary capacity=40,80";

fn stored(desk: &Desk) -> usize {
    fs::read_to_string(desk.path("d/points/1-of-1.log")).unwrap_or_default().lines().count()
}

/// Starts san, and returns once the condition holds or it has ended.
fn start(mut command: Command, is_ready: impl Fn() -> bool) -> Child {
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait(&mut child, is_ready);
    child
}

fn wait(child: &mut Child, is_ready: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_ready() && child.try_wait().unwrap().is_none() {
        if started.elapsed() > Duration::from_secs(60) {
            child.kill().unwrap();
            panic!("san hangs");
        }
        thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn kills_at_any_stage_change_nothing() {
    let desk = Desk::new();
    desk.stdout(&format!("{STUDY} --out whole"));
    let study = format!("{STUDY} --out d");
    let stages: [&dyn Fn() -> bool; 6] = [
        &|| desk.path("d").exists(),
        &|| desk.path("d/study.json").exists(),
        &|| stored(&desk) >= 1,
        &|| stored(&desk) >= 200,
        &|| stored(&desk) >= 400,
        &|| desk.path("d/results.csv").exists(),
    ];
    for stage in stages {
        let mut child = start(desk.command(&study), stage);
        child.kill().unwrap();
        child.wait().unwrap();
    }
    desk.stdout(&study);
    assert_eq!(desk.files("d"), desk.files("whole"));
}

#[test]
fn a_full_disk_loses_nothing() {
    let desk = Desk::new();
    desk.stdout(&format!("{STUDY} --out whole"));
    let study = desk.command(&format!("{STUDY} --out d"));
    // A limit on the size of files fails a write midway, as a full disk does: in the manifest, then in the log.
    for blocks in [1, 100, 120] {
        let mut limited = Command::new("sh");
        limited.args(["-c", &format!(r#"trap '' XFSZ; ulimit -f {blocks}; exec "$@""#), "sh"]);
        limited.arg(study.get_program()).args(study.get_args()).current_dir(desk.path("."));
        assert_has(&ends(1, &mut limited).1, "cannot write");
    }
    assert!((1..400).contains(&stored(&desk)));
    desk.stdout(&format!("{STUDY} --out d"));
    assert_eq!(desk.files("d"), desk.files("whole"));
}

fn interrupt(mut child: Child) -> (String, String) {
    kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    wait(&mut child, || false);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn ctrl_c_ends_a_study_with_the_points_so_far() {
    // With no arrivals the first point is quick, and the second would take hours.
    let desk = Desk::new();
    let study = "study queue.ron --simulate --measure mean_jobs --set capacity=5 --vary arrival_rate=0,0.5 \
                 --precision 1e-6 --max-events 1e15 --out d";
    let (_, stderr) = interrupt(start(desk.command(study), || stored(&desk) == 1));
    assert_has(&stderr, "1 of 2 points not run yet; the same command goes on");
    assert_eq!(stored(&desk), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_prints_a_simulation_so_far() {
    let desk = Desk::new();
    let simulate = "simulate queue.ron --measure mean_jobs --precision 1e-6 --max-events 1e15 --format csv";
    let child = start(desk.command(simulate), || true);
    // Waits for processor time rather than by the clock, so that a busy machine does not matter.
    let ticks =
        || fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap().split(' ').nth(13).unwrap().parse();
    while ticks().is_ok_and(|ticks: u32| ticks < 30) {
        thread::sleep(Duration::from_millis(10));
    }
    let value: f64 = crate::rows(&interrupt(child).0)[1][1].parse().unwrap();
    assert!((value - 2.966).abs() < 0.3, "{value}");
}
