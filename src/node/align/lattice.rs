//! What is left of M_n after the Forward pass.

use super::child::Child;
use super::pieces::forward;
use super::search::Search;
use super::sweep::Draws;
use crate::base::error::{Result, bail};
use crate::base::random::{mix, stream};
use crate::data::guide::Guide;
use crate::data::preset::{Effort, Preset};
use crate::model::Process;
use crate::node::profile::{Pass, Steps};

/// M_n after the Forward pass, cut down to the states and edges that many drawn paths use.
#[derive(Debug, Clone)]
pub struct Lattice {
    /// The parent's name.
    pub name: String,
    /// Left and right.
    pub children: [Child; 2],
    /// The cells that were filled.
    pub search: Search,
    /// The preset.
    pub preset: Preset,
    /// The natural logarithm of the total weight of M_n, with any pull.
    pub forward: f64,
    /// The cut, whose paths weigh their posterior probability. A full lattice has none, because
    /// filling its matrix again is cheaper than reading it.
    pub cut: Option<Steps>,
    /// The sorted names of the leaves below, if it was made step by step.
    pub leaves: Vec<String>,
    /// The pass that it is of.
    pub pass: Pass,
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
        Ok(Self { name: name.into(), children, search, preset, forward, cut, leaves: Vec::new(), pass: Pass::First })
    }

    /// The guide with only the rows of those children that are leaves.
    pub fn own_rows(&self) -> Option<Guide> {
        // A leaf's clade is the hash of its name, so it finds its row, and no ancestor does.
        let guide = self.search.guide()?;
        Some(
            guide
                .with_rows(self.children.iter().filter_map(|child| guide.row(child.identity.clade).cloned()).collect()),
        )
    }

    /// The lowest version of the format in JSON that holds it.
    pub fn version(&self) -> u32 {
        2 + u32::from(self.search.pulling().is_some())
    }

    /// Checks a lattice that was read from a file.
    pub fn check(&self) -> Result<()> {
        self.children.iter().try_for_each(|child| child.recognizer.check())?;
        self.search.guide().map_or(Ok(()), Guide::check)?;
        for Child { guidance, recognizer, .. } in &self.children {
            guidance.iter().try_for_each(|guidance| guidance.check(recognizer))?;
        }
        if self.children[0].guidance.is_some() != self.search.pulling().is_some() {
            bail!("the lattice and its envelope disagree on the evidence"; "make it again with align-siblings");
        }
        let sound = |child: &Child| child.length.is_some_and(|length| (0.0..f64::INFINITY).contains(&length));
        if !self.children.iter().all(sound) || !self.forward.is_finite() {
            bail!("the lattice holds a length or a weight that is out of range"; "make it again with align-siblings");
        }
        self.cut
            .iter()
            .try_for_each(|cut| cut.check(Some(self.children.each_ref().map(|child| &child.recognizer.graph))))
    }
}
