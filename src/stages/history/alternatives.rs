//! Other ancestors than the site-by-site likeliest. All keep the chosen history's insertions and deletions.

use super::constants::trace::{RUNNER_UP, SAME_SEGMENT};
use super::reconstruction::Reconstruction;
use super::trace::{SURE, Site};
use crate::base::portable::Portable;
use crate::data::tree::NodeId;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The steps of a cost in a nat.
const FINENESS: f64 = 1e9;

/// One sequence that an ancestor may have had.
#[derive(Debug, Clone, PartialEq)]
pub struct Variant {
    /// Its residues.
    pub residues: Vec<u8>,
    /// The logarithm of the product of their probabilities.
    pub log_probability: f64,
}

/// Neighbouring sites that an ancestor may have or lack together.
#[derive(Debug, Clone, PartialEq)]
pub struct Segment {
    /// The first and the last column.
    pub columns: [u32; 2],
    /// The ancestor's residues before it.
    pub before: usize,
    /// The likeliest residue of each site.
    pub residues: Vec<u8>,
    /// Whether the reported ancestor has it.
    pub is_reported: bool,
    /// The mean probability of its sites, in thousandths.
    pub presence: u16,
}

/// A residue, and minus the logarithm of its probability.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    cost: i64,
    residue: u8,
}

/// Some residues that are not the likeliest: for each, the place of its site among those in doubt, and its rank there.
type Changes = Vec<[usize; 2]>;

impl Reconstruction {
    /// An ancestor's doubtful segments. Each is a run of sites whose gaps are in doubt, and about equally so.
    pub fn segments(&self, node: NodeId) -> Vec<Segment> {
        let sites: Vec<Site> = self.traces[node].sites().filter(|site| site.presence() >= RUNNER_UP).collect();
        let is_doubtful = |site: &Site| site.presence() <= SURE - RUNNER_UP;
        let are_one = |a: &Site, b: &Site| {
            is_doubtful(a)
                && is_doubtful(b)
                && a.called.is_some() == b.called.is_some()
                && a.presence().abs_diff(b.presence()) <= SAME_SEGMENT
        };
        let segment = |run: &[Site]| Segment {
            columns: [run[0].column, run[run.len() - 1].column],
            before: self.traces[node].columns.partition_point(|&column| column < run[0].column),
            residues: run.iter().filter_map(|site| site.called.or(site.second().map(|(residue, _)| residue))).collect(),
            is_reported: run[0].called.is_some(),
            presence: (run.iter().map(|site| usize::from(site.presence())).sum::<usize>() / run.len()) as u16,
        };
        sites.chunk_by(are_one).filter(|run| is_doubtful(&run[0])).map(segment).collect()
    }

    /// An ancestor's `count` likeliest sequences, the likeliest first, or all of them if there are fewer.
    pub fn likeliest(&self, node: NodeId, count: usize) -> Vec<Variant> {
        let sites: Vec<Vec<Choice>> = self.traces[node].sites().filter_map(ranked_choices).collect();
        let mut doubtful: Vec<usize> = (0..sites.len()).filter(|&site| sites[site].len() > 1).collect();
        doubtful.sort_by_key(|&site| sites[site][1].cost - sites[site][0].cost);
        let extra = |&[place, rank]: &[usize; 2]| {
            Some(sites[*doubtful.get(place)?].get(rank)?.cost - sites[doubtful[place]][0].cost)
        };
        let least: i64 = sites.iter().map(|choices| choices[0].cost).sum();
        let mut pending: BinaryHeap<Reverse<(i64, Changes)>> = BinaryHeap::from([Reverse((0, Vec::new()))]);
        let mut variants = Vec::new();
        while let Some(Reverse((cost, changes))) = pending.pop().filter(|_| variants.len() < count) {
            let mut residues: Vec<u8> = sites.iter().map(|choices| choices[0].residue).collect();
            changes.iter().for_each(|&[place, rank]| residues[doubtful[place]] = sites[doubtful[place]][rank].residue);
            variants.push(Variant { residues, log_probability: -(least + cost) as f64 / FINENESS });
            for next in successors(&changes) {
                pending.extend(next.iter().map(extra).sum::<Option<i64>>().map(|cost| Reverse((cost, next))));
            }
        }
        variants
    }
}

fn ranked_choices(site: Site) -> Option<Vec<Choice>> {
    let called = site.called?;
    let present: f64 = site.residues().map(|(_, share)| f64::from(share)).sum();
    let choice = |(residue, share): (u8, u16)| Choice {
        cost: ((present / f64::from(share)).logarithm() * FINENESS) as i64,
        residue,
    };
    let mut choices: Vec<Choice> = site.residues().map(choice).collect();
    choices.extend(choices.is_empty().then_some(Choice { cost: 0, residue: called }));
    choices.sort_by_key(|choice| (choice.cost, choice.residue != called));
    Some(choices)
}

/// Each set of changes follows exactly one other, which costs no more.
fn successors(changes: &[[usize; 2]]) -> Vec<Changes> {
    let Some((&[place, rank], earlier)) = changes.split_last() else { return vec![vec![[0, 1]]] };
    let mut next = vec![[earlier, &[[place, rank + 1]]].concat(), [changes, &[[place + 1, 1]]].concat()];
    next.extend((rank == 1).then(|| [earlier, &[[place + 1, 1]]].concat()));
    next
}
