//! The heaviest chain of pairs that rise on both sides, which is an alignment whose gaps are free.

use super::votes::Vote;

/// The best chain that ends with some link.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
struct Tip {
    weight: f64,
    /// The link's place, from 1; 0 for the empty chain.
    link: u32,
}

/// A row and a column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pair {
    /// Their numbers.
    pub at: [u32; 2],
    /// What it gains to join them.
    pub weight: f32,
}

struct Link {
    pair: Pair,
    before: u32,
}

/// Takes the weights of the pairs row by row.
pub struct Chain {
    /// A Fenwick tree of the best tips over the columns, from 1.
    tips: Vec<Tip>,
    links: Vec<Link>,
    fresh: Vec<Tip>,
}

impl Chain {
    /// No pairs yet, among some columns.
    pub fn new(columns: usize) -> Self {
        Self { tips: vec![Tip::default(); columns + 1], links: Vec::new(), fresh: Vec::new() }
    }

    fn best_before(&self, column: usize) -> Tip {
        let mut best = Tip::default();
        let mut at = column;
        while at > 0 {
            best = if self.tips[at].weight > best.weight { self.tips[at] } else { best };
            at &= at - 1;
        }
        best
    }

    /// Offers the pairs of a row that is later than all before it.
    pub fn offer(&mut self, row: usize, columns: impl Iterator<Item = Vote>) {
        for vote in columns {
            let before = self.best_before(vote.item as usize);
            self.links
                .push(Link { pair: Pair { at: [row as u32, vote.item], weight: vote.weight }, before: before.link });
            self.fresh.push(Tip { weight: before.weight + f64::from(vote.weight), link: self.links.len() as u32 });
        }
        for tip in self.fresh.drain(..) {
            let mut at = self.links[tip.link as usize - 1].pair.at[1] as usize + 1;
            while at < self.tips.len() && self.tips[at].weight < tip.weight {
                self.tips[at] = tip;
                at += at & at.wrapping_neg();
            }
        }
    }

    /// The pairs of the heaviest chain, in order.
    pub fn finish(self) -> Vec<Pair> {
        let link = |place: u32| self.links.get((place as usize).checked_sub(1)?);
        let last = link(self.best_before(self.tips.len() - 1).link);
        let mut pairs: Vec<Pair> =
            std::iter::successors(last, |later| link(later.before)).map(|link| link.pair).collect();
        pairs.reverse();
        pairs
    }
}
