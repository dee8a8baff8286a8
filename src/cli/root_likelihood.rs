//! `root-likelihood`: the bounds that a profile gives.

use crate::api::arguments::{ModelFile, OutputFile};
use crate::base::error::Result;
use crate::io::print_json;
use std::path::PathBuf;

/// Print three lower bounds on the log-likelihood of the sequences under a profile
#[derive(clap::Parser)]
#[command(
    after_help = "viterbi <= profile <= forward <= the exact likelihood, in natural logarithms.\n\nExample:\n  root-likelihood root.profile --model model.json"
)]
pub struct Arguments {
    /// The root's profile; - for standard input
    profile: PathBuf,
    #[command(flatten)]
    model: ModelFile,
    #[command(flatten)]
    output: OutputFile,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let (profiles, _) = self.model.profiles(&[self.profile], false)?;
        print_json(self.output.path(), &serde_json::json!(profiles[0].likelihood()))
    }
}
