//! The results of a study's points, and what they come to.

use super::answer::{Answer, answer};
use super::{Plan, Row, Shard};
use crate::analysis::Analysis;
use crate::error::Error;
use crate::outcome::{Failure, Figure, Outcome};
use crate::print::text;

pub(super) const NOT_RUN: &str = "not run yet";

pub struct Findings<'a> {
    pub plan: &'a Plan,
    pub rows: Vec<Row<'a>>,
    /// The answer to the plan's question, if it has one.
    pub answer: Option<Answer>,
    pub missing: usize,
}

impl<'a> Findings<'a> {
    /// The findings at a shard's points. Only the whole study can answer a question.
    pub fn new(plan: &'a Plan, outcomes: Vec<Option<Outcome>>, shard: Shard) -> Result<Self, Error> {
        let (mut rows, mut missing) = (Vec::new(), 0);
        let points = plan.design.points.iter().zip(outcomes).enumerate();
        for (_, (point, outcome)) in points.filter(|&(index, _)| shard.holds(index)) {
            let outcome = outcome.unwrap_or_else(|| {
                missing += 1;
                Outcome { failure: Some(Failure { reason: NOT_RUN.into(), bad_input: false }), ..Outcome::default() }
            });
            rows.push(Row { point, outcome });
        }
        let answer = if shard == Shard::WHOLE { answer(plan, &rows)? } else { None };
        Ok(Self { plan, rows, answer, missing })
    }

    pub fn failures(&self) -> impl Iterator<Item = (&Row<'a>, &Failure)> {
        self.rows.iter().filter_map(|row| Some((row, row.outcome.failure.as_ref()?)))
    }

    /// A measure at the points that have it.
    pub fn figures(&self, measure: &str) -> impl Iterator<Item = &Figure> {
        self.rows.iter().filter_map(move |row| row.outcome.measures.get(measure))
    }

    /// The largest relative error of a measure, where it is neither 0 nor infinite.
    pub fn largest_error(&self, measure: &str) -> f64 {
        let figures = self.figures(measure).filter(|figure| figure.value.is_normal());
        figures.map(|figure| figure.error / figure.value.abs()).fold(0.0, f64::max)
    }

    /// The least and the most of what each point counted: its states, or its events.
    pub fn sizes(&self) -> Option<String> {
        let is_solved = matches!(self.plan.design.analysis, Analysis::Solve { .. });
        let size =
            |row: &Row| if is_solved { row.outcome.states.map(|states| states as u64) } else { row.outcome.events };
        let (least, most) = (self.rows.iter().filter_map(size).min()?, self.rows.iter().filter_map(size).max()?);
        let from = if least < most { format!("{} to ", indicatif::HumanCount(least)) } else { String::new() };
        Some(from + &text::counted(most, if is_solved { "state" } else { "event" }))
    }

    /// The columns that follow the measures, each with its name. They are there only if they have something to say.
    pub fn remarks(&self) -> Vec<(&'static str, Vec<String>)> {
        let mut columns = Vec::new();
        if let Some(answer) = &self.answer {
            columns.push(("verdict", answer.verdicts.iter().map(ToString::to_string).collect()));
        }
        if self.failures().next().is_some() {
            let reason = |row: &Row| row.outcome.failure.as_ref().map(|failure| text::line(&failure.reason));
            columns.push(("failure", self.rows.iter().map(|row| reason(row).unwrap_or_default()).collect()));
        }
        columns
    }
}
