//! Builds a model from its files: first a plan with the parameters bound, then the submodels, then the measures.

mod activities;
mod arrows;
mod automatic;
mod compose;
mod measures;
mod plan;
mod settings;

pub(crate) use activities::members;
pub(crate) use arrows::{Arrow, arrow};
pub(crate) use compose::{Supply, declare_places};
pub(crate) use measures::Wanted;
pub(crate) use plan::{Plan, Shape};
use san_core::engine::{ModelExt, ParametersExt};
use san_core::{Model, Parameters, Settings};
pub(crate) use settings::check_setting;

use crate::Error;
use crate::compile::{Constants, Workshop};
use crate::library::Library;
use crate::source::Outcome;

/// Hands the plan for these settings to `work`, with the parameters at the top of the main file.
pub(crate) fn with_plan<T>(
    library: &Library,
    workshop: &Workshop,
    given: &Settings,
    work: impl FnOnce(&Constants, &Plan) -> Result<T, Error>,
) -> Result<T, Error> {
    let located = |fault| workshop.sources.error(&fault);
    given.iter().try_for_each(|(name, value)| check_setting(&library.main().document, name, value))?;
    let constants = Constants::of_file(workshop, &library.main().document, Some(given), None).map_err(located)?;
    work(&constants, &plan::plan(library, workshop, &constants).map_err(located)?)
}

pub(crate) fn model(
    library: &Library,
    workshop: &Workshop,
    wanted: &Wanted,
    parameters: &mut Parameters,
) -> Result<Model, Error> {
    with_plan(library, workshop, &parameters.given().clone(), |constants, plan| {
        constants.known().for_each(|(name, value)| _ = parameters.declare(name, value.to_value()));
        let build = || -> Outcome<Model> {
            let mut model = compose::model(workshop, plan)?;
            measures::add(&mut model, workshop, constants, plan, wanted)?;
            Ok(model)
        };
        let model = build().map_err(|fault| workshop.sources.error(&fault))?;
        wanted.selected.iter().flatten().try_for_each(|name| model.measure_index(name).map(drop))?;
        Ok(model)
    })
}
