//! `leaf-profile`: the recognizer of one sequence.

use crate::api::arguments::{OutputFile, Reading, family_of, read_model};
use crate::api::steps::Profile;
use crate::base::error::{Result, bail};
use crate::io::{Input, binary, json};
use crate::model::Process;
use crate::pipeline::Plan;
use crate::stages::check::Source;
use std::path::PathBuf;

/// Make the profile of one sequence
#[derive(clap::Parser)]
#[command(after_help = "Example:\n  leaf-profile seqs.fa --name a --model model.json -o a.profile")]
pub struct Arguments {
    /// The family's sequences, which give this one its place in the output and show if it is a fragment; or its plan.json, which has settled how to read them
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
        let input = Input::open(&self.sequences)?;
        if json::is::<Plan>(&input) {
            return self.run_planned(&json::read(&input)?);
        }
        let mut inputs = family_of(&input, None, None, false)?;
        let options = self.reading.options();
        inputs.model = self.model.as_deref().map(read_model).transpose()?;
        let process = Process::new(inputs.starting_model(&options)?)?;
        let Source { file, contents: sequences } = &inputs.sequences;
        let names = || sequences.iter().map(|sequence| sequence.name.as_str());
        let Some(name) = self.name.as_deref().or(names().next().filter(|_| sequences.len() == 1)) else {
            bail!("{file}: it holds {} sequences", sequences.len(); "choose one with --name");
        };
        binary::write(self.output.path(), [&Profile::leaf(&inputs.sequences, name, &options, &process)?.0])
    }

    fn run_planned(&self, Plan { family, model, .. }: &Plan) -> Result<()> {
        let file = self.sequences.display();
        if self.model.as_deref().map(read_model).transpose()?.is_some_and(|given| given.digest() != model.digest()) {
            bail!("{file}: the plan has another model than --model"; "drop --model, or pass the plan's model.json");
        }
        let Some(node) = self.name.as_deref().and_then(|name| family.tree.find(name)) else {
            bail!("{file}: no leaf is named '{}'", self.name.as_deref().unwrap_or(""); "give --name the name of one of the plan's leaves");
        };
        binary::write(self.output.path(), [&family.leaf_profile(node, &Process::new(model.clone())?)?])
    }
}
