//! One history with all its letters: the alignment and the ancestors.

use super::{Ancestry, Fixed, History, Layout, Pruning, Sites};
use crate::alphabet::{Alphabet, Encoded, PAD, Sequence};
use crate::envelope::{Envelope, Measure};
use crate::model::Process;
use crate::profile::Leaf;
use crate::random::hash;
use crate::recursion::Unseen;
use crate::tree::{NodeId, Tree};

/// Ancestors are worked out for this many residues of the root at a time, which stay in the cache.
const WINDOW: usize = 1024;
/// A large tree has narrower windows, of about this many residues over all its nodes.
const WINDOW_RESIDUES: usize = 2_000_000;

/// A history, its columns, and every node's sequence.
#[derive(Debug, Clone)]
pub struct Reconstruction {
    /// The tree.
    pub tree: Tree,
    /// What the sequences are made of.
    pub alphabet: Alphabet,
    /// Which residue descends from which.
    pub history: History,
    /// The column of each residue. A codon is one column here and three in the output.
    pub layout: Layout,
    /// For each node, whether a gap at its start, and one at its end, is missing data.
    pub open_ends: Vec<[bool; 2]>,
    /// For each node, the columns in which a gap is missing data, if the columns are fixed.
    pub unseen: Vec<Unseen>,
    /// The leaves that were set aside, and have columns of their own.
    pub aside: Vec<NodeId>,
    /// For each node, the places among its letters of the pads of broken codons.
    pub pads: Vec<Vec<usize>>,
    /// Each node's sequence without gaps; a leaf's is as the user wrote it.
    pub sequences: Vec<Sequence>,
    /// Each node's residues as the model sees them.
    pub residues: Vec<Encoded>,
    /// How each residue of an ancestor is written.
    pub spellings: Vec<String>,
    /// The leaves in the order of the input, then the ancestors in postorder.
    pub order: Vec<NodeId>,
    /// For each node, the column of the final stop that it has beyond its residues.
    pub stops: Vec<Option<u32>>,
    /// The letters in a row.
    pub row_length: usize,
}

impl Ancestry {
    /// Gives a history's ancestors their likeliest residues, or with a seed, residues drawn from their posterior.
    pub fn reconstruct(
        &self,
        mut history: History,
        residues: &[Encoded],
        process: &Process,
        seed: Option<u64>,
    ) -> Reconstruction {
        let open_ends = history.open_ends(&self.tree, &self.leaves);
        let guide = self.guide().filter(|guide| guide.measure == Measure::Exact);
        let mut unseen = vec![Unseen::default(); self.tree.size()];
        if let Some(guide) = &guide {
            let mut layout =
                Layout::under(&history, &self.tree, Some(Fixed { guide, letters: process.alphabet.width() }));
            unseen = self.tree.upward(|node, below: Option<[&Unseen; 2]>| match below {
                Some([left, right]) => left.and(right),
                None => Unseen::of_leaf(
                    &layout.columns[node],
                    &residues[node],
                    process.alphabet,
                    open_ends[node],
                    layout.width,
                ),
            });
            history.fill_unseen(&self.tree, &unseen, &mut layout);
        } else {
            history.fill_open_ends(&self.tree, &open_ends);
        }
        let sites = Sites { tree: &self.tree, links: &history.links, residues };
        let window = (WINDOW_RESIDUES / self.tree.size()).clamp(WINDOW / 16, WINDOW);
        let ancestors = match seed {
            Some(seed) => Pruning::new(sites, process).sample(seed),
            None => sites.by_windows(window, |window| likeliest_residues(window, process)),
        };
        let reconstruction = Reconstruction::new(
            &self.tree,
            process.alphabet,
            history,
            &self.leaves,
            residues,
            &ancestors,
            guide.as_ref(),
        );
        Reconstruction { open_ends, unseen, ..reconstruction }
    }
}

fn likeliest_residues(sites: Sites, process: &Process) -> Vec<Vec<u8>> {
    let likeliest = |site: &[f32]| {
        site.iter().zip(0..).fold((0.0, 0), |best, (&share, x)| if share > best.0 { (share, x) } else { best }).1
    };
    Pruning::new(sites, process).posteriors(|_, _| 1.0, |all| all.chunks_exact(process.size()).map(likeliest).collect())
}

impl Reconstruction {
    /// Puts the parts together. A node takes its letters from `leaves` if it is there, and otherwise from `called`.
    pub(super) fn new(
        tree: &Tree,
        alphabet: Alphabet,
        history: History,
        leaves: &[Option<Leaf>],
        observed: &[Encoded],
        called: &[Vec<u8>],
        kept: Option<&Envelope>,
    ) -> Self {
        let rna = alphabet.is_rna(leaves.iter().flatten().map(|leaf| &leaf.sequence));
        let spellings: Vec<String> = alphabet
            .residues()
            .into_iter()
            .map(|residue| if rna { residue.replace('T', "U") } else { residue })
            .collect();
        let node = |node: NodeId| match &leaves[node] {
            Some(leaf) => (leaf.sequence.clone(), observed[node].clone()),
            None => {
                let letters: String = called[node].iter().map(|&x| spellings[usize::from(x)].as_str()).collect();
                (Sequence::new(&tree[node].name, letters), called[node].iter().map(|&x| 1 << x).collect())
            }
        };
        let (sequences, residues): (Vec<Sequence>, Vec<Encoded>) = tree.postorder().map(node).unzip();
        let letters = alphabet.width();
        let layout = Layout::under(&history, tree, kept.map(|guide| Fixed { guide, letters }));
        let stop = |node: NodeId| {
            let at = residues[node].len() * letters;
            let given = kept.and_then(|guide| guide.row(hash(&tree[node].name))?.columns.get(at));
            (at < sequences[node].letters.len()).then(|| given.map_or(layout.width, |column| column / letters as u32))
        };
        let stops: Vec<Option<u32>> = tree.postorder().map(stop).collect();
        let row_length = match kept {
            _ if stops.contains(&Some(layout.width)) => (layout.width as usize + 1) * letters,
            Some(guide) => (guide.columns as usize).next_multiple_of(letters),
            None => layout.width as usize * letters,
        };
        let mut order: Vec<NodeId> = tree.postorder().collect();
        order.sort_by_key(|&node| (tree[node].children.is_some(), leaves[node].as_ref().map(|leaf| leaf.rank)));
        Self {
            tree: tree.clone(),
            alphabet,
            history,
            layout,
            open_ends: vec![[false; 2]; tree.size()],
            unseen: vec![Unseen::default(); tree.size()],
            aside: Vec::new(),
            pads: sequences
                .iter()
                .map(|sequence| sequence.letters.match_indices(char::from(PAD)).map(|pad| pad.0).collect())
                .collect(),
            sequences,
            residues,
            spellings,
            order,
            stops,
            row_length,
        }
    }

    /// The leaves in the order of the input.
    pub fn leaves(&self) -> &[NodeId] {
        &self.order[..self.order.len().div_ceil(2)]
    }

    /// The ancestors in postorder.
    pub fn ancestors(&self) -> &[NodeId] {
        &self.order[self.leaves().len()..]
    }

    /// The letters of some of a node's residues.
    pub fn letters(&self, node: NodeId, residues: std::ops::Range<u32>) -> &str {
        let (letters, width) = (&self.sequences[node].letters, self.alphabet.width());
        &letters[letters.len().min(residues.start as usize * width)..letters.len().min(residues.end as usize * width)]
    }

    /// The place of one of a node's residues among the letters that it was given with, from 1.
    pub fn position(&self, node: NodeId, residue: u32) -> usize {
        let at = residue as usize * self.alphabet.width();
        at + 1 - self.pads[node].partition_point(|&pad| pad < at)
    }

    /// A node's row of the alignment. Its letters in the `masked` columns become unknown.
    pub fn row(&self, node: NodeId, masked: &[bool]) -> Vec<u8> {
        let (mut row, width) = (vec![b'-'; self.row_length], self.alphabet.width());
        let unknown = self.alphabet.unknown();
        for (letters, &column) in self.sequences[node]
            .letters
            .as_bytes()
            .chunks(width)
            .zip(self.layout.columns[node].iter().chain(&self.stops[node]))
        {
            let hide = masked.get(column as usize) == Some(&true);
            row[column as usize * width..]
                .iter_mut()
                .zip(letters)
                .for_each(|(cell, &letter)| *cell = if hide && letter != PAD { unknown } else { letter });
        }
        row
    }
}
