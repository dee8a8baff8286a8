//! Putting new sequences into an alignment whose columns are to be kept.

use super::Family;
use crate::align::Search;
use crate::alphabet::Sequence;
use crate::error::Result;
use crate::guide::{Envelope, Measure};
use crate::history::{Block, Layout};
use crate::model::Process;
use crate::random::hash;
use std::sync::Arc;

/// The alignments drawn to vote on where the new residues go.
const DRAWS: usize = 30;
/// A new residue joins a column if it is paired with this share of the column's residues.
const LEAST_SUPPORT: f64 = 0.05;

/// Aligns the whole family freely, then threads each new sequence through the kept columns by the
/// pairs that the drawn alignments have. Residues that fit no column get new ones.
pub(super) fn extend(kept: &Envelope, additions: &[Sequence], family: &Family, process: &Process) -> Result<Search> {
    let (tree, letters) = (&family.tree, process.alphabet.width());
    let ancestry = family.infer(process)?;
    let draws: Vec<Vec<Vec<u32>>> = (0..DRAWS).map(|draw| Layout::of(&ancestry.sample(family.seed, draw), tree).columns).collect();
    let given = |leaf: usize| Some((leaf, kept.row(hash(&tree[leaf].name))?.columns.iter().step_by(letters).map(|column| column / letters as u32).collect()));
    let mut block = Block::new(tree.leaves().filter_map(given).collect(), (kept.columns as usize).div_ceil(letters), &draws);
    let nodes: rustc_hash::FxHashMap<&str, usize> = tree.leaves().map(|leaf| (tree[leaf].name.as_str(), leaf)).collect();
    for leaf in additions.iter().map(|sequence| nodes[sequence.name.as_str()]) {
        let length = draws[0][leaf].len();
        block = block.merge(Block::new(vec![(leaf, (0..length as u32).collect())], length, &draws), DRAWS, LEAST_SUPPORT);
    }
    let spell = |(leaf, columns): &(usize, Vec<u32>)| {
        let (sequence, mut row) = (&family.leaves[*leaf].as_ref()?.sequence, vec!['-'; block.width() * letters]);
        // A new sequence's final stop has no column yet, and is given the last one on output.
        let cells = columns.iter().flat_map(|&column| (0..letters).map(move |offset| column as usize * letters + offset));
        let mut text = sequence.letters.chars();
        cells.zip(text.by_ref()).for_each(|(cell, letter)| row[cell] = letter);
        Some(Sequence::new(&sequence.name, row.into_iter().collect::<String>()))
    };
    let rows: Vec<Sequence> = block.rows.iter().filter_map(spell).collect();
    Ok(Search::Guided(Arc::new(Envelope::around(&rows, Measure::Exact, 0))))
}
