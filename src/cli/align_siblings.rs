//! `align-siblings`: Forward over two profiles.

use super::arguments::{ModelFile, OutputFile, Presets, Resources, length};
use crate::align::{Child, Lattice, Search};
use crate::envelope::Envelope;
use crate::error::{Result, bail};
use crate::io::binary::EnvelopeFile;
use crate::io::{Input, binary};
use crate::profile::{Pass, Profile};
use rustc_hash::FxHashSet;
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
    /// Search near a guide, from envelope-from-guide [default: an envelope that finds itself]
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
        let leaves = self.leaves(&profiles)?;
        if self.name.trim().is_empty()
            || self.name.contains(char::is_control)
            || leaves.contains(&self.name)
            || profiles.iter().any(|profile| profile.identity.name == self.name)
        {
            bail!("{:?} cannot name the parent", self.name; "give --name one line of text that names no other node");
        }
        let search = match &self.envelope {
            Some(path) => {
                let input = Input::open(path)?;
                let guide = Envelope::from(binary::read::<EnvelopeFile>(&input)?);
                let mut leaves = profiles.iter().filter_map(|profile| profile.observed());
                leaves
                    .try_for_each(|leaf| guide.check_sequence(&leaf.sequence, process.alphabet))
                    .map_err(|error| error.at(&input.name))?;
                Search::Guided(guide.into())
            }
            None if self.full => Search::Full,
            None => Search::Automatic,
        };
        let preset = self.presets.chosen();
        let children = [0, 1].map(|side| Child::new(&profiles[side], Some(self.lengths[side])));
        let effort = self.pass.effort(&search, preset, &process);
        let origins = search.guide().map(|guide| guide.origins.clone()).unwrap_or_default();
        self.output.check()?;
        let lattice = Lattice::new(&self.name, children, search, preset, effort, &process)?;
        binary::write(self.output.path(), [&Lattice { leaves, pass: self.pass, origins, ..lattice }])
    }

    /// The leaves of both siblings, which may share none.
    fn leaves(&self, profiles: &[Profile]) -> Result<Vec<String>> {
        let mut leaves: Vec<String> = profiles.iter().flat_map(Profile::known_leaves).cloned().collect();
        leaves.sort_unstable();
        let witnessed = |profile: &Profile| -> FxHashSet<u64> {
            profile.recognizer.witnesses.iter().map(|witness| witness.leaf).filter(|&leaf| leaf != 0).collect()
        };
        let shared = match leaves.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => format!("the leaf '{}'", pair[0]),
            // A profile of version 1 has no list, and shows only those of its leaves that stand for a column.
            None if !witnessed(&profiles[0]).is_disjoint(&witnessed(&profiles[1])) => "a leaf".into(),
            None => return Ok(leaves),
        };
        bail!("{} and {} both hold {shared}", self.left.display(), self.right.display(); "siblings share no leaf: check the two files against the tree");
    }
}
