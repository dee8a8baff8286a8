//! What the files of profiles, lattices, envelopes and plans hold, field by field and in order.
//!
//! The structures in memory are stored only by way of these, so they can change without a new format.

use crate::data::annotations::{Annotations, Clade};
use crate::data::fault::Fault;
use crate::data::guide::{Guide, Measure, Origins, Row};
use crate::data::preset::Preset;
use crate::data::provenance::Provenance;
use crate::data::tree::Tree;
use crate::node::align::{Child, Lattice, Search};
use crate::node::profile::{Guidance, Identity, Leaf, Origin, Pass, Profile, Recognizer, Steps};
use crate::stages::recursion::Family;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::borrow::Cow::{self, Borrowed};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Stores each type as its file's type, by that one's `of` and `open`.
macro_rules! stored {
    ($($type:ident as $file:ident),*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $file::of(self).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $file::deserialize(deserializer).map($file::open)
            }
        }

        impl JsonSchema for $type {
            fn schema_name() -> Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(generator: &mut SchemaGenerator) -> Schema {
                $file::json_schema(generator)
            }
        }
    )*};
}

stored!(Profile as ProfileFile, Lattice as LatticeFile, Guide as GuideFile, Family as FamilyFile);

/// The plausible sequences at one node (E_n in the paper), with what is needed to trace them back to the leaves.
#[derive(Serialize, Deserialize, JsonSchema)]
struct ProfileFile<'a> {
    /// Which node this is.
    identity: Identity,
    /// The graph of sequences.
    recognizer: Arc<Recognizer>,
    /// How it was made.
    origin: Cow<'a, Origin>,
    /// The sorted names of the leaves below an ancestor that was made step by step. Otherwise empty, since a whole
    /// run knows its tree.
    #[serde(default)]
    leaves: Vec<String>,
    /// For the first leaf of a family that was checked as a whole, what else is known of the family.
    #[serde(default)]
    dossier: Option<Dossier>,
    /// For an ancestor that the evidence guided, what the guide says of it.
    #[serde(default, skip_serializing_if = "Slot::is_spare")]
    #[schemars(with = "Option<Guidance>")]
    guidance: Slot<Arc<Guidance>>,
    /// With a dossier, how the family came about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    provenance: Option<Provenance>,
}

/// An optional field that is left out if it is empty, unless another follows it.
#[derive(Default, Serialize, Deserialize)]
#[serde(transparent)]
struct Slot<T> {
    value: Option<T>,
    #[serde(skip)]
    is_followed: bool,
}

impl<T> Slot<T> {
    fn is_spare(&self) -> bool {
        self.value.is_none() && !self.is_followed
    }
}

/// What is known of a family beyond its leaves, its tree and its model.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Dossier {
    /// What was found wrong with the records, some of which may be no leaves.
    findings: Vec<Fault>,
    /// The supports that a given tree had, by the name of the node below each branch.
    supports: BTreeMap<String, String>,
    /// The ancestors that the user named.
    clades: Vec<Clade>,
    /// Whether the root was placed by the branch lengths alone.
    is_root_inferred: bool,
    /// The residues in a piece, where a family is traced in pieces.
    piece_size: usize,
}

impl Dossier {
    fn of(annotations: &Annotations) -> Self {
        let Annotations { findings, supports, clades, is_root_inferred, piece_size, .. } = annotations.clone();
        Self { findings, supports, clades, is_root_inferred, piece_size }
    }

    fn open(self, provenance: Option<Provenance>) -> Box<Annotations> {
        let Self { findings, supports, clades, is_root_inferred, piece_size } = self;
        Annotations { findings, supports, clades, is_root_inferred, piece_size, provenance }.into()
    }
}

impl<'a> ProfileFile<'a> {
    fn of(profile: &'a Profile) -> Self {
        let provenance = profile.annotations.as_ref().and_then(|own| own.provenance.clone());
        Self {
            identity: profile.identity.clone(),
            recognizer: profile.recognizer.clone(),
            origin: Borrowed(&profile.origin),
            leaves: profile.leaves.clone(),
            dossier: profile.annotations.as_deref().map(Dossier::of),
            guidance: Slot { value: profile.guidance.clone(), is_followed: provenance.is_some() },
            provenance,
        }
    }

    fn open(self) -> Profile {
        let Self { identity, recognizer, origin, leaves, dossier, guidance, provenance } = self;
        let annotations = dossier.map(|dossier| dossier.open(provenance));
        Profile { identity, recognizer, origin: origin.into_owned(), leaves, annotations, guidance: guidance.value }
    }
}

/// M_n after the Forward pass, cut down to the states and edges that many drawn paths use.
#[derive(Serialize, Deserialize, JsonSchema)]
struct LatticeFile<'a> {
    /// The parent's name.
    name: String,
    /// Left and right.
    children: [ChildFile; 2],
    /// The cells that were filled.
    search: Search,
    /// The preset.
    preset: Preset,
    /// The natural logarithm of the total weight of M_n, with any pull.
    forward: f64,
    /// The cut, whose paths weigh their posterior probability. A full lattice has none, because
    /// filling its matrix again is cheaper than reading it.
    cut: Option<Cow<'a, Steps>>,
    /// The sorted names of the leaves below, if it was made step by step.
    #[serde(default)]
    leaves: Vec<String>,
    /// The pass that it is of.
    #[serde(default)]
    pass: Pass,
    /// The origins of the guide's columns.
    #[serde(default)]
    origins: Arc<Origins>,
    /// What the evidence's guide says of the two children.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    guidance: Option<[Arc<Guidance>; 2]>,
}

/// A profile at the bottom of a branch.
#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Child")]
struct ChildFile {
    /// Which profile.
    identity: Identity,
    /// Its graph of sequences.
    recognizer: Arc<Recognizer>,
    /// The length of the branch, or none if the profile is of the parent itself.
    length: Option<f64>,
}

impl<'a> LatticeFile<'a> {
    fn of(lattice: &'a Lattice) -> Self {
        let [left, right] = &lattice.children;
        let child = |child: &Child| ChildFile {
            identity: child.identity.clone(),
            recognizer: child.recognizer.clone(),
            length: child.length,
        };
        Self {
            name: lattice.name.clone(),
            children: [left, right].map(child),
            search: lattice.search.clone(),
            preset: lattice.preset,
            forward: lattice.forward,
            cut: lattice.cut.as_ref().map(Borrowed),
            leaves: lattice.leaves.clone(),
            pass: lattice.pass,
            origins: lattice.search.guide().map(|guide| guide.origins.clone()).unwrap_or_default(),
            guidance: left.guidance.clone().zip(right.guidance.clone()).map(Into::into),
        }
    }

    fn open(self) -> Lattice {
        let Self { name, children, search, preset, forward, cut, leaves, pass, origins, guidance } = self;
        let mut guidance = guidance.into_iter().flatten();
        let children = children.map(|child| Child::of(child.identity, child.recognizer, child.length, guidance.next()));
        let search = search.guide().map(|guide| Search::Guided(guide.with_origins(origins).into())).unwrap_or(search);
        Lattice { name, children, search, preset, forward, cut: cut.map(Cow::into_owned), leaves, pass }
    }
}

/// The pairs of residues that may be aligned.
#[derive(Serialize, Deserialize, JsonSchema)]
struct GuideFile {
    /// How distance from the guide is measured.
    measure: Measure,
    /// The greatest distance allowed (s in the paper).
    width: u32,
    /// The number of columns of the guide.
    columns: u32,
    /// The guide.
    rows: Arc<Vec<Row>>,
}

impl GuideFile {
    fn of(guide: &Guide) -> Self {
        Self { measure: guide.measure, width: guide.width, columns: guide.columns, rows: guide.rows.clone() }
    }

    fn open(self) -> Guide {
        Guide::new(self.measure, self.width, self.columns, self.rows)
    }
}

/// A guide in a file of its own, where it has its origins.
#[derive(Serialize, Deserialize)]
pub struct EnvelopeFile {
    pub(super) envelope: Guide,
    pub(super) origins: Arc<Origins>,
}

impl From<Guide> for EnvelopeFile {
    fn from(envelope: Guide) -> Self {
        Self { origins: envelope.origins.clone(), envelope }
    }
}

impl From<EnvelopeFile> for Guide {
    fn from(file: EnvelopeFile) -> Self {
        file.envelope.with_origins(file.origins)
    }
}

/// Sequences on a tree, and how to search: with a model, all that decides the result.
#[derive(Serialize, Deserialize, JsonSchema)]
struct FamilyFile<'a> {
    /// The tree.
    tree: Cow<'a, Tree>,
    /// Each node's sequence, if it is a leaf.
    leaves: Cow<'a, [Option<Leaf>]>,
    /// Which cells to fill.
    search: Search,
    /// How hard to look.
    preset: Preset,
    /// The user's seed.
    seed: u64,
    /// What else is known of it.
    #[serde(default, skip_serializing_if = "Annotations::is_blank")]
    dossier: Annotations,
}

impl<'a> FamilyFile<'a> {
    fn of(family: &'a Family) -> Self {
        let Family { ref tree, ref leaves, ref search, preset, seed, ref annotations } = *family;
        let dossier = annotations.clone();
        Self { tree: Borrowed(tree), leaves: Borrowed(leaves), search: search.clone(), preset, seed, dossier }
    }

    fn open(self) -> Family {
        let Self { tree, leaves, search, preset, seed, dossier } = self;
        Family { tree: tree.into_owned(), leaves: leaves.into_owned(), search, preset, seed, annotations: dossier }
    }
}
