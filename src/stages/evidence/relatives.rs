//! A sequence's sites, enriched by those of its relatives in an earlier alignment.

use super::constants::relatives::{OWN, SHARPNESS};
use super::language::Reader;
use super::likeness::Line;
use super::memo::Memo;
use super::site::{Brief, Site, weighted_sum};
use crate::base::portable::Portable;
use crate::base::simd::{LANES, Lanes, flat, flat_mut, level};
use fearless_simd::{dispatch, prelude::*};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::sync::Arc;

/// A sequence, and how the last round aligned it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Member {
    /// Its place among the distinct sequences.
    pub number: usize,
    /// Its letters.
    pub letters: Vec<u8>,
    /// The column of each. There are none in the first round.
    pub columns: Vec<u32>,
    /// Its row.
    pub line: Line,
    /// Its own sites.
    #[serde(skip)]
    pub memo: Memo,
    /// The embedded sequences from which it takes its features, if there are any.
    #[serde(default)]
    pub donors: Vec<u32>,
}

impl Member {
    fn sites(&self, reader: &Reader) -> Cow<'_, [Brief]> {
        self.memo.sites(|| reader.describe(&self.letters, &self.donors))
    }
}

/// A member that stands for a share of the family.
#[derive(Clone, Serialize, Deserialize)]
pub struct Deputy {
    /// Which.
    pub member: Arc<Member>,
    /// The share.
    pub weight: f32,
}

/// The relatives' residues in one column.
#[derive(Clone, Default)]
struct Pile {
    sites: Vec<Brief>,
    /// The relative that has each site.
    owners: Vec<u8>,
}

/// A sample of a family, which is all that any sequence needs to know of the others.
pub struct Relatives {
    sample: Vec<Deputy>,
    piles: Vec<Pile>,
    reader: Reader,
}

impl Relatives {
    /// Takes the sample, which is empty in the first round, and never more than a byte can count.
    pub fn new(sample: &[Deputy], reader: Reader) -> Self {
        let sites: Vec<_> = sample.par_iter().map(|Deputy { member, .. }| member.sites(&reader)).collect();
        let width = sample.iter().filter_map(|deputy| deputy.member.columns.last()).max().map_or(0, |&last| last + 1);
        let mut depths = vec![0; width as usize];
        sample.iter().flat_map(|deputy| &deputy.member.columns).for_each(|&column| depths[column as usize] += 1);
        let pile = |depth: usize| Pile { sites: Vec::with_capacity(depth), owners: Vec::with_capacity(depth) };
        let mut piles: Vec<Pile> = depths.into_iter().map(pile).collect();
        for (owner, (deputy, sites)) in sample.iter().zip(&sites).enumerate() {
            for (&column, &site) in deputy.member.columns.iter().zip(sites.iter()) {
                let pile = &mut piles[column as usize];
                pile.sites.push(site);
                pile.owners.push(owner as u8);
            }
        }
        Self { sample: sample.to_vec(), piles, reader }
    }

    /// The mean of each of a sequence's sites and its relatives' sites in the same column. Near relatives count most.
    pub fn describe(&self, member: &Member) -> Vec<Site> {
        let own = member.sites(&self.reader);
        if self.sample.is_empty() {
            return own.iter().map(Brief::site).collect();
        }
        let mut weights = [Lanes::default(); 256 / LANES];
        let mut total = 1e-20;
        let mut squares = 1e-40_f64;
        for (weight, relative) in flat_mut(&mut weights).iter_mut().zip(&self.sample) {
            if relative.member.number != member.number {
                *weight = relative.weight * (-SHARPNESS * member.line.distance(&relative.member.line)).exponential();
                total += *weight;
                squares += f64::from(*weight).powi(2);
            }
        }
        let others = (f64::from(total).powi(2) / squares) as f32;
        let share = OWN + (1.0 - OWN) / (1.0 + others).sqrt();
        let own_weight = total * share / (1.0 - share).max(1e-3);
        dispatch!(level(), simd => {
            let mut sums = self.sums(simd, &member.columns, &weights);

            for (sum, own) in sums.iter_mut().zip(own.iter()) {
                sum.add(&own.site(), own_weight);
                *sum = sum.mean();
            }
            sums
        })
    }

    /// The weighted sum of the relatives' sites in each of some columns.
    #[inline(always)]
    fn sums<S: Simd>(&self, simd: S, columns: &[u32], weights: &[Lanes; 256 / LANES]) -> Vec<Site> {
        let weights = &flat(weights)[..256];
        let mut sums = Vec::with_capacity(columns.len());
        for &column in columns {
            sums.push(match self.piles.get(column as usize) {
                Some(Pile { sites, owners, .. }) => {
                    weighted_sum(simd, sites.iter().zip(owners.iter().map(|&owner| weights[usize::from(owner)])))
                }
                None => Site::default(),
            });
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::stream;
    use crate::stages::evidence::network::Network;
    use rand::RngExt;

    /// One relative at a time.
    fn plain_sums(sample: &[Deputy], columns: &[u32]) -> Vec<Site> {
        let mut sums = vec![Site::default(); columns.len()];
        for Deputy { member, weight } in sample {
            let sites = Network::of(true).describe(&member.letters);

            for (ours, column) in columns.iter().enumerate() {
                let Ok(theirs) = member.columns.binary_search(column) else { continue };
                sums[ours].add(&sites[theirs].site(), *weight);
            }
        }
        sums
    }

    #[test]
    fn piles_give_the_sums_of_their_plain_twin() {
        let mut random = stream(1, "piles");
        let deputy = |number: usize| {
            let columns: Vec<u32> = (0..40 + number as u32).filter(|_| random.random_bool(0.7)).collect();
            let letters = columns.iter().map(|_| random.random_range(0..=20)).collect();
            let member =
                Member { number, letters, columns, line: Line::default(), memo: Memo::default(), donors: Vec::new() };
            Deputy { member: Arc::new(member), weight: random.random() }
        };
        let all: Vec<Deputy> = (0..24).map(deputy).collect();
        let sample = &all[..19];
        let columns = &all[23].member.columns;
        let mut weights = [Lanes::default(); 256 / LANES];
        flat_mut(&mut weights).iter_mut().zip(sample).for_each(|(weight, deputy)| *weight = deputy.weight);
        let relatives = Relatives::new(sample, Reader { network: Network::of(true), features: None });
        let fast = dispatch!(level(), simd => relatives.sums(simd, columns, &weights));
        assert!(fast.iter().any(|site| site.weight() > 1.0));
        for (fast, slow) in fast.iter().zip(plain_sums(sample, columns)) {
            assert!(fast.features() == slow.features() && fast.weight() == slow.weight());
        }
    }
}
