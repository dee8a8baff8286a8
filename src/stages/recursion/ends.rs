//! Which leaves of a guide lack an end that was never sequenced.

use super::constants::ends::{LONG_END_GAP, RAGGED};
use crate::base::random::hash;
use crate::data::alphabet::Alphabet;
use crate::data::guide::{Guide, Row, body};
use crate::node::profile::{Coverage, Leaf};

/// Marks as partial those leaves that were presumed whole but, by the guide, are not.
pub fn mark_partial<'a>(leaves: impl IntoIterator<Item = &'a mut Leaf>, guide: &Guide, alphabet: Alphabet) {
    let letters = alphabet.width();
    let spans = || guide.rows.iter().filter_map(|row| span(row, letters));
    let inner = [spans().map(|span| span[0]).max().unwrap_or(0), spans().map(|span| span[1]).min().unwrap_or(0)];
    let beyond = |row: &Row| {
        let columns = || row.residue_columns(letters);
        [
            columns().filter(|&column| column < inner[0]).count(),
            columns().filter(|&column| column > inner[1]).count().saturating_sub(1),
        ]
    };
    let is_ragged =
        [0, 1].map(|end| alphabet != Alphabet::Protein && guide.rows.iter().any(|row| beyond(row)[end] >= RAGGED));
    // An average row's residues before each column.
    let mut reach = vec![0.0; guide.columns as usize + 1];
    let share = (guide.rows.len() as f64).recip();
    guide
        .rows
        .iter()
        .flat_map(|row| row.residue_columns(letters))
        .for_each(|column| reach[column as usize + 1] += share);
    (1..reach.len()).for_each(|column| reach[column] += reach[column - 1]);
    let whole = reach[reach.len() - 1];
    let is_short =
        |[first, last]: [u32; 2]| is_long_end_gap(reach[first as usize].max(whole - reach[last as usize + 1]), whole);
    for leaf in leaves.into_iter().filter(|leaf| leaf.coverage == Coverage::Presumed) {
        let is_closed = closed_ends(leaf, alphabet);
        let is_cut = (0..2).any(|end| is_ragged[end] && !is_closed[end]);
        if is_cut || guide.row(hash(&leaf.sequence.name)).and_then(|row| span(row, letters)).is_some_and(is_short) {
            leaf.coverage = Coverage::Partial;
        }
    }
}

/// Whether a gene starts with a start codon, and whether it ends with a stop. Such an end is its own.
fn closed_ends(leaf: &Leaf, alphabet: Alphabet) -> [bool; 2] {
    if alphabet.width() == 1 {
        return [false; 2];
    }
    let protein = alphabet.translate(&leaf.sequence.letters);
    [protein.starts_with('M'), protein.ends_with('*')]
}

/// The columns of a row's first and last residues, strays aside.
fn span(row: &Row, letters: usize) -> Option<[u32; 2]> {
    let columns: Vec<u32> = row.residue_columns(letters).collect();
    let own = &columns[body(&columns)];
    Some([*own.first()?, *own.last()?])
}

/// Whether a gap at an end, of some of the residues of a whole sequence, is too long to be taken for a deletion.
pub fn is_long_end_gap(lacking: f64, whole: f64) -> bool {
    lacking >= f64::from(LONG_END_GAP.0).max(LONG_END_GAP.1 * whole)
}
