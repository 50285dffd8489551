//! The expressions of `--where`, `--minimize` and `--maximize`.
//!
//! They are evaluated on intervals, so that a measure's error can leave a comparison open. A condition is 0 or 1, and
//! one that is open is the interval from 0 to 1.

use std::cmp::Ordering;

/// Also bounds how deep the parser and the evaluation recurse.
const MAX_LENGTH: usize = 1000;

/// The operators from the loosest to the tightest. Within a level, the longer spelling comes first.
const LEVELS: [&[&str]; 5] = [&["||"], &["&&"], &["<=", ">=", "==", "!=", "<", ">"], &["+", "-"], &["*", "/"]];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ANYTHING: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn around(value: f64, error: f64) -> Self {
        Self::hull([value - error, value + error])
    }

    fn hull<const N: usize>(ends: [f64; N]) -> Self {
        if ends.iter().any(|end| end.is_nan()) {
            return Self::ANYTHING;
        }
        let least = ends.into_iter().fold(f64::INFINITY, f64::min);
        Self { low: least, high: ends.into_iter().fold(f64::NEG_INFINITY, f64::max) }
    }

    fn condition(is_sure: bool, is_possible: bool) -> Self {
        Self { low: f64::from(u8::from(is_sure)), high: f64::from(u8::from(is_possible)) }
    }

    pub fn is_surely_true(self) -> bool {
        self.low > 0.0 || self.high < 0.0
    }

    pub fn is_possibly_true(self) -> bool {
        self.low != 0.0 || self.high != 0.0
    }

    pub fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }

    fn not(self) -> Self {
        Self::condition(!self.is_possibly_true(), !self.is_surely_true())
    }

    fn apply(self, operator: &str, other: Self) -> Self {
        let (a, b) = (self, other);
        match operator {
            "||" => a.not().apply("&&", b.not()).not(),
            "&&" => {
                Self::condition(a.is_surely_true() && b.is_surely_true(), a.is_possibly_true() && b.is_possibly_true())
            }
            "<" => Self::condition(a.high < b.low, a.low < b.high),
            ">" => b.apply("<", a),
            "<=" => b.apply("<", a).not(),
            ">=" => a.apply("<", b).not(),
            "==" => a.apply("<=", b).apply("&&", a.apply(">=", b)),
            "!=" => a.apply("==", b).not(),
            "+" => Self::hull([a.low + b.low, a.high + b.high]),
            "-" => a.apply("+", b.negated()),
            "*" => Self::hull([a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high]),
            _ if b.is_surely_true() => Self::hull([a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high]),
            _ => Self::ANYTHING,
        }
    }

    pub fn by_middle(&self, other: &Self) -> Ordering {
        self.low.midpoint(self.high).total_cmp(&other.low.midpoint(other.high))
    }
}

#[derive(Debug)]
pub enum Expression {
    Number(f64),
    Name(String),
    Binary(&'static str, Box<[Expression; 2]>),
}

impl Expression {
    pub fn parse(text: &str) -> Result<Self, String> {
        if text.len() > MAX_LENGTH {
            return Err(format!("it is longer than {MAX_LENGTH} characters"));
        }
        let mut parser = Parser { rest: text };
        let expression = parser.level(0)?;
        match parser.rest.trim() {
            "" => Ok(expression),
            rest if rest.starts_with('=') => Err("compare with `==`, `<=` or `>=`".into()),
            _ => Err(parser.expected("an operator")),
        }
    }

    pub fn is_condition(&self) -> bool {
        !matches!(self, Self::Binary("+" | "-" | "*" | "/", _))
    }

    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Name(name) => vec![name],
            Self::Binary(_, operands) => operands.iter().flat_map(Self::names).collect(),
        }
    }

    pub fn evaluate(&self, value_of: &impl Fn(&str) -> Interval) -> Interval {
        match self {
            Self::Number(number) => Interval::around(*number, 0.0),
            Self::Name(name) => value_of(name),
            Self::Binary(operator, operands) => {
                operands[0].evaluate(value_of).apply(operator, operands[1].evaluate(value_of))
            }
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    fn take(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expected(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("expected {what} at the end"),
            rest => format!("expected {what} at `{rest}`"),
        }
    }

    fn level(&mut self, level: usize) -> Result<Expression, String> {
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        let mut left = self.level(level + 1)?;
        let mut has_compared = false;
        while let Some(operator) = operators.iter().find(|operator| self.take(operator)) {
            if std::mem::replace(&mut has_compared, operators.contains(&"<")) {
                return Err("comparisons do not chain; join them with `&&`".into());
            }
            left = Expression::Binary(operator, Box::new([left, self.level(level + 1)?]));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expression, String> {
        for (prefix, operator) in [("-", "-"), ("!", "==")] {
            if self.take(prefix) {
                return Ok(Expression::Binary(operator, Box::new([Expression::Number(0.0), self.operand()?])));
            }
        }
        if self.take("(") {
            let inner = self.level(0)?;
            return if self.take(")") { Ok(inner) } else { Err(self.expected("`)`")) };
        }
        if self.take("`") {
            let (name, rest) = self.rest.split_once('`').ok_or("a name in backticks has no end")?;
            self.rest = rest;
            return Ok(Expression::Name(name.into()));
        }
        let text = self.rest.trim_start();
        let is_number = text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        let is_past = |&(at, c): &(usize, char)| {
            let is_exponent_sign = is_number && "+-".contains(c) && text[..at].ends_with(['e', 'E']);
            !(c.is_alphanumeric() || "_.".contains(c) || is_exponent_sign)
        };
        let (word, rest) = text.split_at(text.char_indices().find(is_past).map_or(text.len(), |(at, _)| at));
        let operand = match word {
            "" => return Err(self.expected("a name or a number")),
            "true" => Expression::Number(1.0),
            "false" => Expression::Number(0.0),
            _ if is_number => Expression::Number(word.parse().map_err(|_| self.expected("a number"))?),
            _ => Expression::Name(word.into()),
        };
        self.rest = rest;
        Ok(operand)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With `a` at 2 ± 0.5, and every other name at 3.
    fn range(text: &str) -> (f64, f64) {
        let value_of = |name: &str| if name == "a" { Interval::around(2.0, 0.5) } else { Interval::around(3.0, 0.0) };
        let Interval { low, high } = Expression::parse(text).unwrap().evaluate(&value_of);
        (low, high)
    }

    #[test]
    fn arithmetic_carries_the_error() {
        assert_eq!(range("1 + n * 2 - -1e+1"), (17.0, 17.0));
        assert_eq!(range("-2 * a + `odd name`"), (-2.0, 0.0));
        assert_eq!(range("n / (a - 1)"), (2.0, 6.0));
        assert_eq!(range("1 / (a - 2)"), (f64::NEG_INFINITY, f64::INFINITY));
    }

    #[test]
    fn a_comparison_within_the_error_is_open() {
        for text in ["a >= 1.5", "a < 2.6", "n == 3 && !false", "a > 2 || n != 4"] {
            assert_eq!(range(text), (1.0, 1.0), "{text}");
        }
        for text in ["a > 1.5", "a <= 2", "a == 2", "a > 2 && n", "!(a < 2)"] {
            assert_eq!(range(text), (0.0, 1.0), "{text}");
        }
        for text in ["a > 2.5", "a == n", "a > 2 && n < 3"] {
            assert_eq!(range(text), (0.0, 0.0), "{text}");
        }
    }

    #[test]
    fn slips_are_refused() {
        for text in ["", "a = 1", "a >= 0,99", "(a", "1 < a < 3", "a >= 99%", "1.2.3", "`a", &"(".repeat(5000)] {
            assert!(Expression::parse(text).is_err(), "{text}");
        }
    }
}
