//! Runs code. After a fault it goes on with made-up values, but no loop takes another turn.

use std::ops::Range;

use san_core::engine::ReplicaId;
use san_core::{Marking, Place, Value};

use super::operators::{self, exactly_whole, is_exact, on_numbers, on_wholes};
use super::{Action, Choose, Code, Cost, Element, Let, Link, Local, OverReplicas, Reduce, Target, Turns, Type};
use crate::expression::Operator;
use crate::limits;
use crate::source::{Fault, Outcome, Span};

/// What code reads. It is compiled for one kind of state, and never asks that for what it lacks.
pub(crate) trait State {
    fn marking(&self) -> Option<&Marking>;
    fn input(&self, number: usize) -> f64;

    #[inline(always)]
    fn tokens(&self, place: Place) -> i64 {
        self.marking().map_or(0, |m| m[place])
    }
}

impl State for Marking {
    #[inline(always)]
    fn marking(&self) -> Option<&Marking> {
        Some(self)
    }

    fn input(&self, _: usize) -> f64 {
        f64::NAN
    }
}

/// The values of the measures that a formula is made from. A constant has none.
pub(crate) struct Inputs<'a>(pub &'a [f64]);

impl State for Inputs<'_> {
    fn marking(&self) -> Option<&Marking> {
        None
    }

    fn input(&self, number: usize) -> f64 {
        self.0[number]
    }
}

/// One evaluation of an expression or an effect.
pub(super) struct Run<'a> {
    /// Whole numbers as they are, and others by their bits.
    locals: &'a mut [i64],
    replicas: [ReplicaId; limits::REPLICA_LOOPS],
    pub work: u64,
    pub fault: Option<Fault>,
}

impl<'a> Run<'a> {
    #[inline(always)]
    pub fn new(locals: &'a mut [i64]) -> Self {
        Self { locals, replicas: Default::default(), work: 0, fault: None }
    }

    #[cold]
    #[inline(never)]
    fn fail(&mut self, span: Span, problem: &str) -> i64 {
        self.fault.get_or_insert_with(|| span.fault(problem));
        0
    }

    /// The value of code that is not of the type `Number`.
    #[inline(always)]
    pub fn whole(&mut self, code: &Code, state: &impl State) -> i64 {
        if let Code::Whole(whole) = *code {
            whole
        } else if let Code::Local(local) = *code {
            self.locals[local.slot]
        } else if let Code::Place(place) = *code {
            state.tokens(place)
        } else if let Code::Wholes(links) = code {
            self.wholes(links, state)
        } else {
            self.compound_whole(code, state)
        }
    }

    #[inline(always)]
    pub fn holds(&mut self, code: &Code, state: &impl State) -> bool {
        match *code {
            Code::Within { place, low, high, inside } => (low..=high).contains(&state.tokens(place)) == inside,
            Code::Wholes(ref links) => self.wholes(links, state) != 0,
            _ => self.compound_whole(code, state) != 0,
        }
    }

    #[inline(always)]
    pub fn number(&mut self, code: &Code, state: &impl State) -> f64 {
        match *code {
            Code::Number(number) => number,
            Code::Place(place) => state.tokens(place) as f64,
            _ => self.compound_number(code, state),
        }
    }

    #[inline(never)]
    fn compound_whole(&mut self, code: &Code, state: &impl State) -> i64 {
        match code {
            Code::Truth(truth) => i64::from(*truth),
            Code::Whole(_) | Code::Local(_) | Code::Place(_) | Code::Wholes(_) => self.whole(code, state),
            Code::Within { .. } => self.holds(code, state).into(),
            Code::Element(element) => self.element(element, state).map_or(0, |place| state.tokens(place)),
            Code::Not(inner) => (!self.holds(inner, state)).into(),
            Code::All(conditions) => conditions.iter().all(|condition| self.holds(condition, state)).into(),
            Code::Any(conditions) => conditions.iter().any(|condition| self.holds(condition, state)).into(),
            Code::Numbers(links) => (self.numbers(links, state) != 0.0).into(),
            Code::Popcount(inner) => self.whole(inner, state).count_ones().into(),
            Code::Choose(_, choose) => {
                let chosen = self.choose(choose, state);
                self.whole(chosen, state)
            }
            Code::Let(_, named) => {
                let body = self.enter(named, state);
                self.whole(body, state)
            }
            _ => self.rare_whole(code, state),
        }
    }

    /// Kept apart so that the common cases need few registers.
    #[inline(never)]
    fn rare_whole(&mut self, code: &Code, state: &impl State) -> i64 {
        match code {
            Code::ToWhole(checked) => {
                let (inner, span, what) = &**checked;
                let number = self.number(inner, state);
                exactly_whole(number).unwrap_or_else(|| self.fail(*span, &not_whole(what, number)))
            }
            Code::Reduce(_, reduce) => self.reduce_wholes(reduce, state),
            Code::Deadlock => state.marking().is_some_and(Marking::deadlock).into(),
            Code::InReplica(level, target) => {
                let found = self.target(target, state).zip(state.marking());
                found.map_or(0, |(place, m)| self.replicas[*level].get(m, place))
            }
            Code::Fault(fault) => self.fail(fault.span(), fault.problem()),
            _ => unreachable!("code of the type `Number` is never run as a whole number"),
        }
    }

    #[inline(never)]
    fn compound_number(&mut self, code: &Code, state: &impl State) -> f64 {
        match code {
            Code::Numbers(links) => self.numbers(links, state),
            Code::Local(Local { slot, whole: false }) => f64::from_bits(self.locals[*slot] as u64),
            Code::Input(number) => state.input(*number),
            Code::Entry(entry) => {
                let index = self.index(&entry.index, entry.list.len(), entry.span, state);
                index.map_or(0.0, |index| entry.list[index])
            }
            Code::Apply(function, inner) => function(self.number(inner, state)),
            Code::Choose(_, choose) => {
                let chosen = self.choose(choose, state);
                self.number(chosen, state)
            }
            Code::Let(_, named) => {
                let body = self.enter(named, state);
                self.number(body, state)
            }
            Code::Reduce(Type::Number, reduce) => self.reduce_numbers(reduce, state),
            Code::Tally(tally) => state.marking().map_or(0.0, |m| tally.of(m)),
            Code::OverReplicas(over) => state.marking().map_or(0.0, |m| self.over_replicas(over, m)),
            _ => self.whole(code, state) as f64,
        }
    }

    #[inline(never)]
    fn wholes(&mut self, links: &[Link], state: &impl State) -> i64 {
        let mut value = self.whole(&links[0].operand, state);
        for Link { operator, operand, span } in &links[1..] {
            let operand = self.whole(operand, state);
            value = on_wholes(*operator, value, operand).unwrap_or_else(|| self.fail_at(*operator, *span));
        }
        value
    }

    #[inline(never)]
    fn numbers(&mut self, links: &[Link], state: &impl State) -> f64 {
        let mut value = self.number(&links[0].operand, state);
        for Link { operator, operand, span } in &links[1..] {
            let operand = self.number(operand, state);
            value = on_numbers(*operator, value, operand).unwrap_or_else(|| self.fail_at(*operator, *span) as f64);
        }
        value
    }

    #[cold]
    fn fail_at(&mut self, operator: Operator, span: Span) -> i64 {
        self.fail(span, operators::problem(operator))
    }

    #[inline]
    fn choose<'c>(&mut self, choose: &'c Choose, state: &impl State) -> &'c Code {
        let arm = choose.arms.iter().find(|(condition, _)| self.holds(condition, state));
        arm.map_or(&choose.otherwise, |(_, value)| value)
    }

    #[inline]
    fn enter<'c>(&mut self, named: &'c Let, state: &impl State) -> &'c Code {
        named.values.iter().for_each(|(local, value)| self.store(*local, value, state));
        &named.body
    }

    #[inline]
    fn store(&mut self, local: Local, value: &Code, state: &impl State) {
        let value = if local.whole { self.whole(value, state) } else { self.number(value, state).to_bits() as i64 };
        self.locals[local.slot] = value;
    }

    #[inline]
    fn index(&mut self, index: &Code, len: usize, span: Span, state: &impl State) -> Option<usize> {
        let index = self.whole(index, state);
        position(index, len, span).map_err(|fault| self.fault.get_or_insert(fault)).ok()
    }

    #[inline(never)]
    fn element(&mut self, element: &Element, state: &impl State) -> Option<Place> {
        self.index(&element.index, element.places.len(), element.span, state).map(|index| element.places.at(index))
    }

    #[inline(always)]
    fn target(&mut self, target: &Target, state: &impl State) -> Option<Place> {
        match target {
            Target::Fixed(place) => Some(*place),
            Target::Element(element) => self.element(element, state),
        }
    }

    fn range(&mut self, turns: &Turns, state: &impl State) -> Range<i64> {
        let range = self.whole(&turns.from, state)..self.whole(&turns.to, state);
        let length = range.end.saturating_sub(range.start);
        if length > limits::LENGTH as i64 {
            self.fail(turns.cost.span, &format!("this loop takes {length} turns, and the limit is {}", limits::LENGTH));
        }
        range
    }

    /// Whether a loop may take another turn.
    #[inline]
    fn spend(&mut self, cost: Cost) -> bool {
        self.work += cost.terms;
        if self.work > limits::WORK {
            let problem = format!("this loop does not end within the limit of {} steps", limits::WORK);
            self.fail(cost.span, &problem);
        }
        self.fault.is_none()
    }

    #[inline]
    fn turn(&mut self, turns: &Turns, counter: i64) -> bool {
        self.locals[turns.slot] = counter;
        self.spend(turns.cost)
    }

    fn reduce_wholes(&mut self, Reduce { turns, operator, body }: &Reduce, state: &impl State) -> i64 {
        let mut value = operators::identity(*operator) as i64;
        for counter in self.range(turns, state) {
            let is_settled = matches!((operator, value), (Operator::And, 0) | (Operator::Or, 1));
            if is_settled || !self.turn(turns, counter) {
                break;
            }
            let operand = self.whole(body, state);
            value = on_wholes(*operator, value, operand).unwrap_or_else(|| self.fail_at(*operator, turns.cost.span));
        }
        value
    }

    #[inline(never)]
    fn reduce_numbers(&mut self, Reduce { turns, operator, body }: &Reduce, state: &impl State) -> f64 {
        let mut value = operators::identity(*operator);
        for counter in self.range(turns, state) {
            if !self.turn(turns, counter) {
                break;
            }
            value = on_numbers(*operator, value, self.number(body, state)).unwrap_or(f64::NAN);
        }
        value
    }

    #[inline(never)]
    fn over_replicas(&mut self, over: &OverReplicas, m: &Marking) -> f64 {
        over.replicas.fold(m, over.within.map(|level| self.replicas[level]), over.fold, |replica| {
            self.replicas[over.level] = replica;
            if self.spend(over.cost) { self.number(&over.body, m) } else { 0.0 }
        })
    }

    pub fn perform(&mut self, actions: &[Action], m: &mut Marking) {
        for action in actions {
            match action {
                Action::Set(target, value, span) => self.assign(target, value, *span, m, |_, value| value),
                Action::Add(target, value, span) => self.assign(target, value, *span, m, i64::saturating_add),
                Action::Store(local, value) => self.store(*local, value, m),
                Action::If(arms, otherwise) => {
                    let arm = arms.iter().find(|(condition, _)| self.holds(condition, m));
                    self.perform(arm.map_or(otherwise, |(_, actions)| actions), m);
                }
                Action::For(turns, body) => {
                    for counter in self.range(turns, m) {
                        if !self.turn(turns, counter) {
                            break;
                        }
                        self.perform(body, m);
                    }
                }
                Action::While(condition, body, cost) => {
                    while self.spend(*cost) && self.holds(condition, m) {
                        self.perform(body, m);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn assign(&mut self, target: &Target, value: &Code, span: Span, m: &mut Marking, new: impl Fn(i64, i64) -> i64) {
        let value = self.whole(value, m);
        let Some(place) = self.target(target, m) else { return };
        let tokens = &mut m[place];
        let new = new(*tokens, value);
        *tokens =
            if is_exact(new) { new } else { self.fail(span, "this puts far more tokens in a place than it holds") };
    }
}

/// An index that lies within an array or a list of `len` items.
#[inline]
pub(crate) fn position(index: i64, len: usize, span: Span) -> Outcome<usize> {
    usize::try_from(index).ok().filter(|&index| index < len).ok_or_else(|| out_of_range(index, len, span))
}

#[cold]
fn out_of_range(index: i64, len: usize, span: Span) -> Fault {
    span.fault(match len {
        0 => format!("the index is {index}, but there are no items"),
        _ => format!("the index is {index}, but must be from 0 to {}", len - 1),
    })
}

#[cold]
pub(super) fn not_whole(what: &str, number: f64) -> String {
    let demand = if number.fract() == 0.0 { "at most 2^53 in size" } else { "a whole number" };
    format!("{what} is {}, but must be {demand}", Value::Number(number))
}
