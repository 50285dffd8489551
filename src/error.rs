//! Why the command failed, and with which exit status.

use std::io;
use std::path::{Path, PathBuf};

use crate::print::text::counted;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    File(#[from] san_file::Error),

    #[error(transparent)]
    Model(#[from] san_core::Error),

    #[error(transparent)]
    Analysis(#[from] san_solve::Error),

    #[error("in `{option} {given}`: {problem}")]
    Argument { option: &'static str, given: String, problem: String },

    #[error("there is no file or bundled model named `{name}`; {hint}")]
    NoModel { name: String, hint: String },

    #[error("the model has no measures; add one to it, or ask for one, as in --measure 'busy=Steady(\"jobs > 0\")'")]
    NoMeasures,

    #[error("the model has no study; add one to it, or say what to vary, as in --vary NAME=1,2,5")]
    NoStudy,

    #[error("there is no study named `{name}`; the model has {}", listed(.known))]
    NoSuchStudy { name: String, known: Vec<String> },

    #[error("`{0}` is both a measure and a parameter that the study varies; rename one of them")]
    Namesakes(String),

    #[error("an option for {given} is given, but this study is {used}; add {option}, or leave that option out")]
    OtherAnalysis { given: &'static str, used: &'static str, option: &'static str },

    #[error("the chain is too large to draw: it has {size}; choose smaller parameters, or use `san export`")]
    ChainTooLarge { size: String },

    #[error("`{}` exists already, and is left as it is; choose another name", .0.display())]
    Exists(PathBuf),

    #[error("`{}` {problem}", .path.display())]
    Folder { path: PathBuf, problem: String },

    #[error("another san is working on these points of `{}`; wait for it to end", .0.display())]
    Busy(PathBuf),

    #[error("{failed} of {} failed", counted(*.total, "point"))]
    PointsFailed { failed: usize, total: usize, bad_input: bool },

    #[error("{missing} of {} not run yet; {advice}", counted(*.total, "point"))]
    PointsMissing { missing: usize, total: usize, advice: String },

    #[error("`{program}` failed: {said}")]
    Slurm { program: &'static str, said: String },

    #[error("cannot {action} `{}`: {source}", .path.display())]
    Io { action: &'static str, path: PathBuf, source: io::Error },

    #[error("cannot write to standard output: {0}")]
    Stdout(io::Error),

    #[error("cannot start the threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

fn listed(names: &[String]) -> String {
    if names.is_empty() { "none".into() } else { format!("`{}`", names.join("`, `")) }
}

impl Error {
    pub fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { action, path: path.into(), source }
    }

    pub fn argument(option: &'static str, given: &str, problem: impl ToString) -> Self {
        Self::Argument { option, given: given.into(), problem: problem.to_string() }
    }

    pub fn folder(path: &Path, problem: impl Into<String>) -> Self {
        Self::Folder { path: path.into(), problem: problem.into() }
    }

    /// 2 for a wrong command line or model, and 1 for work that could not be finished.
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Analysis(error) => 1 + u8::from(error.is_bad_input()),
            Self::PointsFailed { bad_input, .. } => 1 + u8::from(*bad_input),
            Self::File(_)
            | Self::Model(_)
            | Self::Argument { .. }
            | Self::NoModel { .. }
            | Self::NoMeasures
            | Self::NoStudy
            | Self::NoSuchStudy { .. }
            | Self::Namesakes(_)
            | Self::OtherAnalysis { .. }
            | Self::Exists(_)
            | Self::Folder { .. } => 2,
            Self::ChainTooLarge { .. }
            | Self::Busy(_)
            | Self::PointsMissing { .. }
            | Self::Slurm { .. }
            | Self::Io { .. }
            | Self::Stdout(_)
            | Self::Threads(_) => 1,
        }
    }
}
