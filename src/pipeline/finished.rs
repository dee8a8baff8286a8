//! The last inferences of a run, after which all that is left is to write.

use crate::base::error::{Result, bail, some_of};
use crate::base::notice::note;
use crate::base::random::mix;
use crate::data::fault::Fault;
use crate::data::guide::LONG_GAP;
use crate::data::tree::{NodeId, Tree};
use crate::model::Process;
use crate::node::profile::Coverage;
use crate::stages::estimate::Rates;
use crate::stages::history::{Event, EventKind, Outcome, Reconstruction, Run, Variant};
use crate::stages::revision::{Comparison, Forest, Imputed, Revision};
use std::cell::LazyCell;
use std::ops::RangeInclusive;

/// From this ambiguity up, a root that was inferred gets a note.
const DOUBTFUL_ROOT: f64 = 0.95;
/// So does one whose length over the median leaf's is outside this range, by the second number of residues or more.
const USUAL_ROOT: RangeInclusive<f64> = 0.85..=1.2;
const FEW_RESIDUES: usize = 10;
/// So does a leaf's deletion of this many residues at an end, or a long one of this part of its parent.
const LONG_END: usize = 20;
const PARTS: usize = 20;

/// An outcome with the records that were set aside.
pub struct Finished {
    /// The reconstruction.
    pub chosen: Reconstruction,
    /// How it was found.
    pub run: Run,
    /// If the root was placed by the branch lengths alone, how nearly another branch would suit it as well.
    pub root_ambiguity: Option<f64>,
    /// The rates of its indels, if they were asked for and any branch could show them.
    pub rates: Option<Rates>,
    /// Its site models, unless only the alignment was asked for.
    pub comparison: Option<Comparison>,
}

/// Which of the dearer figures are wanted.
#[derive(Clone, Copy)]
pub struct Measures {
    /// The supports of the branches.
    pub supports: bool,
    /// The intervals of the indel rates.
    pub rates: bool,
}

impl Finished {
    /// Adds what is asked of a history that has been revised, and puts the records back.
    pub fn new(outcome: Outcome, revision: Option<&Revision>, measures: Measures, process: &Process) -> Result<Self> {
        let rates = if measures.rates { Rates::of_outcome(&outcome, process)? } else { None };
        let Outcome { reconstruction: mut chosen, run, .. } = outcome;
        let fragments = chosen.fragments();
        if !fragments.is_empty() {
            note(format!(
                "the ends that these sequences lack count as missing, not deleted (--fragments none overrules): {}",
                some_of(&fragments)
            ));
        }
        revision
            .filter(|_| measures.supports)
            .into_iter()
            .for_each(|own| chosen.measure_supports(own.sitewise.classes()));
        let root_ambiguity =
            (run.annotations.is_root_inferred && revision.is_some()).then(|| chosen.tree.root_ambiguity()).flatten();
        chosen.restore(&run.annotations.findings);
        Ok(Self { chosen, run, root_ambiguity, rates, comparison: revision.map(|own| own.comparison.clone()) })
    }

    /// Says what a reader of the ancestors should know.
    pub fn note_doubts(&self) {
        if let Some(ambiguity) = self.root_ambiguity.filter(|&ambiguity| ambiguity >= DOUBTFUL_ROOT) {
            note(format!(
                "another branch would suit the root nearly as well (ambiguity {ambiguity:.2}), so the deepest ancestors are in doubt; --outgroup settles it"
            ));
        }
        self.note_length_of_root();
        self.note_long_deletions();
    }

    /// Names the flags by which the leaves' long deletions would count as missing data.
    fn note_long_deletions(&self) {
        let Reconstruction { tree, traces, .. } = &self.chosen;
        let lacking = |is_long: &dyn Fn(&Event, usize) -> bool| -> Vec<&str> {
            let lacks = |&leaf: &NodeId| {
                let above = tree[leaf].parent.map_or(0, |parent| traces[parent].columns.len());
                let is_whole = traces[leaf].reading.is_some_and(|reading| reading.coverage == Coverage::Whole);
                !is_whole && traces[leaf].of_kind(EventKind::Deletion).any(|event| is_long(event, above))
            };
            self.chosen.members().filter(lacks).map(|leaf| tree[leaf].name.as_str()).collect()
        };
        let is_at_end = |event: &Event, above: usize| event.before.start == 0 || event.before.end as usize == above;
        let ends = lacking(&|event, above| is_at_end(event, above) && event.length() >= LONG_END);
        if !ends.is_empty() {
            note(format!(
                "these sequences lack an end, which counts as deleted; if it was not sequenced, pass --fragments all: {}",
                some_of(&ends)
            ));
        }
        let genes = lacking(&|event, above| event.length() >= LONG_GAP.max(above / PARTS));
        if !genes.is_empty() {
            note(format!(
                "these sequences lack a long part, which counts as deleted; if it was not sequenced, pass --fragments patchy: {}",
                some_of(&genes)
            ));
        }
    }

    /// Says why, if the root is much longer or shorter than the leaves.
    fn note_length_of_root(&self) {
        let chosen = &self.chosen;
        let tree = &chosen.tree;
        let length = |node: NodeId| chosen.traces[node].columns.len();
        let is_whole = |&leaf: &NodeId| chosen.traces[leaf].reading.is_some_and(|reading| !reading.is_fragment);
        let mut lengths: Vec<usize> = chosen.members().filter(is_whole).map(length).collect();
        lengths.sort_unstable();
        let Some(([left, right], &usual)) = tree[tree.root()].children.zip(lengths.get(lengths.len() / 2)) else {
            return;
        };
        let own = length(tree.root());
        if own.abs_diff(usual) >= FEW_RESIDUES && !USUAL_ROOT.contains(&(own as f64 / usual as f64)) {
            note(format!(
                "the root has {own} residues and the median leaf {usual}, since it lies between '{}', which has {} and stands for {} of the {} leaves, and '{}', which has {}; if the smaller side is not the true outgroup, name that with --outgroup",
                tree[left].name,
                length(left),
                left / 2 + 1,
                chosen.leaves().len(),
                tree[right].name,
                length(right),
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

/// One of those inferences. Only the histories have the records that were set aside.
pub enum Extra<'a> {
    /// The drawn history of some number, from 1.
    History(usize, Reconstruction),
    /// Each ancestor's residues.
    Joint(Vec<Vec<u8>>),
    /// Some ancestors, each with its likeliest sequences.
    Likeliest(Vec<(NodeId, Vec<Variant>)>),
    /// What each leaf lacks, and the faults of the records.
    Imputed(Vec<Vec<Imputed>>, &'a [Fault]),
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
    /// Hands over one at a time, since there may be many. The profiles are made again if they are needed and were not held.
    pub fn infer(
        &self,
        outcome: &Outcome,
        revision: &Revision,

        process: &Process,
        mut take: impl FnMut(Extra) -> Result<()>,
    ) -> Result<()> {
        let chosen = &outcome.reconstruction;
        let sitewise = &revision.sitewise;
        let family = LazyCell::new(|| outcome.family());
        if self.histories > 0 {
            let made = outcome.ancestry.is_none().then(|| family.infer(process)).transpose()?;
            for (ancestry, draw) in outcome.ancestry.iter().chain(&made).cycle().zip(1..=self.histories) {
                let mut drawn = ancestry.draw(outcome.run.seed, draw, process)?;
                sitewise.redraw(&mut drawn, chosen, mix(outcome.run.seed, draw as u64));
                drawn.restore(&outcome.run.annotations.findings);
                take(Extra::History(draw, drawn))?;
            }
        }
        if self.joint {
            take(Extra::Joint(sitewise.joint_ancestors(chosen)))?;
        }
        if !self.likeliest.is_empty() {
            let variants = |asked: &Likeliest| {
                asked.ancestor(&chosen.tree).map(|node| (node, chosen.likeliest(node, asked.count)))
            };
            take(Extra::Likeliest(self.likeliest.iter().map(variants).collect::<Result<_>>()?))?;
        }
        if self.impute {
            let findings = &outcome.run.annotations.findings;
            take(Extra::Imputed(chosen.impute(revision, findings), findings))?;
        }
        if self.trees > 0 {
            let mut forest = Forest::draw(outcome, &family, revision, self.trees, process)?;
            for number in 0..self.trees {
                let mut drawn = forest.visit(number)?;
                drawn.restore(&outcome.run.annotations.findings);
                take(Extra::TreeHistory(number + 1, drawn))?;
            }
            take(Extra::Forest(forest))?;
        }
        Ok(())
    }
}
