//! `plan-jobs`: the recursion as jobs for a workflow engine.

use crate::api::arguments::{FamilyFiles, Resources};
use crate::base::error::Result;

use crate::io::{Folder, json, work, write_to};
use crate::model::Process;
use crate::pipeline::{Cutting, Division, Driver, Plan, Prepared, START, Steps};
use crate::stages::history::{Decoding, Detail, Wanted};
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
    /// Also write steps.json, which lists the calls of the five small programs
    #[arg(long, requires = "output", conflicts_with = "divide")]
    steps: bool,
    /// If the family is large, and the evidence guides it or its columns are kept, write stages.json and start.work instead, whose jobs also share the evidence, the search for the tree and the trace
    #[arg(long, requires = "output")]
    divide: bool,
    /// Which history the jobs of a divided family trace
    #[arg(long, value_enum, default_value_t, requires = "divide")]
    decode: Decoding,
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
        let start = Process::new(inputs.starting_model(&options)?)?;
        let driver = Driver::new(&inputs, &options, start)?
            .wanting(Wanted { decoding: self.decode, detail: Detail::Probabilities });
        drop(inputs);
        let driver = driver.step()?;
        let clades = self.clades.map_or(usize::MAX, NonZeroUsize::get);
        let folder = match (Division::new(&driver, clades).filter(|_| self.divide), folder) {
            (Some(division), Some(folder)) => return write_divided(folder, &division, &driver.until_shared()?),
            (_, folder) => folder,
        };
        let Prepared { family, process } = driver.prepare()?;
        let plan = Plan::new(family, &process, Cutting { clades, max_stages: self.max_stages as usize });
        let Some(mut folder) = folder else { return write_to(None, |sink| json::write(sink, &plan)) };
        folder.add("model.json", |sink| json::write(sink, &plan.model))?;
        if self.steps {
            let steps = Steps::new(&plan.family, &process)?;
            folder.add("steps.json", |sink| json::write(sink, &steps))?;
        }
        folder.add("plan.json", |sink| json::write(sink, &plan))?;
        folder.commit()
    }
}

fn write_divided(mut folder: Folder, division: &Division, state: &Driver) -> Result<()> {
    let stages = division.stages(work::digest(state));
    folder.add("start.work", |sink| work::write_state(sink, START, state, stages.ids(1)))?;
    folder.add("stages.json", |sink| json::write(sink, &stages))?;
    folder.commit()
}
