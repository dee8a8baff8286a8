//! The sibling table as the kernel reads it.

use crate::base::simd::{LANES, Lanes, flat_mut};
use crate::model::SiblingTable;

/// The lane that holds the sum of a cell's Forward vector, by which the cell is scaled.
pub const TOTAL: usize = 0;

/// The lane of the first state. The end comes after the last.
pub const FIRST: usize = 1;
/// The first state of the sibling machine, which is a match.
pub const MATCH: usize = 0;

/// The children from which a state is taken by each class of move, in the order of the machine's states.
pub const TAKES: [[bool; 2]; 3] = [[true, true], [true, false], [false, true]];

/// The sibling table in vectors.
pub struct Packed {
    /// The vectors in a cell: 1, 2 or 4.
    pub width: usize,
    /// A row for each state and the start.
    pub rows: Vec<Lanes>,
}

impl Packed {
    /// Packs Q'_n.
    pub fn new(table: &SiblingTable) -> Self {
        let moves = &table.moves;
        let width = (moves.len() + FIRST + 1).div_ceil(LANES).next_power_of_two();
        let mut rows = vec![Lanes::default(); width * (moves.len() + 1)];
        for (lanes, row) in flat_mut(&mut rows).chunks_exact_mut(width * LANES).zip(&table.summed) {
            lanes[TOTAL] = 1.0;
            lanes[FIRST..].iter_mut().zip(row).for_each(|(lane, &weight)| *lane = weight as f32);
        }
        Self { width, rows }
    }
}
