//! The cells near an expected alignment: sixteen on each antidiagonal, which reach sixteen residues to either side.

use super::Pairing;
use crate::base::simd::LANES;
use crate::stages::evidence::constants::corridor::{EXPECTED, STAGE};
use crate::stages::evidence::track::Trust;

/// Sixteen cells of one antidiagonal. Cell `k` is in column `first + k` and row `last - k`, which may be off the matrix.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    /// The least column.
    pub first: u32,
    /// The greatest row.
    pub last: u32,
}

/// A window on each antidiagonal, each one row down or one column right of the one before.
pub struct Corridor {
    /// From the first cell of the matrix to its last.
    pub windows: Vec<Window>,
    /// The rows and the columns of the matrix, of which there are some.
    pub size: [usize; 2],
}

impl Corridor {
    /// The corridor around the alignment that gave the rows and the columns these places. At the borders of the
    /// matrix it keeps as many cells inside as it can.
    pub fn between(places: [&[u32]; 2]) -> Self {
        let size @ [rows, columns] = places.map(<[u32]>::len);
        let place = |side: usize, at: usize| places[side].get(at).map_or(u32::MAX, |&place| place);
        let mut column = 0_usize;
        let window = |step: usize| {
            let least = step.saturating_sub(rows - 1);
            let most = (step.min(columns - 1) + 1).saturating_sub(LANES);
            let first = column.saturating_sub(LANES / 2).min(most).max(least);
            column += usize::from(place(1, column) <= place(0, step - column));
            Window { first: first as u32, last: (step - first) as u32 }
        };
        Self { windows: (0..rows + columns - 1).map(window).collect(), size }
    }

    /// The corridor from corner to corner.
    pub fn straight(size: [usize; 2]) -> Self {
        let longer = size[0].max(size[1]);
        let spread = |length: usize| {
            let stride = (longer << 16) / length;
            (0..length).map(|at| ((at * stride) >> 16) as u32).collect::<Vec<u32>>()
        };
        Self::between([&spread(size[0]), &spread(size[1])])
    }

    /// Whether a cell of the matrix is in the corridor.
    #[cfg(test)]
    pub fn holds(&self, row: usize, column: usize) -> bool {
        column.wrapping_sub(self.windows[row + column].first as usize) < LANES
    }

    /// What the pairings that were found in the corridor say of it.
    pub fn judge(&self, pairings: &[Pairing]) -> Fit {
        let mut pressure = 0.0;
        let mut sure = vec![0.0; self.windows.len().div_ceil(STAGE)];
        for pairing in pairings {
            let step = (pairing.left + pairing.right) as usize;
            sure[step / STAGE] += pairing.probability * pairing.probability;
            if self.is_by_wall(self.windows[step], pairing.right) {
                pressure += pairing.probability;
            }
        }
        let sureness = sure.iter().sum::<f32>() / self.size[0].min(self.size[1]) as f32;
        let mut shortfall = 0.0_f32;
        let mut blind = 0.0_f32;
        for (windows, sure) in self.windows.chunks(STAGE).zip(sure) {
            let [from, to] = [windows[0], windows[windows.len() - 1]];
            let diagonal = (to.first - from.first).min(to.last - from.last) as f32;
            shortfall = (shortfall + EXPECTED * sureness * diagonal - sure).max(0.0);
            blind = blind.max(shortfall);
        }
        Fit { pressure, sureness, blind }
    }

    /// Whether a column of a window is within two cells of a wall that is no border of the matrix.
    fn is_by_wall(&self, Window { first, last }: Window, column: u32) -> bool {
        match column - first {
            2..14 => false,
            0..2 => first > 0 && last as usize + 1 < self.size[0],
            _ => last as usize >= LANES && first as usize + LANES < self.size[1],
        }
    }
}

/// The signs of whether an alignment lies in a corridor.
pub struct Fit {
    /// The expected matches beside a wall.
    pressure: f32,
    /// The share of the shorter track that is surely matched, where a match counts as the square of its probability.
    sureness: f32,
    /// The most sure matches by which any stretch falls short of what the rest leads one to expect.
    blind: f32,
}

impl Fit {
    /// Whether the rest of the matrix can go unseen.
    pub fn earns(&self, trust: Trust) -> bool {
        match trust {
            Trust::Guess => self.pressure < 0.1 && self.blind < 3.0 && self.sureness > 0.7,
            Trust::Rough => self.pressure < 0.1 && self.blind < 2.0,
            Trust::Fair => self.pressure < 0.5 && self.blind < 6.0,
        }
    }
}
