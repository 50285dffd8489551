//! `san export`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use san_solve::Chain;

use crate::analysis::SolveOptions;
use crate::error::Error;
use crate::load::{Loaded, ModelOptions};
use crate::print::number::exact;
use crate::print::{self};
use crate::progress::Watch;

/// Write a model's Markov chain for other tools
#[derive(Args)]
#[command(after_help = "\
Examples:
  san export voting --out generator.mtx
  san export voting --set copies=5 --out chain.drn
  san export voting --format csv")]
pub struct Export {
    #[command(flatten)]
    model: ModelOptions,

    /// What to write [default: by the ending of --out, else mtx]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Write to this file in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,

    #[command(flatten)]
    options: SolveOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// The generator matrix, in Matrix Market format
    Mtx,
    /// The chain with the rewards of its Steady measures, in Storm's explicit format
    Drn,
    /// The markings, with their initial and long-run probabilities
    Csv,
}

impl Export {
    pub fn run(self) -> Result<(), Error> {
        let out = self.out.as_deref();
        let format = super::files::file_format(self.format, out, &self.model.model)?;
        let loaded = Loaded::open(&self.model)?;
        let loaded = if let Format::Drn = format { loaded } else { loaded.without_measures()? };
        let model = loaded.model()?;
        let watch = Watch::new();
        let chain = self.options.solver(&watch.monitor).chain(&model)?;
        let stationary = if let Format::Csv = format { chain.stationary()? } else { Vec::new() };
        let mut rewards = Vec::new();
        for name in model.measures().filter(|&name| loaded.asked.is_empty() || loaded.asked.contains(name)) {
            rewards.extend(chain.reward_rates(name)?.map(|rates| (name, rates)));
        }
        drop(watch);
        print::to_file(out, |out| match format {
            Format::Mtx => write_matrix_market(out, &chain),
            Format::Drn => write_drn(out, &chain, &rewards),
            Format::Csv => write_markings(out, &chain, &stationary),
        })
    }
}

fn write_matrix_market(out: &mut dyn Write, chain: &Chain) -> io::Result<()> {
    let generator = chain.generator();
    writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
    writeln!(out, "% The generator of a Markov chain. Row i is state i - 1 of `san export --format csv`.")?;
    writeln!(out, "{} {} {}", generator.rows(), generator.cols(), generator.nnz())?;
    generator.iter().try_for_each(|(&rate, (from, to))| writeln!(out, "{} {} {}", from + 1, to + 1, exact(rate)))
}

fn write_drn(out: &mut dyn Write, chain: &Chain, rewards: &[(&str, Vec<f64>)]) -> io::Result<()> {
    let identifier = |name: &str| name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let names: Vec<String> = print::distinct(rewards.iter().map(|(name, _)| identifier(name)));
    let states = chain.state_count();
    if chain.initial().len() > 1 {
        print::warn("DRN marks the initial states but has no place for their probabilities; the CSV has them");
    }
    writeln!(out, "@type: CTMC\n@parameters\n\n@reward_models\n{}", names.join(" "))?;
    writeln!(out, "@nr_states\n{states}\n@nr_choices\n{states}\n@model")?;
    let initial = initial_probabilities(chain);
    for (state, row) in chain.generator().outer_iterator().enumerate() {
        let mut moves: Vec<(usize, f64)> = row.iter().map(|(to, &rate)| (to, rate)).collect();
        moves.retain(|&(to, _)| to != state);
        if moves.is_empty() {
            // Storm wants a transition out of every state, and a loop changes nothing.
            moves.push((state, 1.0));
        }
        write!(out, "state {state} !{}", exact(moves.iter().map(|(_, rate)| rate).sum()))?;
        if !rewards.is_empty() {
            write!(out, " [{}]", rewards.iter().map(|(_, rates)| exact(rates[state])).collect::<Vec<_>>().join(", "))?;
        }
        writeln!(out, "{}\n\taction 0", if initial[state] > 0.0 { " init" } else { "" })?;
        moves.iter().try_for_each(|&(to, rate)| writeln!(out, "\t\t{to} : {}", exact(rate)))?;
    }
    Ok(())
}

fn write_markings(out: &mut dyn Write, chain: &Chain, stationary: &[f64]) -> io::Result<()> {
    let initial = initial_probabilities(chain);
    let heading = ["state", "initial_probability", "probability"].map(String::from).into_iter().chain(chain.places());
    let rows = (0..chain.state_count()).map(|state| {
        let tokens = chain.marking(state).into_iter().map(|tokens| tokens.to_string());
        [state.to_string(), exact(initial[state]), exact(stationary[state])].into_iter().chain(tokens).collect()
    });
    print::csv(out, [print::distinct(heading)].into_iter().chain(rows))
}

fn initial_probabilities(chain: &Chain) -> Vec<f64> {
    let mut probabilities = vec![0.0; chain.state_count()];
    for &(state, probability) in chain.initial() {
        probabilities[state] += probability;
    }
    probabilities
}
