//! The probabilities of a history whose columns are its own, from how drawn histories lie over it.

use super::ancestry::Ancestry;
use super::calibration::Calibration;
use super::chosen::Chosen;
use super::confidence::{Confidence, Draws, Indel, NodeConfidence, indels};
use super::descent::History;
use super::layout::{Layout, Seating};
use super::seams::BoundaryDoubts;
use crate::base::portable::Portable;
use crate::data::alphabet::Encoded;
use crate::data::tree::NodeId;
use crate::model::Process;
use crate::model::pruning::Link;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The column in a draw of a stub's residue that the draw lacks.
const ABSENT: u32 = u32::MAX;

/// A tip, and a residue of it.
#[derive(Clone, Copy)]
struct Anchor {
    leaf: u32,
    residue: u32,
}

/// A column of the chosen history, and the leaf residues that it shares with a drawn one.
#[derive(Clone, Copy)]
struct Shared {
    column: u32,
    residues: u32,
    /// The share of the partners of each, in either column, that it has in both.
    overlap: f32,
}

/// The last draws that gave an ancestor's site one state, which are tallied together.
#[derive(Clone, Copy, Default)]
struct Streak {
    state: u32,
    draws: u32,
}

/// An ancestor's probabilities as they are tallied.
struct Tallying<'a> {
    tally: &'a mut NodeConfidence,
    /// Each residue's probability in each state, of which there are `size`.
    posteriors: &'a [f32],
    size: usize,
    /// One for each site.
    streaks: &'a mut [Streak],
    /// What a draw counts for.
    weight: f32,
}

/// What each draw is compared with.
struct Target<'a> {
    chosen: &'a Chosen,
    ancestry: &'a Ancestry,
    seating: Seating,
    /// The leaf residues in each column. A stub counts as one leaf.
    depths: Vec<u32>,
    /// The nearest leaf residue that descends from each residue of each node. In a draw, an ancestor's residue in a
    /// column is whichever is homologous to that anchor.
    anchors: Vec<Vec<Option<Anchor>>>,
    /// The same for the top of each column.
    tops: Vec<Option<Anchor>>,
}

/// How one drawn history lies over the chosen one.
struct Overlay<'a> {
    target: &'a Target<'a>,
    history: History,
    layout: Layout,
    /// For each stub, the drawn column of each residue that it has in the chosen history.
    stubs: BTreeMap<NodeId, Vec<u32>>,
    /// For each drawn column, the chosen ones that share leaf residues with it.
    shared: Vec<Vec<Shared>>,
    weight: f32,
}

impl Ancestry {
    /// Draws histories and compares each with the chosen one.
    pub(super) fn confidence(
        &self,
        chosen: &Chosen,
        residues: &[Encoded],
        process: &Process,
        draws: Draws,
    ) -> Confidence {
        let size = process.size();
        let mut posteriors = self.state_posteriors(residues, process);
        let mut stubs = BoundaryDoubts::of_stubs(&mut posteriors);
        let target = Target::new(chosen, self);
        let mut nodes = self.tallies(chosen, residues, process);
        let mut whole = vec![0; target.depths.len()];
        let mut streaks: Vec<_> =
            nodes.iter().map(|tally| vec![Streak::default(); tally.present.len() / size]).collect();
        let weight = draws.weight();
        for draw in draws.numbers() {
            let overlay = Overlay::new(self.sample(draws.seed, draw), &target, weight);
            stubs.iter_mut().for_each(|(&node, doubts)| doubts.draws.push(overlay.history.states[node].clone()));
            for shared in &overlay.shared {
                if let [Shared { column, residues, .. }] = shared[..]
                    && residues == target.depths[column as usize]
                {
                    whole[column as usize] += 1;
                }
            }
            nodes.par_iter_mut().zip(&mut streaks).enumerate().for_each(|(node, (tally, streaks))| {
                overlay.count_indels(node, tally);
                let posteriors = &posteriors[node].shares;
                match self.leaves[node] {
                    Some(_) => overlay.count_overlaps(node, tally),
                    None => overlay.count_residues(node, Tallying { tally, posteriors, size, streaks, weight }),
                }
            });
        }
        nodes.par_iter_mut().zip(&mut streaks).zip(&posteriors).for_each(|((tally, streaks), own)| {
            let sites = 0..streaks.len();
            let mut tallying = Tallying { tally, posteriors: &own.shares, size, streaks, weight };
            sites.for_each(|site| tallying.end_streak(site));
        });
        let share = |(&count, &depth): (&u32, &u32)| if depth == 0 { 1.0 } else { count as f32 / draws.count as f32 };
        let mut columns: Vec<f32> = whole.iter().zip(&target.depths).map(share).collect();
        let calibration = Calibration::new(self, &columns);
        columns.iter_mut().enumerate().for_each(|(column, share)| *share = calibration.column(column, *share));
        let mut confidence = Confidence { columns, nodes, stubs };
        if let Some(misfit) = self.misfit() {
            confidence.fill_unseen(chosen, size);
            self.share_doubts(misfit, chosen, &mut confidence);
        }
        confidence
    }

    /// Draws that the guide has pulled agree with it, and so with each other. So the confidences of the leaves'
    /// residues and columns take on the evidence's own doubts, as far as it pulled.
    fn share_doubts(&self, misfit: f32, chosen: &Chosen, confidence: &mut Confidence) {
        // A misfit of one half is the most that a small family of proteins has.
        let power = (2.0 * misfit).min(1.0);
        let mut sums = vec![0.0; confidence.columns.len()];
        let mut depths = vec![0.0; confidence.columns.len()];
        for (leaf, row) in self.tree.leaves().filter_map(|leaf| Some((leaf, self.guide_row(leaf)?))) {
            let residues = confidence.nodes[leaf].residues.iter_mut().zip(&chosen.layout.columns[leaf]);
            for ((own, &column), support) in residues.zip(&row.support) {
                *own = own.min(support[0].power(power));
                sums[column as usize] += support[1];
                depths[column as usize] += 1.0;
            }
        }
        for ((own, sum), depth) in confidence.columns.iter_mut().zip(sums).zip(depths).filter(|(_, depth)| *depth > 0.0)
        {
            *own = own.min((sum / depth).power(power));
        }
    }
}

impl<'a> Target<'a> {
    fn new(chosen: &'a Chosen, ancestry: &'a Ancestry) -> Self {
        let Chosen { tree, layout, history, .. } = chosen;
        let heights = tree.depths();
        let anchors = tree.upward(|node, below: Option<[&Vec<Option<Anchor>>; 2]>| {
            let anchor = |(residue, link): (u32, &Link)| match below {
                Some(below) => (0..2)
                    .filter_map(|side| below[side][link[side]? as usize])
                    .min_by(|a, b| f64::total_cmp(&heights[a.leaf as usize], &heights[b.leaf as usize])),
                None => (history.states[node][residue as usize] > 0).then_some(Anchor { leaf: node as u32, residue }),
            };
            (0..).zip(&history.links[node]).map(anchor).collect()
        });
        let mut tops = vec![None; layout.width as usize];
        for (&column, &anchor) in layout.columns.iter().flatten().zip(anchors.iter().flatten()) {
            tops[column as usize] = anchor.or(tops[column as usize]);
        }
        let mut depths = vec![0; layout.width as usize];
        let tips = tree.leaves().flat_map(|tip| layout.columns[tip].iter().zip(&history.states[tip]));
        tips.for_each(|(&column, &state)| depths[column as usize] += u32::from(state > 0));
        Self { chosen, ancestry, seating: ancestry.seating(chosen.alphabet), depths, anchors, tops }
    }

    /// The drawn column of each residue that a stub has in the chosen history. Its states differ from draw to draw,
    /// so they are known by their columns in the guide.
    fn counterparts(&self, stub: NodeId, drawn: &History, layout: &Layout) -> Vec<u32> {
        let guided = |state: u32| self.seating.of(stub, state).column;
        let states = drawn.states[stub].iter().map(|&state| guided(state));
        let columns: FxHashMap<u32, u32> = states.zip(layout.columns[stub].iter().copied()).collect();
        let column = |&state: &u32| columns.get(&guided(state)).copied().filter(|_| state > 0).unwrap_or(ABSENT);
        self.chosen.history.states[stub].iter().map(column).collect()
    }
}

impl<'a> Overlay<'a> {
    fn new(mut history: History, target: &'a Target, weight: f32) -> Self {
        let Chosen { tree, open_ends, layout: theirs, .. } = target.chosen;
        if !target.seating.is_guided() {
            history.fill_open_ends(tree, open_ends);
        }
        let layout = Layout::of(&history, tree, &target.seating);
        let stubs =
            target.ancestry.stubs.keys().map(|&stub| (stub, target.counterparts(stub, &history, &layout))).collect();
        let mut shared: Vec<Vec<Shared>> = vec![Vec::new(); layout.width as usize];
        let overlay = Self { target, history, layout, stubs, shared: Vec::new(), weight };
        let residues = tree.leaves().flat_map(|tip| overlay.drawn_columns(tip).iter().zip(&theirs.columns[tip]));
        for (&drawn, &column) in residues.filter(|&(&drawn, _)| drawn != ABSENT) {
            match shared[drawn as usize].iter_mut().find(|entry| entry.column == column) {
                Some(entry) => entry.residues += 1,
                None => shared[drawn as usize].push(Shared { column, residues: 1, overlap: 0.0 }),
            }
        }
        for entries in &mut shared {
            let drawn: u32 = entries.iter().map(|entry| entry.residues).sum();
            for Shared { column, residues, overlap: own } in entries {
                *own = overlap(*residues, target.depths[*column as usize] + drawn - *residues);
            }
        }
        Self { shared, ..overlay }
    }

    /// The drawn column of each residue that a tip has in the chosen history.
    fn drawn_columns(&self, tip: NodeId) -> &[u32] {
        self.stubs.get(&tip).unwrap_or(&self.layout.columns[tip])
    }

    fn count_indels(&self, node: NodeId, tally: &mut NodeConfidence) {
        let Chosen { tree, layout, .. } = self.target.chosen;
        let Some(parent) = tree[node].parent.filter(|_| !tally.indels.is_empty()) else { return };
        let placed = |mut indel: Indel| {
            indel.column = self.shared[indel.column as usize].first()?.column;
            Some(indel)
        };
        let drawn = indels(&self.layout.columns[parent], &self.layout.columns[node]);
        tally.count_indels(drawn.into_iter().filter_map(placed), &layout.columns[parent], self.weight);
    }

    fn count_overlaps(&self, leaf: NodeId, tally: &mut NodeConfidence) {
        let columns = self.target.chosen.layout.columns[leaf].iter().zip(&self.layout.columns[leaf]);
        for (sum, (&column, &drawn)) in tally.residues.iter_mut().zip(columns) {
            let entry = self.shared[drawn as usize].iter().find(|entry| entry.column == column);
            *sum += self.weight * entry.map_or(0.0, |entry| entry.overlap);
        }
    }

    fn count_residues(&self, node: NodeId, mut tallying: Tallying) {
        let Target { chosen, depths, anchors, tops, .. } = self.target;
        let columns = &chosen.layout.columns[node];
        let mut guess = 0;
        for (&drawn, &state) in self.layout.columns[node].iter().zip(&self.history.states[node]) {
            for &Shared { column, residues, .. } in &self.shared[drawn as usize] {
                let own =
                    if columns.get(guess) == Some(&column) { Some(guess) } else { columns.binary_search(&column).ok() };
                let is_anchored = || {
                    let anchor = own.and_then(|site| anchors[node][site]).or(tops[column as usize]);
                    anchor.is_some_and(|own| self.drawn_columns(own.leaf as usize)[own.residue as usize] == drawn)
                };
                if residues >= depths[column as usize] || is_anchored() {
                    tallying.add(column, own, state);
                    guess = own.map_or(guess, |site| site + 1);
                }
            }
        }
    }
}

impl Tallying<'_> {
    /// Counts a drawn state, or 0 for a residue that is none, in a column in which the ancestor may have a site.
    #[inline]
    fn add(&mut self, column: u32, site: Option<usize>, state: u32) {
        match site {
            Some(site) if self.streaks[site].state == state => self.streaks[site].draws += 1,
            Some(site) => {
                self.end_streak(site);
                self.streaks[site] = Streak { state, draws: 1 };
            }
            None if state > 0 => self.tally.add(
                column,
                None,
                &self.posteriors[(state as usize - 1) * self.size..][..self.size],
                self.weight,
            ),
            None => {}
        }
    }

    fn end_streak(&mut self, site: usize) {
        let Streak { state, draws } = self.streaks[site];
        let NodeConfidence { present, fallback, .. } = &mut *self.tally;
        let shares = match state {
            0 => fallback.get(site * self.size..).unwrap_or_default(),
            _ => &self.posteriors[(state as usize - 1) * self.size..],
        };
        let sums = present[site * self.size..][..self.size].iter_mut();
        sums.zip(shares).for_each(|(sum, share)| *sum += share * self.weight * draws as f32);
    }
}

/// The share of a residue's partners in either of two columns that it has in both. The counts include the residue.
fn overlap(both: u32, either: u32) -> f32 {
    if either == 1 { 1.0 } else { (both - 1) as f32 / (either - 1) as f32 }
}
