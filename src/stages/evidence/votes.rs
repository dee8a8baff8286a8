//! Sparse tables of weights: a column's votes for the landmarks' residues, or for another block's columns.

use serde::{Deserialize, Serialize};

/// A weight for one item.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Vote {
    /// What is voted for.
    pub item: u32,
    /// Positive.
    pub weight: f32,
}

/// A list of votes for each voter, back to back.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Votes {
    bounds: Vec<u32>,
    votes: Vec<Vote>,
}

impl Default for Votes {
    fn default() -> Self {
        Self { bounds: vec![0], votes: Vec::new() }
    }
}

impl Votes {
    /// Sorts votes by their voters, of which there are `voters`.
    pub fn collect(voters: usize, cast: impl Iterator<Item = (u32, Vote)> + Clone) -> Self {
        let mut bounds = vec![0; voters + 2];
        cast.clone().for_each(|(voter, _)| bounds[voter as usize + 2] += 1);
        (2..bounds.len()).for_each(|voter| bounds[voter] += bounds[voter - 1]);
        let mut votes = vec![Vote::default(); bounds.pop().unwrap_or(0) as usize];
        cast.for_each(|(voter, vote)| {
            let place = &mut bounds[voter as usize + 1];
            votes[*place as usize] = vote;
            *place += 1;
        });
        Self { bounds, votes }
    }

    /// No voters yet, but room for those of two tables.
    pub fn with_room_for((left, right): (&Self, &Self)) -> Self {
        let mut table = Self::default();
        table.bounds.reserve(left.voters() + right.voters());
        table.votes.reserve(left.votes.len() + right.votes.len());
        table
    }

    /// The number of voters.
    pub fn voters(&self) -> usize {
        self.bounds.len() - 1
    }

    /// One voter's votes.
    #[inline(always)]
    pub fn of(&self, voter: usize) -> &[Vote] {
        &self.votes[self.bounds[voter] as usize..self.bounds[voter + 1] as usize]
    }

    /// Adds the next voter.
    #[inline(always)]
    pub fn push(&mut self, votes: impl IntoIterator<Item = Vote>) {
        self.votes.extend(votes);
        self.bounds.push(self.votes.len() as u32);
    }

    /// For each of `items` items, those who voted for it.
    pub fn transposed(&self, items: usize) -> Self {
        let turned =
            |voter: usize| self.of(voter).iter().map(move |&vote| (vote.item, Vote { item: voter as u32, ..vote }));
        Self::collect(items, (0..self.voters()).flat_map(turned))
    }
}

/// Adds up votes by their item.
pub struct Tally {
    sums: Vec<f32>,
    /// The items that have any vote are the first `count`.
    seen: Vec<u32>,
    count: usize,
    /// The greatest sum.
    top: f32,
}

impl Tally {
    /// A tally of some items.
    pub fn new(items: usize) -> Self {
        Self { sums: vec![0.0; items], seen: vec![0; items + 1], count: 0, top: 0.0 }
    }

    /// Counts some votes, each times a factor.
    #[inline(always)]
    pub fn add(&mut self, votes: &[Vote], factor: f32) {
        let sums = &mut self.sums[..];
        let seen = &mut self.seen[..];
        let mut count = self.count;
        // Positive floats are in the order of their bits, which compare faster.
        let mut top = self.top.to_bits();
        for vote in votes {
            let sum = &mut sums[vote.item as usize];
            seen[count] = vote.item;
            count += usize::from(sum.to_bits() == 0);
            *sum += vote.weight * factor + f32::MIN_POSITIVE;
            top = top.max(sum.to_bits());
        }
        self.count = count;
        self.top = f32::from_bits(top);
    }

    /// The sums, in the order in which their items were first seen. The tally is empty once they are all taken.
    #[inline(always)]
    pub fn drain(&mut self) -> impl Iterator<Item = Vote> {
        self.top = 0.0;
        let sums = &mut self.sums[..];
        let seen = &self.seen[..std::mem::take(&mut self.count)];
        seen.iter().map(move |&item| Vote { item, weight: std::mem::take(&mut sums[item as usize]) })
    }

    /// Empties the tally into a table's next voter, but for the sums that are less than some share of the greatest.
    #[inline(always)]
    pub fn give(&mut self, table: &mut Votes, least_share: f32) {
        let least = self.top * least_share;
        let mut end = table.votes.len();
        table.votes.resize(end + self.count, Vote::default());
        let votes = &mut table.votes[..];
        for vote in self.drain() {
            votes[end] = vote;
            end += usize::from(vote.weight >= least);
        }
        table.votes.truncate(end);
        table.bounds.push(end as u32);
    }
}
