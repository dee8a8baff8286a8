//! `trace-history`: from all the profiles to the alignment and the ancestors.

use crate::arguments::{ModelFile, Resources};
use crate::error::{Result, bail};
use crate::finding::word;
use crate::history::Ancestry;
use crate::io::work;
use crate::model::Process;
use crate::options::Evidence;
use crate::output::Request;
use crate::pipeline::trace_profiles;
use std::path::PathBuf;

/// Trace the profiles of a whole tree back to the alignment, the ancestors and the events
#[derive(clap::Parser)]
#[command(
    after_help = "Profiles of a first pass, made at a preset's own settings, first get that preset's second pass.\n\nExample:\n  trace-history *.profile --model model.json --ancestors"
)]
pub struct Arguments {
    /// The profile of every node, in any order; a file may hold several. Or the traced outputs of a divided family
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
        if self.profiles.iter().any(|path| work::is_work(path)) {
            return self.finish_divided();
        }
        let (profiles, process) = self.model.profiles(&self.profiles, true)?;
        let ancestry = Ancestry::assemble(profiles)?;
        let folder = self.request.folder(false)?;
        let wanted = self.request.wanted();
        self.request.check_nodes(&ancestry.tree)?;
        let outcome = match self.no_refine {
            true => ancestry.trace(wanted, &process)?,
            false => trace_profiles(ancestry, self.evidence, wanted, &process)?,
        };
        self.request.write(outcome, &process, folder)
    }

    /// The jobs of a divided family have done the trace, and their files hold the model.
    fn finish_divided(self) -> Result<()> {
        let (state, shares) = work::Files::open(&self.profiles)?.gather(None)?;
        let folder = self.request.folder(false)?;
        let outcome = state.finish(shares)?;
        if outcome.run.decoding != self.request.decode {
            bail!("the jobs have already traced the {} history", word(outcome.run.decoding); "pass the same --decode to plan-jobs and to trace-history");
        }
        if let Some(path) = &self.model.model {
            bail!("{}: the outputs of a divided family hold their own model", path.display(); "drop --model");
        }
        let process = Process::new(outcome.run.model.clone())?;
        self.request.write(outcome, &process, folder)
    }
}
