//! Studies: a [`Plan`] of points becomes [`Findings`], which are printed, plotted and kept in a [`Folder`].

mod answer;
mod charts;
mod findings;
mod folder;
mod plan;
mod prepared;
mod question;
mod records;
mod report;
mod request;
mod shard;
mod slurm;
mod tables;

pub use findings::Findings;
pub use folder::{Folder, Store};
pub use plan::Plan;
use plan::{About, Design, Plot, Row};
pub use prepared::Prepared;
use question::Question;
pub use request::Request;
pub use shard::Shard;
pub use slurm::Slurm;
