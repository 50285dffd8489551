//! From the command line to a model.

use std::path::Path;

use clap::{Args, ValueHint};
use indexmap::IndexSet;
use san_core::engine::errors;
use san_core::{Model, Settings};
use san_file::{ModelFile, tooling};
use sha2::{Digest, Sha256};

use crate::error::Error;
use crate::print;

/// The file that a folder stands for.
pub const FILE_NAME: &str = "model.ron";

/// Which model, with which parameters.
#[derive(Args)]
pub struct ModelOptions {
    /// A RON, JANI, PNML or PNPRO file, or the name of a bundled model
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: String,

    /// Set a parameter to a number, true, false, or a list such as "[1, 2]"
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,

    /// Find only the measures named; NAME=Steady("jobs") defines a new one
    #[arg(long, value_name = "NAME[=MEASURE]")]
    pub measure: Vec<String>,
}

/// A model's file, with what `--set` and `--measure` say.
pub struct Loaded {
    pub file: ModelFile,
    pub settings: Settings,
    /// The names of the measures that `--measure` asks for.
    pub asked: IndexSet<String>,
}

impl Loaded {
    pub fn open(options: &ModelOptions) -> Result<Self, Error> {
        let mut file = open_file(&options.model)?;
        let mut settings = Settings::new();
        for given in &options.set {
            let (name, value) = name_and_value("--set", given)?;
            let value = tooling::parse_value(value).map_err(|error| Error::argument("--set", given, error))?;
            settings = settings.set(name, value);
        }
        let mut asked = IndexSet::new();
        for given in &options.measure {
            if file.measures().any(|known| known == given) {
                asked.insert(given.clone());
            } else if let Some((name, measure)) = given.split_once('=').filter(|(name, _)| !name.contains(['"', '('])) {
                file.add_measure(name.trim(), measure)?;
                asked.insert(name.trim().into());
            } else if given.contains('(') {
                return Err(Error::argument(
                    "--measure",
                    given,
                    "a new measure needs a name, as in `busy=Steady(\"jobs > 0\")`",
                ));
            } else {
                asked.extend(given.split(',').map(|name| name.trim().to_string()));
            }
        }
        if !asked.is_empty() {
            file.select_measures(&asked)?;
        }
        Ok(Self { file, settings, asked })
    }

    /// The model, with a warning for each parameter that is set to no effect.
    pub fn model(&self) -> Result<Model, Error> {
        self.model_at(&self.settings)
    }

    pub fn model_at(&self, settings: &Settings) -> Result<Model, Error> {
        let (model, unread) = tooling::model_and_unread(&self.file, settings, |name| settings.get(name).is_some())?;
        unread.iter().for_each(|slip| print::warn(&slip.message));
        Ok(model)
    }

    /// For a command that needs only the net, so that a measure which cannot be built does not stop it.
    pub fn without_measures(mut self) -> Result<Self, Error> {
        self.file.select_measures(Vec::<String>::new())?;
        Ok(self)
    }

    /// The names of the measures to find, of which there must be some.
    pub fn measures(&self, model: &Model) -> Result<Vec<String>, Error> {
        let names = self.file.selected_measures().map_or_else(|| model.measures().map(Into::into).collect(), Vec::from);
        if names.is_empty() { Err(Error::NoMeasures) } else { Ok(names) }
    }

    /// Changes with whatever in the model's files can change a result.
    pub fn fingerprint(&self) -> String {
        let texts = tooling::essences(&self.file).map(Sha256::digest);
        format!("{:x}", texts.fold(Sha256::new(), Sha256::chain_update).finalize())
    }
}

/// A file wins over a bundled model of the same name. A folder does not, since `--out voting` makes one.
fn open_file(name: &str) -> Result<ModelFile, Error> {
    let path = Path::new(name);
    let inside = path.join(FILE_NAME);
    match san_models::find(name) {
        _ if path.exists() && !path.is_dir() => Ok(ModelFile::open(path)?),
        Some(bundled) => Ok(ModelFile::parse(bundled.name(), bundled.ron())?),
        None if inside.is_file() => Ok(ModelFile::open(inside)?),
        None if name.contains(['.', '/', '\\']) || path.is_dir() => Ok(ModelFile::open(path)?),
        None => Err(Error::NoModel { name: name.into(), hint: bundled_hint(name) }),
    }
}

/// What to try in place of a name that no bundled model has.
pub fn bundled_hint(name: &str) -> String {
    let names = || san_models::BUNDLED.iter().map(|bundled| bundled.name());
    match errors::nearest(name, names()) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => format!("the bundled ones are {}", names().collect::<Vec<_>>().join(", ")),
    }
}

pub fn name_and_value<'a>(option: &'static str, given: &'a str) -> Result<(&'a str, &'a str), Error> {
    let parts = given.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
    let parts = parts.filter(|(name, value)| !name.is_empty() && !value.is_empty());
    parts.ok_or_else(|| Error::argument(option, given, "write a parameter's name, `=` and a value, with no spaces"))
}
