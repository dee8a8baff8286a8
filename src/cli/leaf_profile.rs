//! `leaf-profile`: the recognizer of one sequence.

use super::arguments::{OutputFile, Reading, read_family, read_model};
use crate::error::{Result, bail, nearest};
use crate::intake::{Source, leaves};
use crate::io::binary;
use crate::model::Process;
use crate::profile::Profile;
use std::path::PathBuf;

/// Make the profile of one sequence
#[derive(clap::Parser)]
#[command(after_help = "Example:\n  leaf-profile seqs.fa --name a --model model.json -o a.profile")]
pub struct Arguments {
    /// The family's sequences, which give this one its place in the output and show if it is a fragment
    #[arg(value_name = "SEQS")]
    sequences: PathBuf,
    /// The name of the sequence [default: the only one]
    #[arg(long, allow_hyphen_values = true)]
    name: Option<String>,
    /// The model [default: the default model of the alphabet]
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    output: OutputFile,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let (mut inputs, options) = (read_family(&self.sequences, None, None, false)?, self.reading.options());
        inputs.model = self.model.as_deref().map(read_model).transpose()?;
        let process = Process::new(inputs.starting_model(&options)?)?;
        let Source { file, contents: sequences } = &inputs.sequences;
        let names = || sequences.iter().map(|sequence| sequence.name.as_str());
        let Some(name) = self.name.as_deref().or(names().next().filter(|_| sequences.len() == 1)) else {
            bail!("{file}: it holds {} sequences", sequences.len(); "choose one with --name");
        };
        let Some(leaf) =
            leaves(sequences, options.fragments, options.mask).into_iter().find(|leaf| leaf.sequence.name == name)
        else {
            bail!("{file}: no sequence is named '{name}'"; "{}", nearest(name, names()).map_or("a name is a header up to its first space".into(), |near| format!("did you mean '{near}'?")));
        };
        binary::write(self.output.path(), [&Profile::leaf(leaf, &process).map_err(|error| error.at(file))?])
    }
}
