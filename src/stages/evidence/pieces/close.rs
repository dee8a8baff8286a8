//! Finding the row of an alignment that a new sequence is a near copy of, so that adding it costs one pair.

use super::alignment::{Aligned, Scores};
use crate::stages::evidence::constants::pieces::{CLOSE, CONSENSUS_ROWS, NEAR_COPY};
use rayon::prelude::*;
use std::sync::OnceLock;

/// One sequence in an alignment's columns.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// Its letters.
    pub letters: &'a [u8],
    /// The column of each, and perhaps of a final stop.
    pub columns: &'a [u32],
}

/// A row with the consensus in place of all that it lacks, and a new sequence on it.
pub struct Host {
    /// The row's columns.
    pub columns: Vec<u32>,
    /// For each residue of the new sequence, the row's that it is matched to.
    pub partners: Vec<Option<u32>>,
}

/// An alignment that sequences are added to.
pub struct Crowd<'a> {
    rows: Vec<Row<'a>>,
    scores: Scores,
    /// A cell for each column: a letter, the unknown one, or one more for a gap.
    consensus: Vec<u8>,
    /// For each row, the columns in which it is known to differ from the consensus.
    changes: OnceLock<Vec<Vec<(u32, u8)>>>,
}

impl<'a> Crowd<'a> {
    /// Takes the rows of an alignment of some width.
    pub fn new(rows: Vec<Row<'a>>, width: usize, is_protein: bool) -> Self {
        let scores = Scores::new(is_protein);
        let unknown = scores.size;
        let mut crowd = Self { rows, scores, consensus: vec![unknown; width], changes: OnceLock::new() };
        let kinds = usize::from(unknown) + 2;
        let mut counts = vec![0_u32; kinds * width];
        for &row in crowd.rows.iter().step_by(crowd.rows.len().div_ceil(CONSENSUS_ROWS).max(1)) {
            let cells = crowd.cells(row).into_iter().zip(counts.chunks_exact_mut(kinds));
            cells.filter(|&(cell, _)| cell != unknown).for_each(|(cell, counts)| counts[usize::from(cell)] += 1);
        }
        for (cell, counts) in crowd.consensus.iter_mut().zip(counts.chunks_exact(kinds)) {
            let seen = (0..kinds).rev().filter(|&kind| counts[kind] > 0);
            *cell = seen.max_by_key(|&kind| counts[kind]).map_or(unknown + 1, |kind| kind as u8);
        }
        crowd
    }

    /// Beyond its ends, a row is unknown.
    fn cells(&self, Row { letters, columns }: Row) -> Vec<u8> {
        let mut cells = vec![self.scores.size; self.consensus.len()];
        if let Some((&first, &last)) = columns.first().zip(columns[..letters.len()].last()) {
            cells[first as usize..last as usize].fill(self.scores.size + 1);
        }
        columns.iter().zip(letters).for_each(|(&column, &letter)| cells[column as usize] = letter);
        cells
    }

    fn changes_of(&self, cells: &[u8]) -> Vec<(u32, u8)> {
        let differs = |&(column, cell): &(u32, u8)| cell != self.scores.size && cell != self.consensus[column as usize];
        (0..).zip(cells.iter().copied()).filter(differs).collect()
    }

    /// The consensus with some changes, and a sequence on it, if that has some share of a perfect score.
    fn on(&self, changes: &[(u32, u8)], letters: &[u8], least: f32) -> Option<Host> {
        let mut cells = self.consensus.clone();
        changes.iter().for_each(|&(column, cell)| cells[column as usize] = cell);
        let (columns, host): (Vec<u32>, Vec<u8>) =
            (0..).zip(cells).filter(|&(_, cell)| cell < self.scores.size).unzip();
        let Aligned { partners, score } = self.scores.align_if_anchored(letters, &host)?;
        (score > least * self.scores.perfect(letters)).then_some(Host { columns, partners })
    }

    /// A sequence on its nearest row, if it is a near copy of that.
    pub fn host(&self, letters: &[u8]) -> Option<Host> {
        let first = self.on(&[], letters, CLOSE)?;
        let matched = letters.iter().zip(&first.partners);
        let (own, columns): (Vec<u8>, Vec<u32>) =
            matched.filter_map(|(&letter, &partner)| Some((letter, first.columns[partner? as usize]))).unzip();
        let cells = self.cells(Row { letters: &own, columns: &columns });
        let gain = |&(column, cell): &(u32, u8)| {
            let own = cells[column as usize];
            i64::from(own == cell) - i64::from(own == self.consensus[column as usize])
        };
        // The consensus lacks the columns of an insertion, so a row that has one is only known by its other changes.
        let nearest = self.changes().iter().rev().max_by_key(|changes| changes.iter().map(gain).sum::<i64>())?;
        self.on(nearest, letters, NEAR_COPY)
    }

    fn changes(&self) -> &[Vec<(u32, u8)>] {
        // No thread waits for another's, since that one may be waiting for its help.
        let all = || self.rows.par_iter().map(|&row| self.changes_of(&self.cells(row))).collect();
        if self.changes.get().is_none() {
            drop(self.changes.set(all()));
        }
        self.changes.get_or_init(all)
    }
}
