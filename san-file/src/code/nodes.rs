//! Turns code into a tree of closures. Each is made for its operator and for the kinds of its operands, so that it
//! has nothing left to decide when it runs.

use std::ops::Range;

use san_core::engine::ReplicasExt;
use san_core::{Marking, Place};

use super::operands::{Node, Operand, node, with_operand};
use super::operators::{exactly_whole, identity, on_numbers, on_wholes, problem};
use super::run::{Run, View, not_whole};
use super::{Choose, Code, Cost, Element, Entry, Let, Link, Local, OverReplicas, Reduce, Target, Turns, Type};
use crate::expression::Operator::{self, *};
use crate::source::Span;

/// A longer row of operators becomes a loop, since nested closures would need a deep stack.
const LONGEST_NESTED: usize = 4;

/// What code is run in: `i64` if it is not of the type `Number`, and `f64` whatever its type.
pub(super) trait Scalar: Copy + PartialEq + Send + Sync + 'static {
    const IS_WHOLE: bool;

    fn from_whole(whole: i64) -> Self;
    fn from_constant(constant: f64) -> Self;
    fn from_stored(stored: i64) -> Self;
    fn apply(operator: Operator, a: Self, b: Self) -> Option<Self>;
    fn pair(a: impl Operand<Self>, operator: Operator, b: impl Operand<Self>, span: Span) -> Node<Self>;
    fn node(code: Code) -> Node<Self>;
}

#[inline(always)]
fn applied<T: Scalar>(operator: Operator, a: T, b: T, span: Span, run: &mut Run) -> T {
    T::apply(operator, a, b).unwrap_or_else(|| T::from_whole(run.fail(span, problem(operator))))
}

/// A closure for two operands, in which the listed operators are known at compile time.
macro_rules! pair {
    ($a:ident, $operator:ident, $b:ident, $span:ident, $($common:ident)|*) => {
        match $operator {
            $($common => node(move |m, run| applied($common, $a.get(m, run), $b.get(m, run), $span, run)),)*
            _ => node(move |m, run| applied($operator, $a.get(m, run), $b.get(m, run), $span, run)),
        }
    };
}

impl Scalar for i64 {
    const IS_WHOLE: bool = true;

    #[inline(always)]
    fn from_whole(whole: i64) -> Self {
        whole
    }

    fn from_constant(constant: f64) -> Self {
        constant as i64
    }

    #[inline(always)]
    fn from_stored(stored: i64) -> Self {
        stored
    }

    #[inline(always)]
    fn apply(operator: Operator, a: Self, b: Self) -> Option<Self> {
        on_wholes(operator, a, b)
    }

    fn pair(a: impl Operand<Self>, operator: Operator, b: impl Operand<Self>, span: Span) -> Node<Self> {
        pair!(a, operator, b, span, Add | Subtract | BitAnd | BitOr | Equal | Unequal | Less | Greater)
    }

    fn node(code: Code) -> Node<Self> {
        match code {
            Code::Wholes(links) => row(links),
            Code::Numbers(links) => converted(row::<f64>(links), |truth| truth as i64),
            Code::Within { place, low, high, inside } => node(move |m, run| {
                let tokens: i64 = place.get(m, run);
                ((low <= tokens && tokens <= high) == inside).into()
            }),
            Code::Not(inner) => converted(Self::node(*inner), |truth| (truth == 0).into()),
            Code::All(conditions) => connected(conditions, 0),
            Code::Any(conditions) => connected(conditions, 1),
            Code::Popcount(inner) => converted(Self::node(*inner), |bits| bits.count_ones().into()),
            Code::ToWhole(checked) => to_whole(*checked),
            Code::Element(element) => read(Target::Element(element), None),
            Code::InReplica(level, target) => read(*target, Some(level)),
            Code::Deadlock => node(|m, _| m.is_some_and(Marking::deadlock).into()),
            Code::Fault(fault) => node(move |_, run| run.fail(fault.span(), fault.problem())),
            code => of_any_type(code),
        }
    }
}

impl Scalar for f64 {
    const IS_WHOLE: bool = false;

    #[inline(always)]
    fn from_whole(whole: i64) -> Self {
        whole as f64
    }

    fn from_constant(constant: f64) -> Self {
        constant
    }

    #[inline(always)]
    fn from_stored(stored: i64) -> Self {
        f64::from_bits(stored as u64)
    }

    #[inline(always)]
    fn apply(operator: Operator, a: Self, b: Self) -> Option<Self> {
        on_numbers(operator, a, b)
    }

    fn pair(a: impl Operand<Self>, operator: Operator, b: impl Operand<Self>, span: Span) -> Node<Self> {
        pair!(a, operator, b, span, Add | Multiply | Divide)
    }

    fn node(code: Code) -> Node<Self> {
        match code {
            Code::Numbers(links) => row(links),
            Code::Rounded(value, _) => node(move |_, _| value),
            Code::Input(number) => node(move |_, run| run.inputs[number]),
            Code::Entry(entry) => list_entry(*entry),
            Code::Apply(function, inner) => converted(Self::node(*inner), function.call),
            Code::Tally(tally) => node(move |m, _| m.map_or(0.0, |m| tally.of(m))),
            Code::OverReplicas(over) => over_replicas(*over),
            code if code.is_whole() => converted(i64::node(code), Self::from_whole),
            code => of_any_type(code),
        }
    }
}

fn converted<T: Scalar, U>(inner: Node<T>, convert: impl Fn(T) -> U + Send + Sync + 'static) -> Node<U> {
    node(move |m, run| convert(inner(m, run)))
}

#[inline(never)]
fn of_any_type<T: Scalar>(code: Code) -> Node<T> {
    match code {
        Code::Choose(_, choose) => chosen(*choose),
        Code::Let(_, named) => named_first(*named),
        Code::Reduce(given, reduce) => reduced(given, *reduce),
        Code::Place(place) => node(move |m, run| place.get(m, run)),
        Code::Local(local) => node(move |m, run| local.get(m, run)),
        code => {
            let constant = T::from_constant(code.constant().expect("all other code has a closure of its own"));
            node(move |_, _| constant)
        }
    }
}

#[inline(never)]
fn row<T: Scalar>(links: Vec<Link>) -> Node<T> {
    let is_long = links.len() > LONGEST_NESTED;
    let mut links = links.into_iter();
    let (Some(first), Some(second)) = (links.next(), links.next()) else { unreachable!("a row has two operands") };
    let start = with_operand!(T, first.operand, |a| linked(a, second));
    if !is_long {
        return links.fold(start, linked);
    }
    let rest: Vec<_> = links.map(|link| (link.operator, T::node(link.operand), link.span)).collect();
    node(move |m, run| {
        rest.iter().fold(start(m, run), |a, (operator, b, span)| applied(*operator, a, b(m, run), *span, run))
    })
}

#[inline(never)]
fn linked<T: Scalar>(a: impl Operand<T>, Link { operator, operand, span }: Link) -> Node<T> {
    with_operand!(T, operand, |b| T::pair(a, operator, b, span))
}

/// Reads the conditions until one gives `decisive`.
#[inline(never)]
fn connected(conditions: Vec<Code>, decisive: i64) -> Node<i64> {
    match <[Node<i64>; 2]>::try_from(conditions.into_iter().map(i64::node).collect::<Vec<_>>()) {
        Ok([first, second]) => node(move |m, run| if first(m, run) == decisive { decisive } else { second(m, run) }),
        Err(all) => {
            node(move |m, run| if all.iter().any(|one| one(m, run) == decisive) { decisive } else { 1 - decisive })
        }
    }
}

#[inline(never)]
fn to_whole((inner, span, what): (Code, Span, String)) -> Node<i64> {
    let inner = f64::node(inner);
    node(move |m, run| {
        let number = inner(m, run);
        exactly_whole(number).unwrap_or_else(|| run.fail(span, &not_whole(&what, number)))
    })
}

/// `None` follows a fault.
pub(super) fn picked(target: Target) -> Node<Option<Place>> {
    match target {
        Target::Fixed(place) => node(move |_, _| Some(place)),
        Target::Element(element) => {
            let Element { places, index, span } = *element;
            with_operand!(i64, index, |index| node(move |m, run| {
                let index = index.get(m, run);
                run.position(index, places.len(), span).map(|index| places.at(index))
            }))
        }
    }
}

/// A place's tokens, as the replica of the loop at `level` sees them.
#[inline(never)]
fn read(target: Target, level: Option<usize>) -> Node<i64> {
    let place = picked(target);
    node(move |m, run| match (place(m, run).zip(m), level) {
        (Some((place, m)), None) => m[place],
        (Some((place, m)), Some(level)) => run.replicas[level].get(m, place),
        (None, _) => 0,
    })
}

#[inline(never)]
fn list_entry(Entry { list, index, span }: Entry) -> Node<f64> {
    let index = i64::node(index);
    node(move |m, run| {
        let index = index(m, run);
        run.position(index, list.len(), span).map_or(0.0, |index| list[index])
    })
}

fn chosen<T: Scalar>(Choose { arms, otherwise }: Choose) -> Node<T> {
    let arms: Vec<_> = arms.into_iter().map(|(condition, value)| (i64::node(condition), T::node(value))).collect();
    let otherwise = T::node(otherwise);
    node(move |m, run| {
        let arm = arms.iter().find(|(condition, _)| condition(m, run) != 0);
        arm.map_or(&otherwise, |(_, value)| value)(m, run)
    })
}

/// The value as a variable holds it.
pub(super) fn to_store(local: Local, value: Code) -> Node<i64> {
    if local.whole { i64::node(value) } else { converted(f64::node(value), |number| number.to_bits() as i64) }
}

fn named_first<T: Scalar>(Let { values, body }: Let) -> Node<T> {
    let values: Vec<_> = values.into_iter().map(|(local, value)| (local.slot, to_store(local, value))).collect();
    let body = T::node(body);
    node(move |m, run| {
        values.iter().for_each(|(slot, value)| run.locals[*slot] = value(m, run));
        body(m, run)
    })
}

/// The counter of a loop.
pub(super) struct Counter {
    slot: usize,
    ends: [Node<i64>; 2],
    cost: Cost,
}

impl Counter {
    pub fn new(Turns { slot, from, to, cost }: Turns) -> Self {
        Self { slot, ends: [from, to].map(i64::node), cost }
    }

    pub fn range(&self, m: View, run: &mut Run) -> Range<i64> {
        let range = self.ends[0](m, run)..self.ends[1](m, run);
        run.check_length(&range, self.cost.span);
        range
    }

    /// Takes the next turn of the range, if there is one and the loop may go on.
    #[inline]
    pub fn advance(&self, range: &mut Range<i64>, run: &mut Run) -> bool {
        range.next().is_some_and(|counter| {
            run.locals[self.slot] = counter;
            run.spend(self.cost)
        })
    }
}

fn reduced<T: Scalar>(given: Type, Reduce { turns, operator, body }: Reduce) -> Node<T> {
    let (span, counter, body) = (turns.cost.span, Counter::new(turns), T::node(body));
    let start = T::from_constant(identity(operator));
    node(move |m, run| {
        let (mut value, mut range) = (start, counter.range(m, run));
        // `any` and `all` are settled as soon as their value changes.
        while (given != Type::Truth || value == start) && counter.advance(&mut range, run) {
            value = applied(operator, value, body(m, run), span, run);
        }
        value
    })
}

#[inline(never)]
fn over_replicas(OverReplicas { replicas, fold, level, within, body, cost }: OverReplicas) -> Node<f64> {
    let body = f64::node(body);
    node(move |m, run| {
        let Some(marking) = m else { return 0.0 };
        replicas.fold(marking, within.map(|level| run.replicas[level]), fold, |replica| {
            run.replicas[level] = replica;
            if run.spend(cost) { body(m, run) } else { 0.0 }
        })
    })
}
