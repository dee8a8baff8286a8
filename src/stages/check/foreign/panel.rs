//! Some rows of an alignment, from which each record's witnesses are taken.

use crate::base::sums::greatest;
use crate::stages::check::constants::foreign::{BESIDE, FEW, PANEL, USUAL_UNREST, WHOLE};
use std::cmp::Reverse;
use std::ops::Range;
use xxhash_rust::xxh3::xxh3_64;

/// The cell of a row that has no letter in a column.
const GAP: u8 = u8::MAX;

/// One row.
#[derive(Clone, Copy)]
pub struct Strand<'a> {
    /// The column of each letter.
    pub columns: &'a [u32],
    /// The number of each residue, or the size of the alphabet if it is unknown.
    pub letters: &'a [u8],
}

/// The commonest letter of each column that most rows have.
#[derive(Default)]
pub struct Consensus {
    columns: Vec<u32>,
    letters: Vec<u8>,
}

/// The two commonest letters of such a column.
#[derive(Clone, Copy)]
struct Tally {
    column: u32,
    first: u8,
    /// Unknown if there is no other.
    second: u8,
    /// Whether the first has more than one row over the second.
    is_clear: bool,
    /// The share of the rows that have anything else there, beyond the few that may be foreign.
    dissent: f32,
}

/// A fair sample of the distinct rows, with whole ones before pieces.
pub struct Panel<'a> {
    members: Vec<Strand<'a>>,
    /// Their cells, a column at a time.
    cells: Vec<u8>,
    tallies: Vec<Tally>,
    /// Their mean dissent.
    usual_dissent: f32,
    size: u8,
}

impl<'a> Strand<'a> {
    /// Some of its letters.
    pub fn part(self, range: Range<usize>) -> Self {
        Self { columns: &self.columns[range.clone()], letters: &self.letters[range] }
    }

    /// Those in some columns.
    pub fn within(self, columns: Range<u32>) -> Self {
        let place = |bound: u32| self.columns.partition_point(|&column| column < bound);
        self.part(place(columns.start)..place(columns.end))
    }
}

impl Consensus {
    /// It as a row.
    pub fn strand(&self) -> Strand<'_> {
        Strand { columns: &self.columns, letters: &self.letters }
    }
}

impl<'a> Panel<'a> {
    /// Chooses among the rows of an alignment of some width, whose alphabet has some size.
    pub fn new(strands: &[Strand<'a>], width: usize, size: u8) -> Self {
        let enough = (WHOLE * strands.iter().map(|own| own.letters.len()).max().unwrap_or(0) as f64) as usize;
        let mut members: Vec<Strand> = strands.iter().copied().filter(|own| !own.letters.is_empty()).collect();
        members.sort_by_cached_key(|own| (Reverse(own.letters.len().min(enough)), xxh3_64(own.letters)));
        members.dedup_by_key(|own| own.letters);
        members.truncate(PANEL);
        let mut cells = vec![GAP; width * members.len()];
        // How many more rows have started than have ended, at each column.
        let mut starts = vec![0_i32; width + 1];
        for (seat, own) in members.iter().enumerate() {
            own.columns
                .iter()
                .zip(own.letters)
                .for_each(|(&column, &letter)| cells[column as usize * members.len() + seat] = letter);
            starts[own.columns[0] as usize] += 1;
            starts[own.columns[own.columns.len() - 1] as usize + 1] -= 1;
        }
        let mut tallies = Vec::new();
        let mut present = 0;
        let mut counts = vec![0; usize::from(size) + 1];
        for ((column, own), start) in (0..).zip(cells.chunks_exact(members.len().max(1))).zip(starts) {
            present += start;
            counts.fill(0);
            own.iter().filter(|&&cell| cell != GAP).for_each(|&cell| counts[usize::from(cell)] += 1);
            if 2 * counts.iter().sum::<i32>() > present {
                tallies.push(Tally::new(column, present - counts[usize::from(size)], &mut counts[..usize::from(size)]));
            }
        }
        Self { members, cells, usual_dissent: mean_dissent(&tallies), tallies, size }
    }

    /// By how much the rows differ from each other more than is usual, in and beside the columns of some letters.
    pub fn unrest(&self, part: Strand) -> f32 {
        let place = |column: &u32| self.tallies.partition_point(|tally| tally.column < *column);
        let start = part.columns.first().map_or(0, place).saturating_sub(BESIDE);
        let end = self.tallies.len().min(part.columns.last().map_or(0, place) + BESIDE);
        (mean_dissent(&self.tallies[start..end]) - USUAL_UNREST * self.usual_dissent).max(0.0)
    }

    /// Its rows, of which any first few are a fair sample.
    pub fn rows(&self) -> impl Iterator<Item = Strand<'a>> {
        self.members.iter().copied()
    }

    /// Its rows, but for any with some letters.
    pub fn others(&self, own: Strand) -> impl Iterator<Item = Strand<'a>> {
        self.rows().filter(move |other| other.letters != own.letters)
    }

    /// The other row that is most like one, of those that overlap it at least half as much as any does.
    pub fn nearest(&self, own: Strand) -> Option<Strand<'a>> {
        let seats = self.members.len();
        let mut same = vec![0_u32; seats];
        let mut both = vec![0_u32; seats];
        for (&column, &letter) in own.columns.iter().zip(own.letters).filter(|(_, letter)| **letter < self.size) {
            for ((same, both), &cell) in same.iter_mut().zip(&mut both).zip(&self.cells[column as usize * seats..]) {
                *same += u32::from(cell == letter);
                *both += u32::from(cell < self.size);
            }
        }
        let others = || (0..seats).filter(|&seat| self.members[seat].letters != own.letters && both[seat] > 0);
        let most = others().map(|seat| both[seat]).max()?;
        let identity = |seat: &usize| f64::from(same[*seat]) / f64::from(both[*seat]);
        let seat =
            others().filter(|&seat| 2 * both[seat] >= most).max_by(|a, b| identity(a).total_cmp(&identity(b)))?;
        Some(self.members[seat].within(around(own)))
    }

    /// The consensus around a row, in which that has no say.
    pub fn consensus_without(&self, own: Strand) -> Consensus {
        let span = around(own);
        let later = &self.tallies[self.tallies.partition_point(|tally| tally.column < span.start)..];
        let mut letters = own.columns.iter().zip(own.letters).peekable();
        let mut consensus = Consensus::default();
        for &Tally { column, first, second, is_clear, .. } in later.iter().take_while(|tally| tally.column < span.end) {
            while letters.next_if(|(own, _)| **own < column).is_some() {}
            let is_own = letters.peek() == Some(&(&column, &first));
            consensus.columns.push(column);
            consensus.letters.push(if is_own && !is_clear { second } else { first });
        }
        consensus
    }
}

fn mean_dissent(tallies: &[Tally]) -> f32 {
    tallies.iter().map(|tally| tally.dissent).sum::<f32>() / tallies.len().max(1) as f32
}

/// The columns of a row, and as many again on each side.
fn around(own: Strand) -> Range<u32> {
    let first = own.columns.first().copied().unwrap_or(0);
    let end = own.columns.last().map_or(0, |last| last + 1);
    first.saturating_sub(end - first)..end + (end - first)
}

impl Tally {
    /// Takes the rows that are known to have a residue or a gap, and those that have each residue.
    fn new(column: u32, present: i32, counts: &mut [i32]) -> Self {
        let first = greatest(counts);
        let most = std::mem::take(&mut counts[first]);
        let second = greatest(counts);
        let letter = |residue: usize, count: i32| if count > 0 { residue } else { counts.len() } as u8;
        Self {
            column,
            first: letter(first, most),
            second: letter(second, counts[second]),
            is_clear: most > counts[second] + 1,
            dissent: (present - most - FEW as i32).max(0) as f32 / present.max(1) as f32,
        }
    }
}
