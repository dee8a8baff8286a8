//! The landmarks and the relatives: all that a clade needs in a round beside its own sequences.

use super::language::{Features, Reader};
use super::network::Network;
use super::pair::{Pairing, Target};
use super::relatives::{Deputy, Relatives};
use super::track::{Rules, Track, Trust};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};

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
    /// How good the alignment before this round is.
    pub trust: Trust,
    /// What a language model says of the family.
    #[serde(default)]
    pub features: Option<Arc<Features>>,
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
    /// The pairings of each earlier landmark with it, which both will ask for.
    met: Vec<OnceLock<Vec<Pairing>>>,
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
    /// Among close sequences, no column is too rare to be matched.
    pub fn new(panel: &Panel) -> Self {
        let reader = Reader { network: Network::of(panel.is_protein), features: panel.features.clone() };
        let mut rules = Rules { trust: panel.trust, ..reader.rules() };
        if panel.is_close {
            rules.least_use = 0.0;
        }

        let relatives = Relatives::new(&panel.relatives, reader);
        let landmark = |Deputy { member, weight }: &Deputy| Landmark {
            sequence: member.number,
            target: Target::new(
                Track::new(&relatives.describe(member), &member.letters, member.columns.clone(), rules),
                rules,
            ),
            first: 0,
            root_weight: weight.sqrt(),
            is_fragment: member.letters.len() < panel.whole,
            met: vec![OnceLock::new(); panel.landmarks.len()],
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
    pub fn meet(&self, own: &Target, sequence: Option<usize>) -> Vec<Pairing> {
        let seat = self.landmarks.iter().position(|landmark| sequence == Some(landmark.sequence));
        let mut all = Vec::with_capacity(2 * own.length() * self.landmarks.len());
        for (other, landmark) in self.landmarks.iter().enumerate() {
            let pairings = match seat {
                Some(seat) if seat == other => (0..own.length()).map(|residue| Pairing::sure([residue; 2])).collect(),
                _ if landmark.is_fragment && !landmark.target.overlaps(own) => Vec::new(),
                Some(seat) if seat < other => self.between(seat, other),
                Some(seat) => self.between(other, seat).into_iter().map(Pairing::turned).collect(),
                None => landmark.target.meet(own),
            };
            all.extend(pairings.into_iter().map(|Pairing { left, right, probability }| Pairing {
                left,
                right: landmark.first + right,
                probability: probability * landmark.root_weight,
            }));
        }
        all
    }

    /// The pairings of two landmarks. No thread waits for another's, since that one may be waiting for its help.
    fn between(&self, earlier: usize, later: usize) -> Vec<Pairing> {
        let Landmark { target, met, .. } = &self.landmarks[later];
        met[earlier].get().cloned().unwrap_or_else(|| {
            let pairings = target.meet(&self.landmarks[earlier].target);
            met[earlier].get_or_init(|| pairings).clone()
        })
    }
}
