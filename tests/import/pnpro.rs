use san_core::Settings;
use san_file::ModelFile;
use san_solve::Simulator;

use crate::{assert_refused, assert_solves, birth_death_mean, try_solve};

fn project(nodes: &str, edges: &str) -> String {
    format!(
        r#"<project name="test" version="121"><gspn name="test"><nodes>{nodes}</nodes><edges>{edges}</edges></gspn></project>"#
    )
}

/// Room for `N` = 4 jobs, which come at rate 1 and leave by `serve`.
fn queue(serve: &str, input: &str) -> String {
    let nodes = format!(
        r#"<template name="N" type="INTEGER"/><constant name="mu" consttype="REAL" value="N / 8"/>
        <constant name="half" consttype="INTEGER" value="(N + 1) / 2"/><text-box name="note">A queue</text-box>
        <place name="jobs"/><transition name="arrive" type="EXP"/><transition name="serve" {serve}/>"#
    );
    let edges = format!(
        r#"<arc kind="OUTPUT" tail="arrive" head="jobs"/><arc type="INHIBITOR" tail="jobs" head="arrive" mult="N"/>
        <arc kind="INPUT" tail="jobs" head="serve" {input}/>"#
    );
    project(&nodes, &edges)
}

#[track_caller]
fn assert_jobs(net: &str, mean: f64) {
    assert_solves("test.PNPRO", net, &Settings::new().set("N", 4), 5, &[("tokens.jobs", mean)]);
}

#[test]
fn servers_are_infinite_unless_given() {
    let served = |attributes: &str| queue(&format!(r#"type="EXP" {attributes}"#), "");
    let of_rates = |rates: [f64; 4]| birth_death_mean(&rates.map(f64::recip));
    assert_jobs(&served(r#"delay="mu""#), of_rates([0.5, 1.0, 1.5, 2.0]));
    assert_jobs(&served(r#"delay="mu" nservers="1""#), of_rates([0.5; 4]));
    assert_jobs(&served(r#"nservers="half""#), of_rates([1.0, 2.0, 2.0, 2.0]));
    assert_jobs(&served(r#"nservers="1" delay="Min[#jobs, 3] / 2""#), of_rates([0.5, 1.0, 1.5, 1.5]));
    assert_jobs(
        &served(r#"nservers="1" delay="If[#jobs / 2 == 1 &amp;&amp; !(#jobs &lt; 0), 2.5e0, -(-1)]""#),
        of_rates([1.0, 2.5, 2.5, 1.0]),
    );
    assert_jobs(&served(r#"nservers="1" delay="when #jobs > 2 : 3; ever Mod[7, 5];""#), of_rates([2.0, 2.0, 3.0, 3.0]));
    assert_jobs(&served(r##"nservers="1" guard="#jobs > 2""##), 3.0);
    assert_refused("test.pnpro", &served(""), &["--set N="]);
}

#[test]
fn multiplicities_count_and_may_depend_on_the_marking() {
    // Pairs leave at rate 1, or 2 from four jobs: the weights of 0 to 4 jobs are 2, 3, 2, 1 and 1/2.
    let weights = [2.0, 3.0, 2.0, 1.0, 0.5];
    let mean = weights.iter().zip(0..).map(|(weight, jobs)| weight * f64::from(jobs)).sum::<f64>() / 8.5;
    assert_jobs(&queue(r#"type="EXP""#, r#"mult="2""#), mean);
    // All leave at once, so each further job is half as likely, and the last two are alike.
    assert_jobs(&queue(r#"type="EXP" nservers="1""#, r##"mult="#jobs""##), 0.25 + 2.0 / 8.0 + 3.0 / 16.0 + 4.0 / 16.0);
}

#[test]
fn the_highest_priority_wins_and_then_weights_decide() {
    let mut nodes = String::from(r#"<place name="choice" marking="1"/>"#);
    let mut edges = String::new();
    for (name, ranking) in [("a", r#"priority="2" weight="3""#), ("b", r#"priority="2""#), ("c", r#"weight="99""#)] {
        nodes += &format!(
            r#"<place name="at {name}"/><transition name="to_{name}" type="IMM" {ranking}/><transition name="from_{name}" type="EXP"/>"#
        );
        edges += &format!(
            r#"<arc kind="INPUT" tail="choice" head="to_{name}"/><arc kind="OUTPUT" tail="to_{name}" head="at {name}"/>
            <arc kind="INPUT" tail="at {name}" head="from_{name}"/><arc kind="OUTPUT" tail="from_{name}" head="choice"/>"#
        );
    }
    let expected = [("tokens.at_a", 0.75), ("throughput.to_b", 0.25), ("tokens.at_c", 0.0)];
    assert_solves("test.pnpro", &project(&nodes, &edges), &Settings::new(), 2, &expected);
}

#[test]
fn general_delays_can_be_simulated() {
    // With room for one job, the share of time with a job is the mean service over that plus 1.
    for (delay, busy) in [("I[3]", 0.75), ("Uniform[1, 3]", 2.0 / 3.0)] {
        let net = queue(&format!(r#"type="GEN" delay="{delay}""#), "");
        let model = ModelFile::parse("test.pnpro", net).unwrap().model(&Settings::new().set("N", 1)).unwrap();
        let jobs = &Simulator::new().simulate(&model).unwrap()["tokens.jobs"];
        assert!((jobs.value - busy).abs() < 2.0 * jobs.error);
    }
}

#[test]
fn faults_are_shown_in_the_file() {
    for (serve, input, words) in [
        (r#"type="GEN" delay="Pareto[1, 2]""#, "", "`Pareto[1, 2]` is not supported"),
        (r#"type="CONT""#, "", "`CONT`"),
        (r#"type="EXP" delay="0,5""#, "", "decimal comma"),
        (r#"type="EXP" delay="-2""#, "", "negative"),
        (r#"type="EXP" delay="2 * mue""#, "", "did you mean `mu`"),
        (r#"type="EXP" delay="Sin[1]""#, "", "`Sin`"),
        (r#"type="EXP""#, r#"mult="&lt;x&gt;""#, "coloured"),
        (r#"type="EXP""#, r#"mult="1.5""#, "whole number"),
    ] {
        let message = try_solve("test.pnpro", &queue(serve, input), &Settings::new().set("N", 4), &[]).unwrap_err();
        assert!(message.starts_with("test.pnpro:") && message.contains(words), "{message}");
    }
    assert_refused("test.pnpro", &project(r#"<color-class name="C" definition="c{1..3}"/>"#, ""), &["coloured"]);
    assert_refused("test.pnpro", &project(r#"<place name="p"/><place name="p"/>"#, ""), &["`p` is declared twice"]);
    let deep = format!(r#"<place name="p" marking="{}"/>"#, "(".repeat(100_000));
    assert_refused("test.pnpro", &project(&deep, ""), &["nested too deeply"]);
}
