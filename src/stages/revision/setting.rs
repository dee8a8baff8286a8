//! What the corrections know of a family as a whole, and of each column.

use super::Revision;
use super::constants::root::EVEN;
use super::constants::signs::NEAR;
use crate::base::portable::Portable;
use crate::data::alphabet::Alphabet;
use crate::data::guide::{Lapses, Unseen};
use crate::data::preset::Preset;
use crate::data::tree::NodeId;
use crate::model::SiteModel;

use crate::stages::history::{EventKind, Method, Outcome, Reconstruction, Run};

/// How a family was run, and how well its leaves are aligned.
pub struct Setting {
    /// Whether its probabilities were measured. If not, only its letters matter.
    pub is_measured: bool,
    /// Whether the root is chosen again and gaps and indels are corrected, as they are unless a flag overruled the preset.
    pub corrects_gaps: bool,
    /// Whether residues are, as they are unless the user wants those of the model itself.
    pub corrects_residues: bool,
    /// Whether the site model has preferences.
    pub has_preferences: bool,
    /// Whether the residues are bases.
    pub is_nucleotides: bool,
    /// Where the columns came from.
    pub method: Method,
    /// The preset.
    pub preset: Preset,
    /// From 0 to 1, how far the family is from the model, or 0 if that is not known.
    pub misfit: f32,
    /// The substitutions a site on a branch of length one.
    pub speed: f32,
    /// For each child of the root, the probability that the root has a residue which only that child has.
    pub leanings: [f32; 2],
    /// For each column, the share of its pairs that are expected to be wrong.
    pub doubts: Vec<f32>,
    /// The same for the residues near it.
    pub local_doubts: Vec<f32>,
    /// An average leaf's residues before each column, and in all.
    pub reaches: Vec<f32>,
    /// For each node, whether a gap at its start, and one at its end, is missing data.
    pub open_ends: Vec<[bool; 2]>,
    /// For each node, the columns that its leaves say nothing of.
    pub unseen: Vec<Unseen>,
}

impl Setting {
    /// That of a history as it was traced.
    pub fn new(outcome: &Outcome, revision: &Revision) -> Self {
        let Outcome { reconstruction: chosen, run, is_tuned, .. } = outcome;
        let columns = chosen.columns();
        let leaves = chosen.leaves().len() as f64;
        let sums = |of: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let mut sum = 0.0;
            [0.0]
                .into_iter()
                .chain((0..columns.len()).map(|column| {
                    sum += of(column);
                    sum
                }))
                .collect()
        };
        let reaches = sums(&|column| f64::from(columns[column].depth) / leaves);
        let doubts: Vec<f32> = columns.iter().map(|column| 1.0 - column.agreement).collect();
        let wrong = sums(&|column| f64::from(doubts[column] * columns[column].depth as f32) / leaves);
        let local_doubt = |column: usize| {
            let start = reaches.partition_point(|&reach| reach < reaches[column] - f64::from(NEAR));
            let end = reaches.partition_point(|&reach| reach <= reaches[column + 1] + f64::from(NEAR)) - 1;
            ((wrong[end] - wrong[start]) / (reaches[end] - reaches[start]).max(1e-6)) as f32
        };
        let mut open_ends: Vec<[bool; 2]> = Vec::new();
        let mut unseen: Vec<Unseen> = Vec::new();
        for node in chosen.tree.postorder() {
            if let Some([left, right]) = chosen.tree[node].children {
                open_ends.push([0, 1].map(|end| open_ends[left][end] && open_ends[right][end]));
                unseen.push(unseen[left].and(&unseen[right]));
            } else {
                open_ends.push(open_ends_of(chosen, node));
                let own = &chosen.traces[node].columns;
                // Spacers are missing data only under a guide.
                let residues = if run.method == Method::Model { vec![0; own.len()] } else { chosen.residues(node) };
                let long_gaps = chosen.traces[node].reading.is_some_and(|reading| reading.coverage.lapses().long_gaps);
                let lapses = Lapses { ends: open_ends[node], long_gaps };
                unseen.push(Unseen::of_leaf(own, &residues, chosen.alphabet, lapses, columns.len() as u32));
            }
        }
        Self {
            is_measured: chosen.traces.iter().any(|trace| !trace.confidences.is_empty()),
            corrects_gaps: !is_tuned,
            corrects_residues: !is_tuned && revision.choice != SiteModel::None,
            has_preferences: revision.sitewise.mixture.weights.len() > 1,
            is_nucleotides: chosen.alphabet == Alphabet::Dna,
            method: run.method,
            preset: run.preset,
            misfit: run.pull.map_or(0.0, |pull| pull.misfit),
            speed: run.model.speed as f32,
            leanings: leanings(chosen, run),
            local_doubts: (0..columns.len()).map(local_doubt).collect(),
            doubts,
            reaches: reaches.iter().map(|&reach| reach as f32).collect(),
            open_ends,
            unseen,
        }
    }

    /// Whether the columns were fixed, so that no draw had others.
    pub fn is_fixed(&self) -> bool {
        matches!(self.method, Method::Kept | Method::Evidence)
    }

    /// The logarithm of the substitutions a site on the branch above a node, which is finite.
    pub fn log_length(&self, chosen: &Reconstruction, node: NodeId) -> f32 {
        (chosen.tree[node].length as f32 * self.speed).clamp(0.005, 10.0).logarithm()
    }
}

/// A doubt on a scale from 0, for none, that spreads out the small ones.
pub fn spread(doubt: f32) -> f32 {
    (1.0 + 100.0 * doubt.max(0.0)).logarithm()
}

/// An insertion on one of the root's branches explains the leaves as well as a deletion on the other. So it goes by
/// the ratios of their lengths and of the two rates, as far as those pass what noise would give.
fn leanings(chosen: &Reconstruction, run: &Run) -> [f32; 2] {
    let beyond_noise = |ratio: f64| ratio.logarithm().signum() * (ratio.logarithm().abs() - EVEN.logarithm()).max(0.0);
    let bias = run.model.indel.clone().rates_mut().map_or(1.0, |[insertion, deletion]| *deletion / *insertion);
    let children = chosen.tree[chosen.tree.root()].children.unwrap_or_default();
    let [left, right] = children.map(|child| chosen.tree[child].length.max(1e-12));
    [right / left, left / right]
        .map(|tilt| (1.0 + (-beyond_noise(bias) - beyond_noise(tilt)).exponential()).recip() as f32)
}

fn open_ends_of(chosen: &Reconstruction, leaf: NodeId) -> [bool; 2] {
    let trace = &chosen.traces[leaf];
    let above = chosen.tree[leaf].parent.map_or(0, |parent| chosen.traces[parent].columns.len() as u32);
    let lacks = |end: usize| {
        trace.of_kind(EventKind::Missing).any(|event| [event.before.start == 0, event.before.end == above][end])
    };
    [0, 1].map(|end| trace.reading.is_some_and(|reading| reading.coverage.is_open()) || lacks(end))
}
