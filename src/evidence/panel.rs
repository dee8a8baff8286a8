//! The landmarks and the relatives: all that a clade needs in a round beside its own sequences.

use super::network::Network;
use super::pair::{Pairing, Target};
use super::relatives::{Deputy, Relatives};
use super::track::{Rules, Track};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// The sequences that every clade meets.
#[derive(Clone, Serialize, Deserialize)]
pub struct Panel {
    /// Those that are voted for.
    pub landmarks: Vec<Deputy>,
    /// Those that enrich the sites.
    pub relatives: Vec<Deputy>,
    /// A landmark with fewer residues is a fragment.
    pub whole: usize,
    /// Whether the letters are amino acids.
    pub is_protein: bool,
    /// Whether the family is close.
    pub is_close: bool,
}

struct Landmark {
    sequence: usize,
    target: Target,
    /// The number of its first residue among those of all the landmarks.
    first: u32,
    /// The root of its weight, since a vote for it is multiplied by another.
    root_weight: f32,
    /// Whether others may share nothing with it. The pair model would align them to it all the same.
    is_fragment: bool,
}

/// A panel that is ready to meet clades.
pub struct Jury {
    /// What gives a sequence its sites.
    pub relatives: Relatives,
    landmarks: Vec<Landmark>,
    /// The residues of all the landmarks.
    pub items: usize,
    /// The pair model.
    pub rules: Rules,
}

impl Jury {
    /// Nucleotides and close proteins may be pieces of one whole, so no end is too rare to be matched. Among close
    /// sequences no column is.
    pub fn new(panel: &Panel) -> Self {
        let network = Network::of(panel.is_protein);
        let mut rules = network.rules;
        if panel.is_close {
            rules.least_use = 0.0;
        }
        if panel.is_close || !panel.is_protein {
            rules.least_cover = 0.0;
        }
        let relatives = Relatives::new(&panel.relatives, network);
        let landmark = |Deputy { member, weight }: &Deputy| Landmark {
            sequence: member.number,
            target: Target::new(Track::new(&relatives.describe(member), &member.letters, rules), rules),
            first: 0,
            root_weight: weight.sqrt(),
            is_fragment: member.letters.len() < panel.whole,
        };
        let mut landmarks: Vec<Landmark> = panel.landmarks.par_iter().map(landmark).collect();
        let mut items = 0;
        for landmark in &mut landmarks {
            landmark.first = items as u32;
            items += landmark.target.length();
        }
        Self { relatives, landmarks, items, rules }
    }

    /// A track's pairings with all the landmarks' residues. A landmark is sure of its own.
    pub fn meet(&self, own: &Track, sequence: Option<usize>) -> Vec<Pairing> {
        let mut all = Vec::new();
        for landmark in &self.landmarks {
            let pairings = if sequence == Some(landmark.sequence) {
                (0..own.positions.len()).map(|residue| Pairing::sure([residue; 2])).collect()
            } else if landmark.is_fragment && !landmark.target.overlaps(own) {
                Vec::new()
            } else {
                landmark.target.meet(own)
            };
            all.extend(pairings.into_iter().map(|Pairing { left, right, probability }| Pairing {
                left,
                right: landmark.first + right,
                probability: probability * landmark.root_weight,
            }));
        }
        all
    }
}
