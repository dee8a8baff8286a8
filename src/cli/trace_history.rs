//! `trace-history`: from all the profiles to the alignment and the ancestors.

use crate::api::arguments::{ModelFile, Resources};
use crate::base::error::{Result, bail};
use crate::base::notice::note;
use crate::data::fault::word;
use crate::data::options::Evidence;
use crate::io::results::Request;
use crate::io::work;
use crate::model::Process;
use crate::pipeline::Finish;
use crate::stages::history::Ancestry;
use std::path::PathBuf;

/// Trace the profiles of a whole tree back to the alignment, the ancestors and the events
#[derive(clap::Parser)]
#[command(
    after_help = "Profiles that were made with an envelope from --gather are traced as they are. Others of a first pass, at a preset's own settings, are first aligned again, with a note.\n\nExample:\n  trace-history *.profile --model model.json --ancestors"
)]
pub struct Arguments {
    /// The profile of every node, in any order; a file may hold several. Or the traced outputs of a divided family
    #[arg(required = true)]
    profiles: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelFile,
    /// Trace any profiles as they are, and align nothing again
    #[arg(long)]
    no_refine: bool,
    /// What the evidence does where profiles were made step by step without it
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
        let outcome =
            Finish { evidence: self.evidence, may_refine: !self.no_refine, wanted }.trace(ancestry, &process)?;
        self.request.deliver(outcome, &process, folder)
    }

    /// The jobs of a divided family have done the trace, and their files hold the model.
    fn finish_divided(self) -> Result<()> {
        let (state, shares) = work::Files::open(&self.profiles)?.gather(None)?;
        let folder = self.request.folder(false)?;
        let outcome = state.conclude(shares)?;
        if outcome.run.decoding != self.request.decode {
            bail!("the jobs have already traced the {} history", word(outcome.run.decoding); "pass the same --decode to plan-jobs and to trace-history");
        }
        if let Some(path) = &self.model.model {
            bail!("{}: the outputs of a divided family hold their own model", path.display(); "drop --model");
        }
        if self.evidence != Evidence::Auto {
            note("--evidence has no effect here, since plan-jobs has settled that");
        }
        let process = Process::new(outcome.run.model.clone())?;
        self.request.deliver(outcome, &process, folder)
    }
}
