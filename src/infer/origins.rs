//! How many times each column of a fixed alignment arose.
//!
//! An aligner stacks unrelated insertions in one column. If the column had to arise once, every ancestor up to
//! their common one would have it, and the root would be far longer than any leaf. So each column is first cut
//! into origins by parsimony, and residues of different origins share the column without being homologous.

use super::Family;
use crate::guide::{Envelope, Row};
use crate::profile::Coverage;
use crate::random::hash;
use crate::tree::{NodeId, Tree};
use rayon::prelude::*;
use std::ops::Range;

/// A gain costs this many losses.
const GAIN: i32 = 2;
/// The end of a sequence that seemed whole is missing if an average row has this many residues beyond it, and this
/// share of all that it has.
const LONG_END: (f64, f64) = (30.0, 0.2);

/// The guide with the size of each residue's origin. A residue is `letters` letters.
pub(super) fn with_origins(guide: &Envelope, Family { tree, leaves, .. }: &Family, letters: usize) -> Envelope {
    let rows: Vec<Option<&Row>> =
        tree.postorder().map(|node| leaves[node].as_ref().and_then(|_| guide.row(hash(&tree[node].name)))).collect();
    let mut holders: Vec<Vec<NodeId>> = vec![Vec::new(); guide.columns as usize];
    for (node, row) in rows.iter().enumerate() {
        let columns = row.iter().flat_map(|row| row.residue_columns(letters));
        columns.for_each(|column| holders[column as usize].push(node));
    }
    let mut reach = vec![0.0];
    let share = (guide.rows.len() as f64).recip();
    holders.iter().for_each(|holders| reach.push(reach[reach.len() - 1] + holders.len() as f64 * share));
    let span = |node: NodeId| match rows[node].zip(leaves[node].as_ref()) {
        Some((row, leaf)) => sequenced(row, leaf.coverage, &reach),
        None => 0..0,
    };
    let column = Column { tree, starts: &tree.clade_starts(), spans: &tree.postorder().map(span).collect::<Vec<_>>() };
    let sizes = |(number, holders): (usize, &Vec<NodeId>)| column.origin_sizes(number as u32, holders).into_iter();
    let mut sizes: Vec<_> = holders.par_iter().enumerate().map(sizes).collect();
    let mut next = |column: u32| sizes[column as usize].next().unwrap_or(1);
    let own = |row: &Row| (hash(&row.name), row.residue_columns(letters).map(&mut next).collect());
    guide.with_origins(rows.into_iter().flatten().map(own).collect())
}

/// The columns in which a row's gaps are no missing data. `reach` has an average row's residues before each column.
fn sequenced(row: &Row, coverage: Coverage, reach: &[f64]) -> Range<u32> {
    let first = row.columns.first().copied().unwrap_or(0);
    let stop = row.columns.last().map_or(0, |&last| last + 1);
    let whole = reach[reach.len() - 1];
    let is_open = |beyond: f64| match coverage {
        Coverage::Whole => false,
        Coverage::Presumed => beyond >= LONG_END.0.max(LONG_END.1 * whole),
        Coverage::Partial => true,
    };
    let start = if is_open(reach[first as usize]) { first } else { 0 };
    start..if is_open(whole - reach[stop as usize]) { stop } else { u32::MAX }
}

/// What the parsimony of any column needs.
struct Column<'a> {
    tree: &'a Tree,
    starts: &'a [NodeId],
    spans: &'a [Range<u32>],
}

impl Column<'_> {
    /// For each of the leaves that have a column, in postorder, the leaves of its origin.
    fn origin_sizes(&self, column: u32, holders: &[NodeId]) -> Vec<u32> {
        let tree = self.tree;
        let [first, .., last] = *holders else { return vec![1; holders.len()] };
        let mut ancestors = std::iter::successors(Some(last), |&node| tree[node].parent);
        let top = ancestors.find(|&node| self.starts[node] <= first).unwrap_or(tree.root());
        let start = self.starts[top];
        // What a clade saves if its top has the column. More than a gain or a loss can save is of no use to its parent.
        let mut savings = vec![0; top + 1 - start];
        let mut pending = holders.iter().peekable();
        for node in start..=top {
            savings[node - start] = match tree[node].children {
                Some(children) => children.iter().map(|&child| savings[child - start].clamp(-1, GAIN)).sum(),
                None if pending.next_if_eq(&&node).is_some() => i32::MAX,
                None if self.spans[node].contains(&column) => i32::MIN,
                None => 0,
            };
        }
        // Each node that has the column names the top of its origin. Ties go to fewer origins.
        let mut origins: Vec<Option<NodeId>> = vec![None; savings.len()];
        for node in (start..=top).rev() {
            let inherited = tree[node].parent.filter(|_| node < top).and_then(|parent| origins[parent - start]);
            let saving = savings[node - start];
            origins[node - start] = inherited.filter(|_| saving >= -1).or((saving >= GAIN).then_some(node - start));
        }
        let origin = |leaf: &NodeId| origins[leaf - start].unwrap_or(0);
        let mut sizes = vec![0; savings.len()];
        holders.iter().for_each(|leaf| sizes[origin(leaf)] += 1);
        holders.iter().map(|leaf| sizes[origin(leaf)]).collect()
    }
}
