//! The closures that code is made of, and the kinds of operand that they are specialised for.

use san_core::Place;

use super::Local;
use super::nodes::Scalar;
use super::run::{Run, View};

pub(super) type Node<T> = Box<dyn Fn(View, &mut Run) -> T + Send + Sync>;

pub(super) fn node<T>(closure: impl Fn(View, &mut Run) -> T + Send + Sync + 'static) -> Node<T> {
    Box::new(closure)
}

/// What a closure takes a value from: a constant, a variable, a place or another closure.
pub(super) trait Operand<T>: Send + Sync + 'static {
    fn get(&self, m: View, run: &mut Run) -> T;
}

impl<T: Scalar> Operand<T> for T {
    #[inline(always)]
    fn get(&self, _: View, _: &mut Run) -> T {
        *self
    }
}

impl<T: Scalar> Operand<T> for Local {
    #[inline(always)]
    fn get(&self, _: View, run: &mut Run) -> T {
        T::from_stored(run.locals[self.slot])
    }
}

impl<T: Scalar> Operand<T> for Place {
    #[inline(always)]
    fn get(&self, m: View, _: &mut Run) -> T {
        T::from_whole(m.map_or(0, |m| m[*self]))
    }
}

impl<T: Scalar> Operand<T> for Node<T> {
    #[inline(always)]
    fn get(&self, m: View, run: &mut Run) -> T {
        self(m, run)
    }
}

/// Compiles `$use` once for each kind of operand, and runs the one that fits the code.
macro_rules! with_operand {
    ($scalar:ty, $code:expr, |$operand:ident| $use:expr) => {
        match $code {
            Code::Place($operand) => $use,
            Code::Local($operand) if $operand.whole == <$scalar>::IS_WHOLE => $use,
            code => match code.constant().map(<$scalar>::from_constant) {
                Some($operand) => $use,
                None => {
                    let $operand = <$scalar>::node(code);
                    $use
                }
            },
        }
    };
}
pub(super) use with_operand;
