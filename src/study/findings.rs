//! The results of a study's points, as a table, CSV or JSON.

use std::io::{self, Write};

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::question::Answer;
use super::{Plan, Shard};
use crate::analysis::Analysis;
use crate::args::Format;
use crate::error::Error;
use crate::outcome::{Failure, Figure, Outcome, Setting};
use crate::print::{self, number, table, text};

const NOT_RUN: &str = "not run yet";

pub struct Findings<'a> {
    pub plan: &'a Plan,
    pub rows: Vec<Row<'a>>,
    /// The answer to the plan's question, if it has one.
    pub answer: Option<Answer>,
    missing: usize,
}

pub struct Row<'a> {
    pub point: &'a [Setting],
    pub outcome: Outcome,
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
        let answer = if shard == Shard::WHOLE { plan.about.question.answer(&plan.design, &rows)? } else { None };
        Ok(Self { plan, rows, answer, missing })
    }

    /// Prints the findings, and fails if a point has no results. `advice` says how to get those that are missing.
    pub fn conclude(&self, format: Format, advice: &str) -> Result<(), Error> {
        const REASONS_SHOWN: usize = 5;
        print::to_stdout(|out| match format {
            Format::Table => self.write_table(out),
            Format::Csv => self.write_csv(out),
            Format::Json => self.write_json(out),
        })?;
        if let Some(answer) = self.answer.as_ref().filter(|_| format == Format::Csv) {
            print::note(answer.summary.join("\n"));
        }
        let failed: Vec<_> = self.failures().filter(|(_, failure)| failure.reason != NOT_RUN).collect();
        let mut reasons: IndexMap<&str, Vec<&Row>> = IndexMap::new();
        for (row, failure) in &failed {
            reasons.entry(&failure.reason).or_default().push(row);
        }
        for (reason, rows) in reasons.iter().take(REASONS_SHOWN) {
            let others = (rows.len() > 1).then(|| format!(" and {}", text::counted(rows.len() - 1, "other point")));
            let point = self.plan.design.describe(rows[0].point);
            print::note(format_args!("at {point}{}: {reason}", others.unwrap_or_default()));
        }
        let total = self.rows.len();
        if self.missing > 0 {
            Err(Error::PointsMissing { missing: self.missing, total, advice: advice.into() })
        } else if failed.is_empty() {
            Ok(())
        } else {
            let bad_input = failed.len() == total && failed.iter().all(|(_, failure)| failure.bad_input);
            Err(Error::PointsFailed { failed: failed.len(), total, bad_input })
        }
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

    fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let (design, remarks) = (&self.plan.design, self.remarks());
        let names = design.varied.iter().chain(&design.measures).map(|name| self.plan.heading(name));
        let heading: Vec<String> = names.chain(remarks.iter().map(|(name, _)| name.to_string())).collect();
        let rows = self.rows.iter().enumerate().map(|(index, row)| {
            let cell = |name| row.outcome.measures.get(name).map(|figure| figure.cell(design.analysis.digits()));
            let measures = design.measures.iter().map(|name| cell(name).unwrap_or_else(|| "-".into()));
            let remarks = remarks.iter().map(|(_, cells)| text::shortened(&cells[index], 48));
            row.point.iter().map(Setting::brief).chain(measures).chain(remarks).collect()
        });
        table::write(out, &heading, &rows.collect::<Vec<_>>())?;
        write!(out, "\n{}", text::counted(self.rows.len(), "point"))?;
        if let Some(sizes) = self.sizes() {
            let accuracy = design.analysis.intervals().unwrap_or_else(|| {
                let largest = design.measures.iter().map(|name| self.largest_error(name)).fold(0.0, f64::max);
                let figures = design.measures.iter().flat_map(|name| self.figures(name));
                let methods: IndexSet<&str> = figures.map(|figure| &*figure.method).collect();
                format!("relative errors up to {}; by {}", number::error(largest), Vec::from_iter(methods).join(", "))
            });
            write!(out, " of {sizes}; {}", text::line(&accuracy))?;
        }
        writeln!(out)?;
        self.answer.iter().try_for_each(|answer| writeln!(out, "\n{}", text::lines(&answer.summary.join("\n"))))
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let (design, remarks) = (&self.plan.design, self.remarks());
        let mut heading = design.varied.clone();
        heading.extend(design.measures.iter().flat_map(|name| [name.clone(), format!("{name}_error")]));
        heading.extend(remarks.iter().map(|(name, _)| name.to_string()));
        let rows = self.rows.iter().enumerate().map(|(index, row)| {
            let cells = |name| row.outcome.measures.get(name).map(|f| [f.value, f.error].map(number::exact));
            let measures = design.measures.iter().flat_map(|name| cells(name).unwrap_or_default());
            let remarks = remarks.iter().map(|(_, cells)| cells[index].clone());
            row.point.iter().map(|value| value.0.to_string()).chain(measures).chain(remarks).collect()
        });
        print::csv(out, [heading].into_iter().chain(rows))
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Document<'a> {
            model: &'a str,
            study: Option<&'a str>,
            analysis: Analysis,
            set: &'a IndexMap<String, Setting>,
            units: &'a IndexMap<String, String>,
            points: Vec<Point<'a>>,
            #[serde(skip_serializing_if = "Option::is_none")]
            answer: Option<&'a Answer>,
        }
        #[derive(Serialize)]
        struct Point<'a> {
            parameters: IndexMap<&'a String, &'a Setting>,
            #[serde(flatten)]
            outcome: &'a Outcome,
            #[serde(skip_serializing_if = "Option::is_none")]
            verdict: Option<String>,
        }
        let (Plan { about, design }, answer) = (self.plan, self.answer.as_ref());
        let points = self.rows.iter().enumerate().map(|(index, row)| Point {
            parameters: design.varied.iter().zip(row.point).collect(),
            outcome: &row.outcome,
            verdict: answer.map(|answer| answer.verdicts[index].to_string()),
        });
        let (model, study, units) = (&about.model, about.study.as_deref(), &about.units);
        let (analysis, set, points) = (design.analysis, &design.set, points.collect());
        print::json(out, &Document { model, study, analysis, set, units, points, answer })
    }
}
