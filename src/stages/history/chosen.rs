//! One history with its columns and its ancestors' residues, before it is boiled down to traces.

use super::ancestry::Ancestry;
use super::descent::{History, links_by_columns};
use super::layout::{Layout, Seating};
use super::seams::{Boundary, Stub};
use crate::base::random::hash;
use crate::data::alphabet::{Alphabet, Encoded, Sequence};
use crate::data::guide::{Guide, Lapses, Unseen};
use crate::model::pruning::{Peeled, Pruning, Sites, Variation};
use crate::model::{Process, Vectors};
use crate::node::profile::{Fork, Leaf};

use crate::base::sums::greatest;
use crate::data::tree::{NodeId, Tree, lock};
use std::collections::BTreeMap;

use std::sync::Mutex;

/// Ancestors are worked out for this many residues of the root at a time, which stay in the cache.
const WINDOW: usize = 1024;

/// A large tree has narrower windows, of about this many residues over all its nodes.
const WINDOW_RESIDUES: usize = 2_000_000;

/// How the ancestors of a history get their residues.
#[derive(Clone, Copy, PartialEq)]
pub enum Calling {
    /// They all get the first of the alphabet, since only the columns are wanted.
    Skipped,
    /// Each gets its likeliest.
    Likeliest,
    /// They are drawn from their posterior, with a seed.
    Drawn(u64),
}

/// A history, its columns, and every node's sequence.
pub struct Chosen {
    /// The tree.
    pub tree: Tree,
    /// Whether the ancestors' residues were inferred.
    pub has_ancestors: bool,
    /// What the sequences are made of.
    pub alphabet: Alphabet,
    /// How each residue is written.
    pub spellings: Vec<String>,
    /// Which residue descends from which.
    pub history: History,
    /// The column of each residue. A codon is one column here and three in the output.
    pub layout: Layout,
    /// For each node, whether a gap at its start, and one at its end, is missing data.
    pub open_ends: Vec<[bool; 2]>,
    /// For each node, the columns in which a gap is missing data, if a guide is kept or pulls.
    pub unseen: Vec<Unseen>,
    /// Each node's sequence without gaps; a leaf's is as the user wrote it.
    pub sequences: Vec<Sequence>,
    /// Each node's residues as the model sees them.
    pub residues: Vec<Encoded>,
    /// For each node, the column of the final stop that it has beyond its residues.
    pub stops: Vec<Option<u32>>,
    /// For each stub, the evidence from outside at each of its residues.
    pub outside: BTreeMap<NodeId, Vectors>,
}

impl Ancestry {
    /// Gives a history its columns, and its ancestors their residues.
    pub fn choose(&self, history: History, residues: &[Encoded], process: &Process, calling: Calling) -> Chosen {
        let alphabet = process.alphabet;
        let guide = self.fixed();
        let mut chosen = Chosen { open_ends: self.open_ends(&history), ..Chosen::blank(&self.tree, alphabet, history) };
        let seating = self.seating(alphabet);
        match &guide {
            Some(guide) => self.follow(guide, residues, &mut chosen),
            None if seating.is_guided() => self.lay_out(&seating, residues, &mut chosen),
            None => {
                chosen.history.fill_open_ends(&self.tree, &chosen.open_ends);
                chosen.layout = Layout::of(&chosen.history, &self.tree, &seating);
            }
        }
        for (node, called) in self.ancestors(&mut chosen, residues, process, calling).iter().enumerate() {
            let Some(Leaf { sequence, .. }) = &self.leaves[node] else {
                chosen.push(called);
                continue;
            };
            let length = residues[node].len() * alphabet.width();
            let given = guide.as_ref().and_then(|guide| guide.row(hash(&sequence.name))?.columns.get(length));
            let stop = given.map_or(chosen.layout.width, |column| column / alphabet.width() as u32);
            chosen.stops[node] = (length < sequence.letters.len()).then_some(stop);
            chosen.sequences.push(sequence.clone());
            chosen.residues.push(residues[node].clone());
        }
        chosen
    }

    fn ancestors(
        &self,
        chosen: &mut Chosen,
        residues: &[Encoded],
        process: &Process,
        calling: Calling,
    ) -> Vec<Vec<u8>> {
        let sites = Sites { tree: &self.tree, links: &chosen.history.links, residues };
        let likeliest = |peeled: &Peeled| -> Vec<u8> {
            peeled.posteriors(process).chunks_exact(process.size()).map(|shares| greatest(shares) as u8).collect()
        };
        if let Calling::Drawn(seed) = calling {
            return Pruning::new(sites, process).choose(Some(seed));
        }
        if calling == Calling::Skipped {
            chosen.has_ancestors = false;
            chosen.outside = self.stubs.keys().map(|&stub| (stub, Vectors::new(process.prior.len()))).collect();
            return chosen.history.links.iter().map(|links| vec![0; links.len()]).collect();
        }
        if self.stubs.is_empty() && self.boundary.is_none() {
            let whole = |window: Sites| Pruning::new(window, process).peel(|_, _| 1.0, |_, peeled| likeliest(&peeled));
            return sites.by_windows(window_size(&self.tree), whole);
        }
        let outside = Mutex::new(&mut chosen.outside);
        self.pruning(&chosen.history, residues, process).peel(
            |_, _| 1.0,
            |node, peeled| {
                if self.stubs.contains_key(&node) {
                    lock(&outside).insert(node, peeled.outside.clone());
                }
                let settled = self.boundary.as_ref().filter(|_| node == self.tree.root());
                settled.map_or_else(|| likeliest(&peeled), |top| top.residues.clone())
            },
        )
    }

    /// The pruning over the residues of one history.
    pub(super) fn pruning<'a>(
        &'a self,
        history: &'a History,
        residues: &'a [Encoded],
        process: &'a Process,
    ) -> Pruning<'a> {
        let stubs = self.stubs.iter().map(|(&node, stub)| (node, stub.tip(history.states[node].iter().copied())));
        let outside = self.boundary.as_ref().map(|top| &top.outside);
        let variation = Variation { stubs: stubs.collect(), outside, ..Variation::default() };
        Pruning::varied(Sites { tree: &self.tree, links: &history.links, residues }, variation, process)
    }

    /// Under fixed columns, for each node, the column of each state but the start and the end.
    pub(super) fn state_columns(&self, guide: &Guide, letters: usize) -> Vec<Vec<u32>> {
        self.tree.upward(|node, below: Option<[&Vec<u32>; 2]>| {
            match (self.profiles[node].fork().zip(below), self.stubs.get(&node)) {
                (Some((Fork { steps, state_steps, .. }, below)), _) => {
                    let column = |&step: &u32| {
                        let states = steps.steps[step as usize].children();
                        (0..2).find_map(|side| Some(below[side][states[side]? as usize - 1])).unwrap_or(0)
                    };
                    state_steps[1..state_steps.len() - 1].iter().map(column).collect()
                }
                (None, Some(stub)) => stub.columns.clone(),
                (None, None) => {
                    let given = guide
                        .row(hash(&self.tree[node].name))
                        .into_iter()
                        .flat_map(|row| row.columns.iter().step_by(letters));
                    let columns = given.map(|column| column / letters as u32).chain(std::iter::repeat(0));
                    columns.take(self.profiles[node].recognizer.states()).collect()
                }
            }
        })
    }

    /// For each node, the columns that its leaves say nothing of. Those of a stub are given.
    pub(super) fn unseen(
        &self,
        Layout { columns, width, .. }: &Layout,
        residues: &[Encoded],
        open: &[[bool; 2]],
        alphabet: Alphabet,
        of_stub: impl Fn(&Stub) -> Unseen + Sync,
    ) -> Vec<Unseen> {
        self.tree.upward(|node, below: Option<[&Unseen; 2]>| match (below, self.stubs.get(&node)) {
            (Some([left, right]), _) => left.and(right),
            (None, Some(stub)) => of_stub(stub),
            (None, None) => {
                let long_gaps = self.leaves[node].as_ref().is_some_and(|leaf| leaf.coverage.lapses().long_gaps);
                Unseen::of_leaf(
                    &columns[node],
                    &residues[node],
                    alphabet,
                    Lapses { ends: open[node], long_gaps },
                    *width,
                )
            }
        })
    }

    /// Lays a history out in a guide's columns.
    fn follow(&self, guide: &Guide, residues: &[Encoded], chosen: &mut Chosen) {
        let letters = chosen.alphabet.width();
        let width = guide.columns.div_ceil(letters as u32);
        let states = Layout { columns: self.state_columns(guide, letters), width, seats: Vec::new() };
        chosen.unseen = self.unseen(&states, residues, &chosen.open_ends, chosen.alphabet, |stub| stub.unseen.clone());
        chosen.layout = Layout { columns: chosen.history.columns(&states.columns), ..states };
        self.fill_unseen(self.boundary.as_ref().map_or(&[], |top| &top.columns), chosen);
    }

    /// Lays a history out in columns of its own, which the evidence guides.
    fn lay_out(&self, seating: &Seating, residues: &[Encoded], chosen: &mut Chosen) {
        let root = self.tree.root();
        let mut top = Vec::new();
        if let Some(Boundary { seats, states, .. }) = &self.boundary {
            let places = || (0..states.len()).filter(|&place| states[place] > 0);
            chosen.layout = Layout::below(seats, places(), &chosen.history, &self.tree, seating);
            top = std::mem::take(&mut chosen.layout.columns[root]);
            chosen.layout.columns[root] = places().map(|place| top[place]).collect();
        } else {
            chosen.layout = Layout::of(&chosen.history, &self.tree, seating);
        }
        let guided: Vec<u32> = chosen.layout.seats.iter().map(|seat| seat.column).collect();
        chosen.unseen = self
            .unseen(&chosen.layout, residues, &chosen.open_ends, chosen.alphabet, |stub| stub.unseen.among(&guided));
        self.fill_unseen(&top, chosen);
    }

    /// Gives each ancestor its parent's residues in the columns that are unseen, and the root those of a `top`.
    fn fill_unseen(&self, top: &[u32], chosen: &mut Chosen) {
        let columns = &mut chosen.layout.columns;
        for node in self.tree.postorder().rev().filter(|&node| self.leaves[node].is_none()) {
            let mut filled: Vec<u32> = match self.tree[node].parent {
                Some(parent) => {
                    columns[parent].iter().copied().filter(|&column| chosen.unseen[node].contains(column)).collect()
                }
                None => top.into(),
            };
            filled.retain(|column| columns[node].binary_search(column).is_err());
            if !filled.is_empty() {
                let own = columns[node].iter().copied().zip(chosen.history.states[node].iter().copied());
                let all: BTreeMap<u32, u32> = own.chain(filled.into_iter().map(|column| (column, 0))).collect();
                (columns[node], chosen.history.states[node]) = all.into_iter().unzip();
            }
        }
        chosen.history.links = links_by_columns(&self.tree, columns);
    }
}

/// The residues of the root in a window.
pub fn window_size(tree: &Tree) -> usize {
    (WINDOW_RESIDUES / tree.size()).clamp(WINDOW / 16, WINDOW)
}

impl Chosen {
    /// A history with no columns and no sequences yet.
    pub fn blank(tree: &Tree, alphabet: Alphabet, history: History) -> Self {
        Self {
            tree: tree.clone(),
            has_ancestors: true,
            alphabet,
            spellings: alphabet.residues(),
            history,
            layout: Layout::default(),
            open_ends: vec![[false; 2]; tree.size()],
            unseen: vec![Unseen::default(); tree.size()],
            sequences: Vec::new(),
            residues: Vec::new(),
            stops: vec![None; tree.size()],
            outside: BTreeMap::new(),
        }
    }

    /// Gives the next node in postorder some residues.
    pub fn push(&mut self, called: &[u8]) {
        let letters: String = called.iter().map(|&x| self.spellings[usize::from(x)].as_str()).collect();
        self.sequences.push(Sequence::new(&self.tree[self.sequences.len()].name, letters));
        self.residues.push(called.iter().map(|&x| 1 << x).collect());
    }
}
