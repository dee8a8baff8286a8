//! A sequence's sites, enriched by those of its relatives in an earlier alignment.

use super::likeness::Line;
use super::network::Network;
use super::site::Site;
use crate::simd::level;
use fearless_simd::dispatch;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const GAP: u32 = u32::MAX;
/// A relative's weight falls by this many nats from identical to wholly different.
const SHARPNESS: f32 = 6.0;
/// The least share that a sequence keeps of its own sites.
const OWN: f32 = 0.6;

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
}

/// A member that stands for a share of the family.
#[derive(Clone, Serialize, Deserialize)]
pub struct Deputy {
    /// Which.
    pub member: Arc<Member>,
    /// The share.
    pub weight: f32,
}

struct Relative {
    deputy: Deputy,
    sites: Vec<Site>,
    /// The residue in each column.
    residues: Vec<u32>,
}

/// A sample of a family, which is all that any sequence needs to know of the others.
pub struct Relatives {
    sample: Vec<Relative>,
    network: &'static Network,
}

impl Relatives {
    /// Takes the sample, which is empty in the first round.
    pub fn new(sample: &[Deputy], network: &'static Network) -> Self {
        let relative = |deputy: &Deputy| {
            let Member { letters, columns, .. } = &*deputy.member;
            let mut residues = vec![GAP; columns.last().map_or(0, |&last| last as usize + 1)];
            (0..).zip(columns).for_each(|(residue, &column)| residues[column as usize] = residue);
            Relative { deputy: deputy.clone(), sites: network.describe(letters), residues }
        };
        Self { sample: sample.par_iter().map(relative).collect(), network }
    }

    /// The mean of each of a sequence's sites and its relatives' sites in the same column. Near relatives count most.
    pub fn describe(&self, member: &Member) -> Vec<Site> {
        let own = self.network.describe(&member.letters);
        if self.sample.is_empty() {
            return own;
        }
        let mut sums = vec![Site::default(); own.len()];
        let mut total = 1e-20;
        let mut squares = 1e-40_f64;
        for relative in self.sample.iter().filter(|relative| relative.deputy.member.number != member.number) {
            let distance = member.line.distance(&relative.deputy.member.line);
            let weight = relative.deputy.weight * (-SHARPNESS * distance).exp();
            total += weight;
            squares += f64::from(weight).powi(2);
            dispatch!(level(), _ => relative.add_to(&mut sums, &member.columns, weight));
        }
        let others = (f64::from(total).powi(2) / squares) as f32;
        let share = OWN + (1.0 - OWN) / (1.0 + others).sqrt();
        for (sum, own) in sums.iter_mut().zip(&own) {
            sum.add(own, total * share / (1.0 - share).max(1e-3));
            *sum = sum.mean();
        }
        sums
    }
}

impl Relative {
    #[inline(always)]
    fn add_to(&self, sums: &mut [Site], columns: &[u32], weight: f32) {
        let mut last: Option<[usize; 2]> = None;
        for (ours, &column) in columns.iter().enumerate() {
            let theirs = self.residues.get(column as usize).map_or(GAP, |&residue| residue) as usize;
            let Some(site) = self.sites.get(theirs) else { continue };
            sums[ours].add(site, weight);
            if let Some([our_last, _]) = last.filter(|last| ours - last[0] != theirs - last[1]) {
                sums[our_last].loosen(weight / 2.0);
                sums[ours - 1].loosen(weight / 2.0);
            }
            last = Some([ours, theirs]);
        }
    }
}
