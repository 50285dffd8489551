//! The options of the solver and the simulator.

use bytesize::ByteSize;
use clap::{Args, ValueEnum};
use san_solve::{Monitor, Simulator, Solver};
use serde::{Deserialize, Serialize};

use crate::print::number;

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    #[default]
    Auto,
    Direct,
    Iterative,
}

/// The options that decide the digits of the results. Limits only decide whether there are any.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Analysis {
    Solve { method: Method, tolerance: f64 },
    Simulate { seed: u64, confidence: f64, precision: f64 },
}

impl Analysis {
    /// The most significant digits that a table shows.
    pub fn digits(self) -> i32 {
        match self {
            Self::Solve { tolerance, .. } => number::USUAL_DIGITS.max(1 - number::magnitude(tolerance)),
            Self::Simulate { .. } => number::USUAL_DIGITS,
        }
    }

    /// The options of `san study` that ask for this analysis.
    pub fn words(self) -> Vec<String> {
        match self {
            Self::Solve { method, tolerance } => words([
                ("--method", (method != Method::Auto).then(|| format!("{method:?}").to_lowercase())),
                ("--tolerance", (tolerance != Solver::DEFAULT_TOLERANCE).then(|| number::exact(tolerance))),
            ]),
            Self::Simulate { seed, confidence, precision } => {
                let options = words([
                    ("--seed", Some(seed.to_string())),
                    ("--confidence", (confidence != Simulator::DEFAULT_CONFIDENCE).then(|| number::exact(confidence))),
                    ("--precision", Some(number::exact(precision))),
                ]);
                [vec!["--simulate".into()], options].concat()
            }
        }
    }

    /// What the figures after ± are, in a simulation.
    pub fn intervals(self) -> Option<String> {
        let Self::Simulate { seed, confidence, .. } = self else { return None };
        Some(format!("{} % confidence intervals, seed {seed}", number::brief(&(100.0 * confidence).into())))
    }
}

fn words<const N: usize>(options: [(&str, Option<String>); N]) -> Vec<String> {
    options.into_iter().filter_map(|(option, value)| Some([option.into(), value?])).flatten().collect()
}

/// How far exploring may go.
#[derive(Args, Default, PartialEq)]
pub struct SizeLimits {
    /// Give up beyond this many states [default: as many as fit in memory; for `check`, 1e6]
    #[arg(long, value_name = "N", value_parser = count)]
    max_states: Option<u64>,

    /// Give up rather than use more memory than this, such as 500M or 8G [default: follows the machine]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<u64>,
}

impl SizeLimits {
    pub fn solver(&self, monitor: &Monitor) -> Solver {
        let mut solver = Solver::new().monitor(monitor.clone());
        if let Some(states) = self.max_states {
            solver = solver.max_states(states.try_into().unwrap_or(usize::MAX));
        }
        if let Some(bytes) = self.max_memory {
            solver = solver.max_memory(bytes);
        }
        solver
    }
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Solving")]
pub struct SolveOptions {
    /// Eliminate states, iterate, or choose by the size of the chain [default: auto]
    #[arg(long, value_enum)]
    method: Option<Method>,

    /// The relative error allowed in each measure [default: 1e-6]
    #[arg(long, value_name = "X", value_parser = fraction)]
    tolerance: Option<f64>,

    /// Give up after this many iterations for one linear system [default: 1e4]
    #[arg(long, value_name = "N", value_parser = count)]
    max_iterations: Option<u64>,

    #[command(flatten)]
    size: SizeLimits,
}

impl SolveOptions {
    pub fn analysis(&self) -> Analysis {
        Analysis::Solve {
            method: self.method.unwrap_or_default(),
            tolerance: self.tolerance.unwrap_or(Solver::DEFAULT_TOLERANCE),
        }
    }

    pub fn limits(&self) -> Vec<String> {
        words([
            ("--max-states", self.size.max_states.map(|n| n.to_string())),
            ("--max-iterations", self.max_iterations.map(|n| n.to_string())),
            ("--max-memory", self.size.max_memory.map(|bytes| format!("{bytes}B"))),
        ])
    }

    pub fn solver(&self, monitor: &Monitor) -> Solver {
        let method = match self.method.unwrap_or_default() {
            Method::Auto => san_solve::Method::Auto,
            Method::Direct => san_solve::Method::Direct,
            Method::Iterative => san_solve::Method::Iterative,
        };
        let solver = self.size.solver(monitor).method(method);
        let solver = solver.tolerance(self.tolerance.unwrap_or(Solver::DEFAULT_TOLERANCE));
        match self.max_iterations {
            Some(iterations) => solver.max_iterations(iterations.try_into().unwrap_or(usize::MAX)),
            None => solver,
        }
    }
}

#[derive(Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Simulating")]
pub struct SimulateOptions {
    /// Where the random numbers start; one seed always gives the same digits [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// The level of the confidence intervals [default: 0.95]
    #[arg(long, value_name = "X", value_parser = fraction)]
    confidence: Option<f64>,

    /// Stop when each interval's half-width is at most this share of its value [default: the model's, or 0.01]
    #[arg(long, value_name = "X", value_parser = fraction)]
    precision: Option<f64>,

    /// Give up after this many completions [default: 1e9]
    #[arg(long, value_name = "N", value_parser = count)]
    max_events: Option<u64>,
}

impl SimulateOptions {
    /// These options, with a model's or a study's own precision unless they give one.
    pub fn or_precision(&self, precision: Option<f64>) -> Self {
        Self { precision: self.precision.or(precision), ..self.clone() }
    }

    pub fn analysis(&self) -> Analysis {
        Analysis::Simulate {
            seed: self.seed.unwrap_or_default(),
            confidence: self.confidence.unwrap_or(Simulator::DEFAULT_CONFIDENCE),
            precision: self.precision.unwrap_or(Simulator::DEFAULT_PRECISION),
        }
    }

    pub fn limits(&self) -> Vec<String> {
        words([("--max-events", self.max_events.map(|n| n.to_string()))])
    }

    pub fn simulator(&self, monitor: &Monitor) -> Simulator {
        let simulator = Simulator::new().monitor(monitor.clone()).seed(self.seed.unwrap_or_default());
        let simulator = simulator.confidence(self.confidence.unwrap_or(Simulator::DEFAULT_CONFIDENCE));
        let simulator = simulator.precision(self.precision.unwrap_or(Simulator::DEFAULT_PRECISION));
        match self.max_events {
            Some(events) => simulator.max_events(events),
            None => simulator,
        }
    }
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&x| x > 0.0 && x < 1.0).ok_or("give a number between 0 and 1, such as 0.95 or 1e-9")
}

fn count(text: &str) -> Result<u64, &'static str> {
    let number = text.replace('_', "").parse::<f64>().ok().filter(|&x| x >= 1.0 && x.fract() == 0.0);
    number.map(|x| x as u64).ok_or("give a whole number of 1 or more, such as 5000 or 1e9")
}

/// A size in bytes. As for Slurm and `ulimit`, a bare K, M, G or T is a power of 1024.
fn size(text: &str) -> Result<u64, &'static str> {
    let is_binary = text.ends_with(|c: char| "KMGT".contains(c.to_ascii_uppercase()));
    let size: Option<ByteSize> = if is_binary { format!("{text}iB").parse().ok() } else { text.parse().ok() };
    let bytes = size.map(|size| size.as_u64()).filter(|&bytes| bytes >= 1 << 16);
    bytes.ok_or("give a size of at least 64K, such as 500M or 8G")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_sizes_and_counts() {
        assert_eq!(["8G", "1.5g", "500MB", "2 GiB"].map(size), [8 << 30, 3 << 29, 500_000_000, 2 << 30].map(Ok));
        assert!(["8", "G", "-1G", "lots"].map(size).iter().all(Result::is_err));
        assert_eq!(["1e9", "10_000"].map(count), [1_000_000_000, 10_000].map(Ok));
        assert!(["0", "1.5", "inf", "nan"].map(count).iter().all(Result::is_err));
    }
}
