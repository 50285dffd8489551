//! Design questions: which points meet a requirement, and which of those is best?

use std::fmt;

use clap::Args;
use san_core::Value;
use serde::{Deserialize, Serialize};

use super::Design;
use super::findings::Row;
use super::requirement::{Expression, Interval};
use crate::error::Error;
use crate::print::text::counted;

const POINTS_NAMED: usize = 5;

#[derive(Args, Clone, PartialEq, Serialize, Deserialize)]
#[command(next_help_heading = "Design questions")]
pub struct Question {
    /// A requirement on measures and varied parameters, such as 'availability >= 0.9999'
    #[arg(long = "where", value_name = "CONDITION")]
    #[serde(rename = "where")]
    requirements: Vec<String>,

    /// Name the point that meets the requirements with the least of this
    #[arg(long, value_name = "EXPRESSION", conflicts_with = "maximize")]
    minimize: Option<String>,

    /// Name the point that meets the requirements with the most of this
    #[arg(long, value_name = "EXPRESSION")]
    maximize: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Best,
    Meets,
    /// Within the errors it may or may not meet the requirements, or it has no results.
    Undecided,
    Misses,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Best => "best",
            Self::Meets => "meets",
            Self::Undecided => "undecided",
            Self::Misses => "misses",
        })
    }
}

/// Points go by their position in the study.
#[derive(Serialize)]
pub struct Answer {
    /// Whether the answer stands, whatever the true values are within their errors.
    decided: bool,
    /// The best of the points that surely meet the requirements. There are several if they tie.
    best: Vec<usize>,
    /// The points that might change the answer.
    undecided: Vec<usize>,
    pub summary: Vec<String>,
    #[serde(skip)]
    pub verdicts: Vec<Verdict>,
}

impl Question {
    /// Each option that was given, with its text.
    pub fn options(&self) -> impl Iterator<Item = (&'static str, &String)> {
        let requirements = self.requirements.iter().map(|text| ("--where", text));
        let least = self.minimize.iter().map(|text| ("--minimize", text));
        requirements.chain(least).chain(self.maximize.iter().map(|text| ("--maximize", text)))
    }

    /// The parameters and measures that the question reads.
    pub fn names(&self) -> Result<Vec<String>, Error> {
        let expressions = self.options().map(|(option, text)| parse(option, text)).collect::<Result<Vec<_>, _>>()?;
        Ok(expressions.iter().flat_map(Expression::names).map(Into::into).collect())
    }

    /// Fails if the question reads something that the study does not have as a number.
    pub fn check(&self, design: &Design) -> Result<(), Error> {
        for (option, text) in self.options() {
            for name in parse(option, text)?.names() {
                let is_list =
                    |column: usize| design.points.iter().any(|point| matches!(point[column].0, Value::List(_)));
                match design.column(name) {
                    Some(column) if is_list(column) => {
                        return Err(Error::argument(option, text, format!("`{name}` is a list, not a number")));
                    }
                    None if !design.measures.iter().any(|measure| measure == name) => {
                        let known = design.varied.iter().chain(&design.measures).map(String::as_str);
                        let unknown = san_core::Error::unknown("measure or varied parameter", name, known);
                        return Err(Error::argument(option, text, unknown));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    pub(super) fn answer(&self, design: &Design, rows: &[Row]) -> Result<Option<Answer>, Error> {
        if self.options().next().is_none() {
            return Ok(None);
        }
        let mut verdicts = vec![Verdict::Meets; rows.len()];
        // To be made least.
        let mut costs: Option<Vec<Interval>> = None;
        for (option, text) in self.options() {
            let expression = parse(option, text)?;
            let values = rows.iter().map(|row| expression.evaluate(&|name| value_at(design, row, name)));
            match option {
                "--minimize" => costs = Some(values.collect()),
                "--maximize" => costs = Some(values.map(Interval::negated).collect()),
                _ => values.zip(&mut verdicts).for_each(|(value, verdict)| *verdict = judge(*verdict, value)),
            }
        }
        let with = |verdict| (0..rows.len()).filter(|&row| verdicts[row] == verdict).collect::<Vec<_>>();
        let (meeting, mut undecided, mut best) = (with(Verdict::Meets), with(Verdict::Undecided), Vec::new());
        if let Some(costs) = &costs {
            let known = meeting.iter().map(|&row| costs[row]).filter(|&cost| cost != Interval::ANYTHING);
            let least = known.min_by(Interval::by_middle);
            best = meeting.iter().copied().filter(|&row| Some(costs[row]) == least).collect();
            best.iter().for_each(|&row| verdicts[row] = Verdict::Best);
            let may_win = |row: usize| least.is_none_or(|least| costs[row].low < least.high);
            let is_open = |row: usize| matches!(verdicts[row], Verdict::Meets | Verdict::Undecided);
            undecided = (0..rows.len()).filter(|&row| is_open(row) && may_win(row)).collect();
        }
        let mut answer = Answer { decided: undecided.is_empty(), best, undecided, summary: Vec::new(), verdicts };
        answer.summary = self.summarise(&answer, meeting.len(), design, rows);
        Ok(Some(answer))
    }

    fn summarise(&self, answer: &Answer, meeting: usize, design: &Design, rows: &[Row]) -> Vec<String> {
        let read = self.names().unwrap_or_default();
        let list = |lines: &mut Vec<String>, points: &[usize]| {
            for row in points.iter().take(POINTS_NAMED).map(|&row| &rows[row]) {
                let figures = row.outcome.measures.iter().filter(|(name, _)| read.contains(name));
                let figures =
                    figures.map(|(name, figure)| format!("; {name} = {}", figure.cell(design.analysis.digits())));
                let lack = if row.outcome.measures.is_empty() { "; no results" } else { "" };
                lines.push(format!("  {}{}{lack}", design.describe(row.point), figures.collect::<String>()));
            }
            if points.len() > POINTS_NAMED {
                lines.push(format!("  and {} more", points.len() - POINTS_NAMED));
            }
        };
        let mut lines = Vec::new();
        if !self.requirements.is_empty() {
            let (requirement, total) = (self.requirements.join(" and "), counted(rows.len(), "point"));
            let surely = if answer.verdicts.contains(&Verdict::Undecided) { "surely " } else { "" };
            lines.push(format!("The requirement {requirement} is {surely}met by {meeting} of {total}."));
        }
        let goal =
            self.minimize.iter().map(|text| ("least", text)).chain(self.maximize.iter().map(|text| ("most", text)));
        for (direction, objective) in goal.filter(|_| !answer.best.is_empty()) {
            let tie =
                if answer.best.len() > 1 { format!(" ({} points tie)", answer.best.len()) } else { String::new() };
            lines.push(format!("Best, with the {direction} {objective}{tie}:"));
            list(&mut lines, &answer.best);
        }
        if !answer.decided {
            let doubt = if answer.best.is_empty() { "may qualify" } else { "may be better" };
            let advice = if design.analysis.intervals().is_some() { "--precision" } else { "--tolerance" };
            let points = counted(answer.undecided.len(), "point");
            lines.push(format!("Undecided: within the errors, {points} {doubt}. A smaller {advice} may settle it."));
            list(&mut lines, &answer.undecided);
        }
        lines
    }
}

fn parse(option: &'static str, text: &str) -> Result<Expression, Error> {
    let expression = Expression::parse(text).map_err(|problem| Error::argument(option, text, problem))?;
    if option == "--where" && !expression.is_condition() {
        return Err(Error::argument(option, text, "this is a number; compare it with something"));
    }
    Ok(expression)
}

fn judge(so_far: Verdict, requirement: Interval) -> Verdict {
    if so_far == Verdict::Misses || !requirement.is_possibly_true() {
        Verdict::Misses
    } else if requirement.is_surely_true() {
        so_far
    } else {
        Verdict::Undecided
    }
}

fn value_at(design: &Design, row: &Row, name: &str) -> Interval {
    match (design.column(name).map(|column| &row.point[column].0), row.outcome.measures.get(name)) {
        (Some(Value::Number(number)), _) => Interval::around(*number, 0.0),
        (Some(Value::Bool(truth)), _) => Interval::around(f64::from(u8::from(*truth)), 0.0),
        // What a simulation had when it gave up may be far from the truth.
        (None, Some(figure)) if row.outcome.failure.is_none() => Interval::around(figure.value, figure.error),
        _ => Interval::ANYTHING,
    }
}
