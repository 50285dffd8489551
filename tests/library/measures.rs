//! Each kind of measure against a closed form, by each method.

use san_core::{Model, Settings};
use san_solve::{ErrorKind, Solver};

use crate::{METHODS, assert_holds, case, net};

#[track_caller]
fn assert_all(model: &Model, expected: &[(&str, f64)]) {
    for method in METHODS {
        let solver = Solver::new().method(method).measures(expected.iter().map(|&(name, _)| name));
        let results = solver.solve(model).unwrap_or_else(|error| panic!("{method:?}: {error}"));
        for &(name, value) in expected {
            if value.is_finite() { assert_holds(&results[name], value) } else { assert_eq!(results[name].value, value) }
        }
    }
}

#[test]
fn a_queue_keeps_its_tiny_probabilities() {
    for (capacity, load) in [(10, 0.8f64), (10, 0.001), (60, 0.001), (600, 0.5), (2000, 3.0)] {
        let model = case("queue", Settings::new().set("capacity", capacity).set("arrival_rate", load), &[]);
        let weight = |jobs: i32| if load < 1.0 { load.powi(jobs) } else { load.powi(jobs - capacity) };
        let total: f64 = (0..=capacity).map(weight).sum();
        let jobs = (0..=capacity).map(|jobs| f64::from(jobs) * weight(jobs)).sum::<f64>() / total;
        let full = weight(capacity) / total;
        assert_all(&model, &[("full", full), ("lost", load * full), ("response", jobs / (load * (1.0 - full)))]);
    }
}

#[test]
fn two_likely_regions_keep_their_weights_across_a_barrier_beyond_a_doubles_range() {
    let body = r#"places: { "at": 0 }, activities: {
        "right": (delay: Exponential("at < 200 ? 1e-4 : 1"), when: "at < 400", outputs: ["at"]),
        "left": (delay: Exponential("at == 400 ? 3e-4 : at > 200 ? 1e-4 : 1"), inputs: ["at"]) }"#;
    let model = net(
        "",
        body,
        r#""ends": Formula("last / first"), "first": Steady("at == 0"), "last": Steady("at == 400"),
                                 "top": Steady("at == 200")"#,
    );
    let results = Solver::new().solve(&model).unwrap();
    assert_holds(&results["ends"], 1.0 / 3.0);
    assert_eq!(results["top"].value, 0.0);
}

#[test]
fn a_steady_reward_comes_with_a_proof() {
    let model = case("queue", Settings::new(), &[]);
    for method in METHODS {
        let results = Solver::new().method(method).solve(&model).unwrap();
        assert_eq!([results["mean_jobs"].error_kind, results["response"].error_kind], [ErrorKind::Bound; 2]);
    }
}

#[test]
fn a_repairable_unit_over_time() {
    for (fail, repair, time) in [(6.0, 2.0, 0.1), (1e-3, 1e7, 1000.0), (1e4, 1e-6, 1e-3), (1.0, 1.0, 1e12)] {
        let settings = Settings::new().set("fail_rate", fail).set("repair_rate", repair).set("t", time);
        let late = r#"late=Average(of: "down", from: "t / 2", to: "t")"#;
        let window = r#"window=Reach(target: "down", from: "t / 2", by: "t")"#;
        let model = case("unit", settings, &[late, window, r#"loss=Accumulated(of: "loss", to: "t")"#]);
        let sum: f64 = fail + repair;
        let down_at = |t: f64| -fail / sum * (-sum * t).exp_m1();
        let uptime = |t: f64| (repair * t + down_at(t)) / sum;
        let up_halfway = (repair + fail * (-sum * time / 2.0).exp()) / sum;
        assert_all(
            &model,
            &[
                ("down_at", down_at(time)),
                ("uptime", uptime(time)),
                ("has_failed", -(-fail * time).exp_m1()),
                ("mttf", 1.0 / fail),
                ("loss_until_failure", -10.0 / fail - 1.0),
                ("loss", -10.0 * time - fail * uptime(time)),
                ("late", fail / sum - (down_at(time) - down_at(time / 2.0)) / sum / (time / 2.0)),
                ("window", 1.0 - up_halfway * (-fail * time / 2.0).exp()),
            ],
        );
    }
}

#[test]
fn a_chain_with_two_ends() {
    let measures = [
        r#"never=MeanTimeTo("dead")"#,
        r#"finite=AccumulatedUntil(of: "start", target: "dead")"#,
        r#"losses=AccumulatedUntil(of: "-left", target: "dead")"#,
        r#"stuck=Steady("deadlock")"#,
        r#"clean=Reach(target: "right", avoiding: "left")"#,
        r#"late=Reach(target: "left", avoiding: "right", from: 1)"#,
        r#"balance=Steady("left - 3 * right")"#,
    ];
    let in_left = 0.75 * 2.0 * ((-1.0f64).exp() - (-2.0f64).exp());
    assert_all(
        &case("two_ends", Settings::new(), &measures),
        &[
            ("is_left", 0.5625),
            ("never", f64::INFINITY),
            ("finite", 0.5),
            ("losses", f64::NEG_INFINITY),
            ("stuck", 0.25),
            ("clean", 0.0),
            ("late", in_left + 0.75 * (-2.0f64).exp()),
            ("balance", 0.0),
        ],
    );
}

#[test]
fn impulses_before_the_first_stable_marking_count() {
    let measures = [
        r#"at_once=Accumulated(of: "cost", to: 0)"#,
        r#"tail=PassageTail(after: "to_slow", until: "fast", beyond: 0)"#,
    ];
    assert_all(&case("retry", Settings::new(), &measures), &[("at_once", 50.0), ("tail", 1.0)]);
}

#[test]
fn the_passage_through_two_stages_has_its_tail_and_quantiles() {
    let body = r#"places: { "idle": 1, "first": 0, "second": 0 }, activities: {
        "start": (delay: Exponential(1), inputs: ["idle"], cases: [
            (probability: 0.25, outputs: ["idle"]), (probability: 0.75, outputs: ["first"])]),
        "quick": (delay: Exponential("fast"), inputs: ["first"], outputs: ["second"]),
        "slow": (delay: Exponential(2), inputs: ["second"], outputs: ["idle"]) }"#;
    for fast in [3.0, 1e8] {
        let tail = |t: f64| 0.75 * (fast * (-2.0 * t).exp() - 2.0 * (-fast * t).exp()) / (fast - 2.0);
        let measures = format!(
            r#""tail": PassageTail(after: "start", until: "idle", beyond: 20),
               "quantile": PassageQuantile(after: "start", until: "idle", level: {:?}),
               "at_once": PassageQuantile(after: "start", until: "idle", level: 0.2),
               "never": PassageQuantile(after: "start", until: "idle > 1", level: 0.5)"#,
            1.0 - tail(3.0)
        );
        let model = net(&format!(r#""fast": {fast:?}"#), body, &measures);
        assert_all(&model, &[("tail", tail(20.0)), ("quantile", 3.0), ("at_once", 0.0), ("never", f64::INFINITY)]);
    }
}

#[test]
fn the_stationary_distribution_can_be_read_with_its_markings() {
    for method in METHODS {
        let chain = Solver::new().method(method).chain(&case("ring", Settings::new(), &[])).unwrap();
        assert_eq!((chain.places(), chain.initial()), (vec!["at".to_string()], &[(0, 1.0)][..]));
        for (state, probability) in chain.stationary().unwrap().into_iter().enumerate() {
            let rate = 1.0 + chain.marking(state)[0] as f64;
            assert!((probability * rate * 11.0 / 6.0 - 1.0).abs() < 1e-6);
            assert_eq!(chain.generator().get(state, state), Some(&-rate));
        }
    }
}
