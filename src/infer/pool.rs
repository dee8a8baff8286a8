//! One alignment from the posteriors under many trees, for a remote family whose tree is a guess.
//!
//! Among remote real proteins, the errors of the tree and of the model outweigh the doubt within
//! one posterior. They differ from tree to tree and from root to root, so a vote cancels them.

use super::guide_tree::Joiner;
use super::{Family, Options, add};
use crate::align::Search;
use crate::error::Result;
use crate::history::Block;
use crate::model::{Gaps, Indel, Model, Process};
use crate::notice::note;
use crate::random::mix;
use crate::tree::Distances;
use rayon::prelude::*;

/// A family is remote if an average pair keeps less than this share of its identity above chance.
const REMOTE: f64 = 0.38;
/// The families that are pooled have no more sequences, or residues, than this.
const LARGEST: (usize, usize) = (500, 300_000);
/// The voters come in this many rounds, and the vote so far gives the distances for the next.
const ROUNDS: u64 = 3;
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
    let (leaves, letters) = (
        tree.size().div_ceil(2),
        family.leaves.iter().flatten().map(|leaf| leaf.sequence.letters.len()).sum::<usize>(),
    );
    let crossings =
        |node: usize| ((node - starts[node]) / 2 + 1) as f64 * (leaves - (node - starts[node]) / 2 - 1) as f64;
    let mean = tree.postorder().map(|node| tree[node].length * crossings(node)).sum::<f64>()
        / (leaves * (leaves - 1) / 2).max(1) as f64;
    let chance: f64 = process.frequencies.iter().map(|frequency| frequency * frequency).sum();
    family.preset.trees() > 0
        && (3..=LARGEST.0).contains(&leaves)
        && letters <= LARGEST.1 * process.alphabet.width()
        && process.identity(mean) - chance < REMOTE * (1.0 - chance)
}

/// The family with the alignment that has the most residue pairs that the voters also have, and with
/// the tree of that alignment. The tree is in the units of `start`, and the voters follow `fitted`.
pub(super) fn consensus(family: Family, options: &Options, start: &Process, fitted: &Process) -> Result<Family> {
    let (leaves, voter, trees) =
        (family.ranked_leaves(), Process::new(softened(&fitted.model))?, family.preset.trees());
    note(format!("the sequences are remote and there is no tree, so the alignment is pooled over {trees} trees"));
    let joiner = Joiner::new(&leaves, options, start)?;
    let vote = |seed: u64, distances: &Distances| -> Result<Vec<Vec<Vec<u32>>>> {
        let wobble = |i: usize, j: usize| {
            (mix(seed, (i.max(j) * leaves.len() + i.min(j)) as u64) >> 40) as f32 / (1 << 23) as f32 - 1.0
        };
        let mut sketch = joiner.unrooted(&|i, j| distances.get(i, j) * (1.0 + NOISE * wobble(i, j)));
        sketch.root_above((seed % sketch.nodes.len() as u64) as usize, 0.5);
        let other = Family::new(sketch.resolve(0.0), &leaves, seed);
        let ancestry = other.glance(&voter)?;
        Ok((0..DRAWS).map(|draw| other.leaf_columns(&ancestry.sample(seed, draw))).collect())
    };
    let (mut pooled, mut block, mut draws, mut distances) =
        (family.clone(), Block::default(), Vec::new(), path_lengths(&family));
    for round in 0..ROUNDS {
        let voters = (round * trees / ROUNDS..(round + 1) * trees / ROUNDS).into_par_iter();
        draws.extend(voters.map(|tree| vote(mix(family.seed, tree), &distances)).collect::<Result<Vec<_>>>()?.concat());
        block = merged(&pooled, &draws);
        block.rows.sort_unstable();
        let columns: Vec<Vec<u32>> = block.rows.iter().map(|row| row.1.clone()).collect();
        distances = Distances::measure(leaves.len(), joiner.distances(&columns));
        pooled = Family::new(joiner.rooted(&|i, j| distances.get(i, j))?, &leaves, family.seed);
    }
    let mut envelope = add::keep(&block, &leaves, start.alphabet.width());
    envelope.rows.iter_mut().zip(block.support(&draws)).for_each(|(row, support)| row.support = support);
    Ok(Family { search: Search::Guided(envelope.into()), preset: family.preset, ..pooled })
}

/// The distances along the tree among the leaves, in the order of the input.
fn path_lengths(Family { tree, leaves, .. }: &Family) -> Distances {
    let (starts, depths, mut nodes) = (tree.clade_starts(), tree.depths(), tree.leaves().collect::<Vec<_>>());
    nodes.sort_by_key(|&node| leaves[node].as_ref().map(|leaf| leaf.rank));
    Distances::measure(nodes.len(), |i, j| {
        let (first, last) = (nodes[i].min(nodes[j]), nodes[i].max(nodes[j]));
        let top = std::iter::successors(Some(last), |&node| tree[node].parent)
            .find(|&node| starts[node] <= first)
            .unwrap_or(last);
        (depths[first] + depths[last] - 2.0 * depths[top]) as f32
    })
}

/// Merges the rows one clade at a time.
fn merged(family: &Family, draws: &[Vec<Vec<u32>>]) -> Block {
    let mut blocks: Vec<Block> = Vec::new();
    for leaf in &family.leaves {
        let block = match leaf {
            Some(leaf) => Block::single(leaf.rank as usize, draws),
            None => blocks
                .split_off(blocks.len() - 2)
                .into_iter()
                .reduce(|left, right| left.merge(right, draws.len(), 0.0))
                .unwrap_or_default(),
        };
        blocks.push(block);
    }
    blocks.pop().unwrap_or_default()
}

fn softened(model: &Model) -> Model {
    let affine = |gaps: &Gaps| Gaps::affine(gaps.rate * SOFTENING.1);
    let indel = match &model.indel {
        Indel::Mixture { insertion, deletion } => {
            Indel::Affine { insertion: affine(insertion), deletion: affine(deletion) }
        }
        other => other.clone(),
    };
    Model { shape: (model.shape * SOFTENING.0).min(100.0), indel, ..model.clone() }
}
