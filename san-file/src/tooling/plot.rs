//! The plots that a study declares.

use san_core::Settings;

use crate::NamedStudy;

/// A plot of a study's results. `docs/file-format.md` describes the fields.
#[derive(Clone, Debug)]
pub struct Plot {
    pub title: Option<String>,
    pub x: String,
    pub y: Vec<String>,
    pub by: Vec<String>,
    pub only: Settings,
    pub log_x: bool,
    pub log_y: bool,
    pub nines: bool,
}

pub fn plots(study: &NamedStudy) -> &[Plot] {
    &study.plots
}
