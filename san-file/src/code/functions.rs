//! The functions of one number.

/// Each is monotonic on either side of 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Function {
    pub call: fn(f64) -> f64,
    pub is_exact: bool,
}

const NAMED: [(&str, Function); 11] = [
    ("abs", Function::exact(f64::abs)),
    ("floor", Function::exact(f64::floor)),
    ("ceil", Function::exact(f64::ceil)),
    ("round", Function::exact(f64::round)),
    ("trunc", Function::exact(f64::trunc)),
    ("sign", Function::exact(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("exp", Function::rounding(f64::exp)),
    ("expm1", Function::rounding(f64::exp_m1)),
    ("log", Function::rounding(f64::ln)),
    ("log1p", Function::rounding(f64::ln_1p)),
    ("sqrt", Function::rounding(f64::sqrt)),
];

impl Function {
    pub const fn exact(call: fn(f64) -> f64) -> Self {
        Self { call, is_exact: true }
    }

    pub const fn rounding(call: fn(f64) -> f64) -> Self {
        Self { call, is_exact: false }
    }

    pub fn named(name: &str) -> Option<Self> {
        NAMED.iter().find(|(known, _)| *known == name).map(|&(_, function)| function)
    }

    pub fn names() -> impl Iterator<Item = &'static str> + Clone {
        NAMED.iter().map(|&(name, _)| name)
    }
}
