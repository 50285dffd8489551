//! From the command line to a model.

use std::path::Path;

use indexmap::IndexSet;
use san_core::{Model, Settings};
use san_file::ModelFile;
use sha2::{Digest, Sha256};

use crate::args::ModelOptions;
use crate::error::Error;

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
            let value = san_file::parse_value(value).map_err(|error| Error::argument("--set", given, error))?;
            settings = settings.set(name, value);
        }
        let mut asked = IndexSet::new();
        for given in &options.measure {
            if file.measures().any(|known| known == given) {
                asked.insert(given.clone());
            } else if given.contains('=') {
                asked.insert(file.add_measure(given)?);
            } else {
                asked.extend(given.split(',').map(|name| name.trim().to_string()));
            }
        }
        if !asked.is_empty() {
            file.select_measures(&asked)?;
        }
        Ok(Self { file, settings, asked })
    }

    pub fn model(&self) -> Result<Model, Error> {
        Ok(self.file.model(&self.settings)?)
    }

    /// The names of the measures to find, of which there must be some.
    pub fn measures(&self, model: &Model) -> Result<Vec<String>, Error> {
        let names = self.file.selected_measures().map_or_else(|| model.measures().map(Into::into).collect(), Vec::from);
        if names.is_empty() { Err(Error::NoMeasures) } else { Ok(names) }
    }

    /// Changes with any text that the model was read from, but not with where that lies.
    pub fn fingerprint(&self) -> String {
        let texts = self.file.sources().map(|(_, text)| Sha256::digest(text));
        format!("{:x}", texts.fold(Sha256::new(), Sha256::chain_update).finalize())
    }
}

/// A file wins over a bundled model of the same name. A folder does not, since `--out voting` makes one.
fn open_file(name: &str) -> Result<ModelFile, Error> {
    let path = Path::new(name);
    let inside = path.join(crate::commands::new::FILE_NAME);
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
    match san_core::engine::nearest(name, names()) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => format!("the bundled ones are {}", names().collect::<Vec<_>>().join(", ")),
    }
}

pub fn name_and_value<'a>(option: &'static str, given: &'a str) -> Result<(&'a str, &'a str), Error> {
    let parts = given.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
    let parts = parts.filter(|(name, value)| !name.is_empty() && !value.is_empty());
    parts.ok_or_else(|| Error::argument(option, given, "write a parameter's name, `=` and a value, with no spaces"))
}
