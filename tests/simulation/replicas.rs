//! Replicas, shared places and tallies, which are all kept up to date step by step.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use san_compose::Rep;
use san_core::{Measure, Reward, San};
use san_solve::Simulator;

use crate::assert_agrees;
use crate::models::{machines_down, mean, repair_shop};

#[test]
fn replicas_that_wait_for_a_shared_place() {
    for (machines, fail_rate) in [(3, 0.5), (30, 0.03), (30, 0.1)] {
        assert_agrees(
            &repair_shop(machines, fail_rate),
            &[("down", mean(&machines_down(machines as usize, fail_rate)))],
        );
    }
}

#[test]
fn thousands_of_replicas_are_drawn_fairly() {
    let unit = |rate: f64| {
        let mut net = San::new("unit");
        let (up, down) = (net.place("up", 1), net.place("down", 0));
        net.timed("fail", move |_| rate).input(up).output(down);
        net.timed("repair", |_| 1.5).input(down).output(up);
        net
    };
    let rates = (0..1100).map(|number| 1.0 + f64::from(number) / 1100.0);
    let mut model = Rep::indexed("units", rates.clone().map(unit)).build().unwrap();
    model.measure("failures", Measure::throughput("fail")).unwrap();
    assert_agrees(&model, &[("failures", rates.map(|rate| 1.5 * rate / (1.5 + rate)).sum())]);
}

/// A unit that is up with probability 2/3, and counts the calls of its gate.
fn unit(calls: Arc<AtomicU64>) -> (San, san_core::Place) {
    let mut net = San::new("unit");
    let up = net.place("up", 1);
    net.timed("fail", |_| 1.0).input(up);
    let is_down = move |m: &san_core::Marking| {
        calls.fetch_add(1, Relaxed);
        m[up] == 0
    };
    net.timed("repair", |_| 2.0).when(is_down).output(up);
    (net, up)
}

#[test]
fn tallies_of_every_kind_follow_the_marking() {
    let (net, up) = unit(Arc::default());
    let mut model = Rep::new("racks", Rep::new("units", net, 2), 5).build().unwrap();
    let racks = model.replicas("racks").unwrap();
    let working = racks.replicas("units").unwrap().count(move |m| m[up] == 1);
    let [a, b, c] = [(); 3].map(|()| working.clone());
    let tallies = [
        ("sum", racks.sum(move |m| a.of(m))),
        ("tenths", racks.sum(move |m| 0.1 * b.of(m))),
        ("least", racks.min(move |m| c.of(m))),
        ("greatest", racks.max(move |m| working.of(m))),
    ];
    for (name, tally) in tallies {
        let again = tally.clone();
        model.measure(name, Measure::steady(Reward::rate(move |m| tally.of(m)))).unwrap();
        model.measure(format!("{name}_late"), Measure::at(Reward::rate(move |m| again.of(m)), 4.0)).unwrap();
    }
    let all = |chance: f64| chance.powi(5);
    let (least, greatest) = (all(8.0 / 9.0) + all(4.0 / 9.0), 2.0 - all(1.0 / 9.0) - all(5.0 / 9.0));
    assert_agrees(&model, &[("sum", 20.0 / 3.0), ("tenths", 2.0 / 3.0), ("least", least), ("greatest", greatest)]);
    assert_agrees(&model, &[("sum_late", 20.0 / 3.0), ("least_late", least)]);
}

#[test]
fn a_completion_runs_only_the_closures_that_read_its_places() {
    let calls = Arc::new(AtomicU64::new(0));
    let (net, up) = unit(calls.clone());
    let mut model = Rep::new("units", net, 100).build().unwrap();
    let counter = calls.clone();
    let working =
        model.replicas("units").unwrap().count(move |m| counter.fetch_add(1, Relaxed) < u64::MAX && m[up] == 1);
    model.measure("working", Measure::steady(Reward::rate(move |m| working.of(m)))).unwrap();
    let events = Simulator::new().simulate(&model).unwrap().events.unwrap();
    // One gate and one term of the tally at each completion, and some for the start.
    assert!(calls.load(Relaxed) < 3 * events, "{calls:?} calls in {events} events");
}
