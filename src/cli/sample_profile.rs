//! `sample-profile`: from a lattice to a profile.

use crate::api::arguments::{ModelFile, OutputFile, Resources, length};
use crate::api::steps::SampleProfile;
use crate::base::error::{Result, bail};
use crate::data::preset::DEFAULT_SEED;
use crate::io::results::probability;
use crate::io::{Input, binary};
use crate::node::align::{Child, Lattice};
use crate::node::sample::Keep;
use crate::stages::recursion::Sampling;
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
    /// In the second pass, the profile of the leaves outside, whose evidence chooses among the states
    #[arg(long, value_name = "FILE", requires = "outside_length")]
    outside: Option<PathBuf>,
    /// The length of the branch to that profile
    #[arg(long, value_name = "LENGTH", requires = "outside", allow_negative_numbers = true, value_parser = length)]
    outside_length: Option<f64>,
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
        let lattice = binary::read::<Lattice>(&input)?;
        let process =
            self.model.process(lattice.children.iter().map(|child| (input.name.as_str(), &child.identity)))?;
        lattice
            .children
            .iter()
            .try_for_each(|child| child.recognizer.check_against(&process))
            .map_err(|error| error.at(&input.name))?;

        let outside = self.outside.map(|path| self.model.profiles(&[path], false)).transpose()?;
        let sampling = Sampling {
            seed: self.seed,
            keep: self
                .samples
                .map(Keep::Samples)
                .or(self.min_posterior.map(Keep::Posterior))
                .or(self.all.then_some(Keep::All)),
            max_states: self.max_states.map(|cap| cap as usize),
            outside: outside.map(|(profiles, _)| Child::new(&profiles[0], self.outside_length)),
        };
        if sampling.outside.as_ref().is_some_and(|outside| outside.identity.model != process.digest) {
            bail!("{}: it was made with another model than --outside", input.name; "pass the same --model to every step");
        }
        self.output.check()?;
        binary::write(self.output.path(), [&SampleProfile(sampling).profile(&lattice, &process)?.0])
    }
}
