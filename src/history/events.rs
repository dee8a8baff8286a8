//! What happened on each branch.

use super::Reconstruction;
use crate::alphabet::PAD;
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
    /// The end of a fragment, or what a spacer stands for, was not sequenced. No change is implied.
    Missing,
    /// The child has an ambiguity code, or another spelling, that fits the parent's residue. No change is implied.
    Ambiguity,
    /// The child has a final stop, which ancestors are not given. No change is implied.
    Stop,
    /// The child has a codon that a frameshift has broken.
    Frameshift,
    /// The child was set aside, and these are its letters. No change is implied.
    Unaligned,
}

impl EventKind {
    /// Its name in tables.
    pub fn name(self) -> &'static str {
        ["substitution", "insertion", "deletion", "missing", "ambiguity", "stop", "frameshift", "unaligned"]
            [self as usize]
    }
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
        let leaves = self.tree.branches().filter(|&(_, _, child)| {
            self.tree[child].children.is_none() && self.open_ends[child] != [false; 2] && !self.aside.contains(&child)
        });
        let cut = leaves.filter(|&branch| {
            self.history
                .stretches(branch)
                .any(|stretch| stretch.touches(self.open_ends[branch.2]) && !stretch.lost.is_empty())
        });
        cut.map(|(_, _, leaf)| self.tree[leaf].name.as_str()).collect()
    }

    /// Whether two spellings differ only in case, or in T and U for nucleotides.
    fn spell_alike(&self, first: &str, second: &str) -> bool {
        let plain = |letter: u8| self.alphabet.plain(letter);
        first.bytes().map(plain).eq(second.bytes().map(plain))
    }

    /// Whether a residue is an inner codon with a pad, or with the mark that MACSE puts for one.
    fn is_broken(&self, node: NodeId, residue: u32) -> bool {
        let is_inner = self.alphabet.width() == 3 && residue > 0 && residue + 1 < self.history.length(node);
        is_inner && self.letters(node, residue..residue + 1).contains([char::from(PAD), '!'])
    }

    /// The events that turn a parent into its child, from left to right.
    pub fn events(&self, branch @ (parent, side, child): (NodeId, usize, NodeId)) -> Vec<Event> {
        let (columns, mut events) = (&self.layout.columns, Vec::new());
        for (above, below) in self.history.matches(parent, side) {
            let (before, after) = (above..above + 1, below..below + 1);
            if !self.spell_alike(self.letters(parent, before.clone()), self.letters(child, after.clone())) {
                let fits = self.residues[parent][above as usize] & self.residues[child][below as usize] != 0;
                let kind = match fits {
                    _ if self.is_broken(child, below) => EventKind::Frameshift,
                    true => EventKind::Ambiguity,
                    false => EventKind::Substitution,
                };
                events.push(Event { kind, before, after, column: columns[parent][above as usize] });
            }
        }
        for stretch in self.history.stretches(branch) {
            let is_unseen = |residue: u32| self.unseen[child].contains(columns[parent][residue as usize]);
            let is_missing = stretch.touches(self.open_ends[child]) || stretch.lost.clone().any(is_unseen);
            let kind = if is_missing { EventKind::Missing } else { EventKind::Deletion };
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
                    kind: match self.aside.contains(&child) {
                        true => EventKind::Unaligned,
                        false if gained.clone().any(|residue| self.is_broken(child, residue)) => EventKind::Frameshift,
                        false => EventKind::Insertion,
                    },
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
