//! `plan-jobs`: the recursion as jobs for a workflow engine.

use super::arguments::{FamilyFiles, Resources};
use crate::error::Result;
use crate::io::{Folder, json, write_to};
use crate::pipeline::{Cutting, Plan, Unplaced};
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Settle a family's tree and model, and cut its work into jobs for run-job
#[derive(clap::Parser)]
#[command(
    after_help = "Any cut gives the bytes that treeduce gives.\n\nExample:\n  plan-jobs seqs.fa --tree tree.nwk --clades 4 -o plan"
)]
pub struct Arguments {
    #[command(flatten)]
    family: FamilyFiles,
    /// Cut the tree into about this many clades of equal cost; each pass over each is a job [default: a clade for each ancestor]
    #[arg(long, value_name = "N")]
    clades: Option<NonZeroUsize>,
    /// Make the clades larger until no chain of jobs is longer than this
    #[arg(long, value_name = "N", default_value_t = 90, value_parser = clap::value_parser!(u32).range(3..))]
    max_stages: u32,
    /// Write plan.json and model.json into this folder, in place of the plan on standard output
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    resources: Resources,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        self.resources.apply(true);
        let (inputs, options) = self.family.read()?;
        let folder = self.output.as_deref().map(|path| Folder::open(path, "plan")).transpose()?;
        folder.iter().try_for_each(|folder| folder.reserve("model.json").and(folder.reserve("plan.json")))?;
        let (family, process) = Unplaced::of(&inputs, &options)?.prepare()?;
        let plan = Plan::new(
            family,
            &process,
            Cutting { clades: self.clades.map_or(usize::MAX, NonZeroUsize::get), max_stages: self.max_stages as usize },
        );
        let Some(mut folder) = folder else { return write_to(None, |sink| json::write(sink, &plan)) };
        folder.add("model.json", |sink| json::write(sink, &plan.model))?;
        folder.add("plan.json", |sink| json::write(sink, &plan))?;
        folder.commit()
    }
}
