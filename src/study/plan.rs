//! All that is known of a study before it runs. A study folder keeps it, so that merging needs no model.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Question;
use crate::analysis::Analysis;
use crate::outcome::Outcome;
use crate::setting::Setting;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub about: About,
    pub design: Design,
}

/// What decides the results. Two runs may share a folder only if this is the same.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Design {
    /// A SHA-256 of what in the model's files can change a result.
    pub model: String,
    /// The parameters that `--set` gives, and that are not varied.
    pub set: IndexMap<String, Setting>,
    /// The measures that `--measure` defines.
    pub added_measures: Vec<String>,
    pub measures: Vec<String>,
    pub analysis: Analysis,
    pub varied: Vec<String>,
    /// For each point, the values of the varied parameters.
    pub points: Vec<Vec<Setting>>,
}

/// How the results are shown.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct About {
    pub san_version: String,
    pub model: String,
    pub model_description: Option<String>,
    pub study: Option<String>,
    pub study_description: Option<String>,
    /// The arguments that run the study again.
    pub command: Vec<String>,
    /// Those of them that set limits.
    pub limits: Vec<String>,
    /// The parameters that are not varied. One that follows the varied ones has no value.
    pub parameters: IndexMap<String, Option<Setting>>,
    pub units: IndexMap<String, String>,
    pub plots: Vec<Plot>,
    pub question: Question,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Plot {
    pub title: Option<String>,
    pub x: String,
    pub y: Vec<String>,
    pub by: Vec<String>,
    pub only: IndexMap<String, Setting>,
    pub log_x: bool,
    pub log_y: bool,
    pub nines: bool,
}

/// One point of a plan, with what became of it.
pub struct Row<'a> {
    pub point: &'a [Setting],
    pub outcome: Outcome,
}

impl Plan {
    pub fn title(&self) -> String {
        self.about.study.as_ref().map_or(self.about.model.clone(), |study| format!("{}: {study}", self.about.model))
    }

    /// The measures and parameters that a question may read.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let fixed = self.about.parameters.iter().filter(|(_, value)| value.is_some()).map(|(name, _)| name);
        self.design.varied.iter().chain(&self.design.measures).chain(fixed).map(String::as_str)
    }

    /// The value of a parameter at a point, unless it only follows those that are varied.
    pub fn parameter<'a>(&'a self, name: &str, point: &'a [Setting]) -> Option<&'a Setting> {
        self.design.column(name).map(|column| &point[column]).or_else(|| self.about.parameters.get(name)?.as_ref())
    }

    /// The name of a parameter or measure, with its unit.
    pub fn heading(&self, name: &str) -> String {
        self.about.units.get(name).map_or(name.into(), |unit| format!("{name} ({unit})"))
    }
}

impl Design {
    /// The position of a varied parameter.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.varied.iter().position(|varied| varied == name)
    }

    /// A point in words: `copies = 3, dynamic = true`.
    pub fn describe(&self, point: &[Setting]) -> String {
        let pairs = self.varied.iter().zip(point).map(|(name, value)| format!("{name} = {}", value.brief()));
        pairs.collect::<Vec<_>>().join(", ")
    }

    /// What sets the results of this design apart from those of the other, if anything.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let differences = [
            (self.added_measures != other.added_measures, "other definitions of measures"),
            (self.model != other.model, "another model, or of one with other parameters, nets, rewards or measures"),
            (self.set != other.set, "other --set values"),
            (self.varied != other.varied || self.points != other.points, "a study of other points"),
            (self.measures != other.measures, "other measures"),
            (self.analysis != other.analysis, "another method, tolerance, seed, confidence or precision"),
        ];
        differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
    }
}
