//! What happened on each branch.

use super::chosen::Chosen;
use super::descent::Stretch;
use crate::data::alphabet::PAD;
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
        let columns = &self.layout.columns;
        let mut events = Vec::new();
        for (above, below) in self.history.matches(parent, side) {
            let before = above..above + 1;
            let after = below..below + 1;
            if !self.spell_alike(self.letters(parent, before.clone()), self.letters(child, after.clone())) {
                let fits = self.residues[parent][above as usize] & self.residues[child][below as usize] != 0;
                let kind = match fits {
                    _ if self.is_broken(child, below) => EventKind::Frameshift,
                    true => EventKind::Ambiguity,
                    false => EventKind::Substitution,
                };
                events.push(Event::new(kind, before, after, columns[parent][above as usize]));
            }
        }
        for stretch in self.history.stretches(branch) {
            let is_unseen = |residue: u32| self.unseen[child].contains(columns[parent][residue as usize]);
            let is_missing = stretch.touches(self.open_ends[child]) || stretch.lost.clone().any(is_unseen);
            let kind = if is_missing { EventKind::Missing } else { EventKind::Deletion };
            let Stretch { lost, gained, .. } = stretch;
            if !lost.is_empty() {
                let column = columns[parent][lost.start as usize];
                events.push(Event::new(kind, lost.clone(), gained.start..gained.start, column));
            }
            if !gained.is_empty() {
                let is_broken = gained.clone().any(|residue| self.is_broken(child, residue));
                let kind = if is_broken { EventKind::Frameshift } else { EventKind::Insertion };
                let column = columns[child][gained.start as usize];
                events.push(Event::new(kind, lost.end..lost.end, gained, column));
            }
        }
        let [above, below] = [parent, child].map(|node| self.history.length(node));
        events.extend(
            self.stops[child].map(|column| Event::new(EventKind::Stop, above..above, below..below + 1, column)),
        );
        events.sort_by_key(|event| (event.before.start, event.after.start));
        events
    }
}
