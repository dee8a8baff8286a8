//! Tracing a family piece by piece, so that no step holds all the profiles.
//!
//! Each piece's profiles are made on the way up, for the sake of its top, and again on the way down. The lowest
//! pieces wait for no other, so jobs can share them. The cut depends only on the family. It needs a guide that is kept or that pulls.

use super::ancestry::Ancestry;
use super::confidence::Draws;
use super::decode::Decoding;
use super::outcome::{Method, Outcome, Run, Wanted};
use super::parcel::{Parcel, Stubs};
use super::reconstruction::Reconstruction;
use super::seams::{Boundary, Stub};
use super::sheet::{Bound, Sheet, bind};
use super::trace::Traced;
use crate::align::Search;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{Model, Process};
use crate::notice::Progress;
use crate::profile::Leaf;
use crate::recursion::{Family, bytes_per_residue};
use crate::tree::{NodeId, Piece, Shard, Tree};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The residues of the leaves in all the draws together.
const DRAWN_RESIDUES: usize = 10_000_000;

/// A family that is cut, and whose lowest pieces are to be made.
#[derive(Serialize, Deserialize)]
pub struct Rising {
    /// The family without its leaves and rows, which the parcels have.
    outline: Family,
    model: Model,
    method: Method,
    width: u32,
    confidences: Vec<f32>,
    parcels: Vec<Parcel>,
}

/// One job's share of the way up.
#[derive(Serialize, Deserialize)]
pub struct Rise {
    model: Model,
    parcels: Vec<Parcel>,
}

/// The top of one of the lowest pieces.
#[derive(Serialize, Deserialize)]
pub struct Risen {
    top: NodeId,
    stub: Arc<Stub>,
}

/// A family of which all but the lowest pieces are traced.
#[derive(Serialize, Deserialize)]
pub struct Falling {
    tree: Tree,
    run: Run,
    width: u32,
    confidences: Vec<f32>,
    nodes: Vec<Traced>,
    draws: Option<Draws>,
    /// They go to the jobs, and are not needed afterwards.
    #[serde(skip)]
    waiting: Vec<Arc<Waiting>>,
    /// The columns of the pieces that are traced, unless they are fixed.
    #[serde(default)]
    sheets: Vec<Sheet>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Waiting {
    parcel: Parcel,
    boundary: Boundary,
}

/// One job's share of the way down.
#[derive(Serialize, Deserialize)]
pub struct Fall {
    model: Model,
    decoding: Decoding,
    draws: Option<Draws>,
    waiting: Vec<Arc<Waiting>>,
}

/// The nodes of one of the lowest pieces.
#[derive(Serialize, Deserialize)]
pub struct Fallen(Vec<Traced>);

impl Family {
    /// Makes the profiles, and chooses a history.
    pub fn trace(self, wanted: Wanted, process: &Process) -> Result<Outcome> {
        match self.is_traced_in_pieces(process) {
            true => Rising::new(self, process)?.run(wanted),
            false => self.infer(process)?.trace_freely(wanted, process),
        }
    }

    fn pieces(&self, process: &Process) -> Vec<Piece> {
        self.tree.pieces(|leaf| Leaf::total(&self.leaves[leaf], process.alphabet), self.dossier.piece_size)
    }

    /// Whether it is traced in pieces. Fixed columns always are, though there may be only one.
    pub fn is_traced_in_pieces(&self, process: &Process) -> bool {
        self.tree.size() > 1 && self.search.fixed().is_some()
            || self.search.pulling().is_some() && self.is_large(process)
    }

    /// Whether it has more residues than two pieces.
    pub fn is_large(&self, process: &Process) -> bool {
        Leaf::total(self.leaves.iter().flatten(), process.alphabet) / 2 > self.dossier.piece_size
    }
}

impl Ancestry {
    /// Chooses a history, and aligns nothing.
    pub fn trace(self, wanted: Wanted, process: &Process) -> Result<Outcome> {
        let family = self.family();
        if !family.is_traced_in_pieces(process) {
            return self.trace_freely(wanted, process);
        }
        let mut rising = Rising::new(family, process)?;
        for parcel in &mut rising.parcels {
            parcel.given = parcel.piece.nodes.iter().map(|&node| self.profiles[node].clone()).collect();
        }
        rising.run(wanted)
    }
}

impl Rising {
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
        let parcels = pieces.into_iter().map(|piece| Parcel::new(piece, &family, guide)).collect();
        let outline = Family { leaves: Vec::new(), search: Search::Automatic, ..family };
        Ok(Self { outline, model: process.model.clone(), method, width, confidences, parcels })
    }

    /// One job's share of the lowest pieces.
    pub fn part(&self, shard: Shard) -> Rise {
        let lowest = self.parcels.iter().filter(|parcel| parcel.piece.is_lowest);
        Rise {
            model: self.model.clone(),
            parcels: shard.takes(lowest, |parcel| parcel.piece.size).into_iter().cloned().collect(),
        }
    }

    /// Makes and traces the other pieces, given the tops of the lowest.
    pub fn finish(self, lowest: Vec<Risen>, wanted: Wanted) -> Result<Falling> {
        let Self { outline: Family { tree, preset, seed, dossier, .. }, model, method, width, confidences, parcels } =
            self;
        let process = Process::new(model)?;
        let mut stubs: Stubs = lowest.into_iter().map(|risen| (risen.top, risen.stub)).collect();
        for parcel in parcels.iter().filter(|parcel| !parcel.piece.is_lowest && parcel.piece.top() != tree.root()) {
            stubs.insert(parcel.piece.top(), Arc::new(parcel.rise(&stubs, &process)?));
        }
        let residues = parcels.iter().map(|parcel| parcel.piece.size).sum();
        let draws = wanted.is_measured.then(|| Draws::within(DRAWN_RESIDUES, residues, seed));
        let mut boundaries = FxHashMap::default();
        let mut nodes = Vec::new();
        let mut waiting = Vec::new();
        let mut sheets = Vec::new();
        let mut top = None;
        for parcel in parcels.into_iter().rev() {
            match boundaries.remove(&parcel.piece.top()) {
                Some(boundary) if parcel.piece.is_lowest => waiting.push(Arc::new(Waiting { parcel, boundary })),
                boundary => {
                    let settled = parcel.fall(&stubs, boundary, wanted.decoding, draws, &process)?;
                    nodes.extend(settled.nodes);
                    boundaries.extend(settled.boundaries);
                    sheets.extend(settled.sheet);
                    top.get_or_insert((settled.likelihood, settled.pull));
                }
            }
        }
        let (likelihood, pull) = top.ok_or_else(|| Error::new("the family has no pieces"))?;
        let run =
            Run { model: process.model, preset, seed, method, decoding: wanted.decoding, likelihood, dossier, pull };
        Ok(Falling { tree, run, width, confidences, nodes, draws, waiting, sheets })
    }

    fn run(self, wanted: Wanted) -> Result<Outcome> {
        let lowest = self.part(Shard::WHOLE).run()?;
        let mut falling = self.finish(lowest, wanted)?;
        let (fallen, sheets) = falling.take_whole().run()?;
        Ok(falling.finish(fallen, sheets))
    }
}

impl Rise {
    /// Makes each piece's profiles, and keeps its top.
    pub fn run(self) -> Result<Vec<Risen>> {
        let process = Process::new(self.model)?;
        let rise = |parcel: Parcel| {
            Ok(Risen { top: parcel.piece.top(), stub: Arc::new(parcel.rise(&Stubs::default(), &process)?) })
        };
        in_turn("aligning", self.parcels, rise)
    }
}

impl Falling {
    /// One job's share of the lowest pieces.
    pub fn part(&self, shard: Shard) -> Fall {
        let waiting = shard.takes(self.waiting.iter().cloned(), |waiting| waiting.parcel.piece.size);
        Fall { model: self.run.model.clone(), decoding: self.run.decoding, draws: self.draws, waiting }
    }

    /// All of them, of which it keeps no copy.
    pub fn take_whole(&mut self) -> Fall {
        let whole = self.part(Shard::WHOLE);
        self.waiting.clear();
        whole
    }

    /// Puts all the nodes together.
    pub fn finish(self, lowest: Vec<Fallen>, their_sheets: Vec<Sheet>) -> Outcome {
        let Self { tree, run, mut width, mut confidences, mut nodes, mut sheets, .. } = self;
        nodes.extend(lowest.into_iter().flat_map(|fallen| fallen.0));
        sheets.extend(their_sheets);
        if !sheets.is_empty() {
            nodes.sort_by_key(|traced| traced.node);
            Bound { width, confidences } = bind(sheets, &mut nodes);
        }
        let reconstruction = Reconstruction::new(tree, run.model.substitution.alphabet(), nodes, width, confidences);
        Outcome { reconstruction, run, ancestry: None, guide: None }
    }
}

impl Fall {
    /// Makes each piece's profiles again, and traces them. Unless the columns are fixed, each has its own.
    pub fn run(self) -> Result<(Vec<Fallen>, Vec<Sheet>)> {
        let process = Process::new(self.model)?;
        let fall = |waiting: Arc<Waiting>| {
            let Waiting { parcel, boundary } = Arc::unwrap_or_clone(waiting);
            let settled = parcel.fall(&Stubs::default(), Some(boundary), self.decoding, self.draws, &process)?;
            Ok((Fallen(settled.nodes), settled.sheet))
        };
        let (fallen, sheets): (Vec<_>, Vec<_>) = in_turn("tracing", self.waiting, fall)?.into_iter().unzip();
        Ok((fallen, sheets.into_iter().flatten().collect()))
    }
}

/// Works on one piece at a time, so that the memory does not grow with the threads.
fn in_turn<T, U>(label: &'static str, pieces: Vec<T>, work: impl Fn(T) -> Result<U>) -> Result<Vec<U>> {
    let progress = Progress::new(label, pieces.len());
    pieces.into_iter().map(work).inspect(|_| progress.advance(1)).collect()
}
