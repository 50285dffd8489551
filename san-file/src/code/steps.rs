//! Turns actions into closures that change a marking.

use san_core::{Marking, Place};

use super::nodes::{Counter, Scalar, picked, to_store};
use super::operands::{Operand, with_operand};
use super::operators::is_exact;
use super::run::Run;
use super::{Action, Code, Target};
use crate::source::Span;

type Step = Box<dyn Fn(&mut Marking, &mut Run) + Send + Sync>;

pub(super) struct Steps(Vec<Step>);

impl Steps {
    pub fn new(actions: Vec<Action>) -> Self {
        Self(actions.into_iter().map(step).collect())
    }

    #[inline(always)]
    pub fn take(&self, m: &mut Marking, run: &mut Run) {
        self.0.iter().for_each(|step| step(m, run));
    }
}

fn step(action: Action) -> Step {
    match action {
        Action::Set(target, value, span) => assignment(target, value, span, |_, value| value),
        Action::Add(target, value, span) => assignment(target, value, span, i64::saturating_add),
        Action::Store(local, value) => {
            let value = to_store(local, value);
            Box::new(move |m, run| run.locals[local.slot] = value(Some(m), run))
        }
        Action::If(arms, otherwise) => {
            let arms: Vec<_> =
                arms.into_iter().map(|(condition, body)| (i64::node(condition), Steps::new(body))).collect();
            let otherwise = Steps::new(otherwise);
            Box::new(move |m, run| {
                let arm = arms.iter().find(|(condition, _)| condition(Some(m), run) != 0);
                arm.map_or(&otherwise, |(_, body)| body).take(m, run);
            })
        }
        Action::For(turns, body) => {
            let (counter, body) = (Counter::new(*turns), Steps::new(body));
            Box::new(move |m, run| {
                let mut range = counter.range(Some(m), run);
                while counter.advance(&mut range, run) {
                    body.take(m, run);
                }
            })
        }
        Action::While(condition, body, cost) => {
            let (condition, body) = (i64::node(condition), Steps::new(body));
            Box::new(move |m, run| {
                while run.spend(cost) && condition(Some(m), run) != 0 {
                    body.take(m, run);
                }
            })
        }
    }
}

/// `new` makes the place's tokens from its old ones and the value.
#[inline(never)]
fn assignment(target: Target, value: Code, span: Span, new: impl Fn(i64, i64) -> i64 + Send + Sync + 'static) -> Step {
    let assign = move |place: Place, value: i64, m: &mut Marking, run: &mut Run| {
        let tokens = &mut m[place];
        let new = new(*tokens, value);
        *tokens =
            if is_exact(new) { new } else { run.fail(span, "this puts far more tokens in a place than it holds") };
    };
    if let Target::Fixed(place) = target {
        return with_operand!(i64, value, |value| Box::new(move |m, run| assign(
            place,
            value.get(Some(m), run),
            m,
            run
        )));
    }
    let (place, value) = (picked(target), i64::node(value));
    Box::new(move |m, run| {
        if let (value, Some(place)) = (value(Some(m), run), place(Some(m), run)) {
            assign(place, value, m, run);
        }
    })
}
