//! One piece of a family that has a trusted guide: making its profiles, and tracing them.

use super::ancestry::Ancestry;
use super::binding::PieceColumns;
use super::confidence::Draws;
use super::layout::Layout;
use super::outcome::{PullFigures, Wanted};
use super::seams::{Boundary, Stub};
use super::trace::{Trace, Traced};
use crate::base::error::{Error, Result};
use crate::base::library_call::stop_if_asked;
use crate::base::random::hash;
use crate::data::annotations::Annotations;
use crate::data::guide::{Guide, Origins};
use crate::data::tree::{NodeId, Piece};
use crate::model::{Process, Vectors};
use crate::node::align::Search;
use crate::node::profile::{Leaf, Likelihood, Pass, Profile, Witness};
use crate::stages::recursion::{Family, Profiles};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The stubs, by their places in the whole tree.
pub type Stubs = FxHashMap<NodeId, Arc<Stub>>;

/// A piece with its own leaves and rows.
#[derive(Clone, Serialize, Deserialize)]
pub struct PieceOfFamily {
    /// Where it is in the whole tree.
    pub piece: Piece,
    family: Family,
    origins: Arc<Origins>,
    /// Its profiles, if they are already made.
    #[serde(skip)]
    pub given: Vec<Arc<Profile>>,
}

/// What the trace of a piece gives.
pub struct Settled {
    /// Its nodes, but for a top that the piece above has.
    pub nodes: Vec<Traced>,
    /// What each piece below is told.
    pub boundaries: Vec<(NodeId, Boundary)>,
    /// The bounds that its top's profile gives.
    pub likelihood: Likelihood,
    /// How strongly the evidence pulled there, if it did.
    pub pull: Option<PullFigures>,
    /// Its columns, unless they are fixed.
    pub own_columns: Option<PieceColumns>,
}

impl PieceOfFamily {
    /// Takes a piece of a family, whose guide has its origins.
    pub fn new(piece: Piece, whole: &Family, guide: &Guide) -> Self {
        let leaves: Vec<Option<Leaf>> = piece.nodes.iter().map(|&node| whole.leaves[node].clone()).collect();
        let names = || leaves.iter().flatten().map(|leaf| hash(&leaf.sequence.name));
        let origins = names().filter_map(|name| Some((name, guide.origins.get(&name)?.clone()))).collect();
        let search =
            Search::Guided(Arc::new(guide.with_rows(names().filter_map(|name| guide.row(name).cloned()).collect())));
        let Family { preset, seed, .. } = *whole;
        let family =
            Family { tree: piece.tree.clone(), leaves, search, preset, seed, annotations: Annotations::default() };
        Self { piece, family, origins: Arc::new(origins), given: Vec::new() }
    }

    fn ancestry(&self, stubs: &Stubs, process: &Process) -> Result<(Ancestry, Guide)> {
        let own: BTreeMap<NodeId, Arc<Stub>> =
            self.piece.stubs.iter().map(|&tip| (tip, stubs[&self.piece.nodes[tip]].clone())).collect();
        let kept = self.family.search.guide().ok_or_else(|| Error::new("a piece has no columns"))?;
        let mut rows = kept.rows.to_vec();
        let mut origins = Origins::clone(&self.origins);
        let mut known = Profiles::default();
        for (&tip, stub) in &own {
            if kept.misfit().is_some() {
                known.insert((Pass::First, tip), stub.profile.clone());
                continue;
            }
            let (profile, row) = stub.as_leaf(process.alphabet.width());
            origins.insert(hash(&row.name), stub.origins.clone());
            rows.push(row);
            known.insert((Pass::First, tip), Arc::new(profile));
        }
        let guide = kept.with_rows(rows).with_origins(Arc::new(origins));
        let mut ancestry = match self.given.is_empty() {
            true => Family { search: Search::Guided(Arc::new(guide.clone())), ..self.family.clone() }
                .finish(known, process)?,
            false => Ancestry::new(self.piece.tree.clone(), self.given.clone()),
        };
        ancestry.stubs = own;
        Ok((ancestry, guide))
    }

    /// Its top, for the piece above.
    pub fn make_top(&self, stubs: &Stubs, process: &Process) -> Result<Stub> {
        let (ancestry, guide) = self.ancestry(stubs, process)?;
        let letters = process.alphabet.width();
        let top = ancestry.tree.root();
        let profile = ancestry.profiles[top].clone();
        let is_open = profile.recognizer.partial;
        if let Some(unseen) = profile.guidance.as_ref().map(|guidance| guidance.unseen.clone()) {
            return Ok(Stub { is_open, profile, columns: Vec::new(), origins: Vec::new(), unseen });
        }
        let width = guide.columns.div_ceil(letters as u32);
        let mut states = Layout { columns: ancestry.state_columns(&guide, letters), width, seats: Vec::new() };
        let open: Vec<[bool; 2]> = ancestry.profiles.iter().map(|profile| [profile.recognizer.partial; 2]).collect();
        let residues = ancestry.residues(process)?;
        let unseen =
            ancestry.unseen(&states, &residues, &open, process.alphabet, |stub| stub.unseen.clone()).swap_remove(top);
        let columns = states.columns.swap_remove(top);
        let origin = |(witness, &column): (&Witness, &u32)| guide.homologues(witness.leaf, witness.residue, column);
        let origins = profile.recognizer.witnesses[1..].iter().zip(&columns).map(origin).collect();
        Ok(Stub { is_open, profile, columns, origins, unseen })
    }

    /// Chooses its history. With `draws`, it measures the probabilities too.
    pub fn trace(
        &self,
        stubs: &Stubs,
        boundary: Option<Boundary>,
        wanted: Wanted,
        draws: Option<Draws>,
        process: &Process,
    ) -> Result<Settled> {
        let (mut ancestry, guide) = self.ancestry(stubs, process)?;
        ancestry.boundary = boundary;
        let residues = ancestry.residues(process)?;
        let mut chosen = ancestry.choose(ancestry.decode(wanted.decoding), &residues, process, wanted.detail.calling());
        let is_fixed = guide.misfit().is_none();
        let confidence = draws.map(|draws| match is_fixed {
            true => ancestry.confidence_in(&guide, &chosen, &residues, process, draws),
            false => ancestry.confidence(&chosen, &residues, process, draws),
        });
        // The pieces below need every draw.
        stop_if_asked()?;
        let mut nodes = chosen.traced(&ancestry.leaves, confidence.as_ref());
        let (confidences, mut doubts) = confidence.map(|own| (own.columns, own.stubs)).unwrap_or_default();
        let flows = if ancestry.stubs.is_empty() { Vec::new() } else { ancestry.step_posteriors() };
        let boundary = |(tip, outside): (NodeId, Vectors)| {
            let path = chosen.history.states[tip].iter().copied().filter(|&state| state > 0).collect();
            let Trace { columns, called, .. } = &nodes[tip].trace;
            let doubts = doubts.remove(&tip);
            let boundary = Boundary {
                flows: flows[tip].clone(),
                path,
                columns: columns.clone(),
                residues: called.clone(),
                outside,
                doubts,
                states: chosen.history.states[tip].clone(),
                seats: columns.iter().filter_map(|&column| chosen.layout.seats.get(column as usize).copied()).collect(),
            };
            (self.piece.nodes[tip], boundary)
        };
        let boundaries = std::mem::take(&mut chosen.outside).into_iter().map(boundary).collect();
        nodes.truncate(nodes.len() - usize::from(ancestry.boundary.is_some()));
        nodes.iter_mut().for_each(|traced| traced.node = self.piece.nodes[traced.node]);
        let own_columns = (!is_fixed).then(|| PieceColumns {
            top: self.piece.top(),
            top_columns: chosen.layout.columns.swap_remove(ancestry.tree.root()),
            nodes: nodes.iter().map(|traced| traced.node).collect(),
            seats: chosen.layout.seats,
            confidences,
        });
        Ok(Settled { nodes, boundaries, likelihood: ancestry.root().likelihood(), pull: ancestry.pull(), own_columns })
    }
}
