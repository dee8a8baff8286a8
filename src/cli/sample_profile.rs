//! `sample-profile`: from a lattice to a profile.

use super::arguments::{ModelFile, OutputFile, Resources};
use crate::align::Lattice;
use crate::effort::DEFAULT_SEED;
use crate::error::Result;
use crate::io::{Input, binary};
use crate::output::probability;
use crate::profile::{Pass, Profile};
use crate::recursion::recipe;
use crate::sample::{Keep, Selection, sample};
use std::path::PathBuf;

/// Keep the best path and some sampled paths of a lattice, and write them as a profile
#[derive(clap::Parser)]
#[command(after_help = "Example:\n  sample-profile ab.lattice --model model.json --samples 100 -o ab.profile")]
pub struct Arguments {
    /// The lattice, from align-siblings; - for standard input
    lattice: PathBuf,
    #[command(flatten)]
    model: ModelFile,
    /// The paths to draw beside the best one [default: as the lattice's preset says]
    #[arg(long, value_name = "K", group = "keep")]
    samples: Option<u32>,
    /// Keep the states with at least this posterior probability, in place of sampling
    #[arg(long, value_name = "P", group = "keep", value_parser = probability)]
    min_posterior: Option<f32>,
    /// Keep every state of the lattice
    #[arg(long, group = "keep")]
    all: bool,
    /// Keep at most this many states, and three times as many edges; the best path always stays
    #[arg(long, value_name = "P")]
    max_states: Option<u32>,
    /// The seed of the draws
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
    #[command(flatten)]
    output: OutputFile,
    #[command(flatten)]
    resources: Resources,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        self.resources.apply(false);
        let input = Input::open(&self.lattice)?;
        let lattice: Lattice = binary::read(&input)?;
        let process =
            self.model.process(lattice.children.iter().map(|child| (input.name.as_str(), &child.identity)))?;
        lattice
            .children
            .iter()
            .try_for_each(|child| child.recognizer.check_against(&process))
            .map_err(|error| error.at(&input.name))?;
        let effort = lattice.search.effort(lattice.preset, &process);
        let chosen = self
            .samples
            .map(Keep::Samples)
            .or(self.min_posterior.map(Keep::Posterior))
            .or(self.all.then_some(Keep::All));
        let selection = Selection {
            keep: chosen.unwrap_or(Keep::Samples(effort.samples)),
            max_states: self.max_states.map(|cap| cap as usize),
        };
        let recipe = recipe(&lattice, Pass::First, self.seed, chosen.is_some() || self.max_states.is_some());
        self.output.check()?;
        let profile = sample(&lattice, effort.draws, selection, recipe, &process)?;
        binary::write(self.output.path(), [&Profile { leaves: lattice.leaves, ..profile }])
    }
}
