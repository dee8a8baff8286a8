//! `align-siblings`: Forward over two profiles.

use crate::api::arguments::{ModelFile, OutputFile, Presets, Resources, length};
use crate::api::steps::AlignSiblings;
use crate::base::error::Result;
use crate::data::guide::Guide;
use crate::io::stored::EnvelopeFile;
use crate::io::{Input, binary};
use crate::node::align::Search;
use crate::node::profile::Pass;
use std::path::PathBuf;

/// Align the profiles of two siblings, and write the lattice of their parent
#[derive(clap::Parser)]
#[command(
    after_help = "Example:\n  align-siblings a.profile b.profile --lengths 0.3 0.5 --name ab --model model.json -o ab.lattice"
)]
pub struct Arguments {
    /// The left child's profile
    left: PathBuf,
    /// The right child's profile
    right: PathBuf,
    /// The lengths of the branches to the two
    #[arg(long, required = true, num_args = 2, action = clap::ArgAction::Set, value_names = ["LEFT", "RIGHT"], allow_negative_numbers = true, value_parser = length)]
    lengths: Vec<f64>,
    /// The parent's name
    #[arg(long, allow_hyphen_values = true)]
    name: String,
    #[command(flatten)]
    model: ModelFile,
    /// Follow the evidence or a guide, from envelope-from-guide [default: an envelope that finds itself]
    #[arg(long, value_name = "FILE")]
    envelope: Option<PathBuf>,
    /// Fill the whole matrix with every state of the pair machine, and cut nothing from the lattice
    #[arg(long, conflicts_with = "envelope")]
    full: bool,
    /// The pass, which with the preset says how hard to look
    #[arg(long, value_enum, default_value_t)]
    pass: Pass,
    #[command(flatten)]
    presets: Presets,
    #[command(flatten)]
    output: OutputFile,
    #[command(flatten)]
    resources: Resources,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        self.resources.apply(false);
        let (profiles, process) = self.model.profiles(&[self.left.clone(), self.right.clone()], false)?;
        let search = match &self.envelope {
            Some(path) => Search::Guided(Guide::from(binary::read::<EnvelopeFile>(&Input::open(path)?)?).into()),
            None if self.full => Search::Full,
            None => Search::Automatic,
        };
        let lengths = [self.lengths[0], self.lengths[1]];
        let step = AlignSiblings { name: self.name, lengths, search, preset: self.presets.chosen(), pass: self.pass };
        let children = [&profiles[0], &profiles[1]];
        if let Some(path) = &self.envelope {
            step.check_guide(children, &process).map_err(|error| error.at(path.display()))?;
        }
        self.output.check()?;
        let labels = [self.left, self.right].map(|path| path.display().to_string());
        binary::write(self.output.path(), [&step.lattice(children, labels, &process)?.0])
    }
}
