//! The heaviest chain of pairs that rise on both sides, which is an alignment whose gaps are free.

use super::votes::Vote;
use std::ops::Range;

/// Weights are summed as whole numbers, so that a chain can be followed back by its sums. This many make one.
const UNITS: f32 = (1_u64 << 36) as f32;

/// A row and a column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pair {
    /// Their numbers.
    pub at: [u32; 2],
    /// What it gains to join them.
    pub weight: f32,
}

/// A pair that was the best yet within its row and column, and the weight of the chain that it ends.
#[derive(Clone, Copy, Default)]
struct Link {
    row: u32,
    column: u32,
    sum: i64,
    gain: i64,
}

/// The weights of one row's pairs, which are zero outside a span.
pub struct Row {
    weights: Vec<f32>,
    span: Range<usize>,
}

impl Row {
    /// No weights yet, for some columns.
    pub fn new(columns: usize) -> Self {
        Self { weights: vec![0.0; columns], span: columns..0 }
    }

    /// Adds some votes for columns, each times a factor.
    #[inline(always)]
    pub fn add(&mut self, votes: &[Vote], factor: f32) {
        self.add_all([(votes, factor)].into_iter());
    }

    /// The same for several lists.
    #[inline(always)]
    pub fn add_all<'a>(&mut self, lists: impl Iterator<Item = (&'a [Vote], f32)>) {
        let weights = &mut self.weights[..];
        let mut least = self.span.start;
        let mut end = self.span.end;
        for (votes, factor) in lists {
            for vote in votes {
                let column = vote.item as usize;
                weights[column] += vote.weight * factor;
                least = least.min(column);
                end = end.max(column + 1);
            }
        }
        self.span = least..end;
    }

    /// The span, which is empty if there was no vote.
    pub fn span(&self) -> Range<usize> {
        self.span.start.min(self.span.end)..self.span.end
    }

    /// The weights in the span.
    pub fn weights(&mut self) -> &mut [f32] {
        let span = self.span();
        &mut self.weights[span]
    }

    /// Forgets all the votes.
    pub fn clear(&mut self) {
        self.weights().fill(0.0);
        self.span = self.weights.len()..0;
    }
}

/// Takes the weights of the pairs row by row.
pub struct Chain {
    /// The weight of the heaviest chain before each column. Beyond the last one here, it is the same.
    best: Vec<i64>,
    /// The first `count` are in use.
    links: Vec<Link>,
    count: usize,
}

impl Default for Chain {
    fn default() -> Self {
        Self { best: vec![0], links: Vec::new(), count: 0 }
    }
}

impl Chain {
    /// Takes the pairs out of a row that is later than all before it.
    pub fn offer(&mut self, number: usize, row: &mut Row) {
        let span = row.span();
        let top = self.best[self.best.len() - 1];
        self.best.resize(self.best.len().max(span.end + 1), top);
        self.links.resize(self.links.len().max(self.count + span.len()), Link::default());
        let fresh = &mut self.links[self.count..][..span.len()];
        let mut count = 0;
        let mut before = self.best[span.start];
        let mut running = before;
        for ((column, best), &weight) in
            (span.start as u32..).zip(&mut self.best[span.start + 1..]).zip(&*row.weights())
        {
            let gain = (weight * UNITS) as i64;
            let sum = before + gain;
            before = *best;
            running = running.max(before);
            fresh[count] = Link { row: number as u32, column, sum, gain };
            count += usize::from(sum > running);
            running = running.max(sum);
            *best = running;
        }
        self.count += count;
        if running >= top {
            self.best.truncate(span.end + 1);
        }
        self.best[span.end..].iter_mut().take_while(|best| **best <= running).for_each(|best| *best = running);
        row.clear();
    }

    /// The pairs of the heaviest chain, in order.
    pub fn finish(self) -> Vec<Pair> {
        let mut pairs: Vec<Pair> = Vec::new();
        let mut wanted = self.best[self.best.len() - 1];
        for &Link { row, column, sum, gain } in self.links[..self.count].iter().rev() {
            if sum == wanted && pairs.last().is_none_or(|later| row < later.at[0] && column < later.at[1]) {
                pairs.push(Pair { at: [row, column], weight: gain as f32 / UNITS });
                wanted -= gain;
            }
        }
        pairs.reverse();
        pairs
    }
}
