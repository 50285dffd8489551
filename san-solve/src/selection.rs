//! Which measures an analysis is to find.

use san_core::Model;
use san_core::engine::ModelExt;

use crate::Error;

/// The measures asked for by name, or all of them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection(pub Option<Vec<String>>);

impl Selection {
    pub fn of(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Some(names.into_iter().map(Into::into).collect()))
    }

    /// Their positions in `Model::queries`, each once.
    pub fn resolve(&self, model: &Model) -> Result<Vec<usize>, Error> {
        let Some(names) = &self.0 else { return Ok((0..model.queries().len()).collect()) };
        if names.is_empty() {
            return Err(Error::InvalidOption {
                option: "measures",
                value: "empty".into(),
                wanted: "one name at least",
            });
        }
        let mut wanted = Vec::new();
        for name in names {
            let index = model.measure_index(name)?;
            if !wanted.contains(&index) {
                wanted.push(index);
            }
        }
        Ok(wanted)
    }
}
