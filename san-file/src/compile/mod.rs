//! Compiles syntax trees into code. Definitions and gates are written out where they are used.
//!
//! A branch that constants rule out is compiled too, so that a slip in it is found whatever the parameters are.

mod calls;
mod constants;
mod loops;
mod names;
mod statements;
mod term;
mod workshop;

use std::hash::{DefaultHasher, Hasher};

pub(crate) use constants::{Constant, Constants};
pub(crate) use names::{Handle, ModelView, PartView, SanView, View};
pub(crate) use term::{Owner, Term};
pub(crate) use workshop::Workshop;
use workshop::too_large;

use crate::code::{Code, Interval, Local, Program, Type};
use crate::expression::{Expr, Kind, Name, Operator, Unary};
use crate::limits;
use crate::source::{Outcome, Span};

/// The lowest variable and the outermost replica that some code depends on, and whether it reads the state.
#[derive(Clone, Copy)]
struct Dependence {
    slot: usize,
    level: usize,
    reads: bool,
}

impl Dependence {
    const NONE: Self = Self { slot: usize::MAX, level: usize::MAX, reads: false };
}

pub(crate) struct Compiler<'a> {
    workshop: &'a Workshop<'a>,
    constants: &'a Constants<'a>,
    view: View<'a>,
    /// The variables of the family that is being made. Unlike others, definitions and gates see them too.
    pub family: Vec<(&'a str, f64)>,
    /// Variables and arguments, the innermost last. Those below `floor` belong to callers.
    bound: Vec<(&'a str, Term<'a>)>,
    floor: usize,
    /// The definitions and gates that are being written out.
    callers: Vec<&'a Name>,
    slots: usize,
    most_slots: usize,
    /// The number of loops over replicas around the present term.
    levels: usize,
    /// How many copies of the present term unrolling makes.
    copies: usize,
    depth: usize,
    terms: u64,
    dependence: Dependence,
    /// The measures that a formula has named so far.
    pub inputs: Vec<String>,
    /// Of the constants that a formula has named so far.
    pub fingerprint: DefaultHasher,
    /// A parameter that was needed before it had a value.
    awaited: Option<constants::Awaited>,
    /// The position of the parameter whose default this is, if it is one that can be set.
    defining: Option<usize>,
    /// If wanted, the names of the places that were met, and whether they were written to.
    pub touched: Option<Vec<(&'a str, bool)>>,
}

impl<'a> Compiler<'a> {
    pub fn new(workshop: &'a Workshop<'a>, constants: &'a Constants<'a>, view: View<'a>) -> Self {
        Self {
            workshop,
            constants,
            view,
            family: Vec::new(),
            bound: Vec::new(),
            floor: 0,
            callers: Vec::new(),
            slots: 0,
            most_slots: 0,
            levels: 0,
            copies: 1,
            depth: 0,
            terms: 0,
            dependence: Dependence::NONE,
            inputs: Vec::new(),
            fingerprint: DefaultHasher::new(),
            awaited: None,
            defining: None,
            touched: None,
        }
    }

    /// Compiles one whole expression or effect.
    pub fn program<T>(&mut self, compile: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<Program<T>> {
        (self.terms, self.most_slots) = (0, 0);
        compile(self).map(|body| self.finished(body))
    }

    fn finished<T>(&self, body: T) -> Program<T> {
        Program { body, slots: self.most_slots, sources: self.workshop.sources.clone() }
    }

    pub fn quantity(&mut self, expr: &'a Expr) -> Outcome<Program> {
        self.program(|compiler| compiler.code(expr))
    }

    pub fn condition(&mut self, expr: &'a Expr) -> Outcome<Program> {
        self.program(|compiler| compiler.truth(expr))
    }

    /// The value of an expression that must not depend on the marking. `what` says what it is for.
    pub fn constant(&mut self, expr: &'a Expr, what: &str) -> Outcome<Constant> {
        self.terms = 0;
        match self.term(expr)? {
            Term::List(list) => Ok(Constant::List(list)),
            Term::Code(Code::Truth(truth)) => Ok(Constant::Truth(truth)),
            other => known(self.value(other, expr.span)?, what, expr.span).map(Constant::Number),
        }
    }

    pub fn number(&mut self, expr: &'a Expr, what: &str) -> Outcome<f64> {
        known(self.quantity(expr)?.body, what, expr.span)
    }

    /// A constant whole number from 0 to `most`.
    pub fn count(&mut self, expr: &'a Expr, what: &str, most: usize) -> Outcome<usize> {
        count(self.number(expr, what)?, what, most, expr.span)
    }

    pub fn code(&mut self, expr: &'a Expr) -> Outcome<Code> {
        self.term(expr).and_then(|term| self.value(term, expr.span))
    }

    fn truth(&mut self, expr: &'a Expr) -> Outcome<Code> {
        Ok(self.code(expr)?.truth(expr.span))
    }

    /// Every recursion of the compiler passes through here.
    fn nested<T>(&mut self, span: Span, compile: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.admit_term(span)?;
        self.depth += 1;
        let compiled = compile(self);
        self.depth -= 1;
        compiled
    }

    fn admit_term(&mut self, span: Span) -> Outcome<()> {
        self.terms += 1;
        if self.terms > limits::EXPRESSION_TERMS {
            let outermost = self.callers.first().map_or(span, |name| name.span);
            return Err(too_large("an expression", limits::EXPRESSION_TERMS, outermost));
        } else if self.depth == limits::EXPRESSION_DEPTH {
            let problem = "this is nested too deeply, with the definitions and gates that lead here: the limit is";
            return Err(span.fault(format!("{problem} {} levels", limits::EXPRESSION_DEPTH)));
        }
        // A name is looked for among all variables in sight.
        self.workshop.spend(1 + (self.bound.len() + self.family.len()) as u64 / 64, span)
    }

    pub fn term(&mut self, expr: &'a Expr) -> Outcome<Term<'a>> {
        let span = expr.span;
        let term = self.nested(span, |compiler| match &expr.kind {
            Kind::Number(number) => Ok(Term::Code((*number).into())),
            Kind::Truth(truth) => Ok(Term::Code(Code::Truth(*truth))),
            Kind::Name(name) => compiler.named(name, span),
            Kind::List(items) => compiler.list(items),
            Kind::Range { .. } => compiler.list(std::slice::from_ref(expr)),
            Kind::Index(parts) => compiler.index(&parts[0], &parts[1], span),
            Kind::Call(name, arguments) => compiler.call(name, arguments, span),
            Kind::Over(over) => compiler.over(over, span).map(Term::Code),
            Kind::Unary(operator, operand) => compiler.unary(*operator, operand, span).map(Term::Code),
            Kind::Chain(first, rest) => compiler.chain(first, rest).map(Term::Code),
            Kind::Choose(arms, otherwise) => compiler.choose(arms, otherwise),
            Kind::Let(named, body) => compiler.let_in(named, body),
        });
        term.map(|term| self.traced(term))
    }

    /// A formula's constants keep track of their rounding, and go into its fingerprint.
    #[inline(never)]
    fn traced(&mut self, term: Term<'a>) -> Term<'a> {
        let (View::Measures(_), Term::Code(code)) = (self.view, &term) else { return term };
        let Some(value) = code.known() else { return term };
        self.fingerprint.write_u64(value.to_bits());
        match code {
            Code::Whole(_) | Code::Number(_) => Term::Code(Code::Rounded(value, Interval::exact(value))),
            _ => term,
        }
    }

    #[inline(never)]
    fn unary(&mut self, operator: Unary, operand: &'a Expr, span: Span) -> Outcome<Code> {
        let operand = self.code(operand)?;
        Ok(match operator {
            Unary::Minus => Code::Whole(0).combine(Operator::Subtract, operand, span),
            Unary::Not => operand.negated(span),
            Unary::Complement => {
                operand.whole(span, || "the operand of `~`").combine(Operator::BitXor, Code::Whole(-1), span)
            }
        })
    }

    #[inline(never)]
    pub fn chain(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Outcome<Code> {
        let mut code = self.code(first)?;
        for (operator, operand) in rest {
            code = code.combine(*operator, self.code(operand)?, first.span.to(operand.span));
        }
        Ok(code)
    }

    #[inline(never)]
    fn choose(&mut self, arms: &'a [(Expr, Expr)], otherwise: &'a Expr) -> Outcome<Term<'a>> {
        let (mut open, mut certain) = (Vec::new(), None);
        for (condition, value) in arms {
            match (self.truth(condition)?, self.term(value)?) {
                _ if certain.is_some() => {}
                (Code::Truth(false), _) => {}
                (Code::Truth(true), term) => certain = Some((term, value.span)),
                (condition, term) => open.push((condition, self.value(term, value.span)?)),
            }
        }
        let (last, span) = certain.unwrap_or((self.term(otherwise)?, otherwise.span));
        Ok(if open.is_empty() { last } else { Term::Code(Code::choose(open, self.value(last, span)?)) })
    }

    #[inline(never)]
    fn let_in(&mut self, named: &'a [(Name, Expr)], body: &'a Expr) -> Outcome<Term<'a>> {
        self.scoped(|compiler| {
            let mut stored = Vec::new();
            for (name, value) in named {
                let term = compiler.term(value)?;
                let term = compiler.held(term, value.span, &mut stored)?;
                compiler.bound.push((&name.text, term));
            }
            compiler.term_after(stored, body)
        })
    }

    fn term_after(&mut self, stored: Vec<(Local, Code)>, body: &'a Expr) -> Outcome<Term<'a>> {
        match self.term(body)? {
            term if stored.is_empty() || matches!(term, Term::List(_)) => Ok(term),
            term => Ok(Term::Code(self.value(term, body.span)?.after(stored))),
        }
    }

    /// Whatever `compile` binds is forgotten afterwards, and its slots are free again.
    fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let (bound, slots) = (self.bound.len(), self.slots);
        let compiled = compile(self);
        self.bound.truncate(bound);
        self.slots = slots;
        compiled
    }

    fn new_local(&mut self, whole: bool) -> Local {
        self.slots += 1;
        self.most_slots = self.most_slots.max(self.slots);
        Local { slot: self.slots - 1, whole }
    }

    /// What `compile` makes, and what that depends on.
    fn watched<T>(&mut self, compile: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<(T, Dependence)> {
        let outer = std::mem::replace(&mut self.dependence, Dependence::NONE);
        let (compiled, inner) = (compile(self)?, self.dependence);
        self.dependence = Dependence {
            slot: outer.slot.min(inner.slot),
            level: outer.level.min(inner.level),
            reads: outer.reads || inner.reads,
        };
        Ok((compiled, inner))
    }

    /// Runs code that depends on nothing.
    fn evaluated(&mut self, code: Code, span: Span) -> Outcome<Code> {
        let is_truth = code.type_of() == Type::Truth;
        // A fault may have come at the very end of the work that is allowed.
        let program = self.finished(code);
        let range = matches!(self.view, View::Measures(_)).then(|| program.enclosure(&[]));
        let (code, work) = match program.into_formula()(&[]) {
            Ok((value, work)) if is_truth => (Code::Truth(value != 0.0), work),
            Ok((value, work)) => (range.map_or(value.into(), |range| Code::Rounded(value, range)), work),
            Err(fault) => (Code::Fault(fault), limits::WORK),
        };
        self.workshop.spend(work / STEPS_PER_TERM, span).map(|()| code)
    }
}

/// Running this many steps takes about as long as compiling one term.
const STEPS_PER_TERM: u64 = 16;

/// The value of code that must be constant.
pub(crate) fn known(code: Code, what: &str, span: Span) -> Outcome<f64> {
    match code {
        Code::Fault(fault) => Err(fault),
        code => code.known().ok_or_else(|| span.fault(format!("{what} must not depend on the marking"))),
    }
}

/// A whole number from 0 to `most`.
pub(crate) fn count(number: f64, what: &str, most: usize, span: Span) -> Outcome<usize> {
    let shown = san_core::Value::Number(number);
    if number > most as f64 {
        Err(span.fault(format!("{what} is {shown}, and the limit is {most}")))
    } else if number >= 0.0 && number.fract() == 0.0 {
        Ok(number as usize)
    } else {
        Err(span.fault(format!("{what} is {shown}, but must be a whole number of 0 or more")))
    }
}
