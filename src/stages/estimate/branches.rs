//! The lengths, the shape and the supports of a family's tree, from its alignment or from quick ones.

use super::constants::branches::{MANY_LEAVES, MOVED, SHORT_BRANCH};
use super::constants::figures::LONGEST;
use super::figures::rounded;
use super::search::{Aligned, measure};
use crate::base::error::{Result, some_of};
use crate::base::notice::note;
use crate::base::random::hash;
use crate::data::guide::Guide;
use crate::data::preset::Preset;
use crate::data::tree::{NodeId, Tree};
use crate::model::{Classes, Process};
use crate::node::profile::Leaf;
use crate::stages::history::{Decoding, Reconstruction};
use crate::stages::recursion::Family;
use std::sync::Arc;

impl Family {
    /// The guide, if its columns are fixed, or the recursion would change them little or at too great a cost.
    fn guide_to_estimate_on(&self, process: &Process) -> Option<&Guide> {
        let guide = self.search.trusted()?;
        let tree = &self.tree;
        let mean_branch = (0..tree.root()).map(|node| tree[node].length).sum::<f64>() / tree.root().max(1) as f64;
        let is_cheap = tree.leaves().count() <= MANY_LEAVES && !self.is_large(process);
        let Some(misfit) = guide.misfit().filter(|_| is_cheap && mean_branch * process.model.speed >= SHORT_BRANCH)
        else {
            return Some(guide);
        };
        let supports = || guide.rows.iter().flat_map(|row| &row.support);
        let doubt =
            supports().map(|support| 1.0 - f64::from(support[0])).sum::<f64>() / supports().count().max(1) as f64;
        (doubt * f64::from(1.0 - misfit) < MOVED).then_some(guide)
    }

    /// Each leaf's row, from a guide that will do or else from an alignment, which is a quick one unless the preset is thorough.
    pub(super) fn rows(&self, process: &Process) -> Result<Vec<Arc<Aligned>>> {
        let letters = process.alphabet.width() as u32;
        let guide = self.guide_to_estimate_on(process);
        let mut free = match guide {
            Some(_) => Vec::new(),
            None if self.preset == Preset::Thorough => self.columns(&self.infer(process)?.decode(Decoding::Accurate)),
            None => self.columns(&self.glance(process)?.decode(Decoding::Accurate)),
        };
        let row = |node: NodeId| {
            let Some(Leaf { sequence, mask, .. }) = &self.leaves[node] else { return Ok(Arc::default()) };
            let columns = match guide.and_then(|guide| guide.row(hash(&sequence.name))) {
                Some(row) => row.residue_columns(letters as usize).map(|column| column / letters).collect(),
                None => free.get_mut(node).map(std::mem::take).unwrap_or_default(),
            };
            Ok(Arc::new(Aligned::new(&sequence.encode(process.alphabet, *mask)?, columns)))
        };
        self.tree.postorder().map(row).collect()
    }

    /// How many alignments an estimate is worth: one if a guide stands for it.
    pub(super) fn alignments(&self, process: &Process) -> usize {
        if self.guide_to_estimate_on(process).is_some() { 1 } else { 2 }
    }

    /// Gives new lengths to the branches that are free.
    pub fn fit_branches(&mut self, is_free: impl Fn(NodeId) -> bool + Sync, process: &Process) -> Result<()> {
        for _ in 0..self.alignments(process) {
            let measures = measure(&self.tree, &self.rows(process)?, &is_free, false, process.into());
            for node in (0..self.tree.root()).filter(|&node| is_free(node)) {
                self.tree.set_length(node, rounded(measures[node].length));
            }
        }
        Ok(())
    }
}

impl Reconstruction {
    /// Each leaf's row.
    pub fn rows(&self) -> Vec<Arc<Aligned>> {
        let row = |node: NodeId| match self.tree[node].children {
            Some(_) => Aligned::default(),
            None => Aligned::new(&self.residues(node), self.traces[node].columns.clone()),
        };
        self.tree.postorder().map(row).map(Arc::new).collect()
    }

    /// Gives each inner branch its support.
    pub fn measure_supports(&mut self, classes: Classes) {
        let measures = measure(&self.tree, &self.rows(), |_| true, true, classes);
        self.traces.iter_mut().zip(measures).for_each(|(trace, measured)| trace.support = measured.support);
    }
}

/// Says which of a tree's estimated lengths have reached the limit.
pub fn note_longest(tree: &Tree, is_free: impl Fn(NodeId) -> bool, process: &Process) {
    let is_held = |&node: &NodeId| is_free(node) && tree[node].length * process.model.speed > 0.99 * LONGEST;
    let held: Vec<&str> = tree.postorder().filter(is_held).map(|node| tree[node].name.as_str()).collect();
    if !held.is_empty() {
        note(format!(
            "these branches are too long to measure, and are held at {LONGEST} substitutions a {}: {}",
            process.alphabet.site(),
            some_of(&held)
        ));
    }
}
