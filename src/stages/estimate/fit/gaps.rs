//! Indel rates and lengths from the events of drawn histories.

use crate::base::portable::Portable;
use crate::data::tree::NodeId;
use crate::model::{Component, Gaps, Indel};
use crate::stages::estimate::constants::gaps::{LENGTH_PRIOR, MOST_OVERLAP, RATE_PRIOR, SYMMETRY_PRIOR};
use crate::stages::estimate::figures::rounded;
use crate::stages::history::{Ancestry, History};
use std::collections::BTreeMap;

/// Events of one kind on one branch.
#[derive(Debug)]
struct Branch {
    length: f64,
    /// The time in which a deletion could hide one of them.
    exposed: f64,
    events: f64,
    /// The places where it had none.
    quiet: f64,
    /// The node below it, unless it is one of the two at the root.
    node: Option<NodeId>,
}

/// Events of one kind.
#[derive(Debug, Default)]
struct Tally {
    /// Each branch of each draw.
    branches: Vec<Branch>,
    /// The events of each length.
    lengths: BTreeMap<usize, f64>,
}

impl Tally {
    /// The variance of each branch's count among some draws of equal weight, summed.
    fn variance(&self, draws: usize) -> f64 {
        let mut means: BTreeMap<Option<NodeId>, f64> = BTreeMap::new();
        self.branches.iter().for_each(|branch| *means.entry(branch.node).or_default() += branch.events);
        let square = |branch: &Branch| (branch.events * draws as f64 - means[&branch.node]).powi(2);
        self.branches.iter().map(square).sum::<f64>() / (draws - 1) as f64
    }
}

/// The expected insertions and deletions of a family.
#[derive(Debug, Default)]
pub(super) struct Counts([Tally; 2]);

impl Counts {
    /// Adds a history's events. Those at an end that may be missing say nothing.
    pub(super) fn add(&mut self, history: &History, ancestry: &Ancestry, weight: f64) {
        let open = ancestry.open_ends(history);
        for branch @ (parent, side, child) in ancestry.tree.branches() {
            let mut events = [0.0; 2];
            for stretch in history.stretches(branch).filter(|stretch| !stretch.touches(open[child])) {
                for (kind, length) in
                    [stretch.gained.len(), stretch.lost.len()].into_iter().enumerate().filter(|run| run.1 > 0)
                {
                    events[kind] += 1.0;
                    *self.0[kind].lengths.entry(length).or_default() += weight;
                }
            }
            let (matches, length) =
                (history.matches(parent, side).count() as f64, ancestry.tree[child].length.max(1e-15));
            // A deletion shows only where the sibling keeps the residue, so no other place can count against one.
            let witnessed = history.links[parent].iter().filter(|link| !link.contains(&None)).count() as f64;
            let quiet = [matches + 1.0 + events[1] - events[0], witnessed];
            // Only a later deletion erases an insertion, but a deletion merges with an earlier one too.
            for (kind, exposed) in [length / 2.0, length].into_iter().enumerate() {
                let node = Some(child).filter(|_| parent != ancestry.tree.root());
                let branch =
                    Branch { length, exposed, events: weight * events[kind], quiet: weight * quiet[kind], node };
                self.0[kind].branches.push(branch);
            }
        }
    }
}

/// What some counts say of the rate of one kind, with no help from the other.
pub(super) struct Seen {
    /// The expected events.
    pub events: f64,
    /// The variance of each branch's count among the draws, summed.
    pub variance: f64,
    /// The rate, with half an event more.
    pub rate: f64,
}

/// The insertions and the deletions. Those on the root's two branches cannot be told apart, and are left out.
/// There are none if no other branch could show any.
pub(super) fn seen(mut counts: Vec<Counts>, draws: usize, fitted: &Indel) -> Option<[Seen; 2]> {
    counts
        .iter_mut()
        .flat_map(|own| &mut own.0)
        .for_each(|tally| tally.branches.retain(|branch| branch.node.is_some()));
    let of_kind = |kind: usize| {
        let tallies: Vec<&Tally> = counts.iter().map(|own| &own.0[kind]).collect();
        let branches = || tallies.iter().flat_map(|tally| &tally.branches);
        let events: f64 = branches().map(|branch| branch.events).sum();
        let exposure: f64 = branches().map(|branch| branch.quiet * branch.length).sum();
        let rate = rate(&tallies, (events + 0.5) / exposure, 1e-9, fitted.deleted_share());
        (exposure > 1e-9).then_some(Seen {
            events,
            variance: tallies.iter().map(|tally| tally.variance(draws)).sum(),
            rate: if events > 1e-3 { rate * (events + 0.5) / events } else { 0.5 / exposure },
        })
    };
    Some([of_kind(0)?, of_kind(1)?])
}

/// The machine that best explains the counts, and whether it is within their noise of `current`.
pub(super) fn fit(counts: &[Counts], current: &Indel, prior: &Indel) -> (Indel, bool) {
    let kind = |kind: usize| counts.iter().map(|counts| &counts.0[kind]).collect::<Vec<_>>();
    let (kinds, both) = ([kind(0), kind(1)], [kind(0), kind(1)].concat());
    let events: f64 = both.iter().flat_map(|tally| tally.lengths.values()).sum();
    let settled = |old: f64, new: f64| (new / old).logarithm().abs() < (6.0 / (events + 1.0).sqrt()).max(0.02);
    let mut fitted = current.clone();
    let erasure = current.deleted_share();
    let unit = if matches!(current, Indel::Triplet { .. }) { 3 } else { 1 };
    let done = match (&mut fitted, prior) {
        (Indel::Tkf91 { insertion_rate, deletion_rate }, &Indel::Tkf91 { deletion_rate: start, .. }) => {
            // Each residue is an event of its own, and the ratio of the rates stays, as it sets the root's length.
            let residues: f64 =
                both.iter().flat_map(|tally| &tally.lengths).map(|(&length, count)| length as f64 * count).sum();
            let old = std::mem::replace(
                deletion_rate,
                rounded(rate(&both, start, RATE_PRIOR, erasure) * (residues + 1.0) / (events + 1.0)),
            );
            *insertion_rate *= *deletion_rate / old;
            settled(old, *deletion_rate)
        }
        (
            Indel::Affine { insertion, deletion }
            | Indel::Mixture { insertion, deletion }
            | Indel::Triplet { insertion, deletion },
            Indel::Affine { deletion: start, .. }
            | Indel::Mixture { deletion: start, .. }
            | Indel::Triplet { deletion: start, .. },
        ) => {
            let joint = Gaps {
                rate: rate(&both, start.rate, RATE_PRIOR, erasure),
                lengths: lengths(&both, &start.lengths, LENGTH_PRIOR, unit),
            };
            let old = (insertion.rate * deletion.rate).sqrt();
            for (gaps, tallies) in [insertion, deletion].into_iter().zip(&kinds) {
                *gaps = Gaps {
                    rate: rounded(rate(tallies, joint.rate, SYMMETRY_PRIOR, erasure)),
                    lengths: lengths(tallies, &joint.lengths, SYMMETRY_PRIOR, unit),
                };
            }
            settled(old, joint.rate)
        }
        _ => true,
    };
    (fitted, done)
}

/// The rate at which an event has probability 1 − exp(−rate × length) at each place, with a gamma prior.
///
/// Deletions take the share `erasure` of the residues in a unit of time. They hide other events, so a long branch
/// counts as shorter.
fn rate(tallies: &[&Tally], prior: f64, weight: f64, erasure: f64) -> f64 {
    let branches = || tallies.iter().flat_map(|tally| &tally.branches);
    let events: f64 = branches().map(|branch| branch.events).sum();
    // By EM: an event took the mean time of one that is known to fall within its branch.
    let step = |rate: f64, _| {
        let waited = |&Branch { length, exposed, events, quiet, .. }: &Branch| {
            let length = length / (1.0 + erasure * exposed).min(MOST_OVERLAP);
            quiet * length + events * (rate.recip() - length / (rate * length).exponential_less_one())
        };
        (events + weight) / (branches().map(waited).sum::<f64>() + weight / prior)
    };
    (0..4).fold(prior, step).clamp(prior * 1e-6, prior * 1e4).max(1e-15)
}

/// The mixture of geometric lengths, by EM. Lengths are counted in `unit`s of residues.
fn lengths(tallies: &[&Tally], prior: &[Component], weight: f64, unit: usize) -> Vec<Component> {
    let mut parts = prior.to_vec();
    for _ in 0..20 {
        let mut sums: Vec<(f64, f64)> = prior
            .iter()
            .map(|part| (weight * part.weight, weight * part.weight * part.extension / (1.0 - part.extension)))
            .collect();
        for (&length, count) in tallies.iter().flat_map(|tally| &tally.lengths) {
            // A giant event says little about the usual ones, and would underflow.
            let extensions = (length.div_ceil(unit) - 1).min(200);
            let chance = |part: &Component| {
                (part.weight * (1.0 - part.extension) * part.extension.powi(extensions as i32)).max(1e-300)
            };
            let total: f64 = parts.iter().map(chance).sum();
            for (sum, part) in sums.iter_mut().zip(&parts) {
                let share = count * chance(part) / total;
                *sum = (sum.0 + share, sum.1 + share * extensions as f64);
            }
        }
        let events: f64 = sums.iter().map(|sum| sum.0).sum();
        parts = sums
            .iter()
            .map(|&(count, extensions)| Component {
                weight: rounded(count / events),
                extension: rounded(extensions / (extensions + count)),
            })
            .collect();
        parts[0].weight = rounded(1.0 - parts[1..].iter().map(|part| part.weight).sum::<f64>());
    }
    parts
}
