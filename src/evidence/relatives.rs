//! A sequence's sites, enriched by those of its relatives in an earlier alignment.

use super::likeness::Grid;
use super::network::Network;
use super::order::Delegate;
use super::site::Site;
use crate::simd::level;
use fearless_simd::dispatch;
use rayon::prelude::*;

const GAP: u32 = u32::MAX;
/// A relative's weight falls by this many nats from identical to wholly different.
const SHARPNESS: f32 = 6.0;
/// The least share that a sequence keeps of its own sites.
const OWN: f32 = 0.6;

struct Relative {
    delegate: Delegate,
    sites: Vec<Site>,
    /// The residue in each column.
    residues: Vec<u32>,
}

/// A sample of a family, which is all that any sequence needs to know of the others.
pub struct Relatives<'a> {
    sample: Vec<Relative>,
    columns: &'a [Vec<u32>],
    grid: &'a Grid,
}

impl<'a> Relatives<'a> {
    /// Takes the sample, all the sequences, and the column of each of their residues.
    pub fn new(
        sample: &[Delegate],
        sequences: &[Vec<u8>],
        columns: &'a [Vec<u32>],
        grid: &'a Grid,
        network: &Network,
    ) -> Self {
        let width = columns.iter().filter_map(|row| row.last()).max().map_or(0, |&last| last as usize + 1);
        let relative = |&delegate: &Delegate| {
            let mut residues = vec![GAP; width];
            (0..).zip(&columns[delegate.sequence]).for_each(|(residue, &column)| residues[column as usize] = residue);
            Relative { delegate, sites: network.describe(&sequences[delegate.sequence]), residues }
        };
        Self { sample: sample.par_iter().map(relative).collect(), columns, grid }
    }

    /// The mean of each of a sequence's sites and its relatives' sites in the same column. Near relatives count most.
    pub fn enrich(&self, sequence: usize, own: &[Site]) -> Vec<Site> {
        let mut sums = vec![Site::default(); own.len()];
        let mut total = 1e-20;
        let mut squares = 1e-40_f64;
        for relative in self.sample.iter().filter(|relative| relative.delegate.sequence != sequence) {
            let distance = self.grid.distance(sequence, relative.delegate.sequence);
            let weight = relative.delegate.weight * (-SHARPNESS * distance).exp();
            total += weight;
            squares += f64::from(weight).powi(2);
            dispatch!(level(), _ => relative.add_to(&mut sums, &self.columns[sequence], weight));
        }
        let others = (f64::from(total).powi(2) / squares) as f32;
        let share = OWN + (1.0 - OWN) / (1.0 + others).sqrt();
        for (sum, own) in sums.iter_mut().zip(own) {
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
            let theirs = self.residues[column as usize] as usize;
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
