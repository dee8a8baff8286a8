//! How good each column is, by the confidences of its residues. Missing data count for nothing.

use super::events::EventKind;
use super::reconstruction::Reconstruction;
use super::trace::fraction;

/// One column of the leaves' alignment.
#[derive(Debug, Clone, Copy, Default)]
pub struct Column {
    /// Its residues that are known.
    pub depth: u32,
    /// The share of their pairs that are expected to be right.
    pub agreement: f32,
    /// Their share of the leaves that are known to have a residue there, or a gap.
    pub occupancy: f32,
}

/// The share of a residue's pairs that are right, given the share of its partners here or in truth that are in both.
fn share_of_pairs(overlap: f32) -> f64 {
    f64::from(2.0 * overlap / (1.0 + overlap))
}

impl Reconstruction {
    /// The number of columns, where a codon is one.
    pub fn width(&self) -> usize {
        self.row_length.div_ceil(self.alphabet.width())
    }

    /// Each column's figures.
    pub fn columns(&self) -> Vec<Column> {
        let mut columns = vec![Column::default(); self.width()];
        let mut doubts = vec![0.0_f64; columns.len()];
        // How many more leaves are missing from each column on than from the one before.
        let mut lapses = vec![0_i64; columns.len() + 1];
        let mut lapse = |first: u32, last: u32| {
            lapses[first as usize] += 1;
            lapses[last as usize + 1] -= 1;
        };
        for leaf in self.members() {
            let trace = &self.traces[leaf];
            for (site, (&column, set)) in trace.columns.iter().zip(self.residues(leaf)).enumerate() {
                if set == self.alphabet.anything() {
                    lapse(column, column);
                    continue;
                }
                columns[column as usize].depth += 1;
                doubts[column as usize] +=
                    trace.confidences.get(site).map_or(0.0, |&own| 1.0 - share_of_pairs(fraction(own)));
            }
            trace.stop.into_iter().for_each(|column| columns[column as usize].depth += 1);
            let above = &self.traces[self.tree[leaf].parent.unwrap_or(leaf)].columns;
            trace
                .of_kind(EventKind::Missing)
                .for_each(|event| lapse(event.column, above[event.before.end as usize - 1]));
        }
        let mut witnesses = self.members().count() as i64;
        for ((column, doubt), lapse) in columns.iter_mut().zip(doubts).zip(lapses) {
            witnesses -= lapse;
            column.agreement = 1.0 - (doubt / f64::from(column.depth.max(1))) as f32;
            column.occupancy = column.depth as f32 / witnesses.max(column.depth.max(1).into()) as f32;
        }
        columns
    }
}
