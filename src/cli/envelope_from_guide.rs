//! `envelope-from-guide`: which pairs of residues may be aligned.

use crate::arguments::OutputFile;
use crate::envelope::{DEFAULT_WIDTH, Envelope, Measure};
use crate::error::{Error, Result};
use crate::io::binary::EnvelopeFile;
use crate::io::{Input, binary, json, sequences};
use crate::pipeline::Plan;
use std::path::PathBuf;

/// Make an envelope that keeps align-siblings near a guide alignment
#[derive(clap::Parser)]
#[command(after_help = "Example:\n  envelope-from-guide guide.fa --width 10 -o guide.envelope")]
pub struct Arguments {
    /// The guide: aligned FASTA, Stockholm, PHYLIP, Clustal or NEXUS; - for standard input. Or a plan.json, whose own envelope is written as it is
    guide: PathBuf,
    /// The greatest distance from the guide
    #[arg(long, value_name = "N", default_value_t = DEFAULT_WIDTH)]
    width: u32,
    /// How the distance is measured
    #[arg(long, value_enum, default_value = "matches")]
    measure: Measure,
    #[command(flatten)]
    output: OutputFile,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let input = Input::open(&self.guide)?;
        let envelope = match json::is::<Plan>(&input) {
            true => planned(json::read(&input)?).map_err(|error| error.at(&input.name))?,
            false => Envelope::around(&sequences::read(&input)?.aligned()?, self.measure, self.width),
        };
        binary::write(self.output.path(), [&EnvelopeFile::from(envelope)])
    }
}

fn planned(Plan { family, model, .. }: Plan) -> Result<Envelope> {
    let search = family.search_with_origins(model.substitution.alphabet())?;
    search
        .guide()
        .cloned()
        .ok_or_else(|| Error::new("the plan has no guide").fix("run align-siblings without --envelope"))
}
