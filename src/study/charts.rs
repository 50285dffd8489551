//! Which rows of a study become which curves of which charts.

use indexmap::{IndexMap, IndexSet};
use san_core::Value;

use super::findings::Row;
use super::{Findings, Plan, Plot};
use crate::outcome::Setting;
use crate::plot::{COLOURS, Chart, Curve, Dimension, Dot, Panel, Scale, Style};
use crate::print::text;

const MOST_PANELS: usize = 12;
const MOST_DEFAULT_PLOTS: usize = 24;

/// The study's charts, each with the name of its file.
pub fn of(findings: &Findings) -> Vec<(String, Chart)> {
    let declared = findings.plan.about.plots.iter().filter_map(|plot| chart(findings, plot));
    let mut charts: Vec<_> = declared.collect();
    if charts.is_empty() {
        charts = default_plots(findings).iter().filter_map(|plot| chart(findings, plot)).collect();
    }
    let file = |index: usize, name: &str| format!("plot-{}-{}.svg", index + 1, text::file_name(name));
    charts.into_iter().enumerate().map(|(index, (name, chart))| (file(index, &name), chart)).collect()
}

/// Each measure against the parameter with the most values, on the scales that the values suggest.
fn default_plots(findings: &Findings) -> Vec<Plot> {
    let (design, rows) = (&findings.plan.design, Vec::from_iter(&findings.rows));
    let merit = |&column: &usize| {
        let count = groups(&rows, &[column]).len();
        (count > 2 && rows[0].point[column].number().is_some(), count)
    };
    let Some(x) = (0..design.varied.len()).max_by_key(merit) else { return Vec::new() };
    let xs = rows.iter().filter_map(|row| row.point[x].number());
    let log_x = wants_log(xs, 20.0);
    let plot = |name: &String| {
        let ys = || findings.figures(name).map(|figure| figure.value).filter(|y| y.is_finite());
        let (log_y, x) = (wants_log(ys(), 100.0), design.varied[x].clone());
        Plot { x, y: vec![name.clone()], log_x, log_y, ..Plot::default() }
    };
    design.measures.iter().take(MOST_DEFAULT_PLOTS).map(plot).collect()
}

/// Whether the values span at least this ratio, with most of them crowded at the low end.
fn wants_log(values: impl Iterator<Item = f64>, ratio: f64) -> bool {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let (Some(&least), Some(&most)) = (values.first(), values.last()) else { return false };
    least > 0.0 && most >= ratio * least && values[(values.len() - 1) / 2] < most / 4.0
}

/// The rows by their values in some columns, in the order of the study.
fn groups<'a>(rows: &[&'a Row<'a>], columns: &[usize]) -> IndexMap<Vec<String>, Vec<&'a Row<'a>>> {
    let mut groups: IndexMap<_, Vec<_>> = IndexMap::new();
    for &row in rows {
        groups.entry(key(row, columns)).or_default().push(row);
    }
    groups
}

fn key(row: &Row, columns: &[usize]) -> Vec<String> {
    columns.iter().map(|&column| row.point[column].0.to_string()).collect()
}

/// At most `most` of the items, evenly spread from the first to the last.
fn thinned<T>(items: impl ExactSizeIterator<Item = T>, most: usize, what: &str, notes: &mut Vec<String>) -> Vec<T> {
    let count = items.len();
    if count <= most {
        return items.collect();
    }
    notes.push(format!("{most} of {count} {what} are shown."));
    let kept: Vec<usize> = (0..most).map(|step| step * (count - 1) / (most - 1).max(1)).collect();
    items.enumerate().filter(|(index, _)| kept.contains(index)).map(|(_, item)| item).collect()
}

/// The part that each varied parameter plays in a chart, by column.
struct Roles {
    /// Changes along a curve.
    along: usize,
    curves: Vec<usize>,
    panels: Vec<usize>,
}

impl Roles {
    fn new(findings: &Findings, plot: &Plot, rows: &[&Row], measures: usize) -> Option<Self> {
        let design = &findings.plan.design;
        let count = |columns: &[usize]| groups(rows, columns).len();
        let changing: Vec<usize> = (0..design.varied.len()).filter(|&column| count(&[column]) > 1).collect();
        let by = plot.by.iter().filter_map(|name| design.column(name));
        let mut curves: Vec<usize> = by.filter(|column| changing.contains(column)).collect();
        let along = match design.column(&plot.x) {
            Some(column) => changing.contains(&column).then_some(column)?,
            None if !design.measures.contains(&plot.x) => return None,
            None => *changing.iter().rfind(|column| !curves.contains(column)).or(curves.last())?,
        };
        curves.retain(|&column| column != along);
        // A parameter that only goes along with others, as in a list of points, tells no curves apart.
        let mut needed = changing.clone();
        for column in changing.iter().rev().filter(|&&column| column != along && !curves.contains(&column)) {
            let fewer: Vec<usize> = needed.iter().copied().filter(|kept| kept != column).collect();
            if count(&fewer) == count(&needed) {
                needed = fewer;
            }
        }
        let mut panels: Vec<usize> = needed.into_iter().filter(|&c| c != along && !curves.contains(&c)).collect();
        if curves.is_empty() && measures == 1 {
            let widest = (0..panels.len()).rev().max_by_key(|&position| count(&[panels[position]]));
            curves.extend(widest.map(|position| panels.remove(position)));
        }
        Some(Self { along, curves, panels })
    }
}

/// One entry of the legend.
struct Series<'a> {
    measure: &'a str,
    key: Vec<String>,
    label: String,
    style: Style,
}

/// A chart and a name for it, unless the study lacks what the plot needs.
fn chart(findings: &Findings, plot: &Plot) -> Option<(String, Chart)> {
    let (plan, design) = (findings.plan, &findings.plan.design);
    let measures: Vec<&str> = plot.y.iter().filter(|name| design.measures.contains(name)).map(|name| &**name).collect();
    let first_measure = *measures.first()?;
    let (mut rows, mut notes) = (Vec::from_iter(&findings.rows), Vec::new());
    for (name, value) in &plot.only {
        let has_value = |row: &&Row| design.column(name).is_some_and(|column| row.point[column] == *value);
        if rows.iter().any(has_value) {
            rows.retain(has_value);
        }
    }
    let roles = Roles::new(findings, plot, &rows, measures.len())?;
    let describe = |row: &Row, columns: &[usize]| {
        let pairs = columns.iter().map(|&column| {
            let (name, value) = (&design.varied[column], &row.point[column]);
            let unit = plan.about.units.get(name).filter(|_| value.number().is_some());
            format!(
                "{name} = {}{}",
                value.brief(),
                unit.map(|unit| format!(" {unit}").replace(" 1/", "/")).unwrap_or_default()
            )
        });
        pairs.collect::<Vec<_>>().join(", ")
    };
    let constant: Vec<usize> = (0..design.varied.len()).filter(|&column| groups(&rows, &[column]).len() == 1).collect();
    if !constant.is_empty() {
        notes.push(format!("With {}.", describe(rows[0], &constant)));
    }
    let series = series(&rows, &measures, &roles.curves, &describe, &mut notes);

    let axes = Axes::new(findings, plot, &rows, &measures);
    let mut left_out = 0;
    let mut panels = Vec::new();
    for (_, rows) in thinned(groups(&rows, &roles.panels).into_iter(), MOST_PANELS, "panels", &mut notes) {
        let mut members = groups(&rows, &roles.curves);
        let position = |row: &Row| row.point[roles.along].number().unwrap_or(0.0);
        members.values_mut().for_each(|rows| rows.sort_by(|a, b| position(a).total_cmp(&position(b))));
        let curves = series.iter().map(|series| {
            let rows = members.get(&series.key).map_or(&[][..], Vec::as_slice);
            let dots: Vec<Option<Dot>> = rows.iter().map(|row| axes.dot(row, series.measure)).collect();
            left_out += dots.iter().filter(|dot| dot.is_none()).count();
            // Where neither axis shows what changes along the curve, its ends do.
            let mut named =
                rows.iter().zip(&dots).filter_map(|(row, dot)| Some(((*dot)?, row.point[roles.along].brief())));
            let named_dots =
                [named.next(), named.next_back()].into_iter().flatten().filter(|_| axes.x_column.is_none());
            Curve { style: series.style, named_dots: named_dots.collect(), dots }
        });
        panels.push(Panel { title: describe(rows[0], &roles.panels), curves: curves.collect() });
    }
    if axes.x_column.is_none() {
        notes.push(format!("The ends of a curve are marked with their {}.", design.varied[roles.along]));
    }
    if left_out > 0 {
        notes.push(format!(
            "Not shown: {} that failed or cannot stand on these axes.",
            text::counted(left_out, "point")
        ));
    }
    notes.extend(design.analysis.intervals().map(|intervals| format!("Bars are {intervals}.")));

    let chart = Chart {
        title: plot.title.clone().unwrap_or_else(|| format!("{} against {}", measures.join(", "), plot.x)),
        x: Dimension { label: plan.heading(&plot.x), scale: axes.x },
        y: Dimension { label: shared_label(plan, &measures), scale: axes.y },
        legend: series.into_iter().map(|series| (series.label, series.style)).filter(|(l, _)| !l.is_empty()).collect(),
        panels,
        notes,
    };
    Some((first_measure.into(), chart))
}

/// What an axis is called that shows all of these measures: by the words and the unit that they have in common.
fn shared_label(plan: &Plan, measures: &[&str]) -> String {
    let is_common = |word: &&str| measures.iter().all(|name| name.split(['_', '.']).any(|other| other == *word));
    let words: Vec<&str> = measures[0].split(['_', '.']).filter(is_common).collect();
    let name = match measures {
        [only] => only.to_string(),
        _ if words.is_empty() => "value".into(),
        _ => words.join(" "),
    };
    let unit = |name: &&str| plan.about.units.get(*name);
    let shared = unit(&measures[0]).filter(|&first| measures.iter().all(|name| unit(name) == Some(first)));
    shared.map_or(name.clone(), |unit| format!("{name} ({unit})"))
}

/// A series for each measure and each combination of values in the columns.
fn series<'a>(
    rows: &[&Row],
    measures: &[&'a str],
    columns: &[usize],
    describe: &impl Fn(&Row, &[usize]) -> String,
    notes: &mut Vec<String>,
) -> Vec<Series<'a>> {
    let mut all = Vec::new();
    for (key, rows) in groups(rows, columns) {
        for &measure in measures {
            let named = (measures.len() > 1).then(|| measure.to_string());
            let words: Vec<String> = named.iter().cloned().chain([describe(rows[0], columns)]).collect();
            let label = words.join(", ").trim_end_matches(", ").to_string();
            let traits: Vec<String> = named.into_iter().chain(key.iter().cloned()).collect();
            all.push((traits, Series { measure, key: key.clone(), label, style: Style { family: 0, variant: 0 } }));
        }
    }
    // Where two things change, the one with fewer values sets the dashes, and the other the colour.
    let values = |position: usize| all.iter().map(|(traits, _)| traits[position].clone()).collect::<IndexSet<_>>();
    let rank = |&position: &usize| (values(position).len(), !values(position).contains("true"));
    if let Some(dashed) = (0..all[0].0.len()).rev().min_by_key(rank) {
        let rest = |traits: &[String]| [&traits[..dashed], &traits[dashed + 1..]].concat();
        let (variants, families) =
            (values(dashed), all.iter().map(|(traits, _)| rest(traits)).collect::<IndexSet<_>>());
        if (2..=COLOURS.len()).contains(&families.len()) && variants.len() <= Style::VARIANTS {
            let styled = all.into_iter().filter_map(|(traits, series)| {
                let (family, variant) =
                    (families.get_index_of(&rest(&traits))?, variants.get_index_of(&traits[dashed])?);
                Some(Series { style: Style { family, variant }, ..series })
            });
            return styled.collect();
        }
    }
    let most = if all.len() <= 2 * COLOURS.len() { all.len() } else { COLOURS.len() };
    let kept = thinned(all.into_iter(), most, "curves", notes).into_iter().enumerate();
    kept.map(|(family, (_, series))| Series { style: Style { family, variant: family / COLOURS.len() }, ..series })
        .collect()
}

/// How rows become dots.
struct Axes<'a> {
    x: Scale,
    y: Scale,
    x_name: &'a str,
    /// None where x is a measure.
    x_column: Option<usize>,
    categories: IndexSet<String>,
}

impl<'a> Axes<'a> {
    fn new(findings: &Findings, plot: &'a Plot, rows: &[&Row], measures: &[&str]) -> Self {
        let x_column = findings.plan.design.column(&plot.x);
        let settings: Vec<&Setting> =
            x_column.iter().flat_map(|&x| rows.iter().map(move |row| &row.point[x])).collect();
        let mut categories = IndexSet::new();
        if settings.iter().any(|setting| setting.number().is_none()) {
            categories.extend(settings.iter().map(|setting| setting.0.to_string()));
        }
        let x = match plot.log_x {
            _ if !categories.is_empty() => {
                Scale::Categories(categories.iter().map(|c| text::shortened(c, 24)).collect())
            }
            true => Scale::Log,
            false => Scale::Linear,
        };
        let ys = || rows.iter().flat_map(|row| measures.iter().filter_map(|name| row.outcome.measures.get(*name)));
        // On any other scale, 0.9999 and 0.999999 would be the same point beside 0.99.
        let lacks = || ys().map(|figure| 1.0 - figure.value);
        let has_many_nines = ys().all(|y| y.value > 0.5 && y.error < 1.0 - y.value) && wants_log(lacks(), 30.0);
        let y = match plot.log_y {
            _ if plot.nines || has_many_nines => Scale::Nines,
            true => Scale::Log,
            false => Scale::Linear,
        };
        Self { x, y, x_name: &plot.x, x_column, categories }
    }

    fn dot(&self, row: &Row, measure: &str) -> Option<Dot> {
        let figure = |name: &str| {
            let figure = row.outcome.measures.get(name).filter(|_| row.outcome.failure.is_none())?;
            Some((figure.value, if figure.is_simulated() { figure.error } else { 0.0 }))
        };
        let (x, x_error) = match self.x_column.map(|column| &row.point[column].0) {
            None => figure(self.x_name)?,
            Some(Value::Number(x)) if self.categories.is_empty() => (*x, 0.0),
            Some(other) => (self.categories.get_index_of(&other.to_string())? as f64, 0.0),
        };
        let (y, y_error) = figure(measure)?;
        (self.x.straighten(x).is_finite() && self.y.straighten(y).is_finite()).then_some(Dot { x, y, x_error, y_error })
    }
}
