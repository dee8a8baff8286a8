//! A sequence or a profile as the pair model reads it.

use super::site::{FEATURES, KINDS, Site};
use crate::envelope::Spine;
use std::ops::RangeInclusive;

/// The weights with which a gap may open.
const OPENING: RangeInclusive<f32> = 1e-4..=1.0;
/// The features grow by this power of the factor by which their squares shrank.
const STRETCH: f32 = 0.45;
/// What is added to the opening of a short gap, and of a long one, where all relatives have an indel.
const LOOSE_SHORT: f32 = 0.1;
const LOOSE_LONG: f32 = 0.02;
/// The share of sites that are unchanged in a stretch that is fit to be an anchor.
const ANCHORED: f32 = 0.6;

/// The pair model's figures that are the same everywhere.
#[derive(Debug, Clone, Copy)]
pub struct Rules {
    /// The number of residues in the alphabet, which is also the letter of an unknown one.
    pub size: u8,
    /// The factor of the network's log-odds and openings.
    pub heat: f32,
    /// For each kind of gap, the weight of each residue after its first.
    pub extensions: [f32; KINDS],
    /// The weight of an end at which neither track goes on, one does, or both do.
    pub overhangs: [f32; 3],
}

/// One position of a track.
#[derive(Debug, Clone, Copy)]
pub struct Position {
    /// Two positions' log-odds are the inner product of their features, and both their biases.
    pub features: [f32; FEATURES],
    /// See `features`.
    pub bias: f32,
    /// The weight of each kind of gap just after this position.
    pub openings: [f32; KINDS],
}

impl Position {
    /// The log-odds that two positions are homologous.
    pub fn score(&self, other: &Self) -> f32 {
        self.bias + other.bias + self.features.iter().zip(&other.features).map(|(a, b)| a * b).sum::<f32>()
    }
}

/// A line of positions.
pub struct Track {
    /// In order.
    pub positions: Vec<Position>,
    /// A residue for each, by which anchors are found.
    letters: Vec<u8>,
    size: u8,
    /// The log-odds of two different residues in a stretch that is fit to be an anchor, and of two identical ones.
    anchoring: [f32; 2],
}

impl Track {
    /// The track of some sites, each of weight one.
    ///
    /// A mean over unlike residues has short features, and so says less than any one of them, though
    /// it knows more. So the features are stretched by how much the sites shrank.
    pub fn new(sites: &[Site], letters: &[u8], rules: Rules) -> Self {
        let before: f32 = sites.iter().map(Site::square).sum();
        let after: f32 = sites.iter().map(|site| site.features().iter().map(|x| x * x).sum::<f32>()).sum();
        let stretch = (before / after.max(1e-6)).max(1.0).powf(STRETCH) * rules.heat.sqrt();
        let position = |site: &Site| Position {
            features: std::array::from_fn(|feature| site.features()[feature] * stretch),
            bias: site.bias() * rules.heat,
            openings: std::array::from_fn(|kind| {
                let usual = (rules.heat * site.openings()[kind]).exp();
                (usual + [LOOSE_SHORT, LOOSE_LONG][kind] * site.looseness()).clamp(*OPENING.start(), *OPENING.end())
            }),
        };
        let anchoring = [1.0 - ANCHORED, 1.0 + ANCHORED * f32::from(rules.size - 1)].map(f32::ln);
        Self { positions: sites.iter().map(position).collect(), letters: letters.into(), size: rules.size, anchoring }
    }
}

impl Spine for Track {
    fn size(&self) -> usize {
        self.size.into()
    }

    fn letters(&self) -> &[u8] {
        &self.letters
    }

    /// The pair model's scores will not do, as those of unrelated positions are not negative on average.
    fn score(&self, position: usize, other: &Self, other_position: usize) -> f32 {
        let [ours, theirs] = [self.letters[position], other.letters[other_position]];
        if ours.max(theirs) == self.size { 0.0 } else { self.anchoring[usize::from(ours == theirs)] }
    }
}
