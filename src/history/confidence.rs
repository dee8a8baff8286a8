//! How sure each part of a reconstruction is, measured on histories drawn from the posterior.

use super::calibration::Calibration;
use super::{Ancestry, Fixed, History, Layout, Link, Pruning, Reconstruction, Sites};
use crate::alphabet::Encoded;
use crate::envelope::Measure;
use crate::model::Process;
use crate::random::hash;
use crate::tree::{NodeId, Tree};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The draws, and the residues that they may hold in all if that makes them fewer.
const DRAWS: std::ops::RangeInclusive<usize> = 20..=200;
const DRAWN_RESIDUES: usize = 50_000_000;
/// An indel in a draw is the same event if it has the same kind and length and is this near, in residues of the parent.
const NEAR: usize = 5;
/// A second choice is worth making from this probability up.
const DOUBTFUL: f32 = 0.2;

/// Probabilities for the parts of one [`Reconstruction`].
pub struct Confidence {
    /// For each column, the probability that exactly these leaf residues form a column.
    pub columns: Vec<f32>,
    /// What is known of each node.
    pub nodes: Vec<NodeConfidence>,
    size: usize,
}

/// Probabilities for one node and the branch above it.
#[derive(Clone, Default)]
pub struct NodeConfidence {
    /// For each residue of a leaf, the expected overlap of its column here with its true column.
    pub residues: Vec<f32>,
    /// For an ancestor, each residue's probability in each column where it is given a residue, back to back.
    present: Vec<f32>,
    /// The same for the columns where it is given a gap but may have a residue.
    absent: BTreeMap<u32, Vec<f32>>,
    indels: Vec<(Indel, f32)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Indel {
    insertion: bool,
    length: usize,
    column: u32,
}

/// A leaf and a residue of it.
type Anchor = (u32, u32);

/// How one drawn history lies over the reconstruction.
struct Overlay {
    history: History,
    layout: Layout,
    /// For each drawn column, the reconstruction's columns that share leaf residues with it, and how many.
    shared: Vec<Vec<(u32, u32)>>,
}

impl Confidence {
    /// Draws histories and compares each with the reconstruction.
    pub fn measure(
        ancestry: &Ancestry,
        chosen: &Reconstruction,
        residues: &[Encoded],
        process: &Process,
        seed: u64,
    ) -> Self {
        let (tree, size, columns) = (&ancestry.tree, process.size(), &chosen.layout.columns);
        let draws =
            (DRAWN_RESIDUES / columns.iter().map(Vec::len).sum::<usize>().max(1)).clamp(*DRAWS.start(), *DRAWS.end());
        let (posteriors, weight) = (state_posteriors(ancestry, residues, process), (draws as f32).recip());
        // An ancestor's residues beyond the ends of its fragments are no states, and have only the chosen history's posterior.
        let filled = chosen.history.states.iter().flatten().any(|&state| state == 0);
        let fallback = filled.then(|| {
            Pruning::new(Sites { tree, links: &chosen.history.links, residues }, process)
                .posteriors(|_, _| 1.0, |all| all)
        });
        let (anchors, tops) = anchors(chosen);
        let mut depths = vec![0; chosen.layout.width as usize];
        tree.leaves().flat_map(|leaf| &columns[leaf]).for_each(|&column| depths[column as usize] += 1);
        let mut nodes: Vec<NodeConfidence> =
            tree.postorder().map(|node| NodeConfidence::blank(chosen, node, size)).collect();
        let mut whole = vec![0; depths.len()];
        let guide = ancestry.guide().filter(|guide| guide.measure == Measure::Exact);
        let fixed = guide.as_ref().map(|guide| Fixed { guide, letters: process.alphabet.width() });
        for draw in 0..draws {
            let overlay = Overlay::new(ancestry.sample(seed, draw), chosen, fixed);
            for shared in &overlay.shared {
                if let [(column, count)] = shared[..]
                    && count == depths[column as usize]
                {
                    whole[column as usize] += 1;
                }
            }
            nodes.par_iter_mut().enumerate().for_each(|(node, tally)| {
                tally.count_indels(&overlay, chosen, node, weight);
                if tree[node].children.is_none() {
                    return tally.count_overlaps(&overlay, &columns[node], node, &depths, weight);
                }
                let mut guess = 0;
                for (&drawn, &state) in overlay.layout.columns[node].iter().zip(&overlay.history.states[node]) {
                    for &(column, count) in &overlay.shared[drawn as usize] {
                        let own = if columns[node].get(guess) == Some(&column) {
                            Some(guess)
                        } else {
                            columns[node].binary_search(&column).ok()
                        };
                        let anchor = own.and_then(|site| anchors[node][site]).or(tops[column as usize]);
                        if count < depths[column as usize]
                            && anchor
                                .is_none_or(|(leaf, at)| overlay.layout.columns[leaf as usize][at as usize] != drawn)
                        {
                            continue;
                        }
                        let shares = match (state, own, &fallback) {
                            (1.., _, _) => &posteriors[node][(state as usize - 1) * size..][..size],
                            (0, Some(site), Some(fallback)) => &fallback[node][site * size..][..size],
                            _ => continue,
                        };
                        let sums = match own {
                            Some(site) => &mut tally.present[site * size..][..size],
                            None => tally.absent.entry(column).or_insert_with(|| vec![0.0; size]),
                        };
                        sums.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share * weight);
                        guess = own.map_or(guess, |site| site + 1);
                    }
                }
            });
        }
        let mut whole: Vec<f32> = whole
            .iter()
            .zip(depths)
            .map(|(&count, depth)| if depth == 0 { 1.0 } else { count as f32 / draws as f32 })
            .collect();
        let calibration = Calibration::new(ancestry, &whole);
        whole.iter_mut().enumerate().for_each(|(column, share)| *share = calibration.column(column, *share));
        for (tally, columns) in nodes.iter_mut().zip(columns) {
            let absent = tally.absent.iter_mut().map(|(column, shares)| (column, &mut shares[..]));
            columns
                .iter()
                .zip(tally.present.chunks_exact_mut(size))
                .chain(absent)
                .for_each(|(&column, shares)| calibration.site(column, shares));
        }
        // Every draw has the columns that the evidence fixed, whose doubts were measured then.
        for (leaf, row) in tree.leaves().filter_map(|leaf| Some((leaf, guide.as_ref()?.row(hash(&tree[leaf].name))?))) {
            for ((residue, &column), support) in nodes[leaf].residues.iter_mut().zip(&columns[leaf]).zip(&row.support) {
                [*residue, whole[column as usize]] = *support;
            }
        }
        Self { columns: whole, nodes, size }
    }

    /// The columns in which an ancestor may have a residue, in order: the column, the number of the
    /// residue that it is given there, and each residue's probability. The gap has the rest.
    pub fn ancestor(&self, chosen: &Reconstruction, node: NodeId) -> Vec<(u32, Option<usize>, &[f32])> {
        let NodeConfidence { present, absent, .. } = &self.nodes[node];
        let present = chosen.layout.columns[node]
            .iter()
            .zip(present.chunks_exact(self.size))
            .enumerate()
            .map(|(site, (&column, shares))| (column, Some(site), shares));
        let mut all: Vec<_> =
            present.chain(absent.iter().map(|(&column, shares)| (column, None, &shares[..]))).collect();
        all.sort_by_key(|entry| entry.0);
        all
    }

    /// An ancestor with the best other choice, residue or gap, wherever that has a probability of a fifth or more.
    pub fn runner_up(&self, chosen: &Reconstruction, node: NodeId) -> String {
        let choose = |(_, site, shares): (u32, Option<usize>, &[f32])| {
            let called = site.map(|site| chosen.residues[node][site].trailing_zeros() as usize);
            let options = shares
                .iter()
                .enumerate()
                .map(|(x, &share)| (Some(x), share))
                .chain([(None, 1.0 - shares.iter().sum::<f32>())]);
            let other = options
                .filter(|&(option, share)| option != called && share >= DOUBTFUL)
                .max_by(|a, b| a.1.total_cmp(&b.1));
            other.map_or(called, |other| other.0).map(|x| chosen.spellings[x].as_str())
        };
        self.ancestor(chosen, node).into_iter().filter_map(choose).collect()
    }

    /// The probability of the insertion or deletion that starts in a column on the branch above a node.
    pub fn indel(&self, node: NodeId, column: u32) -> Option<f32> {
        self.nodes[node].indels.iter().find(|(indel, _)| indel.column == column).map(|found| found.1)
    }
}

impl NodeConfidence {
    /// That of a node which is the same as this one, and so has no indels.
    pub(super) fn of_copy(&self) -> Self {
        Self { indels: Vec::new(), ..self.clone() }
    }

    fn blank(chosen: &Reconstruction, node: NodeId, size: usize) -> Self {
        let length = chosen.layout.columns[node].len();
        let indels =
            indels(&chosen.history, &chosen.layout, &chosen.tree, node).into_iter().map(|indel| (indel, 0.0)).collect();
        match chosen.tree[node].children {
            Some(_) => Self { present: vec![0.0; length * size], indels, ..Self::default() },
            None => Self { residues: vec![0.0; length], indels, ..Self::default() },
        }
    }

    fn count_overlaps(&mut self, overlay: &Overlay, columns: &[u32], leaf: NodeId, depths: &[u32], weight: f32) {
        for ((sum, &column), &drawn) in self.residues.iter_mut().zip(columns).zip(&overlay.layout.columns[leaf]) {
            let shared = &overlay.shared[drawn as usize];
            let both = shared.iter().find(|entry| entry.0 == column).map_or(1, |entry| entry.1);
            let either = depths[column as usize] + shared.iter().map(|entry| entry.1).sum::<u32>() - both;
            *sum += weight * overlap(both, either);
        }
    }

    fn count_indels(&mut self, overlay: &Overlay, chosen: &Reconstruction, node: NodeId, weight: f32) {
        let Some(parent) = chosen.tree[node].parent.filter(|_| !self.indels.is_empty()) else { return };
        let place = |column: u32| chosen.layout.columns[parent].partition_point(|&other| other < column);
        let key = |indel: Indel, column: u32| (indel.insertion, indel.length, place(column));
        let drawn = indels(&overlay.history, &overlay.layout, &chosen.tree, node).into_iter();
        let mut drawn: Vec<_> =
            drawn.filter_map(|indel| Some(key(indel, overlay.shared[indel.column as usize].first()?.0))).collect();
        drawn.sort_unstable();
        for (indel, sum) in &mut self.indels {
            let (kind, length, at) = key(*indel, indel.column);
            let first = drawn.partition_point(|&other| other < (kind, length, at.saturating_sub(NEAR)));
            *sum += weight * f32::from(drawn.get(first).is_some_and(|&other| other <= (kind, length, at + NEAR)));
        }
    }
}

impl Overlay {
    fn new(mut history: History, chosen: &Reconstruction, fixed: Option<Fixed>) -> Self {
        if fixed.is_none() {
            history.fill_open_ends(&chosen.tree, &chosen.open_ends);
        }
        let mut layout = Layout::under(&history, &chosen.tree, fixed);
        history.fill_unseen(&chosen.tree, &chosen.unseen, &mut layout);
        let mut shared: Vec<Vec<(u32, u32)>> = vec![Vec::new(); layout.width as usize];
        for (&drawn, &column) in
            chosen.tree.leaves().flat_map(|leaf| layout.columns[leaf].iter().zip(&chosen.layout.columns[leaf]))
        {
            match shared[drawn as usize].iter_mut().find(|entry| entry.0 == column) {
                Some(entry) => entry.1 += 1,
                None => shared[drawn as usize].push((column, 1)),
            }
        }
        Self { history, layout, shared }
    }
}

/// The share of a residue's partners in either of two columns that it has in both. The counts include the residue.
fn overlap(both: u32, either: u32) -> f32 {
    if either == 1 { 1.0 } else { (both - 1) as f32 / (either - 1) as f32 }
}

fn indels(history: &History, layout: &Layout, tree: &Tree, node: NodeId) -> Vec<Indel> {
    let Some(branch @ (parent, ..)) = tree.branch_above(node) else { return Vec::new() };
    let both = |stretch: super::Stretch| [(false, parent, stretch.lost), (true, node, stretch.gained)];
    let runs = history.stretches(branch).flat_map(both).filter(|run| !run.2.is_empty());
    runs.map(|(insertion, owner, run)| Indel {
        insertion,
        length: run.len(),
        column: layout.columns[owner][run.start as usize],
    })
    .collect()
}

/// The nearest leaf residue that descends from each residue of each node, and from the top of each column.
/// In a draw, an ancestor's residue in a column is whichever is homologous to that anchor.
fn anchors(chosen: &Reconstruction) -> (Vec<Vec<Option<Anchor>>>, Vec<Option<Anchor>>) {
    let (tree, heights) = (&chosen.tree, chosen.tree.depths());
    let anchors = tree.upward(|node, below: Option<[&Vec<Option<Anchor>>; 2]>| {
        let anchor = |(site, link): (u32, &Link)| match below {
            Some(below) => (0..2)
                .filter_map(|side| below[side][link[side]? as usize])
                .min_by(|a, b| f64::total_cmp(&heights[a.0 as usize], &heights[b.0 as usize])),
            None => Some((node as u32, site)),
        };
        (0..).zip(&chosen.history.links[node]).map(anchor).collect()
    });
    let mut tops = vec![None; chosen.layout.width as usize];
    for (columns, anchors) in chosen.layout.columns.iter().zip(&anchors) {
        columns
            .iter()
            .zip(anchors)
            .for_each(|(&column, &anchor)| tops[column as usize] = anchor.or(tops[column as usize]));
    }
    (anchors, tops)
}

/// For each state of each ancestor's profile, each residue's probability given all the leaves,
/// summed over everything that the state may descend from.
fn state_posteriors(ancestry: &Ancestry, residues: &[Encoded], process: &Process) -> Vec<Vec<f32>> {
    let steps = ancestry.step_posteriors();
    let states = |node: NodeId| {
        ancestry.profiles[node].fork().map_or(&[][..], |fork| &fork.state_steps[1..fork.state_steps.len() - 1])
    };
    let link = |node: NodeId, step: u32| {
        ancestry.profiles[node]
            .fork()
            .map_or([None; 2], |fork| fork.steps.steps[step as usize].children().map(|state| Some(state? - 1)))
    };
    let links: Vec<Vec<Link>> =
        ancestry.tree.postorder().map(|node| states(node).iter().map(|&step| link(node, step)).collect()).collect();
    let pruning = Pruning::new(Sites { tree: &ancestry.tree, links: &links, residues }, process);
    pruning.posteriors(|node, site| steps[node][states(node)[site] as usize], |all| all)
}
