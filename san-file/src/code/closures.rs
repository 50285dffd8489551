//! Turns code into the closures that a model is made of. The commonest shapes get closures of their own.

use san_core::Marking;

use super::run::{Inputs, Run, State};
use super::{Action, Code, Link};
use crate::expression::Operator;
use crate::source::{Fault, Outcome, Sources};

/// How many variables fit on the stack.
const NEAR_LOCALS: usize = 12;

/// Code or actions, with all that is needed to run them.
#[derive(Clone, Debug)]
pub(crate) struct Program<T = Code> {
    pub body: T,
    pub slots: usize,
    pub sources: Sources,
}

impl<T> Program<T> {
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Program<U> {
        Program { body: change(self.body), slots: self.slots, sources: self.sources }
    }

    #[inline(always)]
    fn run<R>(&self, work: impl FnOnce(&mut Run, &T) -> R) -> (R, Option<Fault>) {
        let (mut near, mut far);
        let mut run = Run::new(if self.slots <= NEAR_LOCALS {
            near = [0; NEAR_LOCALS];
            &mut near
        } else {
            far = vec![0; self.slots];
            &mut far
        });
        (work(&mut run, &self.body), run.fault)
    }

    #[inline(always)]
    fn reported<R>(&self, (value, fault): (R, Option<Fault>), m: &Marking) -> R {
        if let Some(fault) = fault {
            self.report(&fault, m);
        }
        value
    }

    #[cold]
    fn report(&self, fault: &Fault, m: &Marking) {
        if !m.has_failed() {
            m.fail(self.sources.error(fault).to_string());
        }
    }
}

impl Program {
    #[inline]
    pub fn number(&self, m: &Marking) -> f64 {
        self.reported(self.run(|run, code| run.number(code, m)), m)
    }

    /// The code must be of the type `Truth`.
    #[inline]
    pub fn holds(&self, m: &Marking) -> bool {
        match self.body {
            Code::Within { place, low, high, inside } => (low..=high).contains(&m.tokens(place)) == inside,
            _ => self.reported(self.run(|run, code| run.holds(code, m)), m),
        }
    }

    /// The value of code that reads no place, and the work that it took.
    pub fn evaluate(&self, inputs: &Inputs) -> Outcome<(f64, u64)> {
        let (found, fault) = self.run(|run, code| (run.number(code, inputs), run.work));
        fault.map_or(Ok(found), Err)
    }

    pub fn into_quantity(self) -> impl Fn(&Marking) -> f64 + Send + Sync + 'static {
        let constant = self.body.constant();
        move |m| constant.unwrap_or_else(|| self.number(m))
    }

    pub fn into_condition(self) -> impl Fn(&Marking) -> bool + Send + Sync + 'static {
        move |m| self.holds(m)
    }
}

impl Program<Vec<Action>> {
    pub fn into_effect(self) -> impl Fn(&mut Marking) + Send + Sync + 'static {
        move |m| self.reported(self.run(|run, actions| run.perform(actions, m)), m)
    }
}

/// Adds an exponential activity with this rate.
pub(crate) fn give_rate(san: &mut san_core::San, name: String, rate: Program) -> &mut san_core::Activity {
    if let Some(constant) = rate.body.constant() {
        return san.timed(name, move |_| constant);
    }
    if let Code::Numbers(links) = &rate.body
        && let [Link { operand: a, .. }, Link { operator: Operator::Multiply, operand: b, .. }] = &links[..]
        && let (&Code::Number(each), &Code::Place(place)) | (&Code::Place(place), &Code::Number(each)) = (a, b)
    {
        return san.timed(name, move |m| each * m[place] as f64);
    }
    san.timed(name, move |m| rate.number(m))
}
