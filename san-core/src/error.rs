//! What can be wrong with a model.

use std::sync::Arc;

/// A fault in a model, or in the parameters that it was given.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages show what each field holds")]
pub enum Error {
    /// No place, activity, parameter or measure has this name.
    #[error("there is no {kind} named `{name}`{}", did_you_mean(.suggestion))]
    #[non_exhaustive]
    UnknownName { kind: &'static str, name: String, suggestion: Option<String> },

    /// The name fits several things.
    #[error("more than one {kind} is named `{name}`; write one of `{}`", .candidates.join("`, `"))]
    #[non_exhaustive]
    AmbiguousName { kind: &'static str, name: String, candidates: Vec<String> },

    /// Two things were given one name.
    #[error("the {kind} `{name}` is defined twice in `{within}`; rename one of them")]
    #[non_exhaustive]
    DuplicateName { kind: &'static str, name: String, within: String },

    /// A parameter was set to a value of the wrong kind.
    #[error("the parameter `{name}` is {value}, but must be {wanted}")]
    #[non_exhaustive]
    Parameter { name: String, value: String, wanted: &'static str },

    /// Two parts give a shared place different initial markings.
    #[error(
        "the shared place `{place}` starts as {first_marking} in `{first}` but as {second_marking} in `{second}`; \
         make them agree, or let one part list it under `uses`"
    )]
    #[non_exhaustive]
    Disagreement { place: String, first: String, first_marking: String, second: String, second_marking: String },

    /// A submodel, or the way that it is composed, makes no sense.
    #[error("in `{submodel}`: {problem}")]
    #[non_exhaustive]
    Submodel { submodel: String, problem: String },

    /// A measure makes no sense.
    #[error("in the measure `{name}`: {problem}")]
    #[non_exhaustive]
    Measure { name: String, problem: String },

    /// The model is larger than a stated limit.
    #[error("{what} is {size}, and the limit is {limit}")]
    #[non_exhaustive]
    TooLarge { what: String, size: u64, limit: u64 },

    /// An activity or a reward went wrong in a marking that was reached.
    #[error("{subject}: {problem}\n  in the marking {marking}")]
    #[non_exhaustive]
    InMarking { subject: String, problem: String, marking: String },

    /// The text that a model is built from is at fault; the inner error says where.
    #[error(transparent)]
    Source(Arc<dyn std::error::Error + Send + Sync>),
}

#[doc(hidden)]
impl Error {
    pub fn unknown<'a>(kind: &'static str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self::UnknownName { kind, name: name.into(), suggestion: nearest(name, known).map(Into::into) }
    }

    pub fn ambiguous(kind: &'static str, name: &str, candidates: Vec<String>) -> Self {
        Self::AmbiguousName { kind, name: name.into(), candidates }
    }

    pub fn duplicate(kind: &'static str, name: &str, within: &str) -> Self {
        Self::DuplicateName { kind, name: name.into(), within: within.into() }
    }

    pub fn parameter(name: &str, value: &crate::Value, wanted: &'static str) -> Self {
        Self::Parameter { name: name.into(), value: value.to_string(), wanted }
    }

    pub fn disagreement(place: &str, [first, second]: [(String, String); 2]) -> Self {
        let ((first, first_marking), (second, second_marking)) = (first, second);
        Self::Disagreement { place: place.into(), first, first_marking, second, second_marking }
    }

    pub fn submodel(submodel: &str, problem: impl Into<String>) -> Self {
        Self::Submodel { submodel: submodel.into(), problem: problem.into() }
    }

    pub fn measure(name: &str, problem: impl Into<String>) -> Self {
        Self::Measure { name: name.into(), problem: problem.into() }
    }

    pub fn too_large(what: impl Into<String>, size: u64, limit: u64) -> Self {
        Self::TooLarge { what: what.into(), size, limit }
    }
}

fn did_you_mean(suggestion: &Option<String>) -> String {
    suggestion.as_ref().map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}

/// The known name that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 200;
    if name.len() > LONGEST_COMPARED {
        return None;
    }
    let name = name.to_lowercase();
    let allowed = name.chars().count().div_ceil(3);
    known
        .into_iter()
        .filter(|candidate| candidate.len() <= LONGEST_COMPARED)
        .filter_map(|candidate| {
            let lower = candidate.to_lowercase();
            let distance = strsim::osa_distance(&name, &lower);
            let abbreviated = name.len() >= 3 && lower.starts_with(&name);
            (distance <= allowed || abbreviated).then_some((distance, candidate))
        })
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn suggests_only_names_that_are_close() {
        assert_eq!(nearest("josb", ["done", "jobs"]), Some("jobs"));
        assert_eq!(nearest("think", ["copies", "think_minutes"]), Some("think_minutes"));
        assert_eq!(nearest("zebra", ["done", "jobs"]), None);
    }
}
