//! `trace-history`: from all the profiles to the alignment and the ancestors.

use super::arguments::{ModelFile, Resources};
use crate::error::Result;
use crate::history::Ancestry;
use crate::options::Evidence;
use crate::output::Request;
use crate::pipeline::refine;
use std::path::PathBuf;

/// Trace the profiles of a whole tree back to the alignment, the ancestors and the events
#[derive(clap::Parser)]
#[command(
    after_help = "Profiles of a first pass, made at a preset's own settings, first get that preset's second pass.\n\nExample:\n  trace-history *.profile --model model.json --ancestors"
)]
pub struct Arguments {
    /// The profile of every node, in any order; a file may hold several
    #[arg(required = true)]
    profiles: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelFile,
    /// Trace the profiles as they are, with no second pass
    #[arg(long)]
    no_refine: bool,
    /// When the columns of profiles made step by step give way to those of the pair model of real families
    #[arg(long, value_enum, value_name = "WHEN", default_value_t)]
    evidence: Evidence,
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    resources: Resources,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        self.resources.apply(true);
        let (profiles, process) = self.model.profiles(&self.profiles, true)?;
        let (ancestry, folder) = (Ancestry::assemble(profiles)?, self.request.folder(false)?);
        self.request.write(
            if self.no_refine { ancestry } else { refine(ancestry, self.evidence, &process)? },
            &process,
            folder,
        )
    }
}
