//! `guide-tree`: the tree that `treeduce` uses.

use crate::api::arguments::{FamilyFiles, OutputFile, Resources};
use crate::base::error::Result;
use crate::io::{newick, write_to};
use crate::model::Process;
use crate::pipeline::Driver;

/// Find a rooted tree for the sequences, or with --tree, root, resolve and name a given one
#[derive(clap::Parser)]
#[command(after_help = "Example:\n  guide-tree seqs.fa --outgroup a -o guide.nwk")]
pub struct Arguments {
    #[command(flatten)]
    family: FamilyFiles,
    #[command(flatten)]
    output: OutputFile,
    #[command(flatten)]
    resources: Resources,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        self.resources.apply(true);
        let (inputs, options) = self.family.read()?;
        self.output.check()?;
        let start = Process::new(inputs.starting_model(&options)?)?;
        let family = Driver::new(&inputs, &options, start)?.place()?;
        write_to(self.output.path(), |sink| newick::write(sink, &family.tree))
    }
}
