//! Arithmetic on numbers that are known only to lie in a range.

use crate::expression::Operator::{self, *};

/// A condition is 0 or 1, and one that is open is the range from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ANYTHING: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn exact(value: f64) -> Self {
        Self::hull([value])
    }

    pub fn around(value: f64, error: f64) -> Self {
        Self::hull([value - error, value + error])
    }

    pub(crate) fn hull<const N: usize>(ends: [f64; N]) -> Self {
        if ends.iter().any(|end| end.is_nan()) {
            return Self::ANYTHING;
        }
        let least = ends.into_iter().fold(f64::INFINITY, f64::min);
        Self { low: least, high: ends.into_iter().fold(f64::NEG_INFINITY, f64::max) }
    }

    /// The range that holds both.
    pub(crate) fn or(self, other: Self) -> Self {
        Self::hull([self.low, self.high, other.low, other.high])
    }

    /// Its one value, if it has no other.
    pub(crate) fn only(self) -> Option<f64> {
        (self.low == self.high).then_some(self.low)
    }

    fn condition(is_sure: bool, is_possible: bool) -> Self {
        Self { low: is_sure.into(), high: is_possible.into() }
    }

    pub fn is_surely_true(self) -> bool {
        self.low > 0.0 || self.high < 0.0
    }

    pub fn is_possibly_true(self) -> bool {
        self.low != 0.0 || self.high != 0.0
    }

    pub fn middle(self) -> f64 {
        self.low.midpoint(self.high)
    }

    pub fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }

    pub(crate) fn not(self) -> Self {
        Self::condition(!self.is_possibly_true(), !self.is_surely_true())
    }

    /// The range of a function that is monotonic on either side of 0.
    pub(crate) fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::hull([self.low, 0f64.clamp(self.low, self.high), self.high].map(function))
    }

    /// `None` for an operator on bits, or a remainder.
    pub(crate) fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        let (a, b) = (self, other);
        let corners = |f: fn(f64, f64) -> f64| {
            Self::hull([f(a.low, b.low), f(a.low, b.high), f(a.high, b.low), f(a.high, b.high)])
        };
        let less = |a: Self, b: Self| Self::condition(a.high < b.low, a.low < b.high);
        let both = |a: Self, b: Self| {
            Self::condition(a.is_surely_true() && b.is_surely_true(), a.is_possibly_true() && b.is_possibly_true())
        };
        Some(match operator {
            And => both(a, b),
            Or => both(a.not(), b.not()).not(),
            Less => less(a, b),
            Greater => less(b, a),
            AtMost => less(b, a).not(),
            AtLeast => less(a, b).not(),
            Equal => both(less(a, b).not(), less(b, a).not()),
            Unequal => a.apply(Equal, b)?.not(),
            Add => Self::hull([a.low + b.low, a.high + b.high]),
            Subtract => a.apply(Add, b.negated())?,
            Multiply => corners(|x, y| x * y),
            Divide if b.is_surely_true() => corners(|x, y| x / y),
            Power if a.low > 0.0 => corners(f64::powf),
            Power if b.low == b.high && (b.low >= 0.0 || a.high < 0.0) => a.map(|x| x.powf(b.low)),
            Divide | Power => Self::ANYTHING,
            Min => corners(f64::min),
            Max => corners(f64::max),
            Remainder | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => return None,
        })
    }
}
