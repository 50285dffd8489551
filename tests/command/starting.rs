//! A newcomer's first commands.

use std::process::Stdio;

use crate::{Desk, assert_close, assert_has};

#[test]
fn a_new_model_is_clean_and_solves() {
    let desk = Desk::new();
    desk.stdout("new plant");
    assert_has(&desk.stdout("check plant/model.ron"), "0 warnings");
    // One machine is up for 100 hours, then down for 2.
    let json = desk.json("solve plant/model.ron --set n=1 --set needed=1");
    assert_close(json["measures"]["availability"]["value"].as_f64().unwrap(), 100.0 / 102.0);
    assert_eq!(desk.csv("study plant").len(), 1 + 27);
}

#[test]
fn new_copies_a_bundled_model_and_never_overwrites() {
    let desk = Desk::new();
    desk.stdout("new mine --from voting");
    assert_eq!(desk.json("solve mine/model.ron"), desk.json("solve voting"));
    let before = desk.files(".");
    desk.refuses("new mine", "exists already");
    desk.refuses("new queue.ron", "exists already");
    desk.refuses("import unit.ron --out queue.ron", "exists already");
    desk.refuses("draw queue.ron --format svg --out ./queue.ron", "a model's file");
    desk.refuses("export queue.ron --format csv --out unit.ron", "a model's file");
    desk.refuses("new other --from vote", "voting");
    assert_eq!(desk.files("."), before);
}

#[test]
fn a_folder_does_not_hide_a_bundled_model() {
    let desk = Desk::new();
    desk.stdout("study voting --set copies=3 --out voting");
    desk.stdout("study voting --set copies=3 --out voting");
}

#[test]
fn models_lists_the_studies() {
    let models = Desk::new().csv("models");
    assert_has(&models.iter().find(|row| row[0] == "voting").unwrap()[2], "workload");
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert_has(&Desk::new().stdout(&format!("completions {shell}")), "minimize");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let desk = Desk::new();
    let commands =
        ["solve queue.ron", "study queue.ron --format csv", "study queue.ron --format json", "draw queue.ron"];
    let large = "export queue.ron --set capacity=5000 --format csv";
    for arguments in commands.into_iter().chain([large, "models", "completions bash", "--help"]) {
        let (_, writer) = std::io::pipe().unwrap();
        let output = desk.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!(
            (output.status.code(), String::from_utf8(output.stderr).unwrap()),
            (Some(0), String::new()),
            "{arguments}"
        );
    }
}
