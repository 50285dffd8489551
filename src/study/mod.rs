//! Studies: a [`Plan`] of points becomes [`Findings`], which are printed, plotted and kept in a [`Folder`].

mod charts;
mod findings;
mod folder;
mod plan;
mod planning;
mod question;
mod records;
mod report;
mod requirement;
mod shard;
mod slurm;

pub use findings::Findings;
pub use folder::{Folder, Store};
pub use plan::{About, Design, Plan, Plot};
pub use planning::{Prepared, Request};
pub use question::Question;
pub use shard::Shard;
pub use slurm::Slurm;
