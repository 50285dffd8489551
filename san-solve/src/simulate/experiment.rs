//! One simulation: rounds of long runs and of replications, until each measure is as precise as was asked.

use san_core::Model;
use san_core::engine::{Formula, ModelExt, Query, errors};

use super::batch_means::BatchMeans;
use super::columns::Columns;
use super::finding::{Doubt, Finding};
use super::long_run::{LongRun, Reading, Watchlist};
use super::plan::Plan;
use super::replication::{Replications, Trial};
use super::series::{FEWEST_BATCHES, Round, Series};
use super::survey::Survey;
use super::twin::Twin;
use super::verdict::Verdict;
use super::{randoms, replicated};
use crate::simulator::DEFAULT_MAX_EVENTS;
use crate::{Error, Monitor, Results, Simulator};

/// The completions in a batch of a long run, at first.
const FIRST_BATCH: u64 = 256;
/// With no limit given, measures that are out of reach are given up after so many events.
const PATIENCE: u64 = DEFAULT_MAX_EVENTS / 20;

/// Where a measure's value comes from.
enum Source<'a> {
    LongRuns(Reading<'a>),
    Replications(Trial<'a>),
    /// The inputs are positions among the measures.
    Formula(Vec<usize>, &'a Formula),
}

struct Measure<'a> {
    name: &'a str,
    source: Source<'a>,
    verdict: Verdict,
    /// Whether it, or a formula that is made from it, wants more events.
    is_needed: bool,
    /// Replications cost more for each question, so they stop answering those that are finished, for good.
    rests_on_replications: bool,
}

struct Experiment<'a> {
    options: &'a Simulator,
    plan: &'a Plan,
    survey: Option<Survey<'a>>,
    twin: Option<Twin>,
    watchlist: &'a Watchlist<'a>,
    /// Each after its inputs.
    measures: Vec<Measure<'a>>,
    wanted: Vec<usize>,
    long_runs: Option<Series<LongRun<'a>>>,
    replications: Option<Series<Replications<'a>>>,
}

/// How many independent streams there are. Each holds a marking and has its own warm-up, so a large model gets fewer.
fn stream_count(plan: &Plan) -> usize {
    match plan.net.activity_count().max(plan.net.slot_count()) {
        ..=2_000 => 64,
        2_001..=500_000 => 16,
        _ => 4,
    }
}

pub(crate) fn run(options: &Simulator, model: &Model, monitor: &Monitor) -> Result<Results, Error> {
    let wanted = options.selection.resolve(model)?;
    let order = model.evaluation_order(&wanted)?;
    let position = |index: usize| order.iter().position(|&other| other == index).expect("the order has all inputs");
    let plan = Plan::new(model)?;
    let (mut watchlist, mut columns) = (Watchlist::new(&plan.net, options.precision), Columns::new(&plan.net));
    let mut measures: Vec<Measure> = Vec::new();
    for (name, query) in order.iter().map(|&index| &model.queries()[index]) {
        let (source, rests_on_replications) = if let Query::Formula { inputs, formula } = query {
            let inputs = inputs.iter().map(|input| model.measure_index(input).map(position));
            let inputs: Vec<usize> = inputs.collect::<Result<_, _>>()?;
            let rests_on_replications = inputs.iter().any(|&input| measures[input].rests_on_replications);
            (Source::Formula(inputs, formula), rests_on_replications)
        } else if let Some(reading) = watchlist.add(name, query) {
            (Source::LongRuns(reading), false)
        } else if let Some(trial) = Trial::new(name, query, &mut columns) {
            (Source::Replications(trial), true)
        } else {
            let problem = "a derivative cannot be simulated; use `solve`, or name the other measures with --measure";
            return Err(errors::measure(name, problem).into());
        };
        let verdict = Verdict::new(Finding::unknown(Doubt::TooFew), options);
        measures.push(Measure { name, source, verdict, is_needed: true, rests_on_replications });
    }

    let streams = stream_count(&plan);
    let long_runs = measures.iter().any(|measure| matches!(measure.source, Source::LongRuns(_))).then(|| {
        let runs = randoms(options.seed).take(streams).map(|random| LongRun::new(&plan, &watchlist, random));
        Series::new(runs.collect(), (options.event_limit() / (4 * FEWEST_BATCHES as u64)).clamp(1, FIRST_BATCH))
    });
    let replications = measures.iter().any(|measure| measure.rests_on_replications).then(|| {
        let randoms = randoms(options.seed).skip(streams).take(streams);
        Series::new(randoms.map(|random| Replications::new(&plan, &columns, random)).collect(), 1)
    });
    let (wanted, survey) = (wanted.into_iter().map(position).collect(), Survey::of(&plan));
    let twin = survey.as_ref().and_then(|survey| Twin::of(&plan, survey, &watchlist.earnings));
    let (plan, watchlist) = (&plan, &watchlist);
    Experiment { options, plan, survey, twin, watchlist, measures, wanted, long_runs, replications }.run(monitor)
}

impl Experiment<'_> {
    fn run(mut self, monitor: &Monitor) -> Result<Results, Error> {
        let limit = self.options.event_limit();
        let ending = loop {
            self.evaluate();
            self.find_needs();
            let events = self.events();
            if !self.measures.iter().any(|measure| measure.is_needed) {
                break "not every measure can be simulated".into();
            } else if monitor.is_cancelled() {
                break format!("cancelled after {events} events");
            } else if self.is_hopeless() {
                break format!("gave up after {events} events, since the default --max-events, {limit}, would not do");
            }
            let shortfall = self.unfinished().map(|measure| measure.verdict.shortfall).filter(|s| s.is_finite());
            let expected = (events as f64 * shortfall.fold(2.0, f64::max)).max(1e6).min(limit as f64);
            if !self.advance(&Round::new(monitor, events, expected), limit - events)? {
                break format!("ran out of events at a --max-events of {limit}");
            }
        };
        let wanted = self.wanted.iter().map(|&position| &self.measures[position]);
        let known = wanted.filter(|measure| !measure.verdict.estimate.value.is_nan());
        let measures = known.map(|measure| (measure.name.into(), measure.verdict.estimate.clone())).collect();
        let results = Results { measures, events: Some(self.events()), ..Results::default() };
        let complain =
            |measure: &Measure| format!("\n  `{}` {}", measure.name, measure.verdict.complaint(self.events()));
        match self.unfinished().map(complain).collect::<String>() {
            complaints if complaints.is_empty() => Ok(results),
            complaints => Err(Error::Unfinished { reason: format!("{ending}:{complaints}"), so_far: results.into() }),
        }
    }

    /// Runs a round of whichever kind is needed and has had fewer events. Returns whether one could be run.
    fn advance(&mut self, round: &Round, events: u64) -> Result<bool, Error> {
        let needed = || self.measures.iter().filter(|measure| measure.is_needed).map(|measure| &measure.source);
        let long_runs = (self.long_runs.as_mut())
            .filter(|series| !series.has_stopped && needed().any(|source| matches!(source, Source::LongRuns(_))));
        let replications = (self.replications.as_mut())
            .filter(|series| !series.has_stopped && needed().any(|source| matches!(source, Source::Replications(_))));
        match (long_runs, replications) {
            (Some(long_runs), Some(other)) if long_runs.events <= other.events => long_runs.advance(round, events)?,
            (_, Some(replications)) => replications.advance(round, events)?,
            (Some(long_runs), None) => long_runs.advance(round, events)?,
            (None, None) => return Ok(false),
        }
        Ok(true)
    }

    fn events(&self) -> u64 {
        self.long_runs.as_ref().map_or(0, |series| series.events)
            + self.replications.as_ref().map_or(0, |series| series.events)
    }

    fn unfinished(&self) -> impl Iterator<Item = &Measure<'_>> {
        self.wanted.iter().map(|&position| &self.measures[position]).filter(|measure| !measure.verdict.is_finished())
    }

    /// How many times the events so far are allowed.
    fn headroom(&self) -> f64 {
        self.options.event_limit() as f64 / self.events() as f64
    }

    fn is_hopeless(&self) -> bool {
        self.options.max_events.is_none()
            && self.events() > PATIENCE.max(2000 * self.plan.net.activity_count() as u64)
            && self.unfinished().all(|measure| measure.verdict.is_out_of_reach(self.headroom()))
    }

    fn evaluate(&mut self) {
        let (confidence, headroom, survey) = (self.options.confidence, self.headroom(), self.survey.as_ref());
        let means = |series| BatchMeans::new(series, self.watchlist, survey, self.twin.as_ref(), confidence, headroom);
        let means = self.long_runs.as_ref().map(means);
        for position in 0..self.measures.len() {
            let measure = &self.measures[position];
            let finding = match (&measure.source, &means, &self.replications) {
                _ if measure.rests_on_replications && !measure.is_needed => continue,
                _ if measure.verdict.finding.is_proved() => continue,
                (&Source::LongRuns(reading), Some(means), _) => means.finding(reading),
                (&Source::Replications(trial), _, Some(series)) => {
                    // A proof must come first, since some replications would never end.
                    let proof = survey.filter(|_| series.events == 0).and_then(|survey| survey.answer(trial.question));
                    proof.map_or_else(|| replicated::finding(series, trial, survey, confidence), Finding::proved)
                }
                (Source::Formula(inputs, formula), ..) => {
                    let inputs: Vec<_> = inputs.iter().map(|&input| &self.measures[input].verdict.finding).collect();
                    let mut found = Finding::of_formula(&inputs, confidence, &*formula.value);
                    if found.value.is_finite() {
                        found.hidden += (formula.rounding)(&Vec::from_iter(inputs.iter().map(|input| input.value)));
                    }
                    found
                }
                _ => continue,
            };
            self.measures[position].verdict = Verdict::new(finding, self.options);
        }
    }

    fn find_needs(&mut self) {
        let mut is_needed = vec![false; self.measures.len()];
        self.wanted.iter().for_each(|&position| is_needed[position] = self.measures[position].verdict.wants_more());
        let mut trials = Vec::new();
        for (position, measure) in self.measures.iter_mut().enumerate().rev() {
            measure.is_needed = is_needed[position] && !measure.verdict.finding.is_proved();
            match &measure.source {
                Source::Formula(inputs, _) if measure.is_needed => inputs.iter().for_each(|&i| is_needed[i] = true),
                &Source::Replications(trial) if measure.is_needed => trials.push(trial),
                _ => {}
            }
        }
        for stream in self.replications.iter_mut().flat_map(|series| &mut series.streams) {
            stream.wanted.clone_from(&trials);
        }
    }
}
