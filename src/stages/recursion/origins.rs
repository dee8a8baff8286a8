//! How many times each column of a fixed alignment arose.
//!
//! An aligner stacks unrelated insertions in one column. If the column had to arise once, every ancestor up to
//! their common one would have it, and the root would be far longer than any leaf. So each column is first cut
//! into origins by parsimony, and residues of different origins share the column without being homologous.

use super::Family;
use super::constants::origins::GAIN;
use crate::base::error::Result;
use crate::base::random::hash;
use crate::data::alphabet::Alphabet;
use crate::data::guide::Guide;
use crate::data::guide::Unseen;
use crate::data::tree::{NodeId, Tree};

use rayon::prelude::*;
use std::sync::Arc;

/// The guide with the size of each residue's origin.
pub(super) fn with_origins(guide: &Guide, Family { tree, leaves, .. }: &Family, alphabet: Alphabet) -> Result<Guide> {
    let letters = alphabet.width() as u32;
    let width = guide.columns.div_ceil(letters);
    let mut holders: Vec<Vec<u32>> = vec![Vec::new(); width as usize];
    let mut unseen = vec![Unseen::default(); tree.size()];
    let mut rows = Vec::new();
    let mut accounted = vec![0; width as usize];
    for (node, leaf) in leaves.iter().enumerate().filter_map(|(node, leaf)| Some((node, leaf.as_ref()?))) {
        let name = hash(&leaf.sequence.name);
        let residues = leaf.sequence.encode(alphabet, leaf.mask)?;
        let given = guide.row(name).into_iter().flat_map(|row| row.residue_columns(letters as usize));
        let columns: Vec<u32> = given.take(residues.len()).map(|column| column / letters).collect();
        unseen[node] = Unseen::of_leaf(&columns, &residues, alphabet, leaf.coverage.lapses(), width);
        columns.iter().for_each(|&column| holders[column as usize].push(node as u32));
        columns.iter().copied().chain(unseen[node].columns()).for_each(|column| accounted[column as usize] += 1);
        rows.push((name, columns));
    }
    let column = Column { tree, starts: &tree.clade_starts(), unseen: &unseen };
    // A column that no leaf is known to lack goes back to the root.
    let sizes = |(number, holders): (usize, Vec<u32>)| match accounted[number] == rows.len() {
        true => Vec::new().into_iter(),
        false => column
            .origin_sizes(number as u32, &holders.into_iter().map(|node| node as NodeId).collect::<Vec<_>>())
            .into_iter(),
    };
    let mut sizes: Vec<_> = holders.into_par_iter().enumerate().map(sizes).collect();
    let mut next = |column: u32| sizes[column as usize].next().unwrap_or(u32::MAX);
    let origins = rows.into_iter().map(|(name, columns)| (name, columns.into_iter().map(&mut next).collect()));
    Ok(guide.with_origins(Arc::new(origins.collect())))
}

/// What the parsimony of any column needs.
struct Column<'a> {
    tree: &'a Tree,
    starts: &'a [NodeId],
    unseen: &'a [Unseen],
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
                None if self.unseen[node].contains(column) => 0,
                None => i32::MIN,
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
