//! What happened on each branch.

use super::Reconstruction;
use crate::tree::NodeId;
use std::ops::Range;

/// How a child differs from its parent at one place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EventKind {
    /// One residue replaced another.
    Substitution,
    /// The child gained residues.
    Insertion,
    /// The child lost residues.
    Deletion,
    /// The end of a fragment was not sequenced. No change is implied.
    Missing,
    /// The child has an ambiguity code, or another spelling, that fits the parent's residue. No change is implied.
    Ambiguity,
    /// The child has a final stop, which ancestors are not given. No change is implied.
    Stop,
}

/// The replacement of some residues of a parent, perhaps none, by some of its child.
#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    /// What it means.
    pub kind: EventKind,
    /// The parent's residues.
    pub before: Range<u32>,
    /// The child's.
    pub after: Range<u32>,
    /// The column of the first residue.
    pub column: u32,
}

impl Reconstruction {
    /// The names of the leaves that lack an end which their parent has.
    pub fn fragments(&self) -> Vec<&str> {
        let leaves = self
            .tree
            .branches()
            .filter(|&(_, _, child)| self.tree[child].children.is_none() && self.open_ends[child] != [false; 2]);
        let cut = leaves.filter(|&branch| {
            self.history
                .stretches(branch)
                .any(|stretch| stretch.touches(self.open_ends[branch.2]) && !stretch.lost.is_empty())
        });
        cut.map(|(_, _, leaf)| self.tree[leaf].name.as_str()).collect()
    }

    /// The events that turn a parent into its child, from left to right.
    pub fn events(&self, branch @ (parent, side, child): (NodeId, usize, NodeId)) -> Vec<Event> {
        let (columns, mut events) = (&self.layout.columns, Vec::new());
        for (above, below) in self.history.matches(parent, side) {
            let (before, after) = (above..above + 1, below..below + 1);
            if !self.letters(parent, before.clone()).eq_ignore_ascii_case(self.letters(child, after.clone())) {
                let fits = self.residues[parent][above as usize] & self.residues[child][below as usize] != 0;
                let kind = if fits { EventKind::Ambiguity } else { EventKind::Substitution };
                events.push(Event { kind, before, after, column: columns[parent][above as usize] });
            }
        }
        for stretch in self.history.stretches(branch) {
            let kind = if stretch.touches(self.open_ends[child]) { EventKind::Missing } else { EventKind::Deletion };
            let (lost, gained) = (stretch.lost, stretch.gained);
            if !lost.is_empty() {
                events.push(Event {
                    kind,
                    before: lost.clone(),
                    after: gained.start..gained.start,
                    column: columns[parent][lost.start as usize],
                });
            }
            if !gained.is_empty() {
                events.push(Event {
                    kind: EventKind::Insertion,
                    before: lost.end..lost.end,
                    column: columns[child][gained.start as usize],
                    after: gained,
                });
            }
        }
        let (above, below) = (self.history.length(parent), self.history.length(child));
        events.extend(self.stops[child].map(|column| Event {
            kind: EventKind::Stop,
            before: above..above,
            after: below..below + 1,
            column,
        }));
        events.sort_by_key(|event| (event.before.start, event.after.start));
        events
    }
}
