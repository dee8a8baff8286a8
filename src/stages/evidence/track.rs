//! A sequence or a profile as the pair model reads it.

use super::constants::track::{OPENING, SPACER, SPACER_OPENING, STRETCH};
use super::site::{FEATURES, KINDS, Site};
use crate::base::portable::Portable;
use crate::node::envelope::Spelling;
use serde::{Deserialize, Serialize};

/// The units of an inner product in a nat. A doubling of the odds is 1,024 of them.
pub const GRAINS: f32 = 1024.0 / std::f32::consts::LN_2;
/// No position's squared features add up to more nats, so that no inner product passes 16 bits.
const LONGEST: f32 = 21.0;

/// How good the alignment is along which a round looks first.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Trust {
    /// It is only the diagonal.
    Guess,
    /// It is a first round of very many sequences, whose order was poor.
    Rough,
    /// It is any other round.
    Fair,
}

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
    /// A column is left out of a block's track if a smaller share of the sequences that span it use it.
    pub least_use: f32,
    /// How readily a corridor will do for a whole matrix.
    pub trust: Trust,
}

/// One position of a track.
#[derive(Debug, Clone, Copy)]
pub struct Position {
    /// Two positions' log-odds are the inner product of their features in [`GRAINS`], and both their biases.
    /// Each feature stands twice, since the kernel spreads four bytes across its lanes faster than two.
    pub features: [[i16; 2]; FEATURES],
    /// See `features`.
    pub bias: f32,
    /// The weight of each kind of gap just after this position.
    pub openings: [f32; KINDS],
}

impl Position {
    /// The log-odds that two positions are homologous.
    pub fn score(&self, other: &Self) -> f32 {
        let product: i32 =
            self.features.iter().zip(&other.features).map(|(a, b)| i32::from(a[0]) * i32::from(b[0])).sum();
        self.bias + other.bias + product as f32 / GRAINS
    }
}

/// A line of positions.
pub struct Track {
    /// In order.
    pub positions: Vec<Position>,
    /// A residue for each, by which anchors are found. The pair model's scores will not do for that, as those of
    /// unrelated positions are not negative on average.
    pub spelling: Spelling,
    /// The column of each in the last round. There are none in the first.
    pub places: Vec<u32>,
}

impl Track {
    /// The track of some sites, each of weight one.
    ///
    /// A mean over unlike residues has short features, and so says less than any one of them, though
    /// it knows more. So the features are stretched by how much the sites shrank.
    pub fn new(sites: &[Site], letters: &[u8], places: Vec<u32>, rules: Rules) -> Self {
        let before: f32 = sites.iter().map(Site::square).sum();
        let after: f32 = sites.iter().map(Site::squared_length).sum();
        let stretch = (before / after.max(1e-6)).max(1.0).power(STRETCH) * rules.heat.sqrt();
        let is_spacer =
            |at: usize| letters.get(at..at + SPACER).is_some_and(|run| run.iter().all(|&letter| letter == rules.size));
        let position = |(at, site): (usize, &Site)| Position {
            features: whole_features(site, stretch),
            bias: site.bias() * rules.heat,
            openings: std::array::from_fn(|kind| {
                let opening =
                    if is_spacer(at) { SPACER_OPENING } else { (rules.heat * site.openings()[kind]).exponential() };
                opening.clamp(*OPENING.start(), *OPENING.end())
            }),
        };
        Self {
            positions: sites.iter().enumerate().map(position).collect(),
            spelling: Spelling::new(letters.into(), rules.size),
            places,
        }
    }
}

/// A site's features, stretched and rounded.
#[inline(always)]
fn whole_features(site: &Site, stretch: f32) -> [[i16; 2]; FEATURES] {
    // A float of this size has no fraction, and the lowest of its bits are what was added to it.
    const ROUNDING: f32 = (3 << 22) as f32;
    let scale = GRAINS.sqrt() * stretch.min((LONGEST / site.squared_length()).sqrt());
    let mut twice = [0_u32; FEATURES];
    for (twice, feature) in twice.iter_mut().zip(site.features()) {
        let bits = (feature * scale + ROUNDING).to_bits();
        *twice = bits << 16 | bits & 0xffff;
    }
    bytemuck::cast(twice)
}
