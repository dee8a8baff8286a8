//! One history with all its letters: the alignment, the ancestors and the events.

use super::chosen::Chosen;
use super::confidence::Confidence;
use super::constants::reconstruction::TRUSTED;

use super::events::EventKind;
use super::trace::{Reading, SURE, Site, Trace, Traced};
use crate::data::alphabet::{Alphabet, Encoded, Sequence};
use crate::data::tree::{NodeId, Tree};

use crate::node::profile::Leaf;
use rayon::prelude::*;
use std::ops::Range;

/// Every node's sequence, its columns, and what is known of it.
#[derive(Debug, Clone)]
pub struct Reconstruction {
    /// The tree.
    pub tree: Tree,
    /// What the sequences are made of.
    pub alphabet: Alphabet,
    /// Each node's sequence without gaps; a leaf's is as the user wrote it.
    pub sequences: Vec<Sequence>,
    /// The rest of each node.
    pub traces: Vec<Trace>,
    /// For each column, the probability that exactly these leaf residues form a column, if that was measured.
    pub confidences: Vec<f32>,
    /// How each residue of an ancestor is written.
    pub spellings: Vec<String>,
    /// The leaves in the order of the input, then the ancestors in postorder.
    pub order: Vec<NodeId>,
    /// The letters in a row.
    pub row_length: usize,
}

/// How sure an ancestor is as a whole.
pub struct Sureness {
    /// The mean probability of its residues.
    pub mean: f64,
    /// The columns in which its residue or its gap has a probability under 0.8.
    pub doubtful: usize,
}

impl Reconstruction {
    /// Puts every node of a tree together, in at least `width` columns.
    pub(super) fn new(
        tree: Tree,
        alphabet: Alphabet,
        mut nodes: Vec<Traced>,
        width: u32,
        confidences: Vec<f32>,
    ) -> Self {
        nodes.sort_by_key(|traced| traced.node);
        let (mut sequences, traces): (Vec<_>, Vec<Trace>) =
            nodes.into_iter().map(|traced| (traced.sequence, traced.trace)).unzip();
        let leaves: Vec<&Sequence> = tree.leaves().map(|leaf| &sequences[leaf]).collect();
        let mut spellings = alphabet.residues();
        if alphabet.is_rna(leaves.into_iter()) {
            spellings.iter_mut().for_each(|spelling| *spelling = spelling.replace('T', "U"));
            tree.forks().for_each(|(node, _)| sequences[node].letters = sequences[node].letters.replace('T', "U"));
        }
        let mut order: Vec<NodeId> = tree.postorder().collect();
        order.sort_by_key(|&node| (tree[node].children.is_some(), traces[node].reading.map(|reading| reading.rank)));
        let width = traces.iter().filter_map(|trace| trace.stop).fold(width, |width, stop| width.max(stop + 1));
        let row_length = width as usize * alphabet.width();
        Self { tree, alphabet, sequences, traces, confidences, spellings, order, row_length }
    }

    /// Boils a whole history down.
    pub(super) fn of(chosen: &Chosen, leaves: &[Option<Leaf>], confidence: Option<Confidence>) -> Self {
        let nodes = chosen.traced(leaves, confidence.as_ref());
        let confidences = confidence.map_or(Vec::new(), |confidence| confidence.columns);
        Self::new(chosen.tree.clone(), chosen.alphabet, nodes, chosen.layout.width, confidences)
    }

    /// The leaves in the order of the input.
    pub fn leaves(&self) -> &[NodeId] {
        &self.order[..self.order.len().div_ceil(2)]
    }

    /// The ancestors in postorder.
    pub fn ancestors(&self) -> &[NodeId] {
        &self.order[self.leaves().len()..]
    }

    /// The leaves that were aligned and not set aside, in the order of the input.
    pub fn members(&self) -> impl Iterator<Item = NodeId> + Clone {
        self.leaves().iter().copied().filter(|&leaf| self.traces[leaf].reading.is_some())
    }

    /// The names of the leaves that lack an end which their parent has.
    pub fn fragments(&self) -> Vec<&str> {
        let is_fragment = |&leaf: &NodeId| self.traces[leaf].reading.is_some_and(|reading| reading.is_fragment);
        let children = self.tree.branches().map(|(_, _, child)| child);
        children.filter(is_fragment).map(|leaf| self.tree[leaf].name.as_str()).collect()
    }

    /// The letters of some of a node's residues.
    pub fn letters(&self, node: NodeId, residues: Range<u32>) -> &str {
        self.sequences[node].part(residues, self.alphabet)
    }

    /// The letters of some residues of the model.
    pub fn spell(&self, residues: impl IntoIterator<Item = u8>) -> String {
        residues.into_iter().map(|residue| self.spellings[usize::from(residue)].as_str()).collect()
    }

    /// The place of one of a node's residues among the letters that it was given with, from 1.
    pub fn position(&self, node: NodeId, residue: u32) -> usize {
        let at = residue as usize * self.alphabet.width();
        at + 1 - self.traces[node].pads.partition_point(|&pad| pad < at)
    }

    /// The place of a column's first letter in a row, from 1.
    pub fn place(&self, column: u32) -> usize {
        column as usize * self.alphabet.width() + 1
    }

    /// A node's row of the alignment.
    pub fn row(&self, node: NodeId) -> Vec<u8> {
        let mut row = vec![b'-'; self.row_length];
        let width = self.alphabet.width();
        let Trace { columns, stop, .. } = &self.traces[node];
        for (letters, &column) in self.sequences[node].letters.as_bytes().chunks(width).zip(columns.iter().chain(stop))
        {
            row[column as usize * width..].iter_mut().zip(letters).for_each(|(cell, &letter)| *cell = letter);
        }
        row
    }

    /// A node's row as amino acids, with a column for each codon.
    pub fn translated_row(&self, node: NodeId) -> String {
        let row = self.row(node);
        let translated = self.alphabet.translate(&String::from_utf8_lossy(&row));
        translated
            .chars()
            .zip(row.chunks(3))
            .map(|(letter, codon)| if codon == b"---" { '-' } else { letter })
            .collect()
    }

    /// A node as a leaf of the recursion, if it was one.
    pub fn leaf(&self, node: NodeId) -> Option<Leaf> {
        let Reading { rank, coverage, mask, .. } = self.traces[node].reading?;
        Some(Leaf { sequence: self.sequences[node].clone(), rank, coverage, mask })
    }

    /// The residues of a leaf from which nothing was inferred.
    pub fn unaligned(&self, node: NodeId) -> impl Iterator<Item = usize> {
        self.traces[node]
            .of_kind(EventKind::Unaligned)
            .flat_map(|event| event.after.clone())
            .map(|residue| residue as usize)
    }

    /// A node's residues as the model sees them.
    pub fn residues(&self, node: NodeId) -> Encoded {
        let mut residues = self.sequences[node].encode(self.alphabet, true).unwrap_or_default();
        residues.resize(self.traces[node].columns.len(), self.alphabet.anything());
        self.unaligned(node).for_each(|residue| residues[residue] = self.alphabet.anything());
        residues
    }

    /// Those of every leaf, and none for an ancestor.
    pub fn encoded(&self) -> Vec<Encoded> {
        let own = |node: NodeId| if self.tree[node].children.is_none() { self.residues(node) } else { Vec::new() };
        self.tree.postorder().map(own).collect()
    }

    /// Which residue descends from which.
    #[cfg(test)]
    pub fn links(&self) -> Vec<Vec<crate::model::pruning::Link>> {
        super::links_by_columns(&self.tree, &self.traces.iter().map(|trace| &trace.columns).collect::<Vec<_>>())
    }

    /// An ancestor with the runner-up at each site.
    pub fn runner_up(&self, node: NodeId) -> String {
        self.spell(self.traces[node].sites().filter_map(Site::runner_up))
    }

    /// The same with the ancestor's own gaps.
    pub fn runner_up_residues(&self, node: NodeId) -> String {
        self.spell(self.traces[node].sites().filter_map(Site::runner_up_residue))
    }

    /// How sure an ancestor is.
    pub fn sureness(&self, node: NodeId) -> Sureness {
        let sites = || self.traces[node].sites();
        let doubt: f64 =
            sites().filter(|site| site.called.is_some()).map(|site| f64::from(SURE - site.confidence())).sum();
        Sureness {
            mean: 1.0 - doubt / f64::from(SURE) / self.traces[node].called.len().max(1) as f64,
            doubtful: sites().filter(|site| site.confidence() < TRUSTED).count(),
        }
    }
}

impl Chosen {
    /// Every node's results.
    pub(super) fn traced(&self, leaves: &[Option<Leaf>], confidence: Option<&Confidence>) -> Vec<Traced> {
        let traced = |node: NodeId| {
            let trace =
                Trace::new(self, node, leaves[node].as_ref(), confidence.map(|confidence| &confidence.nodes[node]));
            Traced { node, sequence: self.sequences[node].clone(), trace }
        };
        self.tree.postorder().into_par_iter().map(traced).collect()
    }
}
