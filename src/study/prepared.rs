//! Running a study's points in this process.

use std::ops::ControlFlow;

use san_core::{Model, Settings};
use san_solve::Monitor;

use super::Design;
use crate::analysis::{Analysis, SimulateOptions, SolveOptions};
use crate::load::Loaded;
use crate::outcome::Outcome;

/// A study that is ready to run.
pub struct Prepared<'a> {
    pub(super) solving: &'a SolveOptions,
    pub(super) simulating: SimulateOptions,
    pub loaded: Loaded,
    /// Settings with which the model can be built.
    pub example: Settings,
    pub(super) model: Model,
    pub(super) points: Vec<Settings>,
}

impl Prepared<'_> {
    /// Analyses the chosen points, and hands each one over as it ends.
    pub fn run(
        &self,
        design: &Design,
        chosen: &[usize],
        monitor: &Monitor,
        mut take: impl FnMut(usize, Outcome) -> ControlFlow<()> + Send,
    ) -> Result<(), san_solve::Error> {
        let points: Vec<Settings> = chosen.iter().map(|&point| self.points[point].clone()).collect();
        let sink = |index: usize, results: Result<_, _>| take(chosen[index], Outcome::of(results.as_ref()));
        let (Self { solving, simulating, .. }, measures) = (self, &design.measures);
        match design.analysis {
            Analysis::Solve { .. } => {
                solving.solver(monitor).measures(measures).for_each_point(&self.model, &points, sink)
            }
            Analysis::Simulate { .. } => {
                simulating.simulator(monitor).measures(measures).for_each_point(&self.model, &points, sink)
            }
        }
    }
}
