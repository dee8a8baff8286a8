//! Forward over two profiles.

use super::{Envelope, Lattice, Model, Profile};
use crate::api::call::silently;
use crate::base::error::{Result, bail};
use crate::data::preset::Preset;
use crate::model::Process;
use crate::node::align::{self, Child, Search};
use crate::node::profile::{self, Origin, Pass};
use crate::stages::recursion::mark_partial;
use rustc_hash::FxHashSet;
use std::borrow::Cow;

/// How two siblings are aligned, as by `align-siblings`.
///
/// ```
/// # use treeduce::steps::*;
/// # let model = Model::protein()?;
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT")])?;
/// # let [a, b] = [leaf_profile(&sequences, "a", &model)?, leaf_profile(&sequences, "b", &model)?];
/// let lattice: Lattice = AlignSiblings::new("ab", [0.3, 0.5]).full().run([&a, &b], &model)?;
/// assert!(AlignSiblings::new("aa", [0.3, 0.5]).run([&a, &a], &model).is_err());
/// # Ok::<(), treeduce::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct AlignSiblings {
    pub(crate) name: String,
    pub(crate) lengths: [f64; 2],
    pub(crate) search: Search,
    pub(crate) preset: Preset,
    pub(crate) pass: Pass,
}

impl AlignSiblings {
    /// Takes the parent's name, and the lengths of the branches to the left and to the right.
    pub fn new(name: impl Into<String>, lengths: [f64; 2]) -> Self {
        Self { name: name.into(), lengths, search: Search::Automatic, preset: Preset::Default, pass: Pass::First }
    }

    /// Searches near a guide, in place of an envelope that finds itself.
    #[must_use]
    pub fn envelope(self, envelope: &Envelope) -> Self {
        Self { search: Search::Guided(envelope.0.clone()), ..self }
    }

    /// Fills the whole matrix, and cuts nothing from the lattice.
    #[must_use]
    pub fn full(self) -> Self {
        Self { search: Search::Full, ..self }
    }

    /// Aligns the left child and the right.
    pub fn run(&self, children: [&Profile; 2], model: &Model) -> crate::api::Result<Lattice> {
        silently(|| {
            children.iter().try_for_each(|child| model.check(&child.0.identity, &child.0.recognizer))?;
            let profiles = children.map(|child| &child.0);
            self.check_guide(profiles, &model.0)?;
            self.lattice(profiles, children.map(|child| format!("'{}'", child.name())), &model.0)
        })
    }

    /// Checks that any guide has the letters of the children that are leaves.
    pub(crate) fn check_guide(&self, profiles: [&profile::Profile; 2], process: &Process) -> Result<()> {
        let Some(guide) = self.search.guide() else { return Ok(()) };
        let mut leaves = profiles.iter().filter_map(|profile| profile.observed());
        leaves.try_for_each(|leaf| guide.check_sequence(&leaf.sequence, process.alphabet))
    }

    /// Aligns two profiles of the model, which messages call by some labels.
    pub(crate) fn lattice(
        &self,
        profiles: [&profile::Profile; 2],
        labels: [String; 2],
        process: &Process,
    ) -> Result<Lattice> {
        let Self { name, lengths, search, preset, pass } = self;
        if search.pulling().is_some() && *pass != Pass::First {
            bail!("under the evidence there is only one pass"; "drop --pass");
        }
        let leaves = leaves(profiles, labels)?;
        let is_taken = leaves.contains(name) || profiles.iter().any(|profile| profile.identity.name == *name);
        if name.trim().is_empty() || name.contains(char::is_control) || is_taken {
            bail!("{name:?} cannot name the parent"; "give --name one line of text that names no other node");
        }
        if !lengths.iter().all(|length| length.abs() < 1e100) {
            bail!("the branches have the lengths {lengths:?}"; "give numbers such as 0.05");
        }
        let child = |side: usize| {
            let mut profile = Cow::Borrowed(profiles[side]);
            if let Some(guide) = search.pulling().filter(|_| profile.observed().is_some())
                && let Origin::Leaf(leaf) = &mut profile.to_mut().origin
            {
                mark_partial([leaf], guide, process.alphabet);
            }
            Child::under(search, &profile, lengths[side].max(0.0), process)
        };
        let effort = pass.effort(search, *preset, process);
        let mut lattice = align::Lattice::new(name, [child(0)?, child(1)?], search.clone(), *preset, effort, process)?;
        // The children's marks are all that is needed of the evidence's other rows.
        if let Some(guide) = search.pulling().and(lattice.own_rows()) {
            lattice.search = Search::Guided(guide.into());
        }
        Ok(Lattice(align::Lattice { leaves, pass: *pass, ..lattice }))
    }
}

/// The leaves of both siblings, which may share none.
fn leaves(profiles: [&profile::Profile; 2], [left, right]: [String; 2]) -> Result<Vec<String>> {
    let mut leaves: Vec<String> = profiles.iter().flat_map(|profile| profile.known_leaves()).cloned().collect();
    leaves.sort_unstable();
    let witnessed = |profile: &profile::Profile| -> FxHashSet<u64> {
        profile.recognizer.witnesses.iter().map(|witness| witness.leaf).filter(|&leaf| leaf != 0).collect()
    };
    let shared = match leaves.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => format!("the leaf '{}'", pair[0]),
        // A profile of version 1 has no list, and shows only those of its leaves that stand for a column.
        None if !witnessed(profiles[0]).is_disjoint(&witnessed(profiles[1])) => "a leaf".into(),
        None => return Ok(leaves),
    };
    bail!("{left} and {right} both hold {shared}"; "siblings share no leaf: check the two against the tree");
}
