//! An envelope as the cells of one matrix, and its cut into pieces that can be filled apart.

use crate::node::constants::cells::{PIECE_ROWS, SURE_FLANK};
use crate::node::profile::{Graph, Recognizer};
use std::ops::Range;

/// The cells that a path from one corner to another may use. Rows are the states of the left child
/// and columns those of the right.
#[derive(Debug, Clone, PartialEq)]
pub struct Envelope {
    /// The columns of each row, from that of `from` up to but not including that of `to`.
    pub rows: Vec<Range<u32>>,
    /// The cell in which paths start: the two starts, or a match.
    pub from: [usize; 2],
    /// The cell that they enter last: the two ends, or a match.
    pub to: [usize; 2],
}

impl Envelope {
    /// An envelope from start to end, where the right child's end is state `columns`.
    pub fn new(rows: Vec<Range<u32>>, columns: usize) -> Self {
        Self { from: [0, 0], to: [rows.len(), columns], rows }
    }

    /// Every cell.
    pub fn full([left, right]: [&Recognizer; 2]) -> Self {
        Self::new(vec![0..right.graph.end() as u32; left.graph.end()], right.graph.end())
    }

    /// The columns of a row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &Range<u32> {
        &self.rows[row - self.from[0]]
    }

    /// Whether a whole envelope leaves no cell out.
    pub fn is_full(&self) -> bool {
        self.rows.iter().all(|row| *row == (0..self.to[1] as u32))
    }

    /// Whether a cell has a neighbour in its row that is left out, although the row is not sure.
    /// Beyond a piece's corners, the neighbour would lead nowhere.
    #[inline(always)]
    pub fn is_on_edge(&self, [i, j]: [usize; 2]) -> bool {
        let (start, end) = (self.row(i).start as usize, self.row(i).end as usize);
        end - start > 1 && (j == start && start > self.from[1] || j + 1 == end && end < self.to[1])
    }

    /// Adds to a whole envelope the cells within `reach` rows and columns of those in the given rows, which are sorted.
    pub fn widen(&mut self, rows: impl IntoIterator<Item = usize>, reach: usize) {
        let (old, mut next) = (self.rows.clone(), 0);
        for centre in rows {
            if centre < next {
                continue;
            }
            next = centre + reach.div_ceil(2);
            let around = centre.saturating_sub(reach)..(next + reach).min(old.len());
            for (row, old) in self.rows[around.clone()].iter_mut().zip(&old[around]) {
                *row = hull(
                    row,
                    &(old.start.saturating_sub(reach as u32)..(old.end + reach as u32).min(self.to[1] as u32)),
                );
            }
        }
    }

    /// Cuts a whole envelope at matches that every path in it has. Its weight is the product of the
    /// pieces' weights, if the sibling machine has one match state.
    pub fn pieces(&self, left: &Graph) -> Vec<Self> {
        let (mut corners, mut lowest_source) = (vec![self.to], usize::MAX);
        for row in (PIECE_ROWS..self.to[0]).rev() {
            lowest_source = left.incoming(row + 1).iter().fold(lowest_source, |low, edge| low.min(edge.from as usize));
            if lowest_source == row
                && row / PIECE_ROWS < corners[corners.len() - 1][0] / PIECE_ROWS
                && left.incoming(row).iter().all(|edge| edge.from as usize + 1 == row)
                && is_diagonal(&self.rows[row - 1], &self.rows[row])
                && self.rows[row].end as usize <= corners[corners.len() - 1][1]
            {
                corners.push([row, self.rows[row].start as usize]);
            }
        }
        corners.push(self.from);
        let piece = |pair: &[[usize; 2]]| {
            let (from, to) = (pair[1], pair[0]);
            let clamp = |column: u32| column.max(from[1] as u32).min(to[1] as u32);
            let rows = self.rows[from[0]..to[0]].iter().map(|row| clamp(row.start)..clamp(row.end));
            Self { rows: rows.collect(), from, to }
        };
        corners.windows(2).rev().map(piece).collect()
    }

    /// Carries an envelope of the two spines over to all states. Rows that are not sure get `slack` more
    /// places on each side.
    pub(super) fn spread(spines: &[Range<u32>], [left, right]: [&Recognizer; 2], slack: u32) -> Self {
        let columns = right.graph.end();
        // The first state that reaches each place of the right spine, and one past the last that starts by it.
        let (mut first, mut last) = (vec![u32::MAX; right.spine.len() + 1], vec![0; right.spine.len() + 1]);
        for (state, place) in (0..).zip(&right.places[..columns]) {
            first[place.high as usize] = first[place.high as usize].min(state);
            last[place.low as usize] = state + 1;
        }
        (1..first.len()).rev().for_each(|at| first[at - 1] = first[at - 1].min(first[at]));
        (1..last.len()).for_each(|at| last[at] = last[at].max(last[at - 1]));
        let (mut rows, mut before, mut run) = (Vec::with_capacity(left.graph.end()), 0..0, 0);
        for place in &left.places[..left.graph.end()] {
            let spanned = &spines[place.low as usize..=place.high as usize];
            let near = spanned[1..].iter().fold(spanned[0].clone(), |a, b| hull(&a, b));
            let with = |slack: u32| {
                let end = last[((near.end - 1 + slack) as usize).min(last.len() - 1)];
                first[near.start.saturating_sub(slack) as usize].min(end)..end
            };
            rows.push(with(slack));
            let tight = with(0);
            run = if is_diagonal(&before, &tight) { run + 1 } else { 0 };
            if run >= 2 * SURE_FLANK {
                let (sure, column) = (rows.len() - 1 - SURE_FLANK, tight.start - SURE_FLANK as u32);
                rows[sure] = column..column + 1;
            }
            before = tight;
        }
        Self::new(rows, columns)
    }
}

/// Whether two rows have one cell each, the second a step down the diagonal.
#[inline(always)]
fn is_diagonal(above: &Range<u32>, row: &Range<u32>) -> bool {
    above.start + 1 == above.end && *row == (above.end..above.end + 1)
}

pub(super) fn hull(a: &Range<u32>, b: &Range<u32>) -> Range<u32> {
    a.start.min(b.start)..a.end.max(b.end)
}
