//! What gives a sequence its sites: the built-in network, or the language model's features.

use super::head::HEAD;
use super::{Embedded, Features};
use crate::stages::evidence::constants::language::UNMATCHED;
use crate::stages::evidence::network::Network;
use crate::stages::evidence::pair::{Pairing, Target};
use crate::stages::evidence::site::{Brief, OUTPUTS, Site};
use crate::stages::evidence::track::{Rules, Track};
use std::sync::Arc;

/// One or the other.
#[derive(Clone)]
pub struct Reader {
    /// The network of the alphabet.
    pub network: &'static Network,
    /// The features that take its place.
    pub features: Option<Arc<Features>>,
}

impl Reader {
    /// The pair model that goes with the sites.
    pub fn rules(&self) -> Rules {
        if self.features.is_some() { HEAD.rules } else { self.network.rules }
    }

    /// A site for each letter of a sequence, which has some donors if there are features.
    pub fn describe(&self, letters: &[u8], donors: &[u32]) -> Vec<Brief> {
        let Some(features) = &self.features else { return self.network.describe(letters) };
        let donors: Vec<&Embedded> = donors.iter().map(|&donor| &features.sequences[donor as usize]).collect();
        let numbers = match donors[..] {
            [own] if own.letters == letters => own.numbers.iter().map(|numbers| numbers.map(f32::from)).collect(),
            _ => self.borrow(letters, &donors),
        };
        letters.iter().zip(&numbers).map(|(&letter, numbers)| Brief::of(&HEAD.site(letter, numbers))).collect()
    }

    /// The mean features of each residue's partners, as the network aligns them. Those with none have no features.
    fn borrow(&self, letters: &[u8], donors: &[&Embedded]) -> Vec<[f32; OUTPUTS]> {
        let rules = self.network.rules;
        let target = |letters: &[u8]| {
            let sites: Vec<Site> = self.network.describe(letters).iter().map(Brief::site).collect();
            Target::new(Track::new(&sites, letters, Vec::new(), rules), rules)
        };
        let own = target(letters);
        let mut sums = vec![[0.0; OUTPUTS]; letters.len()];
        let mut weights = vec![UNMATCHED; letters.len()];
        for donor in donors {
            for Pairing { left, right, probability } in own.meet(&target(&donor.letters)) {
                weights[right as usize] += probability;
                for (sum, &number) in sums[right as usize].iter_mut().zip(&donor.numbers[left as usize]) {
                    *sum += probability * f32::from(number);
                }
            }
        }
        sums.iter().zip(weights).map(|(sums, weight)| sums.map(|sum| sum / weight)).collect()
    }
}
