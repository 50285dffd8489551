//! `--slurm`, against stand-ins for Slurm's commands that run each task at once. scripts/test-slurm.sh uses real ones.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::{Desk, assert_has, ends};

/// Notes its arguments, and runs the tasks unless the file `broken` is there. It takes ranges only.
const SBATCH: &str = r#"
echo "$*" >> submitted
for word; do
    case $word in --array=*) range=${word#--array=} ;; esac
    script=$offset offset=$word
done
[ -e broken ] || for task in $(seq "${range%-*}" "${range#*-}"); do
    (cd / && SLURM_ARRAY_TASK_ID=$task sh "$script" "$offset") > /dev/null 2>&1
done
echo 17
"#;

fn cluster() -> Desk {
    let desk = Desk::new();
    fs::create_dir(desk.path("bin")).unwrap();
    for (name, script) in
        [("sbatch", SBATCH), ("squeue", "cat queue 2>&1 || true"), ("scontrol", "echo MaxArraySize = 3")]
    {
        desk.write(&format!("bin/{name}"), &format!("#!/bin/sh\n{script}"));
        fs::set_permissions(desk.path("bin").join(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    desk
}

#[track_caller]
fn submit(desk: &Desk, status: i32, arguments: &str) -> String {
    let path = format!("{}:{}", desk.path("bin").display(), std::env::var("PATH").unwrap());
    ends(status, desk.command(arguments).env("PATH", path)).1
}

#[test]
fn arrays_respect_the_limit_and_options_pass_through() {
    let desk = cluster();
    submit(&desk, 0, "study queue.ron --out d --slurm -- --partition=short -t 5");
    let submitted = desk.read("submitted");
    assert_eq!(submitted.matches("--partition=short -t 5").count(), 3);
    assert_eq!(submitted.matches("--array=0-2").count(), 2);
    desk.stdout("study queue.ron --out local");
    assert_eq!(desk.files("d"), desk.files("local"));
    assert_has(&submit(&desk, 2, "study queue.ron --out d --slurm -- --array=1-9"), "--tasks");
}

#[test]
fn tasks_that_keep_dying_are_given_up() {
    let desk = cluster();
    desk.write("broken", "");
    assert_has(&submit(&desk, 1, "study queue.ron --out d --slurm --tasks 2"), "8 of 8 points not run yet");
    // Once as two tasks, then twice with a task for each point, in three arrays.
    assert_eq!(desk.read("submitted").lines().count(), 1 + 2 * 3);
}

#[test]
fn queued_jobs_are_not_submitted_twice() {
    let desk = cluster();
    desk.write("broken", "");
    let study = "study queue.ron --out d --slurm --tasks 2 --detach";
    submit(&desk, 0, study);
    desk.write("queue", "16\n17\n");
    assert_has(&submit(&desk, 0, study), "still queued");
    desk.write("queue", "16\n");
    desk.stdout("study queue.ron --out d --shard 1/2");
    assert_has(&submit(&desk, 0, study), "submitted 4 points in 1 task");
    assert_eq!(desk.read("submitted").lines().count(), 2);
}

#[test]
fn names_stay_text_in_the_job_script() {
    let desk = cluster();
    let name = "$(touch hit) `touch hit` it's";
    fs::rename(desk.path("markup.ron"), desk.path(name)).unwrap();
    let (model, study) = (shlex::try_quote(name).unwrap(), shlex::try_quote("'; touch hit; '\n#SBATCH <b>").unwrap());
    submit(&desk, 0, &format!("study {model} {study} --out 'a \"b\"; c' --slurm"));
    assert!(!desk.path("hit").exists());
    let script = desk.read("a \"b\"; c/slurm/job.sh");
    assert!(!script.split_once("set -eu").unwrap().0.contains("SBATCH"));
    assert!(!desk.read("submitted").contains("touch hit"));
}
