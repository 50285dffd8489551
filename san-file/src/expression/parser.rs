//! Parses expressions, by precedence climbing.

use std::collections::HashMap;
use std::ops::Range;

use super::lexer::{Text, Token, token_at};
use super::{Expr, Kind, Name, Operator, Over, Unary};
use crate::limits;
use crate::source::{Fault, Outcome, Span};

pub(crate) const DECIMAL_COMMA: &str =
    "this looks like a decimal comma or a thousands separator; write numbers like `0.5` and `1500`";

/// The binary operators, with C's order of precedence.
fn binary(sign: &str) -> Option<(Operator, u8)> {
    Some(match sign {
        "||" => (Operator::Or, 1),
        "&&" => (Operator::And, 2),
        "|" => (Operator::BitOr, 3),
        "^" => (Operator::BitXor, 4),
        "&" => (Operator::BitAnd, 5),
        "==" => (Operator::Equal, 6),
        "!=" => (Operator::Unequal, 6),
        "<" => (Operator::Less, 7),
        "<=" => (Operator::AtMost, 7),
        ">" => (Operator::Greater, 7),
        ">=" => (Operator::AtLeast, 7),
        "<<" => (Operator::ShiftLeft, 8),
        ">>" => (Operator::ShiftRight, 8),
        "+" => (Operator::Add, 9),
        "-" => (Operator::Subtract, 9),
        "*" => (Operator::Multiply, 10),
        "/" => (Operator::Divide, 10),
        "%" => (Operator::Remainder, 10),
        _ => return None,
    })
}

/// The operator of a sign such as `+=`.
pub(super) fn compound(sign: &str) -> Option<Operator> {
    binary(sign.strip_suffix('=')?).map(|(operator, _)| operator).filter(|operator| !operator.compares())
}

pub(crate) struct Parser<'a> {
    text: &'a Text<'a>,
    pub(super) token: Token<'a>,
    bytes: Range<usize>,
    previous_end: usize,
    depth: usize,
    /// Where each name was last assigned to.
    pub(super) assigned: HashMap<String, u32>,
}

impl<'a> Parser<'a> {
    /// Parses all of a text by one rule.
    pub fn parse<T>(text: &'a Text<'a>, rule: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let (token, bytes) = token_at(text, 0)?;
        let mut parser = Self { text, token, bytes, previous_end: 0, depth: 0, assigned: HashMap::new() };
        let parsed = rule(&mut parser)?;
        if parser.token == Token::End { Ok(parsed) } else { Err(parser.expected("an operator or the end")) }
    }

    pub(super) fn span(&self) -> Span {
        self.text.span(self.bytes.clone())
    }

    /// From `start` to the end of the last token that was taken.
    pub(super) fn since(&self, start: Span) -> Span {
        start.to(self.text.span(self.previous_end..self.previous_end))
    }

    pub(super) fn advance(&mut self) -> Outcome<()> {
        self.previous_end = self.bytes.end;
        (self.token, self.bytes) = token_at(self.text, self.bytes.end)?;
        Ok(())
    }

    /// The token `n` places after the present one.
    pub(super) fn ahead(&self, n: usize) -> Token<'a> {
        let next = |(_, bytes): (Token, Range<usize>), _| token_at(self.text, bytes.end);
        (0..n).try_fold((self.token, self.bytes.clone()), next).map_or(Token::End, |(token, _)| token)
    }

    pub(super) fn at(&self, sign: &'static str) -> bool {
        self.token == Token::Sign(sign)
    }

    pub(super) fn take(&mut self, sign: &'static str) -> Outcome<bool> {
        if self.at(sign) { self.advance().map(|()| true) } else { Ok(false) }
    }

    pub(super) fn require(&mut self, sign: &'static str) -> Outcome<()> {
        if self.take(sign)? { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    #[cold]
    pub(super) fn expected(&self, wanted: &str) -> Fault {
        let (before, after) = (&self.text.contents[..self.bytes.start], &self.text.contents[self.bytes.end..]);
        let is_digit = |c: char| c.is_ascii_digit();
        self.span().fault(match self.token {
            Token::End => format!("expected {wanted}, but the text ends here"),
            Token::Sign("=") if after.starts_with(['<', '>']) => "write `<=` or `>=`, with the `=` last".into(),
            Token::Sign("=") => {
                "`=` assigns, which only a statement of an effect may do; to compare, write `==`".into()
            }
            Token::Sign(">") if before.ends_with('<') => "for \"not equal\", write `!=`".into(),
            Token::Sign("**") => "for a power, write `pow(x, y)`".into(),
            Token::Sign(",") if before.ends_with(is_digit) && after.starts_with(is_digit) => DECIMAL_COMMA.into(),
            Token::Name("and" | "AND") => "for \"and\", write `&&`".into(),
            Token::Name("or" | "OR") => "for \"or\", write `||`".into(),
            _ if before.split_whitespace().next_back() == Some("not") => "for \"not\", write `!`".into(),
            _ => format!("expected {wanted}, but found `{}`", &self.text.contents[self.bytes.clone()]),
        })
    }

    /// Every recursion of the parser passes through here.
    pub(super) fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth == limits::EXPRESSION_DEPTH {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }

    #[cold]
    fn too_deep(&self) -> Fault {
        self.span().fault(format!("this is nested too deeply: the limit is {} levels", limits::EXPRESSION_DEPTH))
    }

    pub(super) fn name(&mut self) -> Outcome<Name> {
        let Token::Name(text) = self.token else { return Err(self.expected("a name")) };
        let name = Name { text: text.into(), span: self.span() };
        self.advance().map(|()| name)
    }

    pub(super) fn made(&self, start: Span, kind: Kind) -> Expr {
        Expr { kind, span: self.since(start) }
    }

    /// Items with commas between them, up to and with the closing sign.
    pub(super) fn separated<T>(&mut self, close: &'static str, item: fn(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = Vec::new();
        while !self.take(close)? {
            items.push(item(self)?);
            if !self.at(close) && !self.take(",")? {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// The values of a study's axis: a list, with or without its brackets.
    pub fn values(&mut self) -> Outcome<Expr> {
        let (start, mut items) = (self.span(), vec![self.range()?]);
        while self.take(",")? {
            items.push(self.range()?);
        }
        Ok(if items.len() == 1 { items.remove(0) } else { self.made(start, Kind::List(items)) })
    }

    /// An expression, or a range from one to another.
    pub(super) fn range(&mut self) -> Outcome<Expr> {
        let (start, from) = (self.span(), self.expression()?);
        let inclusive = self.take("..=")?;
        if !inclusive && !self.take("..")? {
            return Ok(from);
        }
        let ends = Box::new([from, self.expression()?]);
        Ok(self.made(start, Kind::Range { ends, inclusive }))
    }

    pub(super) fn expression(&mut self) -> Outcome<Expr> {
        let (start, mut arms) = (self.span(), Vec::new());
        loop {
            let last = self.operators(1)?;
            if !self.take("?")? {
                return Ok(if arms.is_empty() { last } else { self.made(start, Kind::Choose(arms, Box::new(last))) });
            }
            arms.push((last, self.nested(Self::expression)?));
            self.require(":")?;
        }
    }

    fn operator(&self) -> Option<(Operator, u8)> {
        if let Token::Sign(sign) = self.token { binary(sign) } else { None }
    }

    /// Operands joined by operators of at least this precedence.
    fn operators(&mut self, lowest: u8) -> Outcome<Expr> {
        let (start, mut left) = (self.span(), self.nested(Self::unary)?);
        while let Some((_, level)) = self.operator().filter(|&(_, level)| level >= lowest) {
            let mut rest = Vec::new();
            while let Some((operator, _)) = self.operator().filter(|&(_, other)| other == level) {
                self.refuse_misleading(operator, rest.len())?;
                self.advance()?;
                rest.push((operator, self.nested(|parser| parser.operators(level + 1))?));
            }
            left = self.made(start, Kind::Chain(Box::new(left), rest));
            refuse_comparison_among_bits(&left)?;
        }
        Ok(left)
    }

    /// Refuses what C would accept with a meaning that the writer is unlikely to have in mind.
    fn refuse_misleading(&self, operator: Operator, earlier_operators: usize) -> Outcome<()> {
        if operator.compares() && earlier_operators > 0 {
            return Err(self.span().fault("comparisons do not chain; write `a < b && b < c`"));
        }
        let last_word =
            || self.text.contents[..self.previous_end].rsplit(|c: char| !c.is_alphanumeric() && c != '_').next();
        if operator == Operator::BitXor
            && (self.previous_end == self.bytes.start || matches!(last_word(), Some("2" | "10")))
        {
            let problem =
                "for a power, write `pow(x, y)` or a number like `1e5`; `^` is exclusive or, as in `flags ^ 2`";
            return Err(self.span().fault(problem));
        }
        Ok(())
    }

    fn unary(&mut self) -> Outcome<Expr> {
        let start = self.span();
        let operator = match self.token {
            Token::Sign("-") => Unary::Minus,
            Token::Sign("!") => Unary::Not,
            Token::Sign("~") => Unary::Complement,
            _ => return self.take("+").and_then(|_| self.postfix()),
        };
        self.advance()?;
        let operand = Box::new(self.nested(Self::unary)?);
        Ok(self.made(start, Kind::Unary(operator, operand)))
    }

    /// An operand with its index, and with Möbius's `->Index(i)` and `->Mark()`.
    pub(super) fn postfix(&mut self) -> Outcome<Expr> {
        let (start, operand) = (self.span(), self.primary()?);
        if self.at("[") || self.at("->") { self.indexed(start, operand) } else { Ok(operand) }
    }

    fn indexed(&mut self, start: Span, mut operand: Expr) -> Outcome<Expr> {
        let is_member = |parser: &Self, name| parser.at("->") && parser.ahead(1) == Token::Name(name);
        if self.at("[") || is_member(self, "Index") {
            let close = if self.take("[")? { "]" } else { self.open_member().map(|()| ")")? };
            let index = self.expression()?;
            self.require(close)?;
            operand = self.made(start, Kind::Index(Box::new([operand, index])));
        }
        if is_member(self, "Mark") {
            self.open_member()?;
            self.require(")")?;
        }
        match self.token {
            Token::Sign("[") => Err(self.span().fault("an array has one index; write `a[row * columns + column]`")),
            Token::Sign("->") => Err(self.span().fault("only `->Mark()` and `->Index(i)` may follow a place")),
            _ => Ok(operand),
        }
    }

    fn open_member(&mut self) -> Outcome<()> {
        self.advance()?;
        self.advance()?;
        self.require("(")
    }

    fn primary(&mut self) -> Outcome<Expr> {
        let start = self.span();
        let kind = match self.token {
            Token::Number(number) => self.advance().map(|()| Kind::Number(number))?,
            Token::Sign(truth @ ("true" | "false")) => self.advance().map(|()| Kind::Truth(truth == "true"))?,
            Token::Name(_) => self.name_or_call()?,
            Token::Sign("(") => {
                self.advance()?;
                let inner = self.expression()?;
                self.require(")").map(|()| inner.kind)?
            }
            Token::Sign("[") => Kind::List(self.advance().and_then(|()| self.separated("]", Self::range))?),
            Token::Sign("if") => return self.body(),
            _ => return Err(self.expected("a number, a name or `(`")),
        };
        Ok(self.made(start, kind))
    }

    fn name_or_call(&mut self) -> Outcome<Kind> {
        let name = self.name()?;
        if !self.take("(")? {
            return Ok(Kind::Name(name.text));
        }
        if self.ahead(1) == Token::Sign("in") {
            return self.over(name);
        }
        let mut arguments = self.separated(")", Self::expression)?;
        let is_mark = name.text == "MARK" && arguments.len() == 1;
        Ok(if is_mark { arguments.remove(0).kind } else { Kind::Call(Box::new(name), arguments) })
    }

    fn over(&mut self, function: Name) -> Outcome<Kind> {
        let (variable, domain) = self.variable_in_domain()?;
        self.require(",")?;
        let body = self.body()?;
        self.require(")")?;
        Ok(Kind::Over(Box::new(Over { function, variable, domain, body })))
    }

    pub(super) fn variable_in_domain(&mut self) -> Outcome<(Name, Expr)> {
        let variable = self.name()?;
        self.require("in")?;
        Ok((variable, self.range()?))
    }
}

/// In C, `flags & 4 == 0` means `flags & (4 == 0)`.
fn refuse_comparison_among_bits(chain: &Expr) -> Outcome<()> {
    let Kind::Chain(first, rest) = &chain.kind else { return Ok(()) };
    let operands = || std::iter::once(&**first).chain(rest.iter().map(|(_, operand)| operand));
    let compares = |operand: &Expr| matches!(&operand.kind, Kind::Chain(_, rest) if rest[0].0.compares());
    let is_bare =
        |operand: &Expr| matches!(&operand.kind, Kind::Chain(first, _) if first.span.start == operand.span.start);
    let misleads = |operand: &Expr| compares(operand) && is_bare(operand);
    if rest[0].0.is_bitwise() && operands().any(misleads) && !operands().all(compares) {
        let problem = "a comparison binds more tightly than `&`, `|` and `^`; add parentheses, as in `(a & b) == c`, \
                       or write `&&` and `||` for conditions";
        return Err(chain.span.fault(problem));
    }
    Ok(())
}
