//! `envelope-from-guide`: which pairs of residues may be aligned.

use super::arguments::OutputFile;
use crate::envelope::{DEFAULT_WIDTH, Envelope, Measure};
use crate::error::Result;
use crate::io::{Input, binary, sequences};
use std::path::PathBuf;

/// Make an envelope that keeps align-siblings near a guide alignment
#[derive(clap::Parser)]
#[command(after_help = "Example:\n  envelope-from-guide guide.fa --width 10 -o guide.envelope")]
pub struct Arguments {
    /// The guide: aligned FASTA, Stockholm, PHYLIP, Clustal or NEXUS; - for standard input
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
        let guide = sequences::read(&Input::open(&self.guide)?)?.aligned()?;
        binary::write(self.output.path(), [&Envelope::around(&guide, self.measure, self.width)])
    }
}
