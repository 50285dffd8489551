//! The answer to a design question, as far as the errors of the results allow one.

use std::fmt;

use san_core::Value;
use san_core::engine::errors;
use san_file::tooling::Interval;
use serde::Serialize;

use super::{Design, Plan, Question, Row};
use crate::error::Error;
use crate::print::text::counted;

const POINTS_NAMED: usize = 5;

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

/// Fails if the plan's question reads something that the study does not have as a number.
pub(super) fn check(plan: &Plan) -> Result<(), Error> {
    let values = |name: &str| {
        Vec::from_iter(plan.design.points.iter().filter_map(|point| Some(&plan.parameter(name, point)?.0)))
    };
    let is_measure = |name: &str| plan.design.measures.iter().any(|measure| measure == name);
    for (option, text, criterion) in plan.about.question.criteria()? {
        let refuse = |problem: String| Err(Error::argument(option, text, problem));
        for name in criterion.names() {
            match (is_measure(name), plan.about.parameters.get(name)) {
                (true, Some(_)) => {
                    return refuse(format!("`{name}` is both a measure and a parameter; rename one of them"));
                }
                (false, Some(None)) => {
                    return refuse(format!("`{name}` follows the varied parameters; write it in terms of those"));
                }
                _ if plan.names().all(|known| known != name) => {
                    return refuse(errors::unknown("measure or parameter", name, plan.names()).to_string());
                }
                _ if values(name).iter().any(|value| matches!(value, Value::List(_))) => {
                    return refuse(format!("`{name}` is a list, not a number"));
                }
                _ => {}
            }
        }
        if option == "--where" && !criterion.is_condition(|name| matches!(values(name).first(), Some(Value::Bool(_)))) {
            return refuse("this is a number; compare it with something".into());
        }
    }
    Ok(())
}

pub(super) fn answer(plan: &Plan, rows: &[Row]) -> Result<Option<Answer>, Error> {
    let (question, design) = (&plan.about.question, &plan.design);
    if question.options().next().is_none() {
        return Ok(None);
    }
    let mut verdicts = vec![Verdict::Meets; rows.len()];
    // To be made least.
    let mut costs: Option<Vec<Interval>> = None;
    for (option, _, criterion) in question.criteria()? {
        let values = rows.iter().map(|row| criterion.evaluate(|name| value_at(plan, row, name)));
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
        let least = known.min_by(|a, b| a.middle().total_cmp(&b.middle()));
        best = meeting.iter().copied().filter(|&row| Some(costs[row]) == least).collect();
        best.iter().for_each(|&row| verdicts[row] = Verdict::Best);
        let may_win = |row: usize| least.is_none_or(|least| costs[row].low < least.high);
        let is_open = |row: usize| matches!(verdicts[row], Verdict::Meets | Verdict::Undecided);
        undecided = (0..rows.len()).filter(|&row| is_open(row) && may_win(row)).collect();
    }
    let mut answer = Answer { decided: undecided.is_empty(), best, undecided, summary: Vec::new(), verdicts };
    answer.summary = summarise(question, &answer, meeting.len(), design, rows);
    Ok(Some(answer))
}

fn summarise(question: &Question, answer: &Answer, meeting: usize, design: &Design, rows: &[Row]) -> Vec<String> {
    let read = question.names().unwrap_or_default();
    let list = |lines: &mut Vec<String>, points: &[usize]| {
        for row in points.iter().take(POINTS_NAMED).map(|&row| &rows[row]) {
            let figures = row.outcome.measures.iter().filter(|(name, _)| read.contains(name));
            let figures = figures.map(|(name, figure)| format!("; {name} = {}", figure.cell(design.analysis.digits())));
            let lack = if row.outcome.measures.is_empty() { "; no results" } else { "" };
            lines.push(format!("  {}{}{lack}", design.describe(row.point), figures.collect::<String>()));
        }
        if points.len() > POINTS_NAMED {
            lines.push(format!("  and {} more", points.len() - POINTS_NAMED));
        }
    };
    let mut lines = Vec::new();
    if !question.requirements.is_empty() {
        let (requirement, total) = (question.requirements.join(" and "), counted(rows.len(), "point"));
        let surely = if answer.verdicts.contains(&Verdict::Undecided) { "surely " } else { "" };
        lines.push(format!("The requirement {requirement} is {surely}met by {meeting} of {total}."));
    }
    let goal =
        question.minimize.iter().map(|text| ("least", text)).chain(question.maximize.iter().map(|text| ("most", text)));
    for (direction, objective) in goal.filter(|_| !answer.best.is_empty()) {
        let tie = if answer.best.len() > 1 { format!(" ({} points tie)", answer.best.len()) } else { String::new() };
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

fn judge(so_far: Verdict, requirement: Interval) -> Verdict {
    if so_far == Verdict::Misses || !requirement.is_possibly_true() {
        Verdict::Misses
    } else if requirement.is_surely_true() {
        so_far
    } else {
        Verdict::Undecided
    }
}

fn value_at(plan: &Plan, row: &Row, name: &str) -> Interval {
    match (plan.parameter(name, row.point).map(|setting| &setting.0), row.outcome.measures.get(name)) {
        (Some(Value::Number(number)), _) => Interval::exact(*number),
        (Some(Value::Bool(truth)), _) => Interval::exact((*truth).into()),
        // What a simulation had when it gave up may be far from the truth.
        (None, Some(figure)) if row.outcome.failure.is_none() => Interval::around(figure.value, figure.error),
        _ => Interval::ANYTHING,
    }
}
