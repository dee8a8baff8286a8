//! `simulate-history`: sequences and their true history.

use crate::api::arguments::{Resources, read_model};
use crate::base::error::{Result, bail};
use crate::data::alphabet::{Alphabet, Sequence};
use crate::data::preset::DEFAULT_SEED;
use crate::io::results;
use crate::io::{Folder, Input, newick};
use crate::model::{Model, Process};
use crate::stages::check::match_tree;
use crate::stages::history::simulate;
use std::path::PathBuf;

/// Evolve sequences down a tree, and write them with their true history
#[derive(clap::Parser)]
#[command(after_help = "Example:\n  simulate-history tree.nwk --model model.json --length 300 -o family")]
pub struct Arguments {
    /// The tree, in Newick or NEXUS; - for standard input
    tree: PathBuf,
    /// The model [default: the default protein model]
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// The residues of the root [default: drawn from the model]
    #[arg(long, value_name = "N")]
    length: Option<usize>,
    /// The seed of all random draws
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
    /// Write the sequences, the truth, the tree and the events into this folder, in place of the truth on standard output
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    resources: Resources,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        self.resources.apply(false);
        let input = Input::open(&self.tree)?;
        let mut sketch = newick::read(&input)?;
        let leaves: Vec<Sequence> =
            sketch.leaves().into_iter().map(|leaf| Sequence::new(&sketch.nodes[leaf].name, "")).collect();
        match_tree(&mut sketch, &leaves.iter().collect::<Vec<_>>(), leaves.len(), false, [&input.name; 2])?;
        let tree = sketch.resolve(f64::INFINITY);
        if let Some(node) = tree.postorder().find(|&node| tree[node].length.is_infinite()) {
            bail!("{}: the branch above '{}' has no length", input.name, tree[node].name; "a simulation needs every length");
        }
        let process =
            Process::new(self.model.as_deref().map_or(Ok(Model::default_for(Alphabet::Protein)), read_model)?)?;
        let folder = self.output.as_deref().map(|path| Folder::open(path, "simulation")).transpose()?;
        folder.iter().try_for_each(|folder| folder.reserve("tree.nwk").and(folder.reserve("model.json")))?;
        results::write_simulation(folder, &simulate(&tree, &process, self.length, self.seed)?, &process.model)
    }
}
