//! Trees drawn near a family's own, and what they say together of each named clade.

use super::Revision;
use crate::base::error::Result;
use crate::base::random::{hash, mix};
use crate::base::sums::greatest;
use crate::data::annotations::Clade;
use crate::data::tree::{NodeId, Tree};
use crate::model::Process;
use crate::stages::estimate::{Rooter, draw_trees};
use crate::stages::history::{Detail, Outcome, Reconstruction, SURE, Wanted};
use crate::stages::recursion::Family;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// Draws that are under way.
pub struct Forest<'a> {
    chosen: &'a Outcome,
    family: &'a Family,
    revision: &'a Revision,
    process: &'a Process,
    /// The trees.
    pub trees: Vec<Tree>,
    /// The named clades, over the trees that have been visited.
    pub clades: Vec<CladeTally>,
}

/// One named clade, summed over trees.
pub struct CladeTally {
    /// Its name and its named leaves.
    pub clade: Clade,
    /// All the leaves below its ancestor in the reported tree.
    pub leaves: BTreeSet<String>,
    /// The share of the trees in which its ancestor has just those.
    pub probability: f64,
    /// For each column of the reported alignment in which its ancestor may have a residue, the probability of each.
    pub sites: BTreeMap<u32, Vec<f32>>,
}

impl CladeTally {
    /// The likeliest residue at one of its sites, unless a gap is likelier than all together.
    pub fn call(shares: &[f32]) -> Option<u8> {
        (shares.iter().sum::<f32>() >= 0.5).then(|| greatest(shares) as u8)
    }
}

impl<'a> Forest<'a> {
    /// Draws some trees, given the reported alignment.
    pub fn draw(
        chosen: &'a Outcome,
        family: &'a Family,
        revision: &'a Revision,
        count: usize,
        process: &'a Process,
    ) -> Result<Self> {
        let tree = &family.tree;
        let rooter = Rooter::like(family);
        let root = |sketch| rooter.root(sketch, family.leaves.iter().flatten(), process);
        let trees = match tree.size() {
            1 => vec![tree.clone(); count],
            _ => draw_trees(tree, &chosen.reconstruction.rows(), count, family.seed, process)
                .into_iter()
                .map(root)
                .collect::<Result<_>>()?,
        };
        let tally = |clade: &Clade| CladeTally {
            clade: clade.clone(),
            leaves: leaves_below(tree, clade.ancestor(tree)),
            probability: 0.0,
            sites: BTreeMap::new(),
        };
        let clades = family.annotations.named_clades().map(tally).collect();
        Ok(Self { chosen, family, revision, process, trees, clades })
    }

    /// Aligns the family on the tree of some number, counts that for the clades, and draws a history there.
    pub fn visit(&mut self, number: usize) -> Result<Reconstruction> {
        let process = self.process;
        let weight = (self.trees.len() as f64).recip();
        let ancestry = self.family.clone().on(self.trees[number].clone()).infer(process)?;
        let seed = mix(self.family.seed, hash("trees"));
        let mut drawn = ancestry.draw(seed, number + 1, process)?;
        self.revision.sitewise.redraw(&mut drawn, &self.chosen.reconstruction, mix(seed, number as u64));
        if self.clades.is_empty() {
            return Ok(drawn);
        }
        let mut outcome =
            ancestry.trace(Wanted { decoding: self.chosen.run.decoding, detail: Detail::Probabilities }, process)?;
        outcome.revise(Some(self.revision.choice), process)?;
        let found = outcome.reconstruction;
        let columns = counterparts(&found, &self.chosen.reconstruction);
        for tally in &mut self.clades {
            let node = tally.clade.ancestor(&found.tree);
            tally.probability += weight * f64::from(leaves_below(&found.tree, node) == tally.leaves);
            for site in found.traces[node].sites() {
                let Some(&column) = columns.get(&site.column) else { continue };
                let sums = tally.sites.entry(column).or_insert_with(|| vec![0.0; process.size()]);
                site.residues().for_each(|(residue, share)| {
                    sums[usize::from(residue)] += weight as f32 * f32::from(share) / f32::from(SURE)
                });
            }
        }
        Ok(drawn)
    }
}

fn leaves_below(tree: &Tree, node: NodeId) -> BTreeSet<String> {
    let clade = tree.clade_starts()[node]..=node;
    tree.leaves().filter(|leaf| clade.contains(leaf)).map(|leaf| tree[leaf].name.clone()).collect()
}

/// Pairs off the columns of two alignments of one family, those that share the most residues first.
fn counterparts(ours: &Reconstruction, theirs: &Reconstruction) -> FxHashMap<u32, u32> {
    let mut shared: BTreeMap<[u32; 2], usize> = BTreeMap::new();
    for (&our, &their) in ours.leaves().iter().zip(theirs.leaves()) {
        for (&from, &to) in ours.traces[our].columns.iter().zip(&theirs.traces[their].columns) {
            *shared.entry([from, to]).or_default() += 1;
        }
    }
    let mut pairs: Vec<[u32; 2]> = shared.keys().copied().collect();
    pairs.sort_by_key(|pair| std::cmp::Reverse(shared[pair]));
    let mut taken = FxHashSet::default();
    let mut columns = FxHashMap::default();
    for [from, to] in pairs {
        if !columns.contains_key(&from) && taken.insert(to) {
            columns.insert(from, to);
        }
    }
    columns
}
