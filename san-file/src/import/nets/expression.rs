//! The expressions of GreatSPN (`Min[#P, 2] * mu`) and of PIPE (`ceil(#(P0) / 2)`) in our language.

use std::collections::{BTreeSet, HashMap};

use san_core::engine::errors;

use super::xml::Text;
use crate::expression::odd_character;
use crate::import::term::{DEPTH, Term, too_deep};
use crate::source::{Fault, Outcome};

/// Signs by rising precedence. A longer one comes before one that it starts with.
const LEVELS: [&[&str]; 7] =
    [&["<->"], &["->"], &["||"], &["&&"], &["==", "!=", "<=", ">=", "<", ">"], &["+", "-"], &["*", "/"]];
const COMPARISON: usize = 4;

/// What the names in a net's expressions stand for.
#[derive(Default)]
pub(super) struct Symbols<'a> {
    /// Each with its identifier, and whether it is an integer.
    pub constants: HashMap<&'a str, (String, bool)>,
    pub places: HashMap<&'a str, String>,
    pub capacities: HashMap<&'a str, Term>,
}

/// An expression, and whether it reads the marking.
#[derive(Clone)]
pub(super) struct Quantity {
    pub term: Term,
    pub reads_marking: bool,
}

impl From<f64> for Quantity {
    fn from(number: f64) -> Self {
        Self { term: Term::number(number), reads_marking: false }
    }
}

impl Symbols<'_> {
    pub fn real(&self, text: Text) -> Outcome<Quantity> {
        self.parse(text, |parsed| parsed.real)
    }

    /// Where an integer is wanted, a quotient of integers is rounded towards zero.
    pub fn whole(&self, text: Text) -> Outcome<Quantity> {
        let quantity = self.parse(text, |parsed| parsed.whole.unwrap_or(parsed.real))?;
        match quantity.term.value() {
            Some(number) if number.fract() != 0.0 => Err(text.fault(format!("{number} is not a whole number"))),
            _ => Ok(quantity),
        }
    }

    /// A number of tokens or of servers.
    pub fn count(&self, text: Text) -> Outcome<Quantity> {
        let quantity = self.whole(text)?;
        match quantity.term.value() {
            Some(number) if !(0.0..=f64::from(i32::MAX)).contains(&number) => {
                Err(text.fault(format!("this is {number}, but must be from 0 to {}", i32::MAX)))
            }
            _ => Ok(quantity),
        }
    }

    /// A rate, a weight or a time.
    pub fn amount(&self, text: Text) -> Outcome<Term> {
        match self.real(text)?.term {
            term if term.value().is_some_and(|number| number < 0.0) => Err(text.fault("this must not be negative")),
            term => Ok(term),
        }
    }

    fn parse(&self, text: Text, pick: fn(Parsed) -> Term) -> Outcome<Quantity> {
        let mut parser = Parser { symbols: self, text, rest: text.text, depth: 0, reads_marking: false };
        let parsed = parser.binary(0)?;
        if !parser.rest.trim().is_empty() {
            return Err(parser.unexpected("an operator"));
        }
        Ok(Quantity { term: pick(parsed).within_limit(text.span)?, reads_marking: parser.reads_marking })
    }
}

impl Quantity {
    pub fn constant(self, text: Text) -> Outcome<Term> {
        if self.reads_marking { Err(text.fault("this must not depend on the marking")) } else { Ok(self.term) }
    }
}

/// A term as a real number and, if all its parts are integers, as an integer.
#[derive(Clone)]
struct Parsed {
    real: Term,
    whole: Option<Term>,
}

impl Parsed {
    fn new(term: Term, is_whole: bool) -> Self {
        Self { whole: is_whole.then(|| term.clone()), real: term }
    }

    fn map(self, make: impl Fn(Term) -> Term) -> Self {
        Self { real: make(self.real), whole: self.whole.map(make) }
    }

    fn zip(self, other: Self, make: impl Fn(Term, Term) -> Term) -> Self {
        Self { real: make(self.real, other.real), whole: self.whole.zip(other.whole).map(|(a, b)| make(a, b)) }
    }

    /// Takes it as an integer, if it is one.
    fn settled(self) -> Self {
        Self::new(self.whole.unwrap_or(self.real), true)
    }
}

struct Parser<'p> {
    symbols: &'p Symbols<'p>,
    text: Text<'p>,
    rest: &'p str,
    depth: usize,
    reads_marking: bool,
}

impl<'p> Parser<'p> {
    fn eat(&mut self, sign: &str) -> bool {
        let rest = self.rest.trim_start();
        let is_start_of_arrow = (sign == "-" && rest.starts_with("->")) || (sign == "<" && rest.starts_with("<->"));
        rest.strip_prefix(sign).filter(|_| !is_start_of_arrow).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, sign: &str) -> Outcome<()> {
        if self.eat(sign) { Ok(()) } else { Err(self.unexpected(&format!("`{sign}`"))) }
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let rest = self.rest.trim_start();
        self.text.fault(match rest.chars().next() {
            Some(',') if rest[1..].starts_with(|c: char| c.is_ascii_digit()) => {
                format!("`{}` seems to have a decimal comma; write a point", self.text.text)
            }
            Some('<') => "coloured nets are not supported, and this is a multiset of colours; unfold the net".into(),
            Some(found) => odd_character(found).unwrap_or_else(|| format!("expected {wanted} at `{rest}`")),
            None => format!("expected {wanted} at the end of `{}`", self.text.text),
        })
    }

    fn take(&mut self, length: impl FnOnce(&str) -> usize) -> &'p str {
        let rest = self.rest.trim_start();
        let (taken, rest) = rest.split_at(length(rest));
        self.rest = rest;
        taken
    }

    fn word(&mut self) -> &'p str {
        self.take(|rest| rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()))
    }

    /// Operators of this level of precedence and above.
    fn binary(&mut self, least: usize) -> Outcome<Parsed> {
        let mut left = self.operand()?;
        let signs = || (least..LEVELS.len()).flat_map(|level| LEVELS[level].iter().map(move |&sign| (level, sign)));
        while let Some((level, sign)) = signs().find(|(_, sign)| self.eat(sign)) {
            let right = self.binary(level + 1)?;
            left = match sign {
                "<->" => left.zip(right, |a, b| a.with("==", b)),
                "->" => left.zip(right, |a, b| a.not().with("||", b)),
                "/" => {
                    let whole = left.whole.zip(right.whole).map(|(a, b)| Term::call("trunc", [a.with("/", b)]));
                    Parsed { real: left.real.with("/", right.real), whole }
                }
                _ if level == COMPARISON => left.zip(right, |a, b| a.with(sign, b)).settled(),
                _ => left.zip(right, |a, b| a.with(sign, b)),
            };
            left.whole = left.whole.map(|whole| whole.within_limit(self.text.span)).transpose()?;
            left.real = left.real.within_limit(self.text.span)?;
        }
        Ok(left)
    }

    fn operand(&mut self) -> Outcome<Parsed> {
        self.depth += 1;
        if self.depth > DEPTH / 2 {
            return Err(too_deep(self.text.span));
        }
        let parsed = if self.eat("-") {
            self.operand()?.map(|term| term.prefix('-'))
        } else if self.eat("!") {
            self.binary(COMPARISON)?.map(Term::not)
        } else if self.eat("(") {
            let inner = self.binary(0)?;
            self.expect(")").map(|()| inner)?
        } else if self.eat("#") {
            self.reads_marking = true;
            let name = if self.eat("(") { self.place_argument()? } else { self.word() };
            Parsed::new(Term::name(self.find(&self.symbols.places, "place", name)?), true)
        } else if self.rest.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            self.number()?
        } else {
            self.named()?
        };
        self.depth -= 1;
        Ok(parsed)
    }

    /// The rest of PIPE's `#(P0)` or `#(P0, Default)`. A net has one colour, so that is all the place's tokens.
    fn place_argument(&mut self) -> Outcome<&'p str> {
        let inside = self.take(|rest| rest.find(')').unwrap_or(rest.len()));
        self.expect(")").map(|()| inside.split(',').next().unwrap_or_default().trim())
    }

    fn find<'t, T>(&self, table: &'t HashMap<&str, T>, kind: &'static str, name: &str) -> Outcome<&'t T> {
        let known = || table.keys().copied().collect::<BTreeSet<_>>();
        table.get(name).ok_or_else(|| self.text.fault(errors::unknown(kind, name, known())))
    }

    fn number(&mut self) -> Outcome<Parsed> {
        let written = self.take(|rest| {
            let belongs = |at: usize, c: char| {
                c.is_ascii_alphanumeric() || c == '.' || (matches!(c, '+' | '-') && rest[..at].ends_with(['e', 'E']))
            };
            rest.char_indices().find(|&(at, c)| !belongs(at, c)).map_or(rest.len(), |(at, _)| at)
        });
        match written.parse::<f64>() {
            Ok(number) if number.is_finite() => {
                Ok(Parsed::new(Term::number(number), written.bytes().all(|byte| byte.is_ascii_digit())))
            }
            _ => Err(self.text.fault(format!("`{written}` is not a number"))),
        }
    }

    fn named(&mut self) -> Outcome<Parsed> {
        match self.word() {
            "" => Err(self.unexpected("a number or a name")),
            "cap" if self.eat("(") => {
                let name = self.place_argument()?;
                self.find(&self.symbols.places, "place", name)?;
                Ok(Parsed::new(self.symbols.capacities.get(name).cloned().unwrap_or(Term::number(0.0)), true))
            }
            "when" => {
                let [condition, then, otherwise] = [":", ";", ";"].map(|end| {
                    self.eat("ever");
                    self.binary(0).and_then(|part| self.expect(end).map(|()| part))
                });
                Ok(choose(condition?, then?, otherwise?))
            }
            name if self.eat("[") => self.call(name, "]"),
            name if self.eat("(") => self.call(name, ")"),
            truth @ ("True" | "true" | "False" | "false") => Ok(Parsed::new(Term::name(truth.to_lowercase()), true)),
            name => self
                .find(&self.symbols.constants, "constant", name)
                .map(|(name, is_whole)| Parsed::new(Term::name(name), *is_whole)),
        }
    }

    fn call(&mut self, name: &str, closer: &str) -> Outcome<Parsed> {
        let mut arguments = vec![self.binary(0)?];
        while self.eat(",") {
            arguments.push(self.binary(0)?);
        }
        self.expect(closer)?;
        let (function, count, mut arguments) = (name.to_lowercase(), arguments.len(), arguments.into_iter());
        Ok(match (function.as_str(), count, arguments.next(), arguments.next(), arguments.next()) {
            ("if", 3, Some(condition), Some(then), Some(otherwise)) => choose(condition, then, otherwise),
            ("abs", 1, Some(x), ..) => x.map(|x| Term::call("abs", [x])),
            ("floor" | "ceil" | "round", 1, Some(x), ..) => Parsed::new(Term::call(&function, [x.real]), true),
            ("exp" | "sqrt", 1, Some(x), ..) => Parsed::new(Term::call(&function, [x.real]), false),
            ("min" | "max" | "pow", 2, Some(x), Some(y), _) => x.zip(y, |x, y| Term::call(&function, [x, y])),
            ("mod", 2, Some(x), Some(y), _) => x.zip(y, |x, y| x.with("%", y)),
            ("fract", 2, Some(x), Some(y), _) => Parsed::new(x.real.with("/", y.real), false),
            _ => return Err(self.text.fault(format!("the function `{name}` of {count} arguments is not supported"))),
        })
    }
}

fn choose(condition: Parsed, then: Parsed, otherwise: Parsed) -> Parsed {
    then.zip(otherwise, |then, otherwise| Term::choose(condition.real.clone(), then, otherwise))
}
