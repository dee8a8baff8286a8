//! Which cells of a matrix may be filled.
//!
//! An envelope is first found for the two spines, which are plain sequences, and then carried over
//! to all states by their places.

mod anchors;
mod exact;
mod guided;
mod outline;
mod rough;

pub use exact::Gate;
pub use guided::around_guide;
pub use outline::Outline;
pub use rough::{GapCosts, find};

use crate::profile::Recognizer;
use std::ops::Range;

/// For each state of the left child but its end, the states of the right child that it may meet.
#[derive(Debug, Clone, PartialEq)]
pub struct Band {
    /// One range a row.
    pub rows: Vec<Range<u32>>,
    /// The number of columns: the right child's states and its start.
    pub columns: u32,
}

impl Band {
    /// Every cell.
    pub fn full([left, right]: [&Recognizer; 2]) -> Self {
        let columns = right.graph.end() as u32;
        Self { rows: vec![0..columns; left.graph.end()], columns }
    }

    /// Whether no cell is left out.
    pub fn is_full(&self) -> bool {
        self.rows.iter().all(|row| *row == (0..self.columns))
    }

    /// Adds the cells within `reach` rows and columns of those in the given rows, which are sorted.
    pub fn widen(&mut self, rows: impl IntoIterator<Item = usize>, reach: usize) {
        let (old, mut next) = (self.rows.clone(), 0);
        for centre in rows {
            if centre < next {
                continue;
            }
            next = centre + reach.div_ceil(2);
            let around = centre.saturating_sub(reach)..(next + reach).min(old.len());
            for (row, old) in self.rows[around.clone()].iter_mut().zip(&old[around]) {
                *row = hull(row, &(old.start.saturating_sub(reach as u32)..(old.end + reach as u32).min(self.columns)));
            }
        }
    }

    /// Carries a band of the two spines, with `slack` more places on each side, over to all states.
    fn spread(spines: &[Range<u32>], [left, right]: [&Recognizer; 2], slack: u32) -> Self {
        let columns = right.graph.end();
        // The first state that reaches each place of the right spine, and one past the last that starts by it.
        let (mut first, mut last) = (vec![u32::MAX; right.spine.len() + 1], vec![0; right.spine.len() + 1]);
        for (state, place) in (0..).zip(&right.places[..columns]) {
            first[place.high as usize] = first[place.high as usize].min(state);
            last[place.low as usize] = state + 1;
        }
        (1..first.len()).rev().for_each(|at| first[at - 1] = first[at - 1].min(first[at]));
        (1..last.len()).for_each(|at| last[at] = last[at].max(last[at - 1]));
        let row = |place: &crate::profile::Place| {
            let near = spines[place.low as usize..=place.high as usize]
                .iter()
                .fold(spines[place.low as usize].clone(), |a, b| hull(&a, b));
            let end = last[((near.end - 1 + slack) as usize).min(last.len() - 1)];
            first[near.start.saturating_sub(slack) as usize].min(end)..end
        };
        Self { rows: left.places[..left.graph.end()].iter().map(row).collect(), columns: columns as u32 }
    }
}

fn hull(a: &Range<u32>, b: &Range<u32>) -> Range<u32> {
    a.start.min(b.start)..a.end.max(b.end)
}
