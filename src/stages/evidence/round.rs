//! One round: every clade of near relatives meets the landmarks, and the clades are joined by their votes.

use super::block::{Block, Moves};
use super::letters::Letters;
use super::likeness::{Line, SpacedWords};
use super::order::{Delegate, Order};
use super::panel::{Jury, Panel};
use super::relatives::{Deputy, Member};
use super::support::{Doubt, Move, Place};
use super::track::Trust;
use crate::base::error::Result;
use crate::base::library_call::stop_if_asked;
use crate::base::notice::Progress;
use crate::data::tree::{NodeId, Piece, Shard, lock};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex};

/// How much work one round does.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Work {
    /// The sequences that are voted for.
    pub landmarks: usize,
    /// Those from which each other one is enriched, in any round but the first.
    pub relatives: usize,
    /// The landmarks have a say in this many of the widest joins, and in any other that spans more than `near`.
    pub widest: usize,
    /// See `widest`.
    pub near: f32,
    /// How good the alignment before it is.
    pub trust: Trust,
}

impl Work {
    /// A first round, in which the landmarks have a say in only the widest joins.
    pub const fn first(landmarks: usize, widest: usize) -> Self {
        Self { landmarks, relatives: 0, widest, near: f32::MAX, trust: Trust::Guess }
    }
}

/// A piece of the order of joins, with its sequences.
#[derive(Clone, Serialize, Deserialize)]
struct Branch {
    piece: Piece,
    /// Each node's sequence, if it is a leaf.
    members: Vec<Option<Arc<Member>>>,
    /// For each node, whether it meets the landmarks, as it does if its parent is the first wide join above it.
    polls: Vec<bool>,
}

/// A round that is planned.
#[derive(Serialize, Deserialize)]
pub struct Round {
    panel: Panel,
    branches: Vec<Branch>,
    sequences: usize,
}

/// Some of a round's lowest pieces, for one job to join.
#[derive(Serialize, Deserialize)]
pub struct Joining {
    panel: Panel,
    branches: Vec<Branch>,
}

/// The alignment of one piece.
#[derive(Serialize, Deserialize)]
pub struct Joined {
    top: NodeId,
    block: Block,
    /// For each tip, where each of its columns is in the block.
    places: Vec<Vec<Place>>,
}

/// The alignment that a round makes.
pub struct Outcome {
    /// Where each residue of each sequence is.
    pub places: Vec<Vec<Place>>,
    /// The doubt of each column.
    pub doubts: Vec<Doubt>,
}

impl Outcome {
    /// The column of each residue of each sequence.
    pub fn into_columns(self) -> Vec<Vec<u32>> {
        self.places.into_iter().map(|places| places.iter().map(|place| place.column).collect()).collect()
    }
}

impl Round {
    /// A round that knows only the sequences' words.
    pub(super) fn first(letters: &Letters, work: Work, is_close: bool, piece_size: usize) -> Self {
        let words = SpacedWords::new(&letters.distinct, letters.network().rules.size);
        let order = Order::new(letters.distinct.len(), &|i, j| words.distance(i, j));
        let member = |number: usize| letters.member(number, Vec::new(), Line::default());
        let members: Vec<_> = (0..letters.distinct.len()).map(member).collect();
        Self::new(letters, &members, &order, work, is_close, piece_size)
    }

    /// A round that knows the columns of the one before.
    pub(super) fn next(
        letters: &Letters,
        columns: Vec<Vec<u32>>,
        work: Work,
        is_close: bool,
        piece_size: usize,
    ) -> Self {
        let lines = Line::all(&letters.distinct, &columns, letters.network().rules.size);
        let order = Order::new(lines.len(), &|i, j| lines[i].distance(&lines[j]));
        let member = |(number, (columns, line))| letters.member(number, columns, line);
        let members: Vec<_> = columns.into_iter().zip(lines).enumerate().map(member).collect();
        let mut round = Self::new(letters, &members, &order, work, is_close, piece_size);
        round.panel.relatives = deputies(&order.delegates(work.relatives), &members);
        round
    }

    /// Where the sequences may be pieces of one whole, the fullest is a landmark.
    fn new(
        letters: &Letters,
        members: &[Arc<Member>],
        order: &Order,
        work: Work,
        is_close: bool,
        piece_size: usize,
    ) -> Self {
        let mut landmarks = order.delegates(work.landmarks);
        let mut whole = 0;
        if is_close || !letters.is_protein() {
            let unknown = letters.network().rules.size;
            let known = |sequence: usize| members[sequence].letters.iter().filter(|&&letter| letter < unknown).count();
            let fullest = (0..members.len()).max_by_key(|&sequence| known(sequence)).unwrap_or(0);
            if landmarks.iter().all(|landmark| landmark.sequence != fullest) {
                landmarks.iter_mut().take(1).for_each(|landmark| landmark.sequence = fullest);
            }
            whole = known(fullest) * 3 / 5;
        }
        let landmarks = deputies(&landmarks, members);
        let wide = order.wide_joins(work.widest, work.near);
        let member = |&node: &NodeId| order.sequences[node].map(|sequence| members[sequence].clone());
        let polls = |&node: &NodeId| !wide[node] && order.tree[node].parent.is_some_and(|parent| wide[parent]);
        let branch = |piece: Piece| Branch {
            members: piece.nodes.iter().map(member).collect(),
            polls: piece.nodes.iter().map(polls).collect(),
            piece,
        };
        let pieces = order.tree.pieces(|leaf| member(&leaf).map_or(0, |member| member.letters.len()), piece_size);
        Self {
            panel: Panel {
                landmarks,
                relatives: Vec::new(),
                whole,
                is_protein: letters.is_protein(),
                is_close,
                trust: work.trust,
                features: letters.features.clone(),
            },
            branches: pieces.into_iter().map(branch).collect(),
            sequences: members.len(),
        }
    }

    /// One job's share of the lowest pieces.
    pub fn part(&self, shard: Shard) -> Joining {
        let lowest = self.branches.iter().filter(|branch| branch.piece.is_lowest);
        let branches = shard.takes(lowest, |branch| branch.piece.size).into_iter().cloned().collect();
        Joining { panel: self.panel.clone(), branches }
    }

    /// Joins the other pieces, given the lowest.
    pub(super) fn finish(self, lowest: Vec<Joined>) -> Result<Outcome> {
        let jury = Jury::new(&self.panel);
        let mut blocks = FxHashMap::default();
        let mut inner = FxHashMap::default();
        let mut lowest: FxHashMap<NodeId, Joined> = lowest.into_iter().map(|joined| (joined.top, joined)).collect();
        for branch in &self.branches {
            let Joined { top, block, places } =
                lowest.remove(&branch.piece.top()).map_or_else(|| branch.join(&jury, &mut blocks), Ok)?;
            blocks.insert(top, block);
            inner.insert(top, places);
        }
        let doubts = blocks.values().flat_map(Block::doubts).collect();
        let mut outcome = Outcome { places: vec![Vec::new(); self.sequences], doubts };
        let mut outer: FxHashMap<NodeId, Vec<Place>> = FxHashMap::default();
        for Branch { piece, members, .. } in self.branches.into_iter().rev() {
            let columns = outer.remove(&piece.top());
            for (tip, mut places) in piece.tree.leaves().zip(inner.remove(&piece.top()).unwrap_or_default()) {
                if let Some(columns) = &columns {
                    places.iter_mut().for_each(|place| *place = place.within(columns));
                }
                match &members[tip] {
                    Some(member) => outcome.places[member.number] = places,
                    None => drop(outer.insert(piece.nodes[tip], places)),
                }
            }
        }
        Ok(outcome)
    }
}

fn deputies(delegates: &[Delegate], members: &[Arc<Member>]) -> Vec<Deputy> {
    delegates
        .iter()
        .map(|&Delegate { sequence, weight }| Deputy { member: members[sequence].clone(), weight })
        .collect()
}

impl Joining {
    /// Aligns each piece.
    pub fn run(self) -> Result<Vec<Joined>> {
        if self.branches.is_empty() {
            return Ok(Vec::new());
        }
        let jury = Jury::new(&self.panel);
        let progress = Progress::new("gathering evidence", self.branches.iter().map(|branch| branch.piece.size).sum());
        let join = |branch: &Branch| {
            let joined = branch.join(&jury, &mut FxHashMap::default());
            progress.advance(branch.piece.size);
            joined
        };
        self.branches.par_iter().with_max_len(1).map(join).collect()
    }
}

impl Branch {
    /// Joins the tips. The blocks of the stubs are taken out of `blocks`.
    fn join(&self, jury: &Jury, blocks: &mut FxHashMap<NodeId, Block>) -> Result<Joined> {
        let Piece { tree, nodes, .. } = &self.piece;
        let progress = Progress::new("gathering evidence", tree.size());
        let blocks = Mutex::new(blocks);
        let (block, moves) = tree.fold(|node, below| {
            stop_if_asked()?;
            progress.advance(1);
            let member = self.members[node].as_deref();
            let (mut block, moves) = match (below, member) {
                (Some(sides), _) => Block::join(sides, jury.rules, jury.items),
                (None, Some(member)) => (Block::single(&jury.relatives.describe(member), member), Moves::default()),
                (None, None) => return Ok((lock(&blocks).remove(&nodes[node]).unwrap_or_default(), Moves::default())),
            };
            if self.polls[node] {
                block.poll(jury.rules, |track| jury.meet(track, member.map(|member| member.number)));
            }
            Ok((block, moves))
        })?;
        let mut places = Vec::new();
        let mut pending: Vec<Vec<Place>> = vec![(0..block.width() as u32).map(Place::new).collect()];
        for (node, moves) in moves.into_iter().enumerate().rev() {
            let own = pending.pop().unwrap_or_default();
            let before = |moves: Vec<Move>| moves.iter().map(|&step| own[step.column as usize].before(step)).collect();
            match tree[node].children {
                Some(_) => pending.extend(moves.map(before)),
                None => places.push(own),
            }
        }
        places.reverse();
        Ok(Joined { top: self.piece.top(), block, places })
    }
}
