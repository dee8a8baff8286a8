//! Hiding the doubtful parts of an alignment, and leaving columns out.

use super::results::probability;
use crate::data::alphabet::PAD;
use crate::data::provenance::Words;
use crate::data::tree::NodeId;
use crate::stages::history::{Column, Reconstruction, fraction};
use std::io::{self, Write};

/// What to hide, and what to leave out.
#[derive(Debug, Clone, Copy, Default, clap::Args)]
pub struct MaskFlags {
    /// Write X or N in the columns of which a smaller share of the pairs are expected to be right; a folder gets masked.fa
    #[arg(long, value_name = "P", value_parser = probability)]
    mask_below: Option<f32>,
    /// The same for single residues of less confidence
    #[arg(long, value_name = "P", value_parser = probability)]
    mask_residues_below: Option<f32>,
    /// Leave out the columns that --mask-below hides
    #[arg(long, requires = "mask_below")]
    drop_masked: bool,
    /// Leave out the columns that a smaller share of the leaves have, missing data aside
    #[arg(long, value_name = "P", value_parser = probability)]
    min_occupancy: Option<f32>,
}

/// Those flags on one alignment.
pub struct Mask {
    flags: MaskFlags,
    columns: Vec<Column>,
}

impl MaskFlags {
    /// Whether any is given.
    pub fn is_wanted(self) -> bool {
        self.mask_below.or(self.mask_residues_below).or(self.min_occupancy).is_some()
    }

    /// Adds those that are given to a command line.
    pub fn add_to(self, words: &mut Words) {
        words.values("mask-below", self.mask_below);
        words.values("mask-residues-below", self.mask_residues_below);
        words.switch("drop-masked", self.drop_masked);
        words.values("min-occupancy", self.min_occupancy);
    }

    /// The mask, if any is asked for.
    pub fn on(self, chosen: &Reconstruction) -> Option<Mask> {
        self.is_wanted().then(|| Mask { flags: self, columns: chosen.columns() })
    }
}

impl Mask {
    fn hides(&self, column: usize) -> bool {
        self.flags.mask_below.is_some_and(|least| self.columns[column].agreement < least)
    }

    /// Whether a column is written.
    pub fn keeps(&self, column: usize) -> bool {
        let is_sparse = self.flags.min_occupancy.is_some_and(|least| self.columns[column].occupancy < least);
        !(is_sparse || self.flags.drop_masked && self.hides(column))
    }

    /// A node's row with its doubtful and foreign letters unknown, in all the columns.
    pub fn hidden_row(&self, chosen: &Reconstruction, node: NodeId) -> Vec<u8> {
        let mut row = chosen.row(node);
        let trace = &chosen.traces[node];
        let width = chosen.alphabet.width();
        let mut foreign = chosen.unaligned(node).filter(|_| trace.reading.is_some()).peekable();
        for (site, &column) in trace.columns.iter().enumerate() {
            let confidence = trace.confidences.get(site).map_or(1.0, |&own| fraction(own));
            let is_doubtful = self.flags.mask_residues_below.is_some_and(|least| confidence < least);
            if foreign.next_if_eq(&site).is_some() || is_doubtful || self.hides(column as usize) {
                let letters = row[column as usize * width..].iter_mut().take(width).filter(|letter| **letter != PAD);
                letters.for_each(|letter| *letter = chosen.alphabet.unknown());
            }
        }
        row
    }

    /// The same in the columns that are kept.
    pub fn row(&self, chosen: &Reconstruction, node: NodeId) -> Vec<u8> {
        let width = chosen.alphabet.width();
        let letters = self.hidden_row(chosen, node).into_iter().enumerate();
        letters.filter(|(at, _)| self.keeps(at / width)).map(|(_, letter)| letter).collect()
    }

    /// The letters in such a row.
    pub fn row_length(&self, chosen: &Reconstruction) -> usize {
        (0..chosen.row_length).filter(|at| self.keeps(at / chosen.alphabet.width())).count()
    }

    /// Each column of the alignment with its figures, what became of it, and its place in the masked one.
    pub fn write_table(&self, sink: &mut dyn Write, chosen: &Reconstruction) -> io::Result<()> {
        writeln!(sink, "column\tagreement\toccupancy\taction\tnew_column")?;
        let mut written = 0;
        for letter in 0..chosen.row_length {
            let column = letter / chosen.alphabet.width();
            let Column { agreement, occupancy, .. } = self.columns[column];
            write!(sink, "{}\t{agreement:.3}\t{occupancy:.3}", letter + 1)?;
            written += usize::from(self.keeps(column));
            match (self.keeps(column), self.hides(column)) {
                (false, _) => writeln!(sink, "\tdropped\t")?,
                (true, true) => writeln!(sink, "\tmasked\t{written}")?,
                (true, false) => writeln!(sink, "\tkept\t{written}")?,
            }
        }
        Ok(())
    }
}
