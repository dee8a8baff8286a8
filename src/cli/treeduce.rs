//! `treeduce`: the whole recursion in one process.

use crate::api::arguments::{FamilyFiles, Resources};
use crate::base::error::Result;
use crate::data::options::Options;
use crate::io::results::{self, Request};
use std::path::PathBuf;

/// Align sequences on a tree, and infer their ancestors, insertions and deletions
#[derive(clap::Parser)]
#[command(after_help = "Example:\n  treeduce seqs.fa --tree tree.nwk -o results")]
pub struct Arguments {
    #[command(flatten)]
    family: FamilyFiles,
    /// Write the man pages and shell completions of all the programs into this folder, and stop
    #[arg(long, value_name = "DIR", exclusive = true)]
    manuals: Option<PathBuf>,
    /// Remove the results that an earlier run wrote in this folder, and stop
    #[arg(long, value_name = "DIR", exclusive = true)]
    clean: Option<PathBuf>,
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    resources: Resources,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        if let Some(folder) = &self.manuals {
            return super::manuals::write(folder);
        }
        if let Some(folder) = &self.clean {
            return if folder.exists() { results::open(folder)?.commit() } else { Ok(()) };
        }
        self.resources.apply(true);
        let (inputs, options) = self.family.read()?;
        let options = Options { is_only_printed: self.request.is_only_alignment(), ..options };
        let folder = self.request.folder(options.keep_alignment && inputs.additions.is_none())?;
        let driver = self.request.start(inputs, &options)?.gather()?;
        if let Some(aligned) = self.request.is_only_alignment().then(|| driver.aligned()).flatten() {
            return self.request.print(&aligned, driver.start().alphabet);
        }
        let prepared = self.request.prepare(driver)?;
        let process = prepared.process.clone();
        self.request.deliver(prepared.finish(self.request.wanted())?, &process, folder)
    }
}
