//! What happened on each branch.

use super::chosen::Chosen;
use super::descent::{Stretch, matches_between, stretches_between};
use crate::data::alphabet::{Alphabet, PAD, ResidueSet, Sequence};
use crate::data::guide::Unseen;
use crate::data::tree::NodeId;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// How a child differs from its parent at one place.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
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
    /// These letters of the child are foreign, or it was set aside. No change is implied.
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
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Event {
    /// What it means.
    pub kind: EventKind,
    /// The parent's residues.
    pub before: Range<u32>,
    /// The child's.
    pub after: Range<u32>,
    /// The column of the first residue.
    pub column: u32,
    /// Its probability in thousandths, if it is a change and that was measured.
    pub confidence: Option<u16>,
}

impl Event {
    /// One whose probability is not known.
    pub fn new(kind: EventKind, before: Range<u32>, after: Range<u32>, column: u32) -> Self {
        Self { kind, before, after, column, confidence: None }
    }

    /// Whether it is an insertion or a deletion.
    pub fn is_indel(&self) -> bool {
        matches!(self.kind, EventKind::Insertion | EventKind::Deletion)
    }

    /// Whether it says that the sequence changed.
    pub fn is_change(&self) -> bool {
        self.is_indel() || matches!(self.kind, EventKind::Substitution | EventKind::Frameshift)
    }

    /// The residues in it.
    pub fn length(&self) -> usize {
        self.before.len().max(self.after.len())
    }
}

impl Chosen {
    /// Whether a node is a leaf that lacks an end which its parent has.
    pub fn is_fragment(&self, node: NodeId) -> bool {
        let is_cut = |stretch: Stretch| stretch.touches(self.open_ends[node]) && !stretch.lost.is_empty();
        let branch = self.tree.branch_above(node).filter(|_| self.open_ends[node] != [false; 2]);
        branch.is_some_and(|branch| self.history.stretches(branch).any(is_cut))
    }

    /// The events that turn a parent into its child, from left to right.
    pub fn events(&self, parent: NodeId, child: NodeId) -> Vec<Event> {
        let end = |node: NodeId| End {
            sequence: &self.sequences[node],
            residues: &self.residues[node],
            columns: &self.layout.columns[node],
        };
        let branch =
            Branch { alphabet: self.alphabet, parent: end(parent), child: end(child), stop: self.stops[child] };
        branch.events(self.open_ends[child], &self.unseen[child])
    }
}

/// A node at one end of a branch.
pub struct End<'a> {
    /// Its letters.
    pub sequence: &'a Sequence,
    /// Its residues as the model sees them.
    pub residues: &'a [ResidueSet],
    /// The column of each.
    pub columns: &'a [u32],
}

/// A parent and its child.
pub struct Branch<'a> {
    /// What they are made of.
    pub alphabet: Alphabet,
    /// The parent.
    pub parent: End<'a>,
    /// The child.
    pub child: End<'a>,
    /// The column of the child's final stop.
    pub stop: Option<u32>,
}

impl Branch<'_> {
    /// Whether two residues differ only in case, or in T and U for nucleotides.
    fn spell_alike(&self, above: u32, below: u32) -> bool {
        let plain = |letter: u8| self.alphabet.plain(letter);
        let first = self.parent.sequence.part(above..above + 1, self.alphabet);
        let second = self.child.sequence.part(below..below + 1, self.alphabet);
        first.bytes().map(plain).eq(second.bytes().map(plain))
    }

    /// Whether a residue of the child is an inner codon with a pad, or with the mark that MACSE puts for one.
    fn is_broken(&self, residue: u32) -> bool {
        let is_inner = self.alphabet.width() == 3 && residue > 0 && residue + 1 < self.child.columns.len() as u32;
        is_inner && self.child.sequence.part(residue..residue + 1, self.alphabet).contains([char::from(PAD), '!'])
    }

    /// The events from left to right. A gap is missing data at the child's `open` ends, and in its `unseen` columns.
    pub fn events(&self, open: [bool; 2], unseen: &Unseen) -> Vec<Event> {
        let Self { parent, child, .. } = self;
        let mut events = Vec::new();
        for (above, below) in matches_between(parent.columns, child.columns) {
            if !self.spell_alike(above, below) {
                let fits = parent.residues[above as usize] & child.residues[below as usize] != 0;
                let kind = match fits {
                    _ if self.is_broken(below) => EventKind::Frameshift,
                    true => EventKind::Ambiguity,
                    false => EventKind::Substitution,
                };
                events.push(Event::new(kind, above..above + 1, below..below + 1, parent.columns[above as usize]));
            }
        }
        for stretch in stretches_between(parent.columns, child.columns) {
            let is_unseen = |residue: u32| unseen.contains(parent.columns[residue as usize]);
            let is_missing = stretch.touches(open) || stretch.lost.clone().any(is_unseen);
            let kind = if is_missing { EventKind::Missing } else { EventKind::Deletion };
            let Stretch { lost, gained, .. } = stretch;
            if !lost.is_empty() {
                let column = parent.columns[lost.start as usize];
                events.push(Event::new(kind, lost.clone(), gained.start..gained.start, column));
            }
            if !gained.is_empty() {
                let is_broken = gained.clone().any(|residue| self.is_broken(residue));
                let kind = if is_broken { EventKind::Frameshift } else { EventKind::Insertion };
                let column = child.columns[gained.start as usize];
                events.push(Event::new(kind, lost.end..lost.end, gained, column));
            }
        }
        let [above, below] = [parent, child].map(|end| end.columns.len() as u32);
        events.extend(self.stop.map(|column| Event::new(EventKind::Stop, above..above, below..below + 1, column)));
        events.sort_by_key(|event| (event.before.start, event.after.start));
        events
    }
}
