//! The values that a model is built with.

use std::fmt;

use crate::Error;

/// The value of a parameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A number.
    Number(f64),
    /// True or false.
    Bool(bool),
    /// A list of numbers.
    List(Vec<f64>),
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Self {
        Self::Number(number.into())
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<Vec<f64>> for Value {
    fn from(list: Vec<f64>) -> Self {
        Self::List(list)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(x) if *x == 0.0 || (1e-5..1e16).contains(&x.abs()) => write!(f, "{x}"),
            Self::Number(x) => write!(f, "{x:e}"),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::List(list) => {
                let items: Vec<String> = list.iter().map(|&x| Self::Number(x).to_string()).collect();
                write!(f, "[{}]", items.join(", "))
            }
        }
    }
}

/// Values for some of a model's parameters, in the order in which they were first set.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings(Vec<(String, Value)>);

impl Settings {
    /// No settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a parameter, in place of any earlier value.
    #[must_use]
    pub fn set(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.insert(name.into(), value.into());
        self
    }

    /// The value that a parameter is set to.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter().find(|&(known, _)| known == name).map(|(_, value)| value)
    }

    /// The names and values.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// These settings, with the others laid over them.
    #[must_use]
    pub fn and(&self, others: &Self) -> Self {
        others.iter().fold(self.clone(), |all, (name, value)| all.set(name, value.clone()))
    }

    fn insert(&mut self, name: String, value: Value) {
        match self.0.iter_mut().find(|(known, _)| *known == name) {
            Some((_, old)) => *old = value,
            None => self.0.push((name, value)),
        }
    }

    pub(crate) fn remove(&mut self, name: &str) {
        self.0.retain(|(known, _)| known != name);
    }
}

/// Such as `copies = 3, dynamic = true`.
impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", "))
    }
}

/// Where a [parametric](crate::Model::parametric) model declares its parameters and learns their values.
///
/// A default may be computed from other parameters, and then follows them.
#[derive(Debug)]
pub struct Parameters {
    given: Settings,
    declared: Settings,
}

impl Parameters {
    pub(crate) fn new(given: Settings) -> Self {
        Self { given, declared: Settings::new() }
    }

    /// A finite number.
    pub fn number(&mut self, name: &str, default: f64) -> Result<f64, Error> {
        match self.declare(name, default.into()) {
            Value::Number(number) if number.is_finite() => Ok(number),
            other => Err(Error::parameter(name, &other, "a finite number")),
        }
    }

    /// A whole number of 0 or more.
    pub fn count(&mut self, name: &str, default: u32) -> Result<u32, Error> {
        match self.declare(name, f64::from(default).into()) {
            Value::Number(number) if f64::from(number as u32) == number => Ok(number as u32),
            other => Err(Error::parameter(name, &other, "a whole number from 0 to 4294967295")),
        }
    }

    /// True or false.
    pub fn flag(&mut self, name: &str, default: bool) -> Result<bool, Error> {
        match self.declare(name, default.into()) {
            Value::Bool(truth) => Ok(truth),
            other => Err(Error::parameter(name, &other, "true or false")),
        }
    }

    /// A list of finite numbers.
    pub fn list(&mut self, name: &str, default: &[f64]) -> Result<Vec<f64>, Error> {
        match self.declare(name, default.to_vec().into()) {
            Value::List(list) if list.iter().all(|number| number.is_finite()) => Ok(list),
            other => Err(Error::parameter(name, &other, "a list of finite numbers, such as [1, 2]")),
        }
    }

    /// What the caller has set.
    #[doc(hidden)]
    pub fn given(&self) -> &Settings {
        &self.given
    }

    /// Declares a parameter of any kind, and returns its value.
    #[doc(hidden)]
    pub fn declare(&mut self, name: &str, default: Value) -> Value {
        let value = self.given.get(name).cloned().unwrap_or(default);
        self.declared.insert(name.into(), value.clone());
        value
    }

    /// The values of all declared parameters, unless one was set that does not exist.
    pub(crate) fn finish(self) -> Result<Settings, Error> {
        if let Some((name, _)) = self.given.iter().find(|(name, _)| self.declared.get(name).is_none()) {
            return Err(Error::unknown("parameter", name, self.declared.iter().map(|(name, _)| name)));
        }
        Ok(self.declared)
    }
}
