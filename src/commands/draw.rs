//! `san draw`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use san_core::engine::errors;
use san_file::tooling::outline;
use san_solve::Solver;

use crate::draw::{self, Diagram};
use crate::error::Error;
use crate::load::{Loaded, ModelOptions};
use crate::print::text::counted;
use crate::print::{self};

/// Draw a model: its composition tree, its nets, and its Markov chain if that is small
#[derive(Args)]
#[command(after_help = "\
Examples:
  san draw voting --out voting.svg
  san draw voting --submodel network --format dot
  san draw queue.ron --set capacity=3 --show chain --out chain.svg")]
pub struct Draw {
    #[command(flatten)]
    model: ModelOptions,

    /// Draw only these, separated by commas
    #[arg(long, value_enum, value_name = "WHAT", value_delimiter = ',')]
    show: Vec<View>,

    /// Draw only the nets within this submodel
    #[arg(long, value_name = "NAME")]
    submodel: Vec<String>,

    /// What to write [default: by the ending of --out, else svg]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Write to this file in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum View {
    Tree,
    Nets,
    Chain,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Svg,
    Dot,
}

/// The most states and transitions of a chain that is drawn unasked, as SVG, and as DOT.
const SMALL_CHAIN: (usize, usize) = (16, 48);
const LARGEST_IN_SVG: (usize, usize) = (80, 320);
const LARGEST_IN_DOT: (usize, usize) = (2_000, 20_000);

impl Draw {
    pub fn run(self) -> Result<(), Error> {
        let format = super::files::file_format(self.format, self.out.as_deref(), &self.model.model)?;
        let Loaded { file, settings, .. } = Loaded::open(&self.model)?.without_measures()?;
        let (model, root) = (file.model(&settings)?, outline::of(&file, &settings)?);
        let known = root.names();
        if let Some(name) = self.submodel.iter().find(|name| !known.contains(&name.as_str())) {
            return Err(errors::unknown("submodel", name, known).into());
        }
        let shows_all = self.show.is_empty() && self.submodel.is_empty();
        let mut diagrams = Vec::new();
        if self.show.contains(&View::Tree) || shows_all && known.len() > 1 {
            diagrams.push(draw::tree(&root));
        }
        if self.show.contains(&View::Nets) || self.show.is_empty() {
            diagrams.extend(draw::nets(&root, &self.submodel, format == Format::Svg));
        }
        if self.show.contains(&View::Chain) {
            diagrams.push(chain(&model, if format == Format::Svg { LARGEST_IN_SVG } else { LARGEST_IN_DOT })?);
        } else if shows_all {
            // A net that has no chain, or a fault in some marking, is still worth seeing.
            diagrams.extend(chain(&model, SMALL_CHAIN).ok());
        }
        print::to_file(self.out.as_deref(), |out| match format {
            Format::Svg => out.write_all(draw::svg(file.name(), &diagrams).as_bytes()),
            Format::Dot => draw::dot(out, file.name(), &diagrams),
        })
    }
}

fn chain(model: &san_core::Model, (states, transitions): (usize, usize)) -> Result<Diagram, Error> {
    let too_large = |most, noun| Error::ChainTooLarge { size: format!("more than {}", counted(most, noun)) };
    let chain = Solver::new().max_states(states).chain(model).map_err(|error| match error {
        san_solve::Error::TooManyStates { .. } => too_large(states, "state"),
        other => other.into(),
    })?;
    let diagram = draw::chain(&chain);
    if diagram.graphs[0].edges.len() > transitions { Err(too_large(transitions, "transition")) } else { Ok(diagram) }
}
