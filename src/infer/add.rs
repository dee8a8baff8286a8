//! Putting new sequences into an alignment whose columns are to be kept.

use super::Family;
use crate::align::Search;
use crate::alphabet::Sequence;
use crate::error::Result;
use crate::guide::{Envelope, Measure};
use crate::history::Block;
use crate::model::Process;
use crate::profile::Leaf;

/// The alignments drawn to vote on where the new residues go.
const DRAWS: usize = 30;
/// A new residue joins a column if it is paired with this share of the column's residues.
const LEAST_SUPPORT: f64 = 0.05;

/// Aligns the whole family freely, then threads each new sequence through the kept columns by the
/// pairs that the drawn alignments have. Residues that fit no column get new ones.
/// The kept rows are the first leaves of the input, in its order.
pub(super) fn extend(kept: &Envelope, family: &Family, process: &Process) -> Result<Search> {
    let (leaves, letters, ancestry) = (family.ranked_leaves(), process.alphabet.width(), family.infer(process)?);
    let draws: Vec<Vec<Vec<u32>>> =
        (0..DRAWS).map(|draw| family.leaf_columns(&ancestry.sample(family.seed, draw))).collect();
    let given =
        kept.rows.iter().map(|row| row.columns.iter().step_by(letters).map(|column| column / letters as u32).collect());
    let old = Block::new(given.enumerate().collect(), (kept.columns as usize).div_ceil(letters), &draws);
    let block = (kept.rows.len()..leaves.len())
        .fold(old, |block, new| block.merge(Block::single(new, &draws), DRAWS, LEAST_SUPPORT));
    Ok(Search::Guided(keep(&block, &leaves, letters).into()))
}

/// The envelope that keeps a block's columns, whose rows are numbered as `leaves` and whose residues are `letters` letters.
pub(super) fn keep(block: &Block, leaves: &[Leaf], letters: usize) -> Envelope {
    let spell = |(leaf, columns): &(usize, Vec<u32>)| {
        let (sequence, mut row) = (&leaves[*leaf].sequence, vec!['-'; (block.width() + 1) * letters]);
        // A final stop that has no column yet gets the last.
        let columns = columns.iter().map(|&column| column as usize).chain([block.width()]);
        columns
            .flat_map(|column| column * letters..(column + 1) * letters)
            .zip(sequence.letters.chars())
            .for_each(|(cell, letter)| row[cell] = letter);
        Sequence::new(&sequence.name, row.into_iter().collect::<String>())
    };
    let mut envelope = Envelope::around(&block.rows.iter().map(spell).collect::<Vec<_>>(), Measure::Exact, 0);
    let last = (block.width() * letters) as u32;
    if envelope.rows.iter().all(|row| row.columns.last().is_none_or(|&column| column < last)) {
        envelope.columns = last;
    }
    envelope
}
