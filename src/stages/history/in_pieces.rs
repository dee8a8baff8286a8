//! Tracing a family piece by piece, so that no step holds all the profiles.
//!
//! Each piece's profiles are made on the way up, for the sake of its top, and again on the way down. The lowest
//! pieces wait for no other, so jobs can share them. The cut depends only on the family. It needs a guide that is kept or that pulls.

use super::ancestry::Ancestry;
use super::binding::{Bound, PieceColumns, bind};
use super::confidence::Draws;
use super::constants::in_pieces::DRAWN_RESIDUES;
use super::decode::Decoding;
use super::outcome::{Detail, Method, Outcome, Run, Wanted};
use super::piece::{PieceOfFamily, Stubs};
use super::reconstruction::Reconstruction;
use super::seams::{Boundary, Stub};
use super::trace::Traced;
use crate::base::error::{Error, Result};
use crate::base::limits;

use crate::base::notice::Progress;
use crate::data::tree::{NodeId, Piece, Shard, Tree};
use crate::model::{Model, Process};
use crate::node::align::Search;
use crate::node::profile::Leaf;
use crate::stages::recursion::{Family, bytes_per_residue};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A family that is cut, and whose lowest pieces are to be made.
#[derive(Serialize, Deserialize)]
pub struct UpwardPass {
    /// The family without its leaves and rows, which the parts have.
    outline: Family,
    model: Model,
    method: Method,
    width: u32,
    confidences: Vec<f32>,
    parts: Vec<PieceOfFamily>,
}

/// One job's share of the way up.
#[derive(Serialize, Deserialize)]
pub struct UpwardJob {
    model: Model,
    parts: Vec<PieceOfFamily>,
}

/// The top of one of the lowest pieces.
#[derive(Serialize, Deserialize)]
pub struct PieceTop {
    top: NodeId,
    stub: Arc<Stub>,
}

/// A family of which all but the lowest pieces are traced.
#[derive(Serialize, Deserialize)]
pub struct DownwardPass {
    tree: Tree,
    run: Run,
    width: u32,
    confidences: Vec<f32>,
    nodes: Vec<Traced>,
    draws: Option<Draws>,
    /// Jobs always work out everything.
    #[serde(skip)]
    detail: Detail,
    /// They go to the jobs, and are not needed afterwards.
    #[serde(skip)]
    waiting: Vec<Arc<Waiting>>,
    /// The columns of the pieces that are traced, unless they are fixed.
    #[serde(default)]
    columns_by_piece: Vec<PieceColumns>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Waiting {
    part: PieceOfFamily,
    boundary: Boundary,
}

/// One job's share of the way down.
#[derive(Serialize, Deserialize)]
pub struct DownwardJob {
    model: Model,
    decoding: Decoding,
    #[serde(skip)]
    detail: Detail,
    draws: Option<Draws>,
    waiting: Vec<Arc<Waiting>>,
}

/// The nodes of one of the lowest pieces.
#[derive(Serialize, Deserialize)]
pub struct TracedPiece(Vec<Traced>);

impl Family {
    /// Makes the profiles, and chooses a history.
    pub fn trace(self, wanted: Wanted, process: &Process) -> Result<Outcome> {
        match self.is_traced_in_pieces(process) {
            true => UpwardPass::new(self, process)?.run(wanted),
            false => self.infer(process)?.trace(wanted, process),
        }
    }

    fn pieces(&self, process: &Process) -> Vec<Piece> {
        self.tree.pieces(|leaf| Leaf::total(&self.leaves[leaf], process.alphabet), self.annotations.piece_size)
    }

    /// Whether it is traced in pieces. Fixed columns always are, though there may be only one.
    pub fn is_traced_in_pieces(&self, process: &Process) -> bool {
        self.tree.size() > 1 && self.search.fixed().is_some()
            || self.search.pulling().is_some() && self.is_large(process)
    }

    /// Whether it has more residues than two pieces.
    pub fn is_large(&self, process: &Process) -> bool {
        Leaf::total(self.leaves.iter().flatten(), process.alphabet) / 2 > self.annotations.piece_size
    }
}

impl Ancestry {
    /// Chooses a history, and aligns nothing.
    pub fn trace(self, wanted: Wanted, process: &Process) -> Result<Outcome> {
        let family = self.family();
        if !family.is_traced_in_pieces(process) {
            return self.trace_freely(family, wanted, process);
        }
        let mut upward = UpwardPass::new(family, process)?;
        for part in &mut upward.parts {
            part.given = part.piece.nodes.iter().map(|&node| self.profiles[node].clone()).collect();
        }
        upward.run(wanted)
    }
}

impl UpwardPass {
    /// Cuts a family that has a trusted guide.
    pub fn new(family: Family, process: &Process) -> Result<Self> {
        let letters = process.alphabet.width();
        let search = family.search_with_origins(process.alphabet)?;
        let guide = search.trusted().ok_or_else(|| Error::new("only a family with a guide can be divided"))?;
        let width = guide.columns.div_ceil(letters as u32);
        let mut confidences = vec![1.0; width as usize];
        for row in guide.rows.iter() {
            let columns = row.columns.iter().step_by(letters).zip(&row.support);
            columns.for_each(|(&column, support)| confidences[column as usize / letters] = support[1]);
        }
        let method = match guide.misfit() {
            Some(_) => Method::Guided,
            None if guide.rows.iter().all(|row| row.support.is_empty()) => Method::Kept,
            None => Method::Evidence,
        };
        let pieces = family.pieces(process);
        let largest = pieces.iter().map(|piece| piece.size).max().unwrap_or(0);
        limits::require(largest * bytes_per_residue(process), "this family")?;
        let parts = pieces.into_iter().map(|piece| PieceOfFamily::new(piece, &family, guide)).collect();
        let outline = Family { leaves: Vec::new(), search: Search::Automatic, ..family };
        Ok(Self { outline, model: process.model.clone(), method, width, confidences, parts })
    }

    /// One job's share of the lowest pieces.
    pub fn part(&self, shard: Shard) -> UpwardJob {
        let lowest = self.parts.iter().filter(|part| part.piece.is_lowest);
        UpwardJob {
            model: self.model.clone(),
            parts: shard.takes(lowest, |part| part.piece.size).into_iter().cloned().collect(),
        }
    }

    /// Makes and traces the other pieces, given the tops of the lowest.
    pub fn finish(self, lowest: Vec<PieceTop>, wanted: Wanted) -> Result<DownwardPass> {
        let Self { outline: Family { tree, preset, seed, annotations, .. }, model, method, width, confidences, parts } =
            self;
        let process = Process::new(model)?;
        let mut stubs: Stubs = lowest.into_iter().map(|own| (own.top, own.stub)).collect();
        for part in parts.iter().filter(|part| !part.piece.is_lowest && part.piece.top() != tree.root()) {
            stubs.insert(part.piece.top(), Arc::new(part.make_top(&stubs, &process)?));
        }
        let residues = parts.iter().map(|part| part.piece.size).sum();
        let draws = (wanted.detail == Detail::Probabilities).then(|| Draws::within(DRAWN_RESIDUES, residues, seed));
        let mut boundaries = FxHashMap::default();
        let mut nodes = Vec::new();
        let mut waiting = Vec::new();
        let mut columns_by_piece = Vec::new();
        let mut top = None;
        for part in parts.into_iter().rev() {
            match boundaries.remove(&part.piece.top()) {
                Some(boundary) if part.piece.is_lowest => waiting.push(Arc::new(Waiting { part, boundary })),
                boundary => {
                    let settled = part.trace(&stubs, boundary, wanted, draws, &process)?;
                    nodes.extend(settled.nodes);
                    boundaries.extend(settled.boundaries);
                    columns_by_piece.extend(settled.own_columns);
                    top.get_or_insert((settled.likelihood, settled.pull));
                }
            }
        }
        let (likelihood, pull) = top.ok_or_else(|| Error::new("the family has no pieces"))?;
        let run = Run {
            model: process.model,
            preset,
            seed,
            method,
            decoding: wanted.decoding,
            likelihood,
            annotations,
            pull,
        };
        Ok(DownwardPass {
            tree,
            run,
            width,
            confidences,
            nodes,
            draws,
            detail: wanted.detail,
            waiting,
            columns_by_piece,
        })
    }

    fn run(self, wanted: Wanted) -> Result<Outcome> {
        let lowest = self.part(Shard::WHOLE).run()?;
        let mut downward = self.finish(lowest, wanted)?;
        let (traced, columns_by_piece) = downward.take_whole().run()?;
        Ok(downward.finish(traced, columns_by_piece))
    }
}

impl UpwardJob {
    /// Makes each piece's profiles, and keeps its top.
    pub fn run(self) -> Result<Vec<PieceTop>> {
        let process = Process::new(self.model)?;
        let job = |part: PieceOfFamily| {
            Ok(PieceTop { top: part.piece.top(), stub: Arc::new(part.make_top(&Stubs::default(), &process)?) })
        };
        in_turn("aligning", self.parts, job)
    }
}

impl DownwardPass {
    /// One job's share of the lowest pieces.
    pub fn part(&self, shard: Shard) -> DownwardJob {
        let waiting = shard.takes(self.waiting.iter().cloned(), |waiting| waiting.part.piece.size);
        DownwardJob {
            model: self.run.model.clone(),
            decoding: self.run.decoding,
            detail: self.detail,
            draws: self.draws,
            waiting,
        }
    }

    /// All of them, of which it keeps no copy.
    pub fn take_whole(&mut self) -> DownwardJob {
        let whole = self.part(Shard::WHOLE);
        self.waiting.clear();
        whole
    }

    /// Puts all the nodes together.
    pub fn finish(self, lowest: Vec<TracedPiece>, their_columns: Vec<PieceColumns>) -> Outcome {
        let Self { tree, run, mut width, mut confidences, mut nodes, mut columns_by_piece, .. } = self;
        nodes.extend(lowest.into_iter().flat_map(|traced| traced.0));
        columns_by_piece.extend(their_columns);
        if !columns_by_piece.is_empty() {
            nodes.sort_by_key(|traced| traced.node);
            Bound { width, confidences } = bind(columns_by_piece, &mut nodes);
        }
        let reconstruction = Reconstruction::new(tree, run.model.substitution.alphabet(), nodes, width, confidences);
        Outcome { reconstruction, run, ancestry: None, is_tuned: false, guide: None }
    }
}

impl DownwardJob {
    /// Makes each piece's profiles again, and traces them. Unless the columns are fixed, each has its own.
    pub fn run(self) -> Result<(Vec<TracedPiece>, Vec<PieceColumns>)> {
        let process = Process::new(self.model)?;
        let wanted = Wanted { decoding: self.decoding, detail: self.detail };
        let job = |waiting: Arc<Waiting>| {
            let Waiting { part, boundary } = Arc::unwrap_or_clone(waiting);
            let settled = part.trace(&Stubs::default(), Some(boundary), wanted, self.draws, &process)?;
            Ok((TracedPiece(settled.nodes), settled.own_columns))
        };
        let (traced, columns_by_piece): (Vec<_>, Vec<_>) = in_turn("tracing", self.waiting, job)?.into_iter().unzip();
        Ok((traced, columns_by_piece.into_iter().flatten().collect()))
    }
}

/// Works on one piece at a time, so that the memory does not grow with the threads.
fn in_turn<T, U>(label: &'static str, pieces: Vec<T>, work: impl Fn(T) -> Result<U>) -> Result<Vec<U>> {
    let progress = Progress::new(label, pieces.len());
    pieces.into_iter().map(work).inspect(|_| progress.advance(1)).collect()
}
