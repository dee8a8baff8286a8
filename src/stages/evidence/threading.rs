//! Carrying new sequences from a free alignment of a whole family over to the kept columns of its older rows.

use super::chain::{Chain, Row};
use super::constants::threading::LEAST_SHARE;
use super::votes::{Tally, Vote, Votes};
use crate::data::guide::width_of;
use rayon::prelude::*;

/// Two alignments. The rows of the kept one are the first of the free one.
pub struct Threading<'a> {
    /// The column of each residue of each sequence.
    pub free: &'a [Vec<u32>],
    /// The same for the older sequences alone.
    pub kept: &'a [Vec<u32>],
    /// The number of kept columns.
    pub width: usize,
    /// For each sequence, the older one that is its nearest relative.
    pub nearest: &'a [usize],
}

/// Where a residue goes. Spots are in the order of their columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Spot {
    /// The kept column that it is in or comes before.
    kept: u32,
    /// The free column that it has, if it needs a new one; and otherwise the greatest number.
    free: u32,
}

impl Spot {
    fn of_kept(kept: u32) -> Self {
        Self { kept, free: u32::MAX }
    }
}

impl Threading<'_> {
    /// The column of each residue of each sequence, and the number of columns.
    pub fn columns(&self) -> (Vec<Vec<u32>>, usize) {
        let votes = self.votes();
        let old = self.kept.par_iter().map(|row| row.iter().copied().map(Spot::of_kept).collect());
        let new = (self.kept.len()..self.free.len()).into_par_iter().map(|row| self.spots(row, &votes));
        let rows: Vec<Vec<Spot>> = old.chain(new).collect();
        let added = rows.iter().flatten().copied().filter(|spot| spot.free < u32::MAX);
        let mut all: Vec<Spot> = (0..self.width as u32).map(Spot::of_kept).chain(added).collect();
        all.sort_unstable();
        all.dedup();
        let column = |spot: &Spot| all.partition_point(|other| other < spot) as u32;
        (rows.par_iter().map(|row| row.iter().map(column).collect()).collect(), all.len())
    }

    /// For each free column, the share of the older rows that it has in each kept one.
    fn votes(&self) -> Votes {
        let free_width = width_of(self.free.iter());
        let share = (self.kept.len() as f32).recip();
        let mut shares = vec![0.0; self.width];
        self.kept.iter().flatten().for_each(|&column| shares[column as usize] += share);
        let cells = self.free.iter().zip(self.kept).flat_map(|(free, kept)| free.iter().zip(kept));
        let singles = Votes::collect(free_width, cells.map(|(&free, &item)| (free, Vote { item, weight: share })));
        let mut tally = Tally::new(self.width);
        let mut votes = Votes::default();
        for column in 0..free_width {
            tally.add(singles.of(column), 1.0);
            votes.push(tally.drain().filter(|vote| vote.weight >= LEAST_SHARE * shares[vote.item as usize]));
        }
        votes
    }

    /// Threads one new row. Its nearest relative has as much say as all the older rows together.
    fn spots(&self, row: usize, votes: &Votes) -> Vec<Spot> {
        let relative = self.nearest[row];
        let mut weights = Row::new(self.width);
        let mut chain = Chain::default();
        for (residue, column) in self.free[row].iter().enumerate() {
            weights.add(votes.of(*column as usize), 1.0);
            if let Ok(partner) = self.free[relative].binary_search(column) {
                weights.add(&[Vote { item: self.kept[relative][partner], weight: 1.0 }], 1.0);
            }
            chain.offer(residue, &mut weights);
        }
        let mut pairs = chain.finish().into_iter().map(|pair| pair.at).peekable();
        let mut next_kept = pairs.peek().map_or(self.width as u32, |pair| pair[1]);
        let spot = |(residue, &free): (u32, &u32)| match pairs.next_if(|pair| pair[0] == residue) {
            Some([_, kept]) => {
                next_kept = kept + 1;
                Spot::of_kept(kept)
            }
            None => Spot { kept: next_kept, free },
        };
        (0..).zip(&self.free[row]).map(spot).collect()
    }
}
