//! Why an analysis gave no answer.

use crate::Results;

/// Why an analysis gave no answer.
///
/// Its message says what to try, and names an option by the command's flag: `--max-states` is
/// [`Solver::max_states`](crate::Solver::max_states). The wording of that, and of the fields that are "in words", may
/// change.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model is at fault.
    #[error("{error}{}", path_line(.path))]
    #[non_exhaustive]
    Model {
        /// What is wrong.
        error: san_core::Error,
        /// If the solver met it in a marking, the fewest completions that lead there.
        path: Option<Vec<String>>,
    },

    /// Activities that take no time complete for ever, or through more markings than can be followed.
    #[error(
        "time stands still: the activities `{}` {}; give one of them a delay, or a condition that stops them\n  in the \
         marking {marking}{}",
        .activities.join("`, `"), describe_standstill(.growing), path_line(.path)
    )]
    #[non_exhaustive]
    Timeless {
        /// The activities.
        activities: Vec<String>,
        /// A marking from which time does not advance, in words.
        marking: String,
        /// The places that they fill, each with the most tokens seen. There are none in a loop.
        growing: Vec<(String, i64)>,
        /// If the solver met it, the fewest completions that lead to the marking.
        path: Option<Vec<String>>,
    },

    /// An option of the analysis has a value that makes no sense.
    #[error("the option `{option}` is {value}, but must be {wanted}")]
    #[non_exhaustive]
    InvalidOption {
        /// The method that sets it, such as `tolerance`.
        option: &'static str,
        /// Its value, in words.
        value: String,
        /// What it must be, in words.
        wanted: &'static str,
    },

    /// The model has no Markov chain.
    #[error(
        "the delay of the activity `{activity}` is not exponential, so there is no Markov chain to solve; use `simulate`"
    )]
    #[non_exhaustive]
    NotExponential {
        /// The first activity with another delay.
        activity: String,
    },

    /// The state space is larger than a limit on states or on memory allows.
    #[error(
        "stopped at {states} states, at {limit}; {}. If the net is unbounded, give its places a capacity or use \
         `simulate`; otherwise try smaller parameters, a Rep for parts that are alike, or a higher limit",
        describe_growth(.growing)
    )]
    #[non_exhaustive]
    TooManyStates {
        /// The states found by then.
        states: usize,
        /// The limit, in words.
        limit: String,
        /// The places that are most to blame, each with the most tokens seen.
        growing: Vec<(String, i64)>,
    },

    /// The chain fits in memory, but solving it by the method that was asked for would not.
    #[error("{method} needs about {} MB, and --max-memory allows {} MB", .needed >> 20, .allowed >> 20)]
    #[non_exhaustive]
    OutOfMemory {
        /// The method, in words.
        method: &'static str,
        /// About the bytes that it needs.
        needed: u64,
        /// The bytes that it may use.
        allowed: u64,
    },

    /// The solver did not reach its tolerance.
    #[error(
        "`{measure}` did not converge to the relative tolerance {tolerance:e}: {}; {advice}",
        describe_reached(*.value, *.error)
    )]
    #[non_exhaustive]
    NotConverged {
        /// The measure, or in words what else was sought.
        measure: String,
        /// The best value found.
        value: f64,
        /// Its absolute error, which may be infinite.
        error: f64,
        /// The relative error that was allowed.
        tolerance: f64,
        /// What to try, in words.
        advice: &'static str,
    },

    /// The measure has no value in this model.
    #[error("`{measure}` has no value: {reason}")]
    #[non_exhaustive]
    Undefined {
        /// The measure.
        measure: String,
        /// Why, in words.
        reason: String,
    },

    /// A simulation ended before all its measures were as precise as was asked.
    #[error("{reason}")]
    #[non_exhaustive]
    Unfinished {
        /// Why it ended and what each measure lacks, in words.
        reason: String,
        /// The estimates that it reached.
        so_far: Box<Results>,
    },

    /// The analysis was cancelled through its [`Monitor`](crate::Monitor).
    #[error("cancelled")]
    Cancelled,
}

impl From<san_core::Error> for Error {
    fn from(error: san_core::Error) -> Self {
        Self::Model { error, path: None }
    }
}

impl Error {
    /// Whether the model or the options are wrong, rather than the analysis too hard to finish.
    pub fn is_bad_input(&self) -> bool {
        matches!(
            self,
            Self::Model { .. } | Self::Timeless { .. } | Self::InvalidOption { .. } | Self::NotExponential { .. }
        )
    }

    pub(crate) fn reached_by(mut self, completions: Vec<String>) -> Self {
        if let Self::Model { path, .. } | Self::Timeless { path, .. } = &mut self {
            *path = Some(completions);
        }
        self
    }
}

fn path_line(path: &Option<Vec<String>>) -> String {
    path.as_ref().map(|path| format!("\n  {}", describe_path(path))).unwrap_or_default()
}

fn describe_standstill(growing: &[(String, i64)]) -> String {
    match growing {
        [] => "complete again and again, with no way out".into(),
        _ => format!("lead through more markings in no time than can be followed, and {}", describe_growth(growing)),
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
