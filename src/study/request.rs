//! From the command line to a study's plan.

use clap::Args;
use indexmap::{IndexMap, IndexSet};
use san_core::{Model, Settings, Study, Value};
use san_file::{ModelFile, NamedStudy, tooling};

use super::{About, Design, Plan, Plot, Prepared, Question, answer};
use crate::analysis::{SimulateOptions, SolveOptions};
use crate::error::Error;
use crate::load::{Loaded, ModelOptions, name_and_value};
use crate::setting::Setting;

/// How many points are tried, to find one at which the model can be built and to see which parameters change.
const SAMPLES: usize = 8;

/// The options that say which study to run.
#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    model: ModelOptions,

    /// One of the model's studies [default: its first]
    study: Option<String>,

    /// Give a parameter these values, in place of the study's: 1,2,5 or 1..=9 or 'linspace(0, 1, 11)' or
    /// 'logspace(0.01, 100, 9)'
    #[arg(long, value_name = "NAME=VALUES")]
    vary: Vec<String>,

    /// Simulate each point, rather than solve it
    #[arg(long)]
    simulate: bool,

    /// Solve each point, even if the study asks for simulation
    #[arg(long, conflicts_with = "simulate")]
    solve: bool,

    #[command(flatten)]
    question: Question,

    #[command(flatten)]
    solving: SolveOptions,

    #[command(flatten)]
    simulating: SimulateOptions,
}

impl Request {
    pub fn prepare(&self) -> Result<(Plan, Prepared<'_>), Error> {
        let mut loaded = Loaded::open(&self.model)?;
        let declared = self.declared(&loaded.file)?.cloned();
        let study = self.study(declared.as_ref(), &loaded.settings)?;
        let precision = declared.as_ref().map_or(loaded.file.precision(), NamedStudy::precision);
        let simulating = self.simulating.or_precision(precision);
        let (analysis, limits) = if self.is_simulated(declared.as_ref())? {
            (simulating.analysis(), simulating.limits())
        } else {
            (self.solving.analysis(), self.solving.limits())
        };
        let varied: Vec<String> = study.parameters().into_iter().map(Into::into).collect();
        let points = study.points()?;

        if let Some(measures) = declared.as_ref().and_then(NamedStudy::measures).filter(|_| loaded.asked.is_empty()) {
            loaded.file.select_measures(measures)?;
        }
        if let Some(selected) = loaded.file.selected_measures() {
            let is_measure =
                |name: &String| !varied.contains(name) && loaded.file.measures().any(|known| known == name);
            let all = selected.iter().cloned().chain(self.question.names()?.into_iter().filter(is_measure));
            loaded.file.select_measures(all.collect::<IndexSet<_>>())?;
        }
        let (example, model) = first_model(&loaded, &points)?;
        let design = Design {
            model: loaded.fingerprint(),
            set: Setting::all(&loaded.settings).filter(|(name, _)| !varied.contains(name)).collect(),
            added_measures: self.model.measure.iter().filter(|given| given.contains('=')).cloned().collect(),
            measures: loaded.measures(&model)?,
            analysis,
            points: points.iter().map(|point| values_at(point, &varied, &model)).collect(),
            varied,
        };
        if let Some(name) = design.measures.iter().find(|name| design.varied.contains(name)) {
            return Err(Error::Namesakes(name.clone()));
        }

        let file = &loaded.file;
        let parameters = other_parameters(&model, &points, &design);
        let names = design.varied.iter().chain(parameters.keys()).chain(&design.measures);
        let about = About {
            san_version: env!("CARGO_PKG_VERSION").into(),
            model: file.name().into(),
            model_description: file.description().map(Into::into),
            study: declared.as_ref().map(|study| study.name().into()),
            study_description: declared.as_ref().and_then(|study| study.description()).map(Into::into),
            command: [self.words(), analysis.words(), limits.clone()].concat(),
            limits,
            units: names.filter_map(|name| Some((name.clone(), file.unit(name)?.into()))).collect(),
            parameters,
            plots: declared.iter().flat_map(tooling::plots).map(stored_plot).collect(),
            question: self.question.clone(),
        };
        let plan = Plan { about, design };
        answer::check(&plan)?;
        Ok((plan, Prepared { solving: &self.solving, simulating, loaded, example, model, points }))
    }

    fn declared<'a>(&self, file: &'a ModelFile) -> Result<Option<&'a NamedStudy>, Error> {
        let studies = file.studies();
        match &self.study {
            None if studies.is_empty() && self.vary.is_empty() => Err(Error::NoStudy),
            None => Ok(studies.first()),
            Some(name) => {
                studies.iter().find(|study| study.name() == name).map(Some).ok_or_else(|| Error::NoSuchStudy {
                    name: name.clone(),
                    known: studies.iter().map(|study| study.name().into()).collect(),
                })
            }
        }
    }

    /// The declared study, with the values of `--vary`. A parameter that `--set` gives keeps that one value.
    fn study(&self, declared: Option<&NamedStudy>, set: &Settings) -> Result<Study, Error> {
        let mut study = declared.map(|declared| declared.study().clone()).unwrap_or_default();
        for (name, value) in set.iter() {
            if study.parameters().contains(&name) {
                study = study.vary(name, [value.clone()]);
            }
        }
        let mut seen = Vec::new();
        for given in &self.vary {
            let (name, values) = name_and_value("--vary", given)?;
            if set.get(name).is_some() || seen.contains(&name) {
                return Err(Error::argument("--vary", given, format!("`{name}` is already given by another option")));
            }
            seen.push(name);
            let values = tooling::parse_values(values).map_err(|error| Error::argument("--vary", given, error))?;
            study = study.vary(name, values);
        }
        Ok(study)
    }

    /// Fails on an option that would have no effect.
    fn is_simulated(&self, declared: Option<&NamedStudy>) -> Result<bool, Error> {
        match self.simulate || !self.solve && declared.is_some_and(NamedStudy::simulate) {
            true if self.solving != SolveOptions::default() => {
                Err(Error::OtherAnalysis { given: "solving", used: "simulated", option: "--solve" })
            }
            false if self.simulating != SimulateOptions::default() => {
                Err(Error::OtherAnalysis { given: "simulating", used: "solved", option: "--simulate" })
            }
            is_simulated => Ok(is_simulated),
        }
    }

    /// The arguments that ask for the same points, measures and question.
    fn words(&self) -> Vec<String> {
        let lists = [("--set", &self.model.set), ("--vary", &self.vary), ("--measure", &self.model.measure)];
        let options = lists.into_iter().flat_map(|(option, list)| list.iter().map(move |value| (option, value)));
        let mut words = vec!["study".into(), self.model.model.clone()];
        words.extend(self.study.clone());
        for (option, value) in options.chain(self.question.options()) {
            words.extend(if value.starts_with('-') {
                vec![format!("{option}={value}")]
            } else {
                vec![option.into(), value.clone()]
            });
        }
        words.extend(self.solve.then(|| "--solve".into()));
        words
    }
}

/// Some of the points, from the first to the last.
fn samples(points: &[Settings]) -> impl Iterator<Item = &Settings> {
    let count = SAMPLES.min(points.len());
    (0..count).map(move |step| &points[step * (points.len() - 1) / (count - 1).max(1)])
}

/// The model at the first sample that it can be built at; a constant may have no value but the study's. A parameter
/// that only some points set is left out, or it would hold at the others too.
fn first_model(loaded: &Loaded, points: &[Settings]) -> Result<(Settings, Model), Error> {
    let build = |point: &Settings| -> Result<_, Error> {
        let common = point.iter().filter(|(name, _)| points.iter().all(|other| other.get(name).is_some()));
        let settings = common.fold(loaded.settings.clone(), |all, (name, value)| all.set(name, value.clone()));
        let model = loaded.model_at(&settings)?;
        Ok((settings, model))
    };
    build(&points[0]).or_else(|error| samples(points).skip(1).find_map(|point| build(point).ok()).ok_or(error))
}

/// The value of each varied parameter at a point. One that a listed point leaves out has the model's.
fn values_at(point: &Settings, varied: &[String], model: &Model) -> Vec<Setting> {
    let built = (point.iter().len() < varied.len()).then(|| model.with(point).ok()).flatten();
    let defaults = built.as_ref().unwrap_or(model).parameters();
    let value = |name| point.get(name).or(defaults.get(name)).cloned().unwrap_or(Value::List(Vec::new()));
    varied.iter().map(|name| Setting(value(name))).collect()
}

fn other_parameters(model: &Model, points: &[Settings], design: &Design) -> IndexMap<String, Option<Setting>> {
    let others: Vec<Model> = samples(points).filter_map(|point| model.with(point).ok()).collect();
    let parameters = Setting::all(model.parameters()).filter(|(name, _)| !design.varied.contains(name));
    let is_fixed =
        |name: &str, value: &Setting| others.iter().all(|other| other.parameters().get(name) == Some(&value.0));
    parameters.map(|(name, value)| (name.clone(), Some(value).filter(|value| is_fixed(&name, value)))).collect()
}

fn stored_plot(plot: &tooling::Plot) -> Plot {
    let tooling::Plot { title, x, y, by, only, log_x, log_y, nines } = plot.clone();
    Plot { title, x, y, by, only: Setting::all(&only).collect(), log_x, log_y, nines }
}
