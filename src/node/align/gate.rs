//! Which states of the sibling machine may enter each cell.

use crate::model::SiblingTable;
use crate::node::envelope::{Kept, Pull};

/// A bit for each state of the sibling machine.
pub type States = u64;

/// A rule that closes some states in some cells.
pub enum Gate {
    /// The columns are given. Each set of moves that they allow has its states.
    Kept(Kept, Box<[States; 32]>),
    /// The states that each child's states leave open.
    Missing([Vec<States>; 2]),
}

impl Gate {
    /// The gate that keeps some columns.
    pub fn keeping(kept: Kept, table: &SiblingTable) -> Self {
        let states = |moves: usize| table.states(|_, kind| moves >> kind as usize & 1 == 1);
        Self::Kept(kept, Box::new(std::array::from_fn(states)))
    }

    /// The gate by which a residue that faces missing data passes to the parent at no cost, and does nothing else.
    /// The table gets the states for that. There is none if no residue faces any.
    pub fn for_missing(pull: &Pull, table: &mut SiblingTable) -> Option<Self> {
        let counts = pull.children.map(|child| child.marks.len());
        let is_needed = [0, 1].map(|side| (1..counts[side] - 1).any(|state| pull.is_unopposed(side, state)));
        if is_needed == [false; 2] {
            return None;
        }
        let passages = [0, 1].map(|side| is_needed[side].then(|| table.add_passage(side)));
        Some(Self::Missing([0, 1].map(|side| {
            let Some(passage) = passages[side] else { return vec![States::MAX; counts[side]] };
            let others = table.states(|state, kind| kind.takes()[side] && state != passage);
            let open = |state: usize| if pull.is_unopposed(side, state) { !others } else { !(1 << passage) };
            (0..counts[side]).map(open).collect()
        })))
    }

    /// The states that may enter a cell.
    #[inline(always)]
    pub fn allowed(&self, i: usize, j: usize) -> States {
        match self {
            Self::Kept(kept, states) => states[usize::from(kept.allowed(i, j))],
            Self::Missing([rows, columns]) => rows[i] & columns[j],
        }
    }
}
