//! A study's findings as a table, CSV or JSON.

use std::io::{self, Write};

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::answer::Answer;
use super::findings::NOT_RUN;
use super::{Findings, Plan, Row};
use crate::analysis::Analysis;
use crate::error::Error;
use crate::outcome::Outcome;
use crate::print::{self, Format, number, table, text};
use crate::setting::Setting;

impl Findings<'_> {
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
        print::csv(out, [print::distinct(heading)].into_iter().chain(rows))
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
