//! What the first runs of a small model do not show.

use san_core::Model;
use san_solve::{Error, Simulator};

use crate::{assert_agrees, net, unfinished};

/// Of some seeds, how many finish with an interval for `x` that misses.
fn misses(model: &Model, seeds: u64, expected: f64) -> usize {
    let misses = |&seed: &u64| match Simulator::new().seed(seed).max_events(600_000).measures(["x"]).simulate(model) {
        Ok(results) => (results["x"].value - expected).abs() > results["x"].error + 1e-12,
        Err(Error::Unfinished { .. }) => false,
        Err(error) => panic!("{error}"),
    };
    (0..seeds).filter(misses).count()
}

fn unit(fail_rate: f64, measures: &str) -> Model {
    let activities = format!(
        r#""fail": (delay: Exponential({fail_rate}), inputs: ["up"]),
        "repair": (delay: Exponential(1), when: "!up", outputs: ["up"])"#
    );
    net(r#""up": 1"#, &activities, measures)
}

#[test]
fn a_rare_long_outage_is_waited_for() {
    for fix in ["Exponential(1)", "Deterministic(1)"] {
        let activities = format!(
            r#""fail": (delay: Exponential(0.1), inputs: ["up"], cases: [
                (probability: "1 - 1e-6", outputs: ["down"]), (probability: 1e-6, outputs: ["wreck"])]),
            "fix": (delay: {fix}, inputs: ["down"], outputs: ["up"]),
            "rebuild": (delay: Exponential(1e-6), inputs: ["wreck"], outputs: ["up"])"#
        );
        let model = net(r#""up": 1, "down": 0, "wreck": 0"#, &activities, r#""x": Steady("up")"#);
        assert_eq!(misses(&model, 4, 10.0 / 12.0), 0, "{fix}");
    }
}

/// Jobs of mean 1 take half the time. One that lasts until the time-out starts a repair.
fn watched(time_out: f64, repair: f64, measures: &str) -> Model {
    let activities = format!(
        r#""done": (delay: Exponential(1), inputs: ["busy"]),
        "next": (delay: Exponential(1), when: "!busy && !down", outputs: ["busy"]),
        "time_out": (delay: Deterministic({time_out}), inputs: ["busy"], outputs: ["down"]),
        "repair": (delay: Exponential("1 / {repair:e}"), inputs: ["down"], outputs: ["busy"])"#
    );
    net(r#""busy": 1, "down": 0"#, &activities, measures)
}

#[test]
fn an_outage_behind_a_time_out_is_waited_for() {
    for (time_out, repair) in [(12.0, 1e5), (15.0, 1e7), (14.0, 1e18)] {
        let reached = f64::exp(-time_out);
        let up = 2.0 * (1.0 - reached);
        let model = watched(time_out, repair, r#""x": Steady("!down")"#);
        assert_eq!(misses(&model, 4, up / (up + reached * repair)), 0, "{time_out}");
    }
}

#[test]
fn a_model_that_varies_less_than_its_twin_is_not_held_back() {
    let never_reached = watched(6e5, 6e5, r#""x": Steady("busy")"#);
    assert!(assert_agrees(&never_reached, &[("x", 0.5)]).events < Some(500_000));

    let regular = r#""arrive": (delay: Deterministic(1), when: "jobs < 1000", outputs: ["jobs"]),
        "serve": (delay: Erlang(stages: 100, rate: 102), inputs: ["jobs"])"#;
    let queue = net(r#""jobs": 0"#, regular, r#""x": Steady("jobs > 0"), "length": Steady("jobs")"#);
    let results = Simulator::new().max_events(5_000_000).simulate(&queue).unwrap();
    assert!((results["x"].value - 100.0 / 102.0).abs() <= 2.0 * results["x"].error);
}

#[test]
fn a_rare_end_is_known_with_one_fixed_delay() {
    let activities = r#""fail": (delay: Exponential(0.1), inputs: ["up"], outputs: ["down"]),
        "fix": (delay: Deterministic(1), inputs: ["down"],
                cases: [(probability: "1 - 1e-9", outputs: ["up"]), (probability: 1e-9)])"#;
    let results = Simulator::new().simulate(&net(r#""up": 1, "down": 0"#, activities, r#""x": Steady("up")"#)).unwrap();
    assert_eq!((results["x"].value, results["x"].error), (0.0, 0.0));
}

#[test]
fn an_end_that_a_shorter_delay_always_prevents_is_no_end() {
    let activities = r#""start": (delay: Exponential(1), inputs: ["idle"], outputs: ["busy"]),
        "finish": (delay: Deterministic(1), inputs: ["busy"], outputs: ["idle"]),
        "abort": (delay: Deterministic(2), inputs: ["busy"])"#;
    assert_agrees(&net(r#""idle": 1, "busy": 0"#, activities, r#""x": Steady("busy")"#), &[("x", 0.5)]);
}

#[test]
fn a_large_reward_that_was_not_seen_counts_at_its_size() {
    let (rate, total): (f64, f64) = (1e-4, 1.0001);
    let downtime = rate / total * (10.0 + (-10.0 * total).exp_m1() / total);
    let model = unit(rate, r#""x": Accumulated(of: "1 + 1000 * !up", to: 10)"#);
    assert!(misses(&model, 10, 10.0 + 1000.0 * downtime) <= 2);
}

#[test]
fn passages_that_never_end_count_towards_a_quantile() {
    let activities = r#""choose": (delay: Instantaneous, when: "mode == 0",
            cases: [(probability: 0.5, effect: "mode = 1"), (probability: 0.5, effect: "mode = 2")]),
        "request": (delay: Exponential(1), effect: "waiting = 1"),
        "answer": (delay: Exponential(1), when: "mode == 1", inputs: ["waiting"])"#;
    let quantile = r#""x": PassageQuantile(after: "request", until: "!waiting", level: 0.9)"#;
    let (reason, so_far) = unfinished(&net(r#""mode": 0, "waiting": 0"#, activities, quantile), 1_000_000);
    assert!(reason.contains("do not end") && so_far["x"].error.is_infinite(), "{reason}");
}

#[test]
fn a_close_comparison_is_not_decided_by_luck() {
    let measures = r#""on": Steady("up"), "off": Steady("!up"), "x": Formula("on > off")"#;
    assert_eq!(misses(&unit(0.999, measures), 20, 1.0), 0);
    assert_eq!(Simulator::new().simulate(&unit(0.5, measures)).unwrap()["x"].value, 1.0);
}

#[test]
fn runs_that_are_all_the_same_count_as_one() {
    let activities =
        r#""a": (delay: Deterministic(1), effect: "p = !p"), "b": (delay: Deterministic(1.02), effect: "q = !q")"#;
    assert_eq!(misses(&net(r#""p": 0, "q": 0"#, activities, r#""x": Steady("p == q")"#), 1, 0.5), 0);
}

#[test]
fn a_delay_that_underflows_still_takes_time() {
    let activities = r#""go": (delay: Gamma(shape: 0.001, rate: 2), inputs: ["p"])"#;
    let results = Simulator::new().simulate(&net(r#""p": 1"#, activities, r#""x": At(of: "p", time: 0)"#)).unwrap();
    assert_eq!(results["x"].value, 1.0);
}
