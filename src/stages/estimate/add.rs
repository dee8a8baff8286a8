//! Putting new sequences into an alignment whose columns are to be kept.

use crate::base::error::Result;
use crate::data::guide::Guide;
use crate::model::Process;
use crate::stages::evidence::Threading;
use crate::stages::history::{Decoding, Detail, Wanted};
use crate::stages::recursion::Family;

/// A leaf that is some way off.
#[derive(Debug, Clone, Copy)]
struct Relative {
    distance: f64,
    rank: usize,
}

/// Aligns the whole family freely, unless the evidence's columns are kept, and threads each new sequence through the kept columns.
/// Residues that fit no column get new ones. The kept rows are the first leaves of the input, in its order.
pub fn extend(kept: &Guide, family: &Family, process: &Process) -> Result<Guide> {
    let letters = process.alphabet.width();
    let free = match family.search.fixed() {
        Some(guide) => guide.residue_columns(letters),
        None => {
            let found = family
                .clone()
                .trace(Wanted { decoding: Decoding::Accurate, detail: Detail::Columns }, process)?
                .reconstruction;
            found.leaves().iter().map(|&leaf| found.traces[leaf].columns.clone()).collect()
        }
    };
    let threading = Threading {
        free: &without_stops(free, family, process)?,
        kept: &kept.residue_columns(letters),
        width: (kept.columns as usize).div_ceil(letters),
        nearest: &nearest_kept(family, kept.rows.len()),
    };
    let (columns, width) = threading.columns();
    let leaves = family.ranked_leaves();
    Ok(Guide::keeping(leaves.iter().map(|leaf| &leaf.sequence), columns, width, process.alphabet))
}

fn without_stops(mut columns: Vec<Vec<u32>>, family: &Family, process: &Process) -> Result<Vec<Vec<u32>>> {
    for leaf in family.leaves.iter().flatten() {
        columns[leaf.rank as usize].truncate(leaf.sequence.encode(process.alphabet, leaf.mask)?.len());
    }
    Ok(columns)
}

/// For each leaf in the order of the input, the nearest of the first `kept` along the tree.
fn nearest_kept(Family { tree, leaves, .. }: &Family, kept: usize) -> Vec<usize> {
    let rank = |node: usize| leaves[node].as_ref().map(|leaf| leaf.rank as usize);
    let own = |node: usize| match rank(node).filter(|&rank| rank < kept) {
        Some(rank) => Relative { distance: 0.0, rank },
        None => Relative { distance: f64::INFINITY, rank: 0 },
    };
    let mut nearest: Vec<Relative> = tree.postorder().map(own).collect();
    let upward = tree.branches().map(|(parent, _, child)| [child, parent, child]);
    let downward = tree.branches().rev().map(|(parent, _, child)| [parent, child, child]);
    for [from, to, branch] in upward.chain(downward) {
        let distance = nearest[from].distance + tree[branch].length;
        if distance < nearest[to].distance {
            nearest[to] = Relative { distance, ..nearest[from] };
        }
    }
    let mut ranked = vec![0; tree.size().div_ceil(2)];
    tree.postorder().for_each(|node| rank(node).into_iter().for_each(|rank| ranked[rank] = nearest[node].rank));
    ranked
}
