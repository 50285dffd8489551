//! Derivatives and elasticities against closed forms.

use san_compose::Submodel;
use san_core::{Case, Measure, Model, Reward, San, Settings};
use san_solve::Solver;

use crate::{METHODS, assert_holds, case, net};

/// A unit that is down a share q / (1 + q) of the time, with q = fail_rate × (1 − coverage) × mttr.
fn unit() -> Model {
    Model::parametric(&Settings::new(), |parameters| {
        let (fail_rate, coverage) = (parameters.number("fail_rate", 0.1)?, parameters.number("coverage", 0.75)?);
        let mttr = parameters.number("mttr", 8.0)?;
        let repair_rate = parameters.number("repair_rate", 1.0 / mttr)?;
        let (spares, price) = (parameters.count("spares", 0)?, parameters.number("price", 50.0)?);
        let mut net = San::new("unit");
        let (up, down) = (net.place("up", 1 + i64::from(spares)), net.place("down", 0));
        net.timed("fail", move |_| fail_rate)
            .input(up)
            .case(Case::new(move |_| coverage).output(up))
            .case(Case::new(move |_| 1.0 - coverage).output(down));
        net.timed("repair", move |_| repair_rate).input(down).output(up);
        let mut model = Submodel::from(net).build()?;
        model.measure("down", Measure::steady(Reward::when(move |m| m[up] == 0)))?;
        model.measure("cost", Measure::formula(["down"], move |down| price * down[0] * down[0]))?;
        model.measure("mttf", Measure::mean_time_to(move |m| m[up] == 0))?;
        Ok(model)
    })
    .unwrap()
}

#[test]
fn elasticities_follow_cases_derived_parameters_and_formulas() {
    let share = 1.0 / 1.2;
    let expected = |measure: &str, parameter: &str| match (measure, parameter) {
        ("cost", "price") => 1.0,
        ("mttf", "fail_rate") => -1.0,
        ("mttf", "coverage") => 3.0,
        ("mttf", _) | (_, "price") => 0.0,
        (_, parameter) => {
            let of_q = [("fail_rate", 1.0), ("coverage", -3.0), ("mttr", 1.0), ("repair_rate", -1.0)];
            of_q.iter().find(|(name, _)| *name == parameter).unwrap().1
                * share
                * if measure == "cost" { 2.0 } else { 1.0 }
        }
    };
    for method in METHODS {
        let sensitivity = Solver::new().method(method).sensitivity(&unit()).unwrap();
        assert_eq!((&sensitivity.structural[..], sensitivity.elasticities.len()), (&["spares".to_string()][..], 15));
        assert_eq!(sensitivity.elasticities[0].parameter, "coverage");
        for entry in &sensitivity.elasticities {
            assert_holds(&entry.elasticity, expected(&entry.measure, &entry.parameter));
        }
    }
}

#[test]
fn a_probability_close_to_one_has_its_derivative() {
    let model = case("retry", Settings::new().set("miss", 0.999999), &[r#"d=Derivative(of: "attempts", by: "miss")"#]);
    assert_holds(&Solver::new().solve(&model).unwrap()["d"], 16.0 / 7.0 / (1.0 - 0.999999f64).powi(2));
}

#[test]
fn transient_measures_reducible_chains_and_lists_have_derivatives() {
    let by_rate = r#"d=Derivative(of: "has_failed", by: "fail_rate")"#;
    let results = Solver::new()
        .solve(&case("unit", Settings::new(), &[by_rate, r#"e=Derivative(of: "uptime", by: "t")"#]))
        .unwrap();
    assert_holds(&results["d"], 0.1 * (-0.6f64).exp());
    assert_holds(&results["e"], (-0.6f64).exp());
    let model = case("two_ends", Settings::new(), &[r#"d=Derivative(of: "is_left", by: "p")"#]);
    assert_holds(&Solver::new().solve(&model).unwrap()["d"], -0.75);
    let model = case("two_of_three", Settings::new(), &[r#"d=Derivative(of: "majority", by: "fail_rate[0]")"#]);
    let [second, third] = [1.0 / 1.2, 1.0 / 1.4];
    assert_holds(&Solver::new().solve(&model).unwrap()["d"], -(second + third - 2.0 * second * third) / 1.21);
}

#[test]
fn a_weight_has_a_derivative_and_a_time_scale_has_none() {
    let body = r#"places: { "at": 0 }, activities: {
        "a": (delay: Instantaneous, weight: "w", when: "at == 0", effect: "at = 1"),
        "b": (delay: Instantaneous, when: "at == 0", effect: "at = 2"),
        "done": (delay: Exponential("speed"), when: "at", effect: "at = 0") }"#;
    let measures =
        r#""a": Steady("at == 1"), "d": Derivative(of: "a", by: "w"), "none": Derivative(of: "a", by: "speed")"#;
    let results = Solver::new().solve(&net(r#""w": 3, "speed": 5"#, body, measures)).unwrap();
    assert_holds(&results["d"], 1.0 / 16.0);
    assert_holds(&results["none"], 0.0);
}

#[test]
fn there_is_no_derivative_at_a_kink_or_a_change_of_the_state_space() {
    let body = r#"places: { "jobs": 0 }, activities: {
        "arrive": (delay: Exponential("min(rate, 2)"), when: "jobs < capacity", outputs: ["jobs"]),
        "serve": (delay: Exponential(1), inputs: ["jobs"]) }"#;
    for (of, by) in
        [("Steady(\"jobs\")", "rate"), ("At(of: \"jobs\", time: 1)", "rate"), ("Steady(\"jobs\")", "capacity")]
    {
        let model =
            net(r#""rate": 2, "capacity": 3"#, body, &format!(r#""x": {of}, "d": Derivative(of: "x", by: "{by}")"#));
        let error = Solver::new().solve(&model).unwrap_err().to_string();
        assert!(error.contains(&format!("a small change of `{by}`")), "{of}: {error}");
    }
}
