//! Simulation agrees with the solver.

use san_solve::Simulator;

use crate::{in_ron, settings, solved, value};

fn assert_agreement(name: &str, choice: &str, precision: f64) {
    let model = in_ron(name, &settings(choice));
    let (exact, simulated) = (solved(&model), Simulator::new().seed(1).precision(precision).simulate(&model).unwrap());
    for measure in model.measures() {
        let (estimate, exact) = (simulated.get(measure).unwrap(), value(&exact, measure));
        assert!(estimate.error <= 1.05 * precision * estimate.value, "{measure}: {estimate:?}");
        assert!((estimate.value - exact).abs() <= 2.0 * estimate.error, "{measure}: {estimate:?} should be {exact}");
    }
}

#[test]
fn voting() {
    assert_agreement("voting", "think_minutes=30", 0.1);
    assert_agreement("voting", "copies=5; dynamic=true; think_minutes=30; fail_rate=0.2", 0.1);
}

#[test]
fn witnesses() {
    assert_agreement("witnesses", "", 0.1);
}

#[test]
fn file_access() {
    assert_agreement("file-access", "", 0.01);
}
