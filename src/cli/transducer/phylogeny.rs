//! `transducer hierarchy` and `transducer exact`.

use crate::api::arguments::{ModelFile, read_family, read_model};
use crate::base::error::{Result, bail};
use crate::data::options::Options;
use crate::data::tree::NodeId;
use crate::io::print_json;
use crate::model::Process;
use crate::pipeline::Driver;
use crate::stages::check::Inputs;
use crate::stages::recursion::Hierarchy;
use crate::transducer::Machine;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Evidence {
    /// The sequences
    #[arg(value_name = "SEQS")]
    sequences: PathBuf,
    /// The tree
    #[arg(long, value_name = "FILE")]
    tree: PathBuf,
    /// The model
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// The node n [default: the root]
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Letter {
    /// From a sequence at n to the alignment of the leaves below
    F,
    /// The likelihood of the leaves below, for each sequence at n
    G,
    /// As G, but from the children's profiles
    H,
    /// R composed with H
    M,
    /// The sequence at n, jointly with the leaves outside
    J,
}

#[derive(clap::Args)]
pub struct Member {
    /// Which machine
    #[arg(value_enum, ignore_case = true)]
    letter: Letter,
    #[command(flatten)]
    evidence: Evidence,
    /// The profiles of the two children, for H and M [default: their exact G]
    #[arg(long, num_args = 2, action = clap::ArgAction::Set, value_names = ["LEFT", "RIGHT"])]
    profiles: Vec<PathBuf>,
}

impl Evidence {
    fn with<T>(&self, limit: usize, work: impl FnOnce(&Hierarchy, NodeId) -> Result<T>) -> Result<T> {
        let model = read_model(&self.model)?;
        let inputs =
            Inputs { model: Some(model.clone()), ..read_family(&self.sequences, Some(&self.tree), None, false)? };
        let process = Process::new(model)?;
        let options = Options { evidence: crate::data::options::Evidence::None, ..Options::default() };
        let family = Driver::new(&inputs, &options, process.clone())?.place()?;
        let tree = &family.tree;
        let Some(node) = self
            .node
            .as_ref()
            .map_or(Some(tree.root()), |name| tree.postorder().find(|&node| tree[node].name == *name))
        else {
            bail!("{}: no node is named '{}'", self.tree.display(), self.node.as_deref().unwrap_or(""); "give --node a name from the tree");
        };
        work(
            &Hierarchy {
                tree,
                residues: &crate::node::profile::Leaf::residues(&family.leaves, process.alphabet)?,
                process: &process,
                limit,
            },
            node,
        )
    }

    pub fn exact(&self, limit: usize, path: Option<&Path>) -> Result<()> {
        print_json(
            path,
            &serde_json::json!({ "exact": self.with(limit, |hierarchy, node| hierarchy.log_likelihood(node))? }),
        )
    }
}

impl Member {
    pub fn machine(&self, limit: usize) -> Result<Machine> {
        self.evidence.with(limit, |hierarchy, node| {
            let from_children = || {
                let Some(children) = hierarchy.tree[node].children.filter(|_| !self.profiles.is_empty()) else {
                    return hierarchy.inside(node);
                };
                let (profiles, process) =
                    ModelFile { model: Some(self.evidence.model.clone()) }.profiles(&self.profiles, false)?;
                hierarchy.fork(
                    children,
                    [&profiles[0].recognizer.transducer(&process)?, &profiles[1].recognizer.transducer(&process)?],
                )
            };
            match self.letter {
                Letter::F => hierarchy.forward_model(node),
                Letter::G => hierarchy.inside(node),
                Letter::H => from_children(),
                Letter::M => hierarchy.rooted(&from_children()?),
                Letter::J => hierarchy.outside(node),
            }
        })
    }
}
