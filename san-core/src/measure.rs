//! The questions that can be asked of a model.

use std::fmt;
use std::sync::Arc;

use crate::activity::Condition;
use crate::{Marking, Reward};

type Formula = Arc<dyn Fn(&[f64]) -> f64 + Send + Sync>;

/// A measure as the engines see it. `after` is a reward that earns 1 at each completion that starts a passage.
#[derive(Clone)]
#[doc(hidden)]
pub enum Query {
    Steady(Reward),
    Little { population: Reward, arrivals: Reward },
    Formula { inputs: Vec<String>, formula: Formula },
    At { of: Reward, time: f64 },
    Accumulated { of: Reward, from: f64, to: f64 },
    Average { of: Reward, from: f64, to: f64 },
    Reach { target: Condition, avoiding: Option<Condition>, from: f64, by: Option<f64> },
    AccumulatedUntil { of: Reward, target: Condition },
    PassageTail { after: Reward, until: Condition, beyond: f64 },
    PassageQuantile { after: Reward, until: Condition, level: f64 },
    Derivative { of: String, by: String },
}

impl Query {
    /// The other measures that this one is made from.
    pub fn inputs(&self) -> &[String] {
        match self {
            Self::Formula { inputs, .. } => inputs,
            Self::Derivative { of, .. } => std::slice::from_ref(of),
            _ => &[],
        }
    }

    pub fn conditions(&self) -> Vec<&Condition> {
        match self {
            Self::Reach { target, avoiding, .. } => std::iter::once(target).chain(avoiding).collect(),
            Self::AccumulatedUntil { target: until, .. }
            | Self::PassageTail { until, .. }
            | Self::PassageQuantile { until, .. } => vec![until],
            _ => Vec::new(),
        }
    }

    pub fn rewards(&self) -> Vec<Reward> {
        self.clone().rewards_mut().into_iter().map(std::mem::take).collect()
    }

    pub(crate) fn rewards_mut(&mut self) -> Vec<&mut Reward> {
        match self {
            Self::Little { population, arrivals } => vec![population, arrivals],
            Self::Steady(of)
            | Self::At { of, .. }
            | Self::Accumulated { of, .. }
            | Self::Average { of, .. }
            | Self::AccumulatedUntil { of, .. }
            | Self::PassageTail { after: of, .. }
            | Self::PassageQuantile { after: of, .. } => vec![of],
            Self::Formula { .. } | Self::Reach { .. } | Self::Derivative { .. } => Vec::new(),
        }
    }

    /// What is wrong with the measure's own numbers, if anything.
    pub(crate) fn problem(&self) -> Option<String> {
        let time = |name: &str, t: f64| {
            (!(t >= 0.0 && t.is_finite())).then(|| format!("`{name}` is {t}, but must be a finite time of 0 or more"))
        };
        let interval = |from: f64, end: &str, to: f64| {
            let backwards = || (from > to).then(|| format!("`from` is {from}, which is later than `{end}`, {to}"));
            time("from", from).or_else(|| time(end, to)).or_else(backwards)
        };
        match *self {
            Self::At { ref of, .. } if of.rate.is_none() && !of.impulses.is_empty() => {
                Some("`At` reads a rate reward, and this reward has only impulses; use `Accumulated`".into())
            }
            Self::At { time: t, .. } => time("time", t),
            Self::Average { from, to, .. } if from == to => Some(format!("the interval from {from} to {to} is empty")),
            Self::Accumulated { from, to, .. } | Self::Average { from, to, .. } => interval(from, "to", to),
            Self::Reach { from, by, .. } => interval(from, "by", by.unwrap_or(from)),
            Self::PassageTail { beyond, .. } => time("beyond", beyond),
            Self::PassageQuantile { level, .. } if !(level > 0.0 && level < 1.0) => {
                Some(format!("`level` is {level}, but must lie between 0 and 1, as 0.999 does"))
            }
            _ => None,
        }
    }
}

/// A question about a model, whose answer is one number. Conditions are read in stable markings only.
#[derive(Clone)]
#[must_use]
pub struct Measure(pub(crate) Query);

impl Measure {
    /// The long-run reward per unit of time, from the initial marking.
    pub fn steady(of: Reward) -> Self {
        Self(Query::Steady(of))
    }

    /// The long-run completions of an activity per unit of time.
    pub fn throughput(activity: impl Into<String>) -> Self {
        Self::steady(Reward::completions(activity))
    }

    /// The mean time in the system, by Little's law: the mean population over the throughput of `arrivals`.
    pub fn little(population: Reward, arrivals: impl Into<String>) -> Self {
        Self(Query::Little { population, arrivals: Reward::completions(arrivals) })
    }

    /// A function of other measures, which it is given in the order of `inputs`.
    pub fn formula(
        inputs: impl IntoIterator<Item = impl Into<String>>,
        formula: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self(Query::Formula { inputs: inputs.into_iter().map(Into::into).collect(), formula: Arc::new(formula) })
    }

    /// The expected rate reward at a time. Impulses play no part.
    pub fn at(of: Reward, time: f64) -> Self {
        Self(Query::At { of, time })
    }

    /// The expected reward earned in an interval of time.
    pub fn accumulated(of: Reward, from: f64, to: f64) -> Self {
        Self(Query::Accumulated { of, from, to })
    }

    /// The expected reward earned in an interval, per unit of time.
    pub fn average(of: Reward, from: f64, to: f64) -> Self {
        Self(Query::Average { of, from, to })
    }

    /// The expected time until the condition first holds. It is infinite if the condition may never hold.
    pub fn mean_time_to(target: impl Fn(&Marking) -> bool + Send + Sync + 'static) -> Self {
        Self::accumulated_until(Reward::rate(|_| 1.0), target)
    }

    /// The expected reward earned until the condition first holds.
    pub fn accumulated_until(of: Reward, target: impl Fn(&Marking) -> bool + Send + Sync + 'static) -> Self {
        Self(Query::AccumulatedUntil { of, target: Arc::new(target) })
    }

    /// In the long run, the share of the activity's completions after which `until` takes longer than `beyond` to hold.
    pub fn passage_tail(
        after: impl Into<String>,
        until: impl Fn(&Marking) -> bool + Send + Sync + 'static,
        beyond: f64,
    ) -> Self {
        Self(Query::PassageTail { after: Reward::completions(after), until: Arc::new(until), beyond })
    }

    /// The time within which `until` holds after the share `level` of the activity's completions, in the long run.
    pub fn passage_quantile(
        after: impl Into<String>,
        until: impl Fn(&Marking) -> bool + Send + Sync + 'static,
        level: f64,
    ) -> Self {
        Self(Query::PassageQuantile { after: Reward::completions(after), until: Arc::new(until), level })
    }

    /// The derivative of another measure by a parameter of a [parametric](crate::Model::parametric) model.
    /// One entry of a list is named like `rates[2]`.
    pub fn derivative(of: impl Into<String>, by: impl Into<String>) -> Self {
        Self(Query::Derivative { of: of.into(), by: by.into() })
    }
}

impl fmt::Debug for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Measure").finish_non_exhaustive()
    }
}

/// The probability that a condition comes to hold: a [`Measure`] with several options.
#[derive(Clone)]
#[must_use]
pub struct Reach {
    target: Condition,
    avoiding: Option<Condition>,
    from: f64,
    by: Option<f64>,
}

impl Reach {
    /// The probability that `target` ever holds.
    pub fn new(target: impl Fn(&Marking) -> bool + Send + Sync + 'static) -> Self {
        Self { target: Arc::new(target), avoiding: None, from: 0.0, by: None }
    }

    /// Counts only what happens by this time.
    pub fn by(self, time: f64) -> Self {
        Self { by: Some(time), ..self }
    }

    /// Counts the target only from this time on.
    pub fn from(self, time: f64) -> Self {
        Self { from: time, ..self }
    }

    /// Counts only paths on which this condition does not hold before the target does.
    pub fn avoiding(self, condition: impl Fn(&Marking) -> bool + Send + Sync + 'static) -> Self {
        Self { avoiding: Some(Arc::new(condition)), ..self }
    }
}

impl From<Reach> for Measure {
    fn from(Reach { target, avoiding, from, by }: Reach) -> Self {
        Self(Query::Reach { target, avoiding, from, by })
    }
}

impl fmt::Debug for Reach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reach").field("from", &self.from).field("by", &self.by).finish_non_exhaustive()
    }
}
