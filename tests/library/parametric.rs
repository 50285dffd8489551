//! Models that are built again with other parameters.

use san_compose::Rep;
use san_core::{Measure, Model, Parameters, Reward, San, Settings, Study};
use san_solve::{Error, Monitor, Progress, Solver};

use crate::{assert_holds, case};

/// Units that are each up half of the time.
fn units(p: &mut Parameters) -> Result<Model, san_core::Error> {
    let count = p.count("count", 2)?;
    if count > 9 {
        return Err(san_core::Error::parameter("count", count, "at most 9"));
    }
    let mut unit = San::new("unit");
    let up = unit.place("up", true);
    unit.timed("flip", |_| 1.0).effect(move |m| m[up] = 1 - m[up]);
    let mut model = Rep::new("units", unit, count).build()?;
    let units = model.replicas("units")?;
    model
        .measure("any", Measure::steady(Reward::when(units.any(move |m| m[up] == 1))))?
        .measure("all", Measure::steady(Reward::when(units.all(move |m| m[up] == 1))))?;
    Ok(model)
}

#[test]
fn any_and_all_hold_for_each_count_and_a_refused_value_fails_its_point_alone() {
    let model = Model::parametric(&Settings::new(), units).unwrap();
    let mut points = Solver::new().study(&model, &Study::new().vary("count", [0, 1, 5, 10])).unwrap();
    let refused = points.pop().unwrap().results.unwrap_err();
    assert!(refused.is_bad_input() && refused.to_string().contains("is 10, but must be at most 9"), "{refused}");
    for point in points {
        let none = 0.5f64.powf(point.parameters.get("count").unwrap().as_number().unwrap());
        let results = point.results.unwrap();
        assert_holds(&results["any"], 1.0 - none);
        assert_holds(&results["all"], none);
    }
}

#[test]
fn a_measure_in_rust_follows_a_files_model_through_a_study() {
    let mut model = case("queue", Settings::new().set("arrival_rate", 1).set("service_rate", 1), &[]);
    let add = |model: &mut Model| {
        let jobs = model.place("jobs")?;
        model.measure("idle", Measure::steady(Reward::when(move |m| m[jobs] == 0))).map(drop)
    };
    model.measure_with(add).unwrap().measure("busy", Measure::formula(["idle"], |of| 1.0 - of[0])).unwrap();
    assert!(model.measure_with(add).is_err(), "the name is taken");
    let model = model.with(&Settings::new().set("capacity", 9)).unwrap();
    let points = Solver::new().measures(["busy"]).study(&model, &Study::new().vary("capacity", [1, 3])).unwrap();
    for (point, busy) in points.into_iter().zip([0.5, 0.75]) {
        assert_holds(&point.results.unwrap()["busy"], busy);
    }
}

#[test]
fn a_cancelled_study_keeps_the_points_that_ended() {
    let brake = Monitor::new();
    let monitor = brake.clone().on_progress(move |progress| {
        if matches!(progress, Progress::Studying { done: 3, .. }) {
            brake.cancel();
        }
    });
    let (model, study) = (Model::parametric(&Settings::new(), units).unwrap(), Study::new().vary("count", [2; 500]));
    let points = Solver::new().monitor(monitor).study(&model, &study).unwrap();
    assert_eq!(points.iter().filter(|point| point.results.is_ok()).count(), 3);
    assert_eq!(points.iter().filter(|point| matches!(point.results, Err(Error::Cancelled))).count(), 497);
}

#[test]
fn slips_in_a_call_are_errors_and_not_empty_results() {
    let model = Model::parametric(&Settings::new(), units).unwrap();
    let misspelt = Solver::new().study(&model, &Study::new().vary("cuont", [1, 2])).unwrap_err();
    assert!(misspelt.to_string().contains("did you mean `count`?"), "{misspelt}");
    let nothing = Solver::new().measures(Vec::<String>::new()).solve(&model);
    assert!(matches!(nothing, Err(Error::InvalidOption { option: "measures", .. })), "{nothing:?}");
    let two_defaults = Model::parametric(&Settings::new(), |p| p.count("count", 3).and_then(|_| units(p)));
    assert!(two_defaults.unwrap_err().to_string().contains("one default"));
}
