//! Parameters whose kind only a file knows.

use crate::{Parameters, Settings, Value};

pub trait ParametersExt {
    /// What the caller has set.
    fn given(&self) -> &Settings;

    /// Declares a parameter of any kind, and returns its value.
    fn declare(&mut self, name: &str, default: Value) -> Value;
}

impl ParametersExt for Parameters {
    fn given(&self) -> &Settings {
        &self.given
    }

    fn declare(&mut self, name: &str, default: Value) -> Value {
        let value = self.given.get(name).cloned().unwrap_or(default);
        self.declared.insert(name.into(), value.clone());
        value
    }
}
