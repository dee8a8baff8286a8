//! `run-job`: one job of a plan.

use crate::api::arguments::{OutputFile, Resources};
use crate::base::error::{Result, bail};
use crate::io::{Input, binary, json, work, write_to};
use crate::model::Process;
use crate::node::profile::Profile;
use crate::pipeline::{Plan, Stages};
use std::path::PathBuf;

/// Run one job of a plan, and write the profiles that it makes
#[derive(clap::Parser)]
#[command(
    after_help = "Example:\n  run-job plan/plan.json job-2c26b46b68ffc68f job-fcde2b2edba56bf4.profiles -o job-2c26b46b68ffc68f.profiles"
)]
pub struct Arguments {
    /// plan.json or stages.json, from plan-jobs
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
        let input = Input::open(&self.plan)?;
        if json::is::<Stages>(&input) {
            return self.run_divided(&json::read(&input)?);
        }
        let plan: Plan = json::read(&input)?;
        let job = plan.job(&self.job)?;
        let process = Process::new(plan.model.clone())?;
        let mut inputs = Vec::new();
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

    fn run_divided(&self, stages: &Stages) -> Result<()> {
        let job = stages.job(&self.job)?;
        let files = work::Files::open(&self.inputs)?;
        self.output.check()?;
        if job.stage % 2 == 1 {
            let share = files.part(&job.id)?.run()?;
            return write_to(self.output.path(), |sink| work::write_share(sink, &job.id, &share));
        }
        let (state, shares) = files.gather(job.needs.get(1..))?;
        let next = state.resume(shares)?;
        write_to(self.output.path(), |sink| work::write_state(sink, &job.id, &next, stages.ids(job.stage + 1)))
    }
}
