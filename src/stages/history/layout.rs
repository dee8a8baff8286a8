//! A history laid out in columns.
//!
//! Each inserted residue gets a column of its own. But the evidence may have stacked insertions of several branches,
//! as a structure would. Where it is to be believed they share a column, which then has several origins.

use super::constants::layout::{BELIEVED, LOOKAHEAD};
use super::{Ancestry, History};
use crate::data::alphabet::Alphabet;

use crate::data::tree::{NodeId, Tree};
use crate::node::profile::Mark;
use serde::{Deserialize, Serialize};

/// The column of every residue of every node.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Layout {
    /// For each node, each residue's column.
    pub columns: Vec<Vec<u32>>,
    /// The number of columns.
    pub width: u32,
    /// Each column's seat, unless the columns are fixed.
    pub seats: Vec<Seat>,
}

/// Where the evidence's guide has a residue. The default is for a history with no such guide.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Seat {
    /// The guide's column.
    pub column: u32,
    /// Whether the residue, if it is inserted, shares a column with others that the guide has there.
    pub is_shared: bool,
}

/// For each node, the seat of each state. It is empty if the evidence is no guide.
#[derive(Default)]
pub struct Seating(Vec<Vec<Seat>>);

/// Columns in the making, as a linked list.
pub struct Ledger {
    /// The first is the head of the list, and no column.
    entries: Vec<Entry>,
    /// The number of rows that have been threaded.
    rows: u32,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The next, or [`Ledger::NONE`].
    next: u32,
    seat: Seat,
    /// The last row that was barred from it.
    barred: u32,
}

impl Seat {
    fn new(mark: Mark, misfit: f32) -> Self {
        Self { column: mark.column, is_shared: misfit * (1.0 + mark.sureness) >= BELIEVED }
    }
}

impl Seating {
    /// The seat of a node's state.
    pub fn of(&self, node: NodeId, state: u32) -> Seat {
        self.0.get(node).and_then(|own| own.get(state as usize)).copied().unwrap_or_default()
    }

    /// Whether the evidence is a guide.
    pub fn is_guided(&self) -> bool {
        !self.0.is_empty()
    }
}

impl Ancestry {
    /// Where the evidence has each state.
    pub fn seating(&self, alphabet: Alphabet) -> Seating {
        let Some(misfit) = self.misfit() else { return Seating::default() };
        let seats = |node: NodeId| match &self.profiles[node].guidance {
            Some(guidance) => guidance.marks.iter().map(|&mark| Seat::new(mark, misfit)).collect(),
            None => {
                let marks = self.guide_row(node).into_iter().flat_map(|row| Mark::of_row(row, alphabet.width()));
                marks.map(|mark| Seat::new(mark, misfit)).collect()
            }
        };
        Seating(self.tree.postorder().map(seats).collect())
    }
}

impl Ledger {
    /// What a residue has that has no entry yet.
    pub const NONE: u32 = 0;

    /// A list with no columns.
    pub fn new() -> Self {
        Self { entries: vec![Entry::default()], rows: 0 }
    }

    /// Gives an entry to each residue of a row that has none. It shares none of those that are `barred`.
    pub fn thread(&mut self, row: &mut [u32], barred: &[u32], seat: impl Fn(usize) -> Seat) {
        self.rows += 1;
        barred.iter().for_each(|&entry| self.entries[entry as usize].barred = self.rows);
        let mut before = Self::NONE;
        let mut stop = 0;
        for at in 0..row.len() {
            if row[at] == Self::NONE {
                if stop <= at {
                    stop = (at..row.len()).find(|&later| row[later] != Self::NONE).unwrap_or(row.len());
                }
                row[at] = self.place(seat(at), before, row.get(stop).copied().unwrap_or(Self::NONE));
            }
            before = row[at];
        }
    }

    /// An entry between two others. A new one comes just after the first, unless the guide has a say: as it has if the
    /// seat is shared, or starts a row that may be a fragment.
    fn place(&mut self, seat: Seat, mut before: u32, stop: u32) -> u32 {
        let after = |entry: u32| Some(self.entries[entry as usize].next).filter(|&next| next != stop);
        if seat.is_shared || before == Self::NONE {
            while let Some(next) = after(before).filter(|&next| self.entries[next as usize].seat.column < seat.column) {
                before = next;
            }
        }
        let ahead = std::iter::successors(after(before), |&entry| after(entry));
        let is_open = |&entry: &u32| {
            let Entry { seat: theirs, barred, .. } = self.entries[entry as usize];
            theirs.column == seat.column && barred != self.rows
        };
        ahead.take(if seat.is_shared { LOOKAHEAD } else { 0 }).find(is_open).unwrap_or_else(|| {
            let new = self.entries.len() as u32;
            let next = std::mem::replace(&mut self.entries[before as usize].next, new);
            self.entries.push(Entry { next, seat, barred: 0 });
            new
        })
    }

    /// Turns the entries of some rows into columns.
    pub fn close(self, mut rows: Vec<Vec<u32>>) -> Layout {
        let mut numbers = vec![0; self.entries.len()];
        let mut seats = Vec::with_capacity(self.entries.len());
        let mut entry = self.entries[0].next;
        while entry != Self::NONE {
            numbers[entry as usize] = seats.len() as u32;
            seats.push(self.entries[entry as usize].seat);
            entry = self.entries[entry as usize].next;
        }
        rows.iter_mut().flatten().for_each(|entry| *entry = numbers[*entry as usize]);
        Layout { columns: rows, width: seats.len() as u32, seats }
    }
}

impl Layout {
    /// Lays out a history whose root has just the residues of its states.
    pub fn of(history: &History, tree: &Tree, seating: &Seating) -> Self {
        let root = tree.root();
        let seat = |residue: usize| {
            history.states[root].get(residue).map_or_else(Seat::default, |&state| seating.of(root, state))
        };
        let top: Vec<Seat> = (0..history.links[root].len()).map(seat).collect();
        Self::below(&top, 0..top.len(), history, tree, seating)
    }

    /// Lays out a history whose root's residues are at some `places` among those of a `top`. The root gets all of the top's columns.
    pub fn below(
        top: &[Seat],
        places: impl Iterator<Item = usize>,
        history: &History,
        tree: &Tree,
        seating: &Seating,
    ) -> Self {
        let mut ledger = Ledger::new();
        let mut all = vec![Ledger::NONE; top.len()];
        ledger.thread(&mut all, &[], |residue| top[residue]);
        let mut rows = vec![Vec::new(); tree.size()];
        rows[tree.root()] = places.map(|place| all[place]).collect();
        for (parent, side, child) in tree.branches().rev() {
            let mut row = vec![Ledger::NONE; history.links[child].len()];
            history.matches(parent, side).for_each(|(above, below)| row[below as usize] = rows[parent][above as usize]);
            let seat = |residue: usize| {
                history.states[child].get(residue).map_or_else(Seat::default, |&state| seating.of(child, state))
            };
            // A residue in one of its parent's columns would read as inherited.
            ledger.thread(&mut row, if parent == tree.root() { &all } else { &rows[parent] }, seat);
            rows[child] = row;
        }
        rows[tree.root()] = all;
        ledger.close(rows)
    }
}
