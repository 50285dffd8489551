//! One page that holds a whole study, and needs no network.

use indexmap::IndexSet;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::Findings;
use crate::analysis::Analysis;
use crate::print::number;
use crate::print::text::{self, counted, line};
use crate::setting::Setting;

/// A browser grows slow beyond this.
const MOST_ROWS: usize = 20_000;
const VALUES_LISTED: usize = 12;

pub fn page(findings: &Findings, plots: &[(String, Markup)], drawing: &str) -> Markup {
    let (plan, about) = (findings.plan, &findings.plan.about);
    let failed = findings.failures().count();
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy"
                    content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
                title { (line(&plan.title())) }
                style { (PreEscaped(include_str!("report.css"))) }
            }
            body {
                h1 { (line(&plan.title())) }
                @for description in [&about.study_description, &about.model_description].into_iter().flatten() {
                    p { (text::lines(description)) }
                }
                @if failed > 0 {
                    p.warning {
                        (failed) " of " (counted(findings.rows.len(), "point")) " did not finish. The table says why."
                    }
                }
                @if let Some(answer) = &findings.answer { pre #answer { (text::lines(&answer.summary.join("\n"))) } }
                @if !plots.is_empty() {
                    h2 { "Plots" }
                    div #plots {
                        @for (file, plot) in plots { figure { (plot) figcaption { a href=(file) { (file) } } } }
                    }
                }
                h2 { "Results" }
                (results(findings))
                h2 { "Methods and errors" }
                (methods(findings))
                h2 { "Parameters" }
                (parameters(findings))
                @if !drawing.is_empty() {
                    h2 { "Model" }
                    div #model { (PreEscaped(drawing)) }
                }
                h2 { "To reproduce" }
                pre #command { "san " (text::lines(&text::shell_command(&about.command))) }
                p.faint {
                    "Run with san " (line(&about.san_version)) ". Fingerprint of the model: " (line(&plan.design.model))
                }
                script { (PreEscaped(include_str!("report.js"))) }
            }
        }
    }
}

fn results(findings: &Findings) -> Markup {
    let (design, remarks) = (&findings.plan.design, findings.remarks());
    html! {
        p.faint {
            (counted(findings.rows.len(), "point")) ". "
            "Click a heading to sort. Point at a value to see its error. "
            "Every digit is in "
            a href="results.csv" { "results.csv" } " and " a href="results.json" { "results.json" } "."
            @if findings.rows.len() > MOST_ROWS { " This table has only the first " (counted(MOST_ROWS, "point")) "." }
        }
        div.scrolls { table #results {
            thead { tr {
                @for name in design.varied.iter().chain(&design.measures) {
                    th { button { (line(&findings.plan.heading(name))) } }
                }
                @for (name, _) in &remarks { th.words { button { (name) } } }
            } }
            tbody {
                @for (index, row) in findings.rows.iter().enumerate().take(MOST_ROWS) {
                    tr {
                        @for value in row.point { td data-value=[value.number().map(sort_key)] { (value.brief()) } }
                        @for name in &design.measures {
                            @if let Some(figure) = row.outcome.measures.get(name) {
                                td data-value=(sort_key(figure.value))
                                    title={ "± " (number::error(figure.error)) ", " (line(&figure.error_kind)) } {
                                    (figure.cell(design.analysis.digits()))
                                }
                            } @else {
                                td {}
                            }
                        }
                        @for (_, cells) in &remarks { td.words { (cells[index]) } }
                    }
                    "\n"
                }
            }
        } }
    }
}

/// The number as JavaScript reads it.
fn sort_key(x: f64) -> String {
    number::exact(x).replace("inf", "Infinity")
}

fn methods(findings: &Findings) -> Markup {
    let design = &findings.plan.design;
    let distinct = |words: IndexSet<&str>| line(&Vec::from_iter(words).join("; "));
    html! {
        p {
            @match design.analysis {
                Analysis::Solve { tolerance, .. } => {
                    "Each point was solved from its Markov chain, to a relative tolerance of "
                    (number::exact(tolerance)) ". A bound is proved; an estimate is not, but errs on the safe side."
                }
                Analysis::Simulate { precision, .. } => {
                    "Each point was simulated, to a relative half-width of " (number::exact(precision))
                    ". The errors are half the width of " (design.analysis.intervals().unwrap_or_default()) "."
                }
            }
            @if let Some(sizes) = findings.sizes() { " The points had " (sizes) "." }
        }
        table #methods {
            thead { tr {
                th.words { "measure" } th { "largest relative error" } th.words { "kind" } th.words { "method" }
            } }
            tbody {
                @for name in &design.measures {
                    tr {
                        td.words { (line(name)) }
                        @let has_figures = findings.figures(name).next().is_some();
                        td { @if has_figures { (number::error(findings.largest_error(name))) } }
                        td.words { (distinct(findings.figures(name).map(|figure| &*figure.error_kind).collect())) }
                        td.words { (distinct(findings.figures(name).map(|figure| &*figure.method).collect())) }
                    }
                }
            }
        }
    }
}

fn parameters(findings: &Findings) -> Markup {
    let (plan, design) = (findings.plan, &findings.plan.design);
    let varied = design.varied.iter().enumerate().map(|(column, name)| {
        let values = Vec::from_iter(design.points.iter().map(|point| point[column].brief()).collect::<IndexSet<_>>());
        match &values[..] {
            [only] => (name, only.clone()),
            [first, .., last] if values.len() > VALUES_LISTED => {
                (name, format!("varied: {} values from {first} to {last}", values.len()))
            }
            _ => (name, format!("varied: {}", values.join(", "))),
        }
    });
    let fixed = plan.about.parameters.iter();
    let fixed =
        fixed.map(|(name, value)| (name, value.as_ref().map_or("follows the varied ones".into(), Setting::brief)));
    html! {
        table #parameters {
            thead { tr { th.words { "parameter" } th.words { "value" } } }
            tbody {
                @for (name, value) in varied.chain(fixed) {
                    tr { td.words { (line(&plan.heading(name))) } td.words { (value) } }
                }
            }
        }
    }
}
