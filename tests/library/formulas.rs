//! Formulas and derivatives where rounding or a step could hide something.

use san_core::{Model, Settings};
use san_solve::{Error, Measurement, Solver};

use crate::{assert_holds, net};

/// A unit that fails at `rate`, an expression in `p`, and is repaired at the rate 1.
fn unit(p: f64, rate: &str, measure: &str) -> Model {
    let body = format!(
        r#"places: {{ "up": 1 }}, activities: {{
        "fail": (delay: Exponential("{rate}"), inputs: ["up"]),
        "repair": (delay: Exponential(1), when: "!up", outputs: ["up"]) }}"#
    );
    let measures = format!(r#""down": Steady("!up"), "life": MeanTimeTo("!up"), {measure}"#);
    net(r#""p": 1.5"#, &body, &measures).with(&Settings::new().set("p", p)).unwrap()
}

fn find(model: &Model) -> Result<Measurement, Error> {
    Solver::new().measures(["x"]).solve(model).map(|results| results["x"].clone())
}

/// It is right within its error, or else it is refused as not converged. Returns whether there is a value.
#[track_caller]
fn is_answered(model: &Model, expected: f64) -> bool {
    match find(model) {
        Ok(found) => {
            assert!((found.value - expected).abs() <= found.error + 1e-14 * expected.abs(), "{found} for {expected:e}")
        }
        Err(Error::NotConverged { .. }) => return false,
        Err(error) => panic!("{error}"),
    }
    true
}

#[test]
fn a_formulas_own_rounding_is_in_its_error() {
    for power in 1..=20 {
        let p = 10f64.powi(-power);
        let (risk, any_down) = (-(-p).exp_m1(), -(-3.0 * p.ln_1p()).exp_m1());
        let cases = [
            ("1 - exp(-1 / life)", risk),
            ("1 - exp(-p)", risk),
            ("let q = 1 - p; abs(product(i in 0..1000, i == 0 ? q : 1) - 1)", p),
            ("life * (1 - pow(1 - p, 1 + 1))", 2.0 - p),
            ("1 - pow(1 - down, 3)", any_down),
            ("down + 1 - product(i in 0..100, i < 3 ? 1 - down : 1)", p / (1.0 + p) + any_down),
            ("let u = 1 - down; life > 0 && 1 ? 1e9 * (1 - u * u * u) : 0", 1e9 * any_down),
        ];
        for (formula, expected) in cases {
            let is_answered = is_answered(&unit(p, "p", &format!(r#""x": Formula("{formula}")"#)), expected);
            assert!(is_answered || power > 7, "{formula} at {p}");
        }
        assert_holds(&find(&unit(p, "p", r#""x": Formula("-expm1(3 * log1p(-down))")"#)).unwrap(), any_down);
    }
}

#[test]
fn what_is_certain_is_exactly_so() {
    for (formula, expected) in [
        ("1 - sure", 0.0),
        ("sure >= 1", 1.0),
        ("1 - exp(1 - sure)", 0.0),
        ("ceil(sqrt(4 * sure))", 2.0),
        ("floor(pow(10, 2 * sure))", 100.0),
        ("floor(1 / 0.1) + floor(log(1000, 10)) + (p == 0.3) + sum([p, 0.7]) + (7 & 2) + 7 % 4", 20.0),
    ] {
        let model = unit(0.3, "p", &format!(r#""sure": Reach(target: "!up"), "x": Formula("{formula}")"#));
        assert_holds(&find(&model).unwrap(), expected);
    }
}

#[test]
fn a_tiny_term_of_a_sum_has_its_derivative() {
    for power in 1..=20 {
        let p = 10f64.powi(-power);
        let of_rate = unit(p, "1 + p", r#""x": Derivative(of: "down", by: "p")"#);
        assert_holds(&find(&of_rate).unwrap(), (2.0 + p).powi(-2));
        let ranked = &Solver::new().measures(["down"]).sensitivity(&of_rate).unwrap().elasticities[0].derivative;
        assert!((ranked.value - (2.0 + p).powi(-2)).abs() <= ranked.error, "{ranked} at {p}");
        is_answered(&unit(p, "1", r#""f": Formula("down + p"), "x": Derivative(of: "f", by: "p")"#), 1.0);
        is_answered(&unit(p, "1", r#""r": Steady("1000.5 + p * up"), "x": Derivative(of: "r", by: "p")"#), 0.5);
    }
}

#[test]
fn a_step_that_a_formula_swallows_is_not_a_slope_of_0() {
    is_answered(
        &unit(0.1, "1e-10", r#""cost": Formula("1e6 + p * down"), "x": Derivative(of: "cost", by: "p")"#),
        1e-10,
    );
}

#[test]
fn an_availability_has_as_good_a_derivative_as_its_complement() {
    let pair = r#"places: { "down": 0 }, activities: {
        "fail": (delay: Exponential("(2 - down) * rate"), outputs: ["down"]),
        "repair": (delay: Exponential("p"), inputs: ["down"]) }"#;
    for power in 2..=12 {
        let (rate, p) = (10f64.powi(-power), 10.0);
        let ratio = rate / p;
        let total = 1.0 + 2.0 * ratio + 2.0 * ratio * ratio;
        let measures = r#""available": Steady("down < 2"), "x": Derivative(of: "available", by: "p")"#;
        let found = find(&net(&format!(r#""p": {p}, "rate": {rate:e}"#), pair, measures)).unwrap();
        assert_holds(&found, 4.0 * ratio * ratio * (1.0 + ratio) / (p * total * total));
    }
}

#[test]
fn a_parameter_that_hardly_matters_has_its_derivative() {
    let throughput = r#""failures": Throughput("fail"), "x": Derivative(of: "failures", by: "p")"#;
    let body = r#"places: { "up": 1 }, activities: {
        "fail": (delay: Exponential(1e-9), inputs: ["up"]),
        "repair": (delay: Exponential("p"), when: "!up", outputs: ["up"]) }"#;
    assert_holds(&find(&net(r#""p": 360"#, body, throughput)).unwrap(), (1e-9 / (360.0 + 1e-9_f64)).powi(2));
}

#[test]
fn a_tiny_probability_has_its_derivative() {
    let queue = r#"places: { "n": 0 }, activities: {
        "in": (delay: Exponential("p"), when: "n < 400", outputs: ["n"]), "out": (delay: Exponential(1), inputs: ["n"]) }"#;
    let model = net(r#""p": 1.2"#, queue, r#""empty": Steady("n == 0"), "x": Derivative(of: "empty", by: "p")"#);
    assert_holds(&find(&model).unwrap(), (1.0 - 401.0 * 0.2 / 1.2) / 1.2f64.powi(401));
}

#[test]
fn a_staircase_is_flat_between_its_stairs_and_has_no_slope_on_them() {
    let stairs =
        |formula: &str| unit(0.003, "p", &format!(r#""f": Formula("{formula}"), "x": Derivative(of: "f", by: "p")"#));
    assert!(is_answered(&stairs("ceil(life)"), 0.0));
    assert_holds(&find(&stairs("life % 8")).unwrap(), -0.003f64.powi(-2));
    assert!(is_answered(&unit(70_000.5, "floor(p)", r#""x": Derivative(of: "down", by: "p")"#), 0.0));

    let walk = r#"places: { "n": 0 }, activities: {
        "up": (delay: Exponential(1), when: "n < 400", outputs: ["n"]), "down": (delay: Exponential(1), inputs: ["n"]) }"#;
    let measures = r#""t": MeanTimeTo("n >= k"), "x": Derivative(of: "t", by: "k")"#;
    assert!(is_answered(&net(r#""k": 300.5"#, walk, measures), 0.0));
    assert!(matches!(find(&net(r#""k": 300"#, walk, measures)), Err(Error::Undefined { .. })));
}

#[test]
fn a_slight_kink_is_not_passed_off_as_a_slope() {
    let kinked = unit(1.0, "p + 1e-4 * max(p - 1, 0)", r#""x": Derivative(of: "down", by: "p")"#);
    assert!(find(&kinked).is_err());
    assert_holds(&find(&unit(1.0, "p * p * p", r#""x": Derivative(of: "down", by: "p")"#)).unwrap(), 0.75);
}
