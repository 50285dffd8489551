//! Rewards at a time, and over an interval of time. One pass serves them all.

use san_core::engine::Query;

use super::context::Context;
use super::figure::Figure;
use super::transient::{Accuracy, Evolution, Mass};
use crate::Error;
use crate::explore::Space;

/// A reward that is read at the time `to` or, if there is a `from`, summed between the two.
struct Question {
    reward: usize,
    from: Option<f64>,
    to: f64,
    at_start: f64,
    divisor: f64,
}

/// Whether [`solve`] answers this kind of measure.
pub(super) fn covers(query: &Query) -> bool {
    matches!(query, Query::At { .. } | Query::Accumulated { .. } | Query::Average { .. })
}

pub(super) fn solve(
    space: &Space,
    measures: &[&(String, Query)],
    context: Context,
    tolerance: f64,
) -> Result<Vec<Figure>, Error> {
    let (mut rewards, mut questions) = (Vec::new(), Vec::new());
    for (name, query) in measures {
        let (rates, at_start, from, to) = match *query {
            Query::At { ref of, time } => (space.rate_reward(of, name)?, 0.0, None, time),
            Query::Accumulated { ref of, from, to } | Query::Average { ref of, from, to } => {
                let earnings = space.earnings(of, name)?;
                (earnings.rates, if from == 0.0 { earnings.at_start } else { 0.0 }, Some(from), to)
            }
            _ => unreachable!("only the measures that this module covers are passed to it"),
        };
        let reward = rewards.iter().position(|known| *known == rates).unwrap_or_else(|| {
            rewards.push(rates);
            rewards.len() - 1
        });
        let divisor = if let Query::Average { from, to, .. } = query { to - from } else { 1.0 };
        questions.push(Question { reward, from, to, at_start, divisor });
    }
    let rewards: Vec<&[f64]> = rewards.iter().map(Vec::as_slice).collect();
    let mut stops: Vec<f64> =
        questions.iter().flat_map(|question| [question.from.unwrap_or(0.0), question.to]).collect();
    stops.sort_by(f64::total_cmp);
    stops.dedup();
    let sums_time = questions.iter().any(|question| question.from.is_some());
    Accuracy::until_met(tolerance, |accuracy| {
        let accuracy = Accuracy { loss: accuracy.loss / stops.len() as f64, ..accuracy };
        let mut evolution = Evolution::new((&space.rates, &[], space.plan()), sums_time, accuracy, context);
        let (mut mass, mut now) = (Mass::new(space.initial_distribution()), 0.0);
        let mut figures: Vec<Figure> = questions.iter().map(|question| Figure::rounded(question.at_start)).collect();
        for &stop in &stops {
            let times = evolution.advance(&mut mass, stop - now, &rewards)?;
            for (&Question { reward, from, to, .. }, figure) in questions.iter().zip(&mut figures) {
                match from {
                    None if to == stop => *figure = mass.weigh(rewards[reward], 1.0),
                    Some(from) if from <= now && stop <= to => {
                        *figure = times.weigh(rewards[reward], stop - now) + *figure
                    }
                    _ => {}
                }
            }
            now = stop;
        }
        Ok(figures
            .into_iter()
            .zip(&questions)
            .map(|(sum, question)| sum.over(Figure::exact(question.divisor)))
            .collect())
    })
}
