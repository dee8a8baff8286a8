//! What is left of M_n after the Forward pass.

use super::child::Child;
use super::pieces::forward;
use super::search::Search;
use super::sweep::Draws;
use crate::effort::{Effort, Preset};
use crate::envelope::{Envelope, Origins};
use crate::error::{Result, bail};
use crate::model::Process;
use crate::profile::{Pass, Steps};
use crate::random::{mix, stream};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// M_n after the Forward pass, cut down to the states and edges that many drawn paths use.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Lattice {
    /// The parent's name.
    pub name: String,
    /// Left and right.
    pub children: [Child; 2],
    /// The cells that were filled.
    pub search: Search,
    /// The preset.
    pub preset: Preset,
    /// The natural logarithm of the total weight of M_n.
    pub forward: f64,
    /// The cut, whose paths weigh their posterior probability. A full lattice has none, because
    /// filling its matrix again is cheaper than reading it.
    pub cut: Option<Steps>,
    /// The sorted names of the leaves below, if it was made step by step.
    #[serde(default)]
    pub leaves: Vec<String>,
    /// The pass that it is of.
    #[serde(default)]
    pub pass: Pass,
    /// In a file, the origins of the guide's columns.
    #[serde(default)]
    pub origins: Arc<Origins>,
}

impl Lattice {
    /// Aligns two children.
    pub fn new(
        name: &str,
        children: [Child; 2],
        search: Search,
        preset: Preset,
        effort: Effort,
        process: &Process,
    ) -> Result<Self> {
        let mut random = stream(mix(children[0].identity.clade, children[1].identity.clade), "lattice");
        let draws = if search == Search::Full { Draws::None } else { Draws::Paths(effort.draws) };
        let (forward, cut) = forward(&children, &search, effort.margin, draws, &mut random, process)?;
        Ok(Self {
            name: name.into(),
            children,
            search,
            preset,
            forward,
            cut,
            leaves: Vec::new(),
            pass: Pass::First,
            origins: Arc::default(),
        })
    }

    /// Checks a lattice that was read from a file.
    pub fn check(&self) -> Result<()> {
        self.children.iter().try_for_each(|child| child.recognizer.check())?;
        self.search.guide().map_or(Ok(()), Envelope::check)?;
        let sound = |child: &Child| child.length.is_some_and(|length| (0.0..f64::INFINITY).contains(&length));
        if !self.children.iter().all(sound) || !self.forward.is_finite() {
            bail!("the lattice holds a length or a weight that is out of range"; "make it again with align-siblings");
        }
        self.cut
            .iter()
            .try_for_each(|cut| cut.check(Some(self.children.each_ref().map(|child| &child.recognizer.graph))))
    }
}
