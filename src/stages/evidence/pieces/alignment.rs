//! The best alignment of a piece with a window of its host. Gaps at the ends are free.

use crate::base::portable::Portable;
use crate::node::envelope::{Spelling, Tile, tiles};
use crate::stages::evidence::constants::pieces::{EXTEND, MOST_CELLS, OPEN, UNCHANGED};
use std::ops::Range;

/// The log-odds of two letters, in nats. All that counts is whether they are the same.
pub struct Scores {
    /// The number of residues, which is also the letter of an unknown one.
    pub size: u8,
    different: f32,
    same: f32,
}

/// A piece on a host.
#[derive(Debug, Default, PartialEq)]
pub struct Aligned {
    /// For each residue of the piece, the host's that it is matched to.
    pub partners: Vec<Option<u32>>,
    /// In nats.
    pub score: f32,
}

/// What a column of the alignment has.
#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Both,
    Piece,
    Host,
}

/// The best score of a path that ends in some state, and the state before.
#[derive(Clone, Copy)]
struct Path {
    score: f32,
    before: State,
}

/// Where the best path through a tile ends.
#[derive(Clone, Copy)]
struct End {
    score: f32,
    at: [usize; 2],
    state: State,
}

const NEVER: [f32; 3] = [f32::NEG_INFINITY; 3];
const FRESH: [f32; 3] = [0.0, f32::NEG_INFINITY, f32::NEG_INFINITY];

/// The best way on from a cell's three states, given what each step costs.
fn best(cell: [f32; 3], costs: [f32; 3]) -> Path {
    let mut best = Path { score: cell[0] - costs[0], before: State::Both };
    for before in [State::Piece, State::Host] {
        let score = cell[before as usize] - costs[before as usize];
        if score > best.score {
            best = Path { score, before };
        }
    }
    best
}

impl Aligned {
    /// The first residue of the host that is matched.
    pub fn start(&self) -> u32 {
        self.partners.iter().find_map(|&partner| partner).unwrap_or(0)
    }
}

impl Scores {
    /// Those of bases, or of amino acids.
    pub fn new(is_protein: bool) -> Self {
        let size: u8 = if is_protein { 20 } else { 4 };
        Self {
            size,
            different: (1.0 - UNCHANGED).logarithm(),
            same: (1.0 + UNCHANGED * f32::from(size - 1)).logarithm(),
        }
    }

    fn of(&self, ours: u8, theirs: u8) -> f32 {
        match ours.max(theirs) < self.size {
            true if ours == theirs => self.same,
            true => self.different,
            false => 0.0,
        }
    }

    /// The score of a sequence with itself.
    pub fn perfect(&self, letters: &[u8]) -> f32 {
        letters.iter().map(|&letter| self.of(letter, letter)).sum()
    }

    /// Cuts the matrix at its anchors, and aligns each tile.
    pub fn align(&self, piece: &[u8], host: &[u8], window: Range<usize>) -> Aligned {
        let spellings = [piece, &host[window.clone()]].map(|letters| Spelling::new(letters.into(), self.size));
        let mut all = tiles(spellings.each_ref(), EXTEND);
        all.iter_mut().for_each(|[_, own]| *own = own.start + window.start..own.end + window.start);
        self.through(piece, host, &all)
    }

    /// The same for two whole sequences, unless their anchors leave too many cells.
    pub fn align_if_anchored(&self, ours: &[u8], host: &[u8]) -> Option<Aligned> {
        let all = tiles([ours, host].map(|letters| Spelling::new(letters.into(), self.size)).each_ref(), EXTEND);
        let cells: usize = all.iter().map(|[rows, columns]| rows.len() * columns.len()).sum();
        (cells <= MOST_CELLS).then(|| self.through(ours, host, &all))
    }

    /// The best alignment that passes the corners between some tiles.
    pub fn through(&self, piece: &[u8], host: &[u8], all: &[Tile]) -> Aligned {
        let mut aligned = Aligned { partners: vec![None; piece.len()], score: 0.0 };
        for (number, [ours, theirs]) in all.iter().enumerate() {
            let is_free = [number == 0, number + 1 == all.len()];
            let (end, steps) = self.fill(&piece[ours.clone()], &host[theirs.clone()], is_free);
            let End { at: [mut i, mut j], mut state, .. } = end;
            aligned.score += end.score;
            while i > 0 && j > 0 {
                let before = steps[i * (theirs.len() + 1) + j][state as usize];
                i -= usize::from(state != State::Host);
                j -= usize::from(state != State::Piece);
                if state == State::Both {
                    aligned.partners[ours.start + i] = Some((theirs.start + j) as u32);
                }
                state = before;
            }
        }
        aligned
    }

    /// Gotoh's recursion on one tile, whose start and end may be free. It returns each cell's earlier states too.
    fn fill(&self, piece: &[u8], host: &[u8], is_free: [bool; 2]) -> (End, Vec<[State; 3]>) {
        let edge = |length: usize, state: State| {
            let mut cell = NEVER;
            cell[state as usize] = EXTEND - OPEN - EXTEND * length as f32;
            if is_free[0] || length == 0 { FRESH } else { cell }
        };
        let mut steps = vec![[State::Both; 3]; (piece.len() + 1) * (host.len() + 1)];
        let mut row: Vec<[f32; 3]> = (0..=host.len()).map(|j| edge(j, State::Host)).collect();
        let ending = |cell: [f32; 3], at: [usize; 2]| {
            let Path { score, before } = best(cell, [0.0; 3]);
            End { score, at, state: before }
        };
        let mut ends = Vec::new();
        for (i, &letter) in (1..).zip(piece) {
            ends.extend(is_free[1].then(|| ending(row[host.len()], [i - 1, host.len()])));
            let mut diagonal = std::mem::replace(&mut row[0], edge(i, State::Piece));
            for (j, &partner) in (1..).zip(host) {
                let mut both = best(diagonal, [0.0; 3]);
                both.score += self.of(letter, partner);
                let paths = [both, best(row[j], [OPEN, EXTEND, OPEN]), best(row[j - 1], [OPEN, OPEN, EXTEND])];
                diagonal = std::mem::replace(&mut row[j], paths.map(|path| path.score));
                steps[i * (host.len() + 1) + j] = paths.map(|path| path.before);
            }
        }
        let last = if is_free[1] { 0 } else { host.len() }..=host.len();
        ends.extend(last.map(|j| ending(row[j], [piece.len(), j])));
        let end = ends.into_iter().reduce(|best, own| if own.score > best.score { own } else { best });
        (end.unwrap_or(ending(FRESH, [0, 0])), steps)
    }
}
