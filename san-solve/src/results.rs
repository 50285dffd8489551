//! Numbers, each with its error.

use std::fmt;
use std::ops::Index;

/// What an error figure means. The kinds are ordered from the strongest claim to the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Proved: the true value is no further away.
    Bound,
    /// Not proved, but made to err on the safe side.
    Estimate,
    /// Half the width of a confidence interval.
    Confidence,
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bound => "bound",
            Self::Estimate => "estimate",
            Self::Confidence => "confidence",
        })
    }
}

/// The value of a measure, with its error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The value. A mean time may be infinite.
    pub value: f64,
    /// The absolute error.
    pub error: f64,
    /// What the error means.
    pub error_kind: ErrorKind,
    /// The method that gave the value, in a few words, which may change.
    pub method: &'static str,
}

/// Such as `0.25 ± 1.0e-15 (bound)`. A precision applies to the value.
impl fmt::Display for Measurement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match f.precision() {
            Some(digits) => write!(f, "{:.digits$}", self.value)?,
            None => write!(f, "{}", san_core::Value::Number(self.value))?,
        }
        write!(f, " ± {:.1e} ({})", self.error, self.error_kind)
    }
}

/// What an analysis found. Index it by a measure's name, which panics if there is no such measure.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Results {
    /// The measures that were asked for, in that order.
    pub measures: Vec<(String, Measurement)>,
    /// The number of stable markings after lumping, if the chain was solved.
    pub states: Option<usize>,
    /// The number of transitions between different states, if the chain was solved.
    pub transitions: Option<usize>,
    /// The number of completions, if the model was simulated.
    pub events: Option<u64>,
}

impl Results {
    /// One measure.
    pub fn get(&self, measure: &str) -> Option<&Measurement> {
        self.measures.iter().find(|(name, _)| name == measure).map(|(_, measurement)| measurement)
    }
}

impl Index<&str> for Results {
    type Output = Measurement;

    fn index(&self, measure: &str) -> &Measurement {
        self.get(measure).unwrap_or_else(|| panic!("the results have no measure named `{measure}`"))
    }
}
