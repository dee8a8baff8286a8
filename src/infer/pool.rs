//! One alignment from the posteriors under many trees, for a remote family whose tree is a guess.
//!
//! Among remote real proteins, the errors of the tree and of the model outweigh the doubt within
//! one posterior. They differ from tree to tree and from root to root, so a vote cancels them.

use super::{Family, add, guide_tree};
use crate::align::Search;
use crate::error::Result;
use crate::history::Block;
use crate::model::{Gaps, Indel, Model, Process};
use crate::notice::note;
use crate::random::mix;
use crate::tree::{Distances, Tree};
use rayon::prelude::*;

/// A family is remote if an average pair keeps less than this share of its identity above chance.
const REMOTE: f64 = 0.4;
/// The families that are pooled have no more sequences, or residues, than this.
const LARGEST: (usize, usize) = (500, 300_000);
/// Each tree is joined from distances that are changed by up to this share.
const NOISE: f32 = 0.3;
/// The alignments drawn under each tree.
const DRAWS: usize = 4;
/// The voters' gamma shape and indel rates are these multiples of the fitted ones. Real sites change
/// their rate from clade to clade, and a softer model leaves fewer homologous stretches unaligned.
const SOFTENING: (f64, f64) = (3.0, 0.7);

/// Whether a family whose tree was built under `process` is remote, and small enough to pool.
pub(super) fn is_worthwhile(family: &Family, process: &Process) -> bool {
    let (tree, starts) = (&family.tree, family.tree.clade_starts());
    let (leaves, letters) = (tree.size().div_ceil(2), family.leaves.iter().flatten().map(|leaf| leaf.sequence.letters.len()).sum::<usize>());
    let crossings = |node: usize| ((node - starts[node]) / 2 + 1) as f64 * (leaves - (node - starts[node]) / 2 - 1) as f64;
    let mean = tree.postorder().map(|node| tree[node].length * crossings(node)).sum::<f64>() / (leaves * (leaves - 1) / 2).max(1) as f64;
    let chance: f64 = process.frequencies.iter().map(|frequency| frequency * frequency).sum();
    if std::env::var("SHOW").is_ok() { eprint!("{:.2} ", (process.identity(mean) - chance) / (1.0 - chance)); std::process::exit(0); }
    family.preset.trees() > 0 && (3..=LARGEST.0).contains(&leaves) && letters <= LARGEST.1 * process.alphabet.width() && process.identity(mean) - chance < REMOTE * (1.0 - chance)
}

/// The search that keeps the alignment with the most residue pairs that the voters also have.
pub(super) fn consensus(family: &Family, process: &Process) -> Result<Search> {
    let (leaves, voter) = (family.ranked_leaves(), Process::new(softened(&process.model))?);
    note(format!("the sequences are remote and there is no tree, so the alignment is pooled over {} trees", family.preset.trees()));
    let mut nodes: Vec<usize> = family.tree.leaves().collect();
    nodes.sort_by_key(|&node| family.leaves[node].as_ref().map(|leaf| leaf.rank));
    let distances = path_lengths(&family.tree, &nodes);
    let vote = |seed: u64| -> Result<Vec<Vec<Vec<u32>>>> {
        let wobble = |i: usize, j: usize| (mix(seed, (i.max(j) * leaves.len() + i.min(j)) as u64) >> 40) as f32 / (1 << 23) as f32 - 1.0;
        let mut sketch = guide_tree::join_all(&(0..leaves.len()).collect::<Vec<_>>(), &leaves, &|i, j| distances.get(i, j) * (1.0 + NOISE * wobble(i, j)));
        sketch.root_above((seed % sketch.nodes.len() as u64) as usize, 0.5);
        let other = Family::new(sketch.resolve(0.0), &leaves, seed);
        let ancestry = other.glance(&voter)?;
        Ok((0..DRAWS).map(|draw| other.leaf_columns(&ancestry.sample(seed, draw))).collect())
    };
    let draws = (0..family.preset.trees()).into_par_iter().map(|tree| vote(mix(family.seed, tree))).collect::<Result<Vec<_>>>()?.concat();
    let mut blocks: Vec<Block> = Vec::new();
    for leaf in &family.leaves {
        let block = match leaf {
            Some(leaf) => Block::single(leaf.rank as usize, &draws),
            None => blocks.split_off(blocks.len() - 2).into_iter().reduce(|left, right| left.merge(right, draws.len(), 0.0)).unwrap_or_default(),
        };
        blocks.push(block);
    }
    let mut envelope = add::keep(&blocks[0], &leaves, process.alphabet.width());
    envelope.rows.iter_mut().zip(blocks[0].support(&draws)).for_each(|(row, support)| row.support = support);
    Ok(Search::Guided(envelope.into()))
}

fn softened(model: &Model) -> Model {
    let indel = match &model.indel {
        Indel::Mixture { insertion, deletion } => Indel::Affine { insertion: Gaps::affine(insertion.rate * SOFTENING.1), deletion: Gaps::affine(deletion.rate * SOFTENING.1) },
        other => other.clone(),
    };
    Model { shape: (model.shape * SOFTENING.0).min(100.0), indel, ..model.clone() }
}

/// The distances along a tree among some of its nodes.
fn path_lengths(tree: &Tree, nodes: &[usize]) -> Distances {
    let (starts, mut depths) = (tree.clade_starts(), vec![0.0; tree.size()]);
    tree.branches().rev().for_each(|(parent, _, child)| depths[child] = depths[parent] + tree[child].length);
    Distances::measure(nodes.len(), |i, j| {
        let (first, last) = (nodes[i].min(nodes[j]), nodes[i].max(nodes[j]));
        let top = std::iter::successors(Some(last), |&node| tree[node].parent).find(|&node| starts[node] <= first).unwrap_or(last);
        (depths[first] + depths[last] - 2.0 * depths[top]) as f32
    })
}
