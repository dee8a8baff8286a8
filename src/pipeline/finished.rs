//! The last inferences of a run, after which all that is left is to write.

use crate::base::error::{Result, bail, some_of};
use crate::base::notice::note;
use crate::data::tree::{NodeId, Tree};
use crate::model::Process;
use crate::stages::estimate::Forest;
use crate::stages::history::{Ancestry, Imputed, Outcome, Reconstruction, Run, Variant};
use std::cell::LazyCell;

/// From this ambiguity up, a root that was inferred gets a note.
const DOUBTFUL_ROOT: f64 = 0.95;

/// An outcome with the records that were set aside.
pub struct Finished {
    /// The reconstruction.
    pub chosen: Reconstruction,
    /// How it was found.
    pub run: Run,
    /// If the root was placed by the branch lengths alone, how nearly another branch would suit it as well.
    pub root_ambiguity: Option<f64>,
}

impl Finished {
    /// Measures the supports if a model is given for that, and puts the records back.
    pub fn new(Outcome { reconstruction: mut chosen, run, .. }: Outcome, supports: Option<&Process>) -> Self {
        let fragments = chosen.fragments();
        if !fragments.is_empty() {
            note(format!(
                "the ends that these sequences lack count as missing, not deleted (--fragments none overrules): {}",
                some_of(&fragments)
            ));
        }
        supports.into_iter().for_each(|process| chosen.measure_supports(process));
        let root_ambiguity = run.annotations.is_root_inferred.then(|| chosen.tree.root_ambiguity()).flatten();
        chosen.restore(&run.annotations.findings);
        Self { chosen, run, root_ambiguity }
    }

    /// Says what a reader of the ancestors should know.
    pub fn note_doubts(&self) {
        if let Some(ambiguity) = self.root_ambiguity.filter(|&ambiguity| ambiguity >= DOUBTFUL_ROOT) {
            note(format!(
                "another branch would suit the root nearly as well (ambiguity {ambiguity:.2}), so the deepest ancestors are in doubt; --outgroup settles it"
            ));
        }
    }
}

/// The inferences that have to be asked for.
pub struct Extras<'a> {
    /// The histories to draw.
    pub histories: usize,
    /// Whether the ancestors that are likeliest all together are wanted.
    pub joint: bool,
    /// The ancestors whose likeliest sequences are.
    pub likeliest: &'a [Likeliest],
    /// Whether the leaves are to be filled in.
    pub impute: bool,
    /// The trees to draw.
    pub trees: usize,
}

/// How many sequences are wanted of an ancestor.
#[derive(Debug, Clone)]
pub struct Likeliest {
    /// Its name.
    pub node: String,
    /// The number.
    pub count: usize,
}

/// One of those inferences. Only the drawn histories have the records that were set aside.
pub enum Extra<'a> {
    /// The drawn history of some number, from 1.
    History(usize, Reconstruction),
    /// Each ancestor's residues.
    Joint(Vec<Vec<u8>>),
    /// Some ancestors, each with its likeliest sequences.
    Likeliest(Vec<(NodeId, Vec<Variant>)>),
    /// What each leaf lacks.
    Imputed(Vec<Vec<Imputed>>),
    /// A history on the drawn tree of some number, from 1.
    TreeHistory(usize, Reconstruction),
    /// The drawn trees, and what they say of the named clades.
    Forest(Forest<'a>),
}

impl Likeliest {
    /// The ancestor's place in a tree.
    pub fn ancestor(&self, tree: &Tree) -> Result<NodeId> {
        let Some(node) = tree.find(&self.node).filter(|&node| tree[node].children.is_some()) else {
            bail!("--likeliest names '{}', which is no ancestor in the tree", self.node; "name one by its leaves, with --clade NAME=a,b");
        };
        Ok(node)
    }
}

impl Extras<'_> {
    /// Hands over one at a time, since there may be many. The profiles are made again if they are needed and not `held`.
    pub fn infer(
        &self,
        outcome: &Outcome,
        held: Option<Ancestry>,
        process: &Process,
        mut take: impl FnMut(Extra) -> Result<()>,
    ) -> Result<()> {
        let chosen = &outcome.reconstruction;
        let family = LazyCell::new(|| outcome.family());
        if self.histories > 0 {
            let ancestry = held.map_or_else(|| family.infer(process), Ok)?;
            for draw in 1..=self.histories {
                let mut drawn = ancestry.draw(outcome.run.seed, draw, process)?;
                drawn.restore(&outcome.run.annotations.findings);
                take(Extra::History(draw, drawn))?;
            }
        }
        if self.joint {
            take(Extra::Joint(chosen.joint_ancestors(process)))?;
        }
        if !self.likeliest.is_empty() {
            let variants = |asked: &Likeliest| {
                asked.ancestor(&chosen.tree).map(|node| (node, chosen.likeliest(node, asked.count)))
            };
            take(Extra::Likeliest(self.likeliest.iter().map(variants).collect::<Result<_>>()?))?;
        }
        if self.impute {
            take(Extra::Imputed(chosen.impute(process)))?;
        }
        if self.trees > 0 {
            let mut forest = Forest::draw(outcome, &family, self.trees, process)?;
            for number in 0..self.trees {
                take(Extra::TreeHistory(number + 1, forest.visit(number)?))?;
            }
            take(Extra::Forest(forest))?;
        }
        Ok(())
    }
}
