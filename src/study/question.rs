//! Design questions: which points meet a requirement, and which of those is best?

use clap::Args;
use san_file::tooling::Criterion;
use serde::{Deserialize, Serialize};

use crate::error::Error;

#[derive(Args, Clone, PartialEq, Serialize, Deserialize)]
#[command(next_help_heading = "Design questions")]
pub struct Question {
    /// A requirement on measures and varied parameters, such as 'availability >= 0.9999'
    #[arg(long = "where", value_name = "CONDITION")]
    #[serde(rename = "where")]
    pub requirements: Vec<String>,

    /// Name the point that meets the requirements with the least of this
    #[arg(long, value_name = "EXPRESSION", conflicts_with = "maximize")]
    pub minimize: Option<String>,

    /// Name the point that meets the requirements with the most of this
    #[arg(long, value_name = "EXPRESSION")]
    pub maximize: Option<String>,
}

impl Question {
    /// Each option that was given, with its text.
    pub fn options(&self) -> impl Iterator<Item = (&'static str, &String)> {
        let requirements = self.requirements.iter().map(|text| ("--where", text));
        let least = self.minimize.iter().map(|text| ("--minimize", text));
        requirements.chain(least).chain(self.maximize.iter().map(|text| ("--maximize", text)))
    }

    /// Each option that was given, with its text and what that says.
    pub fn criteria(&self) -> Result<Vec<(&'static str, &String, Criterion)>, Error> {
        let mut criteria = Vec::new();
        for (option, text) in self.options() {
            criteria.push((
                option,
                text,
                Criterion::parse(text).map_err(|error| Error::argument(option, text, error))?,
            ));
        }
        Ok(criteria)
    }

    /// The parameters and measures that the question reads.
    pub fn names(&self) -> Result<Vec<String>, Error> {
        Ok(self.criteria()?.iter().flat_map(|(.., criterion)| criterion.names()).cloned().collect())
    }
}
