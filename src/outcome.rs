//! What an analysis found, in the form in which it is printed and stored.

use indexmap::IndexMap;
use san_solve::{ErrorKind, Measurement, Results};
use serde::{Deserialize, Serialize};

use crate::print::{number, text};

/// The results of one analysis. One that failed may still have the figures that it reached.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub states: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transitions: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub events: Option<u64>,
    pub measures: IndexMap<String, Figure>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<Failure>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub reason: String,
    /// Whether the model or the options are wrong, rather than the analysis too hard to finish.
    pub bad_input: bool,
}

impl Outcome {
    pub fn of(results: Result<&Results, &san_solve::Error>) -> Self {
        match results {
            Ok(results) => Self {
                states: results.states,
                transitions: results.transitions,
                events: results.events,
                measures: results
                    .measures
                    .iter()
                    .map(|(name, measurement)| (name.clone(), measurement.into()))
                    .collect(),
                failure: None,
            },
            Err(error) => {
                let reached = match error {
                    san_solve::Error::Unfinished { so_far, .. } => Self::of(Ok(so_far)),
                    _ => Self::default(),
                };
                Self {
                    failure: Some(Failure { reason: error.to_string(), bad_input: error.is_bad_input() }),
                    ..reached
                }
            }
        }
    }

    /// Whether to keep this in place of what is known of the same point: only results replace a failure.
    pub fn improves_on(&self, known: Option<&Self>) -> bool {
        known.is_none_or(|known| known.failure.is_some() && self.failure.is_none())
    }

    /// How large the analysis was, in words.
    pub fn size(&self) -> String {
        let states = self.states.map(|states| text::counted(states, "state"));
        let transitions = self.transitions.map(|transitions| text::counted(transitions, "transition"));
        let events = self.events.map(|events| text::counted(events, "event"));
        [states, transitions, events].into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

/// A [`Measurement`] that can be read back from a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Figure {
    #[serde(with = "any_float")]
    pub value: f64,
    #[serde(with = "any_float")]
    pub error: f64,
    pub error_kind: String,
    pub method: String,
}

impl From<&Measurement> for Figure {
    fn from(measurement: &Measurement) -> Self {
        let (error_kind, method) = (measurement.error_kind.to_string(), measurement.method.into());
        Self { value: measurement.value + 0.0, error: measurement.error, error_kind, method }
    }
}

impl Figure {
    pub fn is_simulated(&self) -> bool {
        self.error_kind == ErrorKind::Confidence.to_string()
    }

    /// The value, in the digits that mean something.
    pub fn digits(&self, most: i32) -> String {
        if self.is_simulated() {
            number::simulated(self.value, self.error)
        } else {
            number::solved(self.value, self.error, most)
        }
    }

    /// The value for one cell of a table: with its half-width, if it has one.
    pub fn cell(&self, most_digits: i32) -> String {
        let digits = self.digits(most_digits);
        if self.is_simulated() { format!("{digits} ± {}", number::error(self.error)) } else { digits }
    }
}

/// JSON has no infinity, so it is a string that Python's `float` and JavaScript's `Number` both read.
mod any_float {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};
    use serde_json::Value as Json;

    pub fn serialize<S: Serializer>(x: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        match *x {
            f64::INFINITY => serializer.serialize_str("Infinity"),
            f64::NEG_INFINITY => serializer.serialize_str("-Infinity"),
            x if x.is_nan() => serializer.serialize_str("NaN"),
            x => serializer.serialize_f64(x),
        }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        let json = Json::deserialize(deserializer)?;
        json.as_f64().or_else(|| json.as_str()?.parse().ok()).ok_or_else(|| D::Error::custom("expected a number"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::setting::Setting;

    #[test]
    fn every_double_survives_json() {
        for value in [0.1 + 0.2, 5e-324, f64::MAX, f64::INFINITY, f64::NEG_INFINITY, 0.9978600000000001] {
            let figure = Figure { value, error: value.abs(), error_kind: "bound".into(), method: "GTH".into() };
            assert_eq!(serde_json::from_str::<Figure>(&serde_json::to_string(&figure).unwrap()).unwrap(), figure);
            let setting = Setting(vec![value, 3.0].into());
            assert_eq!(serde_json::from_str::<Setting>(&serde_json::to_string(&setting).unwrap()).unwrap(), setting);
        }
    }
}
