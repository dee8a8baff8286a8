//! Branch lengths by maximum likelihood, on a quick alignment.

use super::figures::{rounded, shortest_branch};
use super::fit::climb;
use crate::error::Result;
use crate::history::{Decoding, Pruning, Sites};
use crate::model::Process;
use crate::recursion::Family;
use crate::simd::flat;
use crate::tree::{NodeId, Tree};

/// The alignments made, and the updates of all lengths on each.
const ALIGNMENTS: usize = 2;
const UPDATES: usize = 6;
/// The longest estimate.
const LONGEST: f64 = 5.0;

/// The family's tree with new lengths on the branches that are `free`.
pub fn fit_branches(family: &Family, free: impl Fn(NodeId) -> bool + Sync, process: &Process) -> Result<Tree> {
    let mut family = family.clone();
    for _ in 0..ALIGNMENTS {
        let ancestry = family.glance(process)?;
        let (history, residues) = (ancestry.decode(Decoding::Accurate), ancestry.residues(process)?);
        let shortest = shortest_branch(residues.iter().map(Vec::len).max().unwrap_or(0));
        for _ in 0..UPDATES {
            let tree = &family.tree;
            let pruning = Pruning::new(Sites { tree, links: &history.links, residues: &residues }, process);
            let lengths = pruning.peel(
                |_, _| 1.0,
                |node, peeled| {
                    if node == tree.root() || !free(node) {
                        return tree[node].length;
                    }
                    let above = peeled.above.weighted(&process.prior);
                    let log_likelihood = |log_length: f64| {
                        let lifted = process.lift(log_length.exp()).apply(peeled.inside);
                        let site = |site: u32| {
                            let below = flat(&lifted[peeled.symbols.map_or(site, |symbols| symbols[site as usize])]);
                            flat(&above[site]).iter().zip(below).map(|(a, b)| f64::from(a * b)).sum::<f64>()
                        };
                        (0..above.count() as u32)
                            .map(site)
                            .filter(|&likelihood| likelihood > 0.0)
                            .map(f64::ln)
                            .sum::<f64>()
                    };
                    // All branches move at once, so each goes only part of its way.
                    let start = tree[node].length.clamp(shortest, LONGEST).ln();
                    rounded(
                        (start + 0.7 * climb(|step| log_likelihood(start + step)))
                            .exp()
                            .clamp(shortest / 10.0, LONGEST),
                    )
                },
            );
            drop(pruning);
            lengths.into_iter().enumerate().for_each(|(node, length)| family.tree.set_length(node, length));
        }
    }
    Ok(family.tree)
}
