//! The bundled models: against their papers, against independent solutions, and in both of their forms.

mod both_forms;
mod manual;
mod papers;
mod reference;
mod simulated;

use san_core::{Model, Settings};
use san_file::ModelFile;
use san_solve::{Results, Solver};

fn bundled(name: &str) -> ModelFile {
    ModelFile::parse(name, san_models::find(name).expect("a bundled model").ron()).unwrap()
}

fn in_ron(name: &str, settings: &Settings) -> Model {
    bundled(name).model(settings).unwrap()
}

/// Settings written like `copies=3; sites=[1, 2]`.
fn settings(text: &str) -> Settings {
    let pairs = text.split(';').filter_map(|pair| pair.split_once('='));
    pairs.fold(Settings::new(), |settings, (name, value)| {
        settings.set(name.trim(), san_file::tooling::parse_value(value).unwrap())
    })
}

fn solved(model: &Model) -> Results {
    Solver::new().solve(model).unwrap()
}

fn value(results: &Results, measure: &str) -> f64 {
    results.get(measure).expect("a measure that was asked for").value
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64, what: &str) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{what}: {found} should be {expected}");
}
