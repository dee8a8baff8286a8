//! What the evidence's guide says of a profile.

use super::{Leaf, Likelihood, Recognizer, Step};
use crate::base::error::{Result, bail};
use crate::base::portable::Portable;
use crate::base::random::hash;
use crate::data::alphabet::Alphabet;
use crate::data::guide::{Guide, Row, Unseen};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// All that a parent needs of the guide, which is therefore read only at the leaves.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Guidance {
    /// A mark for each state, with the start and the end.
    pub marks: Vec<Mark>,
    /// The guide's columns that the leaves below say nothing of.
    pub unseen: Unseen,
    /// The mean substitutions a site down to those leaves, where the two children of a node count alike.
    pub height: f32,
    /// For an ancestor, the weights of its paths without the pull.
    pub unpulled: Option<Unpulled>,
}

/// Where the guide has the residues of a state.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Mark {
    /// The column that has most of them, counted in residues.
    pub column: u32,
    /// From 0 to 1, how sure the evidence is that they lie there.
    pub sureness: f32,
}

/// The paths of a profile as the model alone weighs them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Unpulled {
    /// The natural logarithm of the total weight of the alignments of the two children that were kept.
    pub forward: f64,
    /// The same for the paths of the profile.
    pub log_weight: f64,
    /// The weight of each edge of the profile, normalised as its graph is.
    pub weights: Vec<f32>,
}

impl Mark {
    /// The marks of the start and of each residue of a guide's row, whose residues are `letters` letters wide.
    pub fn of_row(row: &Row, letters: usize) -> impl Iterator<Item = Self> {
        let mark =
            move |(column, support): (u32, &[f32; 2])| Self { column: column / letters as u32, sureness: support[0] };
        [Self::default()].into_iter().chain(row.residue_columns(letters).zip(&row.support).map(mark))
    }

    /// The mark of two columns that are joined, with some numbers of residues. A crowd counts for less than its number.
    fn joined(sides: [Self; 2], depths: [u32; 2]) -> Self {
        let weights = depths.map(|depth| (depth.max(1) as f32).sqrt());
        let share = |side: usize| sides[side].sureness * weights[side] / (weights[0] + weights[1]);
        if sides[0].column == sides[1].column {
            return Self { column: sides[0].column, sureness: (share(0) + share(1)).min(1.0) };
        }
        let surer = usize::from(share(1) > share(0));
        Self { column: sides[surer].column, sureness: share(surer) }
    }
}

impl Guidance {
    /// That of a leaf.
    pub fn of_leaf(leaf: &Leaf, guide: &Guide, alphabet: Alphabet) -> Result<Self> {
        let name = &leaf.sequence.name;
        let residues = leaf.sequence.encode(alphabet, leaf.mask)?;
        let Some(row) = guide.row(hash(name)).filter(|row| row.support.len() == residues.len()) else {
            bail!("the envelope has no evidence on '{name}' as a {} sequence", alphabet.name();
                "gather it from these sequences, with --codon if and only if the model is of codons");
        };
        let mut marks: Vec<Mark> = Mark::of_row(row, alphabet.width()).collect();
        let columns: Vec<u32> = marks[1..].iter().map(|mark| mark.column).collect();
        let width = guide.columns.div_ceil(alphabet.width() as u32);
        let unseen = Unseen::of_leaf(&columns, &residues, alphabet, leaf.coverage.lapses(), width);
        marks.push(Mark::default());
        Ok(Self { marks, unseen, ..Self::default() })
    }

    /// The marks of a parent's states, which are some steps of its children's alignment.
    pub fn parents_marks(children: [&Self; 2], recognizers: [&Recognizer; 2], states: &[Step]) -> Vec<Mark> {
        let own = |side: usize, step: &Step| children[side].marks[step.at[side] as usize];
        let depth = |side: usize, step: &Step| recognizers[side].witnesses[step.at[side] as usize].depth;
        let mark = |step: &Step| match step.kind.takes() {
            [true, true] => Mark::joined([own(0, step), own(1, step)], [depth(0, step), depth(1, step)]),
            [true, false] => own(0, step),
            [false, true] => own(1, step),
            [false, false] => Mark::default(),
        };
        states.iter().map(mark).collect()
    }

    /// Checks one that was read from a file against its profile.
    pub fn check(&self, recognizer: &Recognizer) -> Result<()> {
        let is_sound = |own: &Unpulled| {
            own.forward.is_finite()
                && own.log_weight.is_finite()
                && own.weights.len() == recognizer.graph.edges.len()
                && own.weights.iter().all(|weight| weight.is_normal() && *weight > 0.0)
        };
        if self.marks.len() != recognizer.graph.end() + 1
            || !self.marks.iter().all(|mark| (0.0..=1.0).contains(&mark.sureness))
            || !(0.0..f32::INFINITY).contains(&self.height)
            || !self.unpulled.iter().all(is_sound)
        {
            bail!("what it holds of the evidence does not fit its states"; "make it again");
        }
        Ok(())
    }
}

impl Unpulled {
    /// The bounds of the profile that has these weights.
    pub fn likelihood(&self, recognizer: &Recognizer) -> Likelihood {
        let best = recognizer.graph.best_path(|_, edge| f64::from(self.weights[edge].logarithm()));
        Likelihood { forward: self.forward, profile: self.log_weight, viterbi: self.log_weight + best.score }
    }
}
