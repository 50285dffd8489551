//! Why an analysis gave no answer.

use crate::Results;

/// Why an analysis gave no answer.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages show what each field holds")]
pub enum Error {
    /// The model is at fault.
    #[error(transparent)]
    Model(#[from] san_core::Error),

    /// Something went wrong in a marking, and these completions lead there.
    #[error("{error}\n  {}", describe_path(.path))]
    #[non_exhaustive]
    Reached { error: Box<Error>, path: Vec<String> },

    /// An option of the analysis has a value that makes no sense.
    #[error("the {option} is {value}, but must be {wanted}")]
    #[non_exhaustive]
    Option { option: &'static str, value: f64, wanted: &'static str },

    /// The model has no Markov chain.
    #[error(
        "the delay of the activity `{activity}` is not exponential, so there is no Markov chain to solve; use `simulate`"
    )]
    #[non_exhaustive]
    NotExponential { activity: String },

    /// Activities that take no time complete for ever.
    #[error(
        "time stands still: the activities `{}` complete again and again, with no way out; give one of them a delay, \
         or a condition that ends the loop\n  in the marking {marking}",
        .activities.join("`, `")
    )]
    #[non_exhaustive]
    TimelessLoop { activities: Vec<String>, marking: String },

    /// Activities that take no time lead to ever new markings.
    #[error(
        "time stands still: the activities `{}` led through more than {markings} markings in no time; {}. Give one of \
         them a delay, or a condition that ends the run",
        .activities.join("`, `"),
        describe_growth(.growing)
    )]
    #[non_exhaustive]
    EndlessInstant { markings: usize, activities: Vec<String>, growing: Vec<(String, i64)> },

    /// The state space is larger than a limit allows. `growing` has the fullest places and their most tokens.
    #[error(
        "stopped at {states} states, at {limit}; {}. If the net is unbounded, give its places a capacity or use \
         `simulate`; otherwise try smaller parameters, a Rep for parts that are alike, or a higher limit",
        describe_growth(.growing)
    )]
    #[non_exhaustive]
    TooManyStates { states: usize, limit: String, growing: Vec<(String, i64)> },

    /// A method needs more memory than it may use.
    #[error("{work} needs about {} MB, and --max-memory allows {} MB", .needed >> 20, .allowed >> 20)]
    #[non_exhaustive]
    OutOfMemory { work: &'static str, needed: u64, allowed: u64 },

    /// The accuracy asked for was not reached.
    #[error(
        "`{measure}` did not converge to the relative tolerance {tolerance:e}: {}; {advice}",
        describe_reached(*.value, *.error)
    )]
    #[non_exhaustive]
    NotConverged { measure: String, value: f64, error: f64, tolerance: f64, advice: &'static str },

    /// The measure has no value in this model.
    #[error("`{measure}` has no value: {reason}")]
    #[non_exhaustive]
    Undefined { measure: String, reason: String },

    /// A simulation ended before all its measures were as precise as was asked. `so_far` has what it reached.
    #[error("{reason}")]
    #[non_exhaustive]
    Unfinished { reason: String, so_far: Box<Results> },

    /// The analysis was cancelled through its [`Monitor`](crate::Monitor).
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// Whether the model or the options are wrong, rather than the analysis too hard to finish.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Reached { error, .. } => error.is_bad_input(),
            Self::Model(_) | Self::Option { .. } | Self::NotExponential { .. } => true,
            Self::TimelessLoop { .. } | Self::EndlessInstant { .. } => true,
            _ => false,
        }
    }
}

/// A sequence of completions in words, with repeats folded and a long middle left out.
pub(crate) fn describe_path(path: &[String]) -> String {
    const SHOWN_AT_EACH_END: usize = 20;
    if path.is_empty() {
        return "which is the initial marking".into();
    }
    let fold = |run: &[String]| if run.len() > 1 { format!("{} (x{})", run[0], run.len()) } else { run[0].clone() };
    let mut steps: Vec<String> = path.chunk_by(|a, b| a == b).map(fold).collect();
    if steps.len() > 3 * SHOWN_AT_EACH_END {
        let middle = SHOWN_AT_EACH_END..steps.len() - SHOWN_AT_EACH_END;
        steps.splice(middle.clone(), [format!("... {} more ...", middle.len())]);
    }
    format!("reached by: {}", steps.join(", "))
}

fn describe_growth(growing: &[(String, i64)]) -> String {
    let places: Vec<String> = growing.iter().map(|(place, most)| format!("`{place}` (up to {most})")).collect();
    if places.is_empty() {
        "no place is growing".into()
    } else {
        format!("the growing places are {}", places.join(", "))
    }
}

fn describe_reached(value: f64, error: f64) -> String {
    match (value.abs() + error, error / value.abs()) {
        (_, relative) if relative < 1.0 => format!("its relative error is {relative:.1e}"),
        (size, _) if size.is_finite() => format!("all that is known is that it is within {:.1e} of 0", size * 1.05),
        _ => "nothing is known of it".into(),
    }
}
