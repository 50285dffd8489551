//! A number with its error, and the arithmetic that carries errors along.

use std::ops::Add;

use crate::linear::{Enclosure, ROUNDING, vectors};
use crate::{ErrorKind, Measurement, parallel};

/// Near the bottom of a double's range digits are lost, so an error this small is accepted whatever the value.
pub(crate) const NEGLIGIBLE: f64 = 1e-280;
/// A sum whose terms cancel to within this share of their size, and to within its error, counts as 0.
const CANCELLED: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Figure {
    pub value: f64,
    pub error: f64,
    /// What the value would be if none of its terms were negative.
    pub scale: f64,
    pub kind: ErrorKind,
    pub method: &'static str,
}

impl Figure {
    /// A value that follows from the chain's structure, with no arithmetic.
    pub fn exact(value: f64) -> Self {
        Self { value, error: 0.0, scale: value.abs(), kind: ErrorKind::Bound, method: Self::EXACT }
    }

    /// A value that a few operations have rounded.
    pub fn rounded(value: f64) -> Self {
        Self { error: 16.0 * ROUNDING * value.abs(), ..Self::exact(value) }
    }

    pub const EXACT: &str = "structure of the chain";

    /// By what factor the error is too large. At most 1 is good enough.
    pub fn excess(self, tolerance: f64) -> f64 {
        let allowed = match self.value.abs() - self.error {
            least if least > 0.0 => tolerance * least,
            // For terms of one sign the scale is the value, and this is never met.
            _ => CANCELLED.min(tolerance) * self.scale,
        };
        let excess = self.error / allowed.max(NEGLIGIBLE);
        if excess.is_nan() || self.value.is_nan() { f64::INFINITY } else { excess }
    }

    /// How far apart two values for one thing are, or 0 if their errors allow that.
    pub fn disagreement(self, other: Self) -> f64 {
        let gap = (self.value - other.value).abs();
        if gap > self.error + other.error { gap } else { 0.0 }
    }

    pub fn with_more_error(self, error: f64) -> Self {
        Self { error: self.error + error, ..self }
    }

    pub fn as_estimate(self) -> Self {
        Self { kind: ErrorKind::Estimate, ..self }
    }

    pub fn times(self, other: Self) -> Self {
        let value = self.value * other.value;
        let error = self.error * (other.value.abs() + other.error) + other.error * self.value.abs();
        self.joined(other, value, error + ROUNDING * value.abs(), self.scale * other.scale)
    }

    pub fn over(self, other: Self) -> Self {
        let (value, least) = (self.value / other.value, other.value.abs() - other.error);
        let error = if least > 0.0 { (self.error + value.abs() * other.error) / least } else { f64::INFINITY };
        self.joined(other, value, error + ROUNDING * value.abs(), self.scale / other.value.abs())
    }

    pub fn negated(self) -> Self {
        Self { value: -self.value, ..self }
    }

    fn joined(self, other: Self, value: f64, error: f64, scale: f64) -> Self {
        let method = if self.method == Self::EXACT { other.method } else { self.method };
        Self { value, error, scale, kind: self.kind.max(other.kind), method }
    }
}

impl Add for Figure {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let value = self.value + other.value;
        let rounding =
            if self.value == 0.0 || other.value == 0.0 || !value.is_finite() { 0.0 } else { ROUNDING * value.abs() };
        self.joined(other, value, self.error + other.error + rounding, self.scale + other.scale)
    }
}

impl std::iter::Sum for Figure {
    fn sum<I: Iterator<Item = Self>>(figures: I) -> Self {
        figures.fold(Self::exact(0.0), Add::add)
    }
}

impl From<Figure> for Measurement {
    fn from(Figure { value, error, kind, method, .. }: Figure) -> Self {
        // Adding 0 turns -0 into 0.
        Self { value: value + 0.0, error, error_kind: kind, method }
    }
}

/// The sum of weights times a reward, given a bound on each weight's error.
pub(crate) fn weigh(weights: &[f64], error: impl Fn(usize) -> f64 + Sync + Send, reward: &[f64]) -> Figure {
    let [value, scale, error] = vectors::totals(parallel::each(vectors::pieces(reward.len()), |range| {
        range.filter(|&i| reward[i] != 0.0).fold([0.0; 3], |[value, scale, sum], i| {
            [value + weights[i] * reward[i], scale + (weights[i] * reward[i]).abs(), sum + error(i) * reward[i].abs()]
        })
    }));
    Figure { value, scale, error: error + vectors::sum_rounding(reward.len()) * scale, ..Figure::exact(0.0) }
}

/// Probabilities or times, by state, and where they came from.
#[derive(Clone)]
pub(crate) struct Spread {
    pub enclosure: Enclosure,
    pub kind: ErrorKind,
    pub method: &'static str,
}

impl Spread {
    /// The result of elimination, whose entries all have one relative error.
    pub fn eliminated(values: Vec<f64>, relative_error: f64) -> Self {
        let errors = values.iter().map(|value| relative_error * value + f64::MIN_POSITIVE).collect();
        Self {
            enclosure: Enclosure { values, errors },
            kind: ErrorKind::Estimate,
            method: crate::linear::Factors::METHOD,
        }
    }

    pub fn weigh(&self, reward: &[f64]) -> Figure {
        self.label(weigh_enclosure(&self.enclosure, reward))
    }

    pub fn label(&self, figure: Figure) -> Figure {
        Figure { kind: self.kind.max(figure.kind), method: self.method, ..figure }
    }
}

pub(crate) fn weigh_enclosure(enclosure: &Enclosure, reward: &[f64]) -> Figure {
    weigh(&enclosure.values, |state| enclosure.errors[state], reward)
}
