//! What a study's plots show.

use crate::{Desk, assert_has, labels};

/// The first plot of a study.
fn plot(study: &str) -> String {
    let desk = Desk::new();
    desk.command(&format!("study {study} --out d")).output().unwrap();
    desk.files("d").into_iter().find(|(name, _)| name.starts_with("plot-1-")).unwrap().1
}

#[track_caller]
fn assert_labels(svg: &str, wanted: &[&str]) {
    let found = labels(svg);
    assert!(wanted.iter().all(|&label| found.contains(&label.into())), "{found:?}");
    assert!(!svg.contains("NaN"));
}

#[test]
fn a_study_without_plots_gets_the_longest_axis_and_a_legend() {
    let svg = plot("queue.ron");
    assert_labels(&svg, &["mean_jobs against arrival_rate", "capacity = 2", "capacity = 5"]);
    assert!(!svg.contains("error-bars"));
}

#[test]
fn a_simulation_has_error_bars() {
    let svg = plot("queue.ron --simulate --precision 0.1 --measure mean_jobs");
    assert_eq!(svg.matches("error-bars").count(), 2);
    assert_has(&labels(&svg).join(" "), "95 % confidence");
}

#[test]
fn each_nine_gets_its_own_room() {
    assert_labels(&plot("markup.ron --vary rate=1e-7,1e-6,1e-5,1e-4,1e-3"), &["0.9999", "0.99999", "0.999999"]);
}

#[test]
fn wide_ranges_get_log_scales() {
    let svg = plot("queue.ron --set capacity=3 --vary arrival_rate=logspace(0.001,1,7) --measure full");
    assert_labels(&svg, &["0.01", "0.1", "10−8", "10−4"]);
}

#[test]
fn further_parameters_become_panels_and_a_crowd_is_thinned() {
    let svg = plot("queue.ron --vary service_rate=linspace(1,2,40) --vary capacity=1..=30 --vary arrival_rate=0.5,1");
    assert_labels(&svg, &["arrival_rate = 0.5", "arrival_rate = 1", "capacity = 1", "capacity = 30"]);
    assert_has(&labels(&svg).join(" "), "8 of 30 curves are shown");
}

#[test]
fn points_that_are_left_out_are_owned_up_to() {
    assert_has(&labels(&plot("markup.ron --vary rate=-1,1,2")).join(" "), "Not shown: 1 point");
}
