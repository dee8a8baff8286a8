//! The paper's three envelopes around a guide alignment.
//!
//! The paper takes the worst pair of leaves in two states. Here one leaf, the witness, stands for
//! each state, which is the same for two leaves and allows a little more above them.

use super::Envelope;
use crate::base::error::{Result, bail};
use crate::data::guide::{Guide, Measure, Row};
use crate::node::profile::{Recognizer, Witness};

/// A state's witness as the guide has it.
#[derive(Clone, Copy)]
pub(super) struct Located<'a> {
    row: &'a Row,
    letter: usize,
    pub(super) column: u32,
}

/// Finds a witness in the guide, where a residue is `width` letters.
pub(super) fn locate(guide: &Guide, witness: Witness, width: usize) -> Result<Located<'_>> {
    let letter = witness.residue as usize * width;
    let Some((row, &column)) = guide.row(witness.leaf).and_then(|row| Some((row, row.columns.get(letter)?))) else {
        bail!("the envelope lacks a sequence that is in these profiles"; "make the envelope from a guide that holds every sequence");
    };
    Ok(Located { row, letter, column })
}

/// The cells within the envelope's width of the guide. The guide's own path is always among them.
pub fn around_guide(children: [&Recognizer; 2], guide: &Guide, width: usize) -> Result<Envelope> {
    let spine = |child: &Recognizer| {
        child
            .spine
            .iter()
            .map(|&state| locate(guide, child.witnesses[state as usize], width))
            .collect::<Result<Vec<_>>>()
    };
    let (left, right) = (spine(children[0])?, spine(children[1])?);
    let reach = guide.width as usize * width;
    let (mut rows, mut passed) = (Vec::with_capacity(left.len() + 1), 0);
    for row in 0..=left.len() {
        let entered = passed;
        let next = left.get(row).map_or(u32::MAX, |next| next.column);
        passed += right[passed..].iter().take_while(|other| other.column < next).count();
        let (mut low, mut high) = (entered, passed);
        let near = |cell: usize| match (row.checked_sub(1), cell.checked_sub(1)) {
            (Some(i), Some(j)) => distance(guide.measure, left[i], right[j], reach) <= reach,
            _ => row.max(cell) <= guide.width as usize,
        };
        if guide.measure == Measure::Diagonal {
            (low, high) = (low.min(row), high.max(row.min(right.len())));
        }
        low -= (0..low).rev().take_while(|&cell| near(cell)).count();
        high += (high + 1..=right.len()).take_while(|&cell| near(cell)).count();
        rows.push(low as u32..high as u32 + 1);
    }
    Ok(Envelope::spread(&rows, children, 0))
}

/// How far a pair of residues is from the guide, in letters. Counting may stop once it passes `reach`.
fn distance(measure: Measure, a: Located, b: Located, reach: usize) -> usize {
    let upto = |row: &Row, column: u32| row.columns.partition_point(|&other| other <= column);
    match measure {
        Measure::Diagonal => a.letter.abs_diff(b.letter),
        Measure::Residues => {
            upto(b.row, a.column).abs_diff(b.letter + 1).max(upto(a.row, b.column).abs_diff(a.letter + 1))
        }
        Measure::Matches | Measure::Exact | Measure::Evidence { .. } => {
            let (first, last) = if a.column < b.column { (a, b) } else { (b, a) };
            let between = first.row.columns[first.letter + 1..].iter().take_while(|&&column| column <= last.column);
            let mut theirs = last.row.columns[upto(last.row, first.column)..].iter().peekable();
            let shared = between.filter(|&column| {
                while theirs.next_if(|&other| other < column).is_some() {}
                theirs.peek() == Some(&column)
            });
            shared.take(reach + 1).count()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::alphabet::Sequence;
    use crate::testing::{leaf, protein};

    #[test]
    fn each_measure_allows_the_cells_that_it_should() {
        let rows = [Sequence::new("a", "ACD----EFGH"), Sequence::new("b", "ACDKLMNEFGH")];
        let [a, b] = rows.each_ref().map(|row| leaf(&row.name, &row.ungapped().letters, &protein()).recognizer);
        let envelope = |measure, width| around_guide([&a, &b], &Guide::around(&rows, measure, width), 1).unwrap().rows;
        assert_eq!(envelope(Measure::Residues, 0), [0..1, 0..2, 1..3, 2..8, 7..9, 8..10, 9..11, 10..12]);
        // Row 2 is C, whose partner is b's second residue; row 5 is F, whose partner is b's ninth.
        assert_eq!([2, 5].map(|row| envelope(Measure::Residues, 1)[row].clone()), [1..4, 8..11]);
        assert_eq!([2, 5].map(|row| envelope(Measure::Matches, 2)[row].clone()), [0..9, 3..12]);
        assert_eq!([2, 5].map(|row| envelope(Measure::Diagonal, 1)[row].clone()), [1..4, 4..10]);
    }
}
