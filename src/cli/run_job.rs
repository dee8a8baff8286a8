//! `run-job`: one job of a plan.

use super::arguments::{OutputFile, Resources};
use crate::error::{Result, bail};
use crate::io::{Input, binary, json};
use crate::model::Process;
use crate::pipeline::Plan;
use crate::profile::Profile;
use std::path::PathBuf;

/// Run one job of a plan, and write the profiles that it makes
#[derive(clap::Parser)]
#[command(
    after_help = "Example:\n  run-job plan/plan.json job-2c26b46b68ffc68f job-fcde2b2edba56bf4.profiles -o job-2c26b46b68ffc68f.profiles"
)]
pub struct Arguments {
    /// The plan, from plan-jobs
    plan: PathBuf,
    /// The job's id
    job: String,
    /// The outputs of the jobs that it needs, in any order
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputFile,
    #[command(flatten)]
    resources: Resources,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        self.resources.apply(false);
        let plan: Plan = json::read(&Input::open(&self.plan)?)?;
        let (job, process, mut inputs) = (plan.job(&self.job)?, Process::new(plan.model.clone())?, Vec::new());
        for path in &self.inputs {
            let profiles: Vec<Profile> = binary::read_all(&Input::open(path)?)?;
            if profiles
                .iter()
                .any(|profile| profile.identity.model != process.digest || profile.check_against(&process).is_err())
            {
                bail!("{}: it was made with another model than that of {}", path.display(), self.plan.display(); "pass the outputs of this plan's jobs");
            }
            inputs.extend(profiles);
        }
        self.output.check()?;
        binary::write(self.output.path(), plan.run(job, inputs, &process)?.iter().map(|profile| &**profile))
    }
}
