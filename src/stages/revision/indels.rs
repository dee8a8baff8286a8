//! The probability of each insertion and deletion, from its share of the draws and the signs of doubt around it.
//!
//! Draws agree with each other too well, and cannot show two events on one branch that overlap or lie side by side.
//! Both faults are worst where the alignment is in doubt, where other events are near, and on long branches.

use super::constants::signs::{BY_CHANCE, NEAR};
use super::correction::{INDEL, Subject, logit, sign};
use super::events::{columns_of, contrasts};
use super::setting::{Setting, spread};
use crate::base::portable::Portable;
use crate::data::preset::Preset;
use crate::data::tree::NodeId;
use crate::stages::history::{Event, EventKind, Method, Reconstruction, fraction, thousandths};
use rayon::prelude::*;

/// Where an indel is, in the residues of an average leaf.
#[derive(Clone, Copy)]
struct Span {
    start: f32,
    end: f32,
}

/// All the indels of a history.
struct Scene<'a> {
    chosen: &'a Reconstruction,
    setting: &'a Setting,
    /// Those of each branch, from left to right.
    spans: Vec<Vec<Span>>,
    /// The starts of all, and their ends, each in order.
    bounds: [Vec<f32>; 2],
    /// For each node, the nearest leaf below it.
    nearest: Vec<NodeId>,
    tree_length: f32,
}

/// Corrects every indel's probability.
pub fn correct(chosen: &mut Reconstruction, setting: &Setting) {
    let scene = Scene::new(chosen, setting);
    let all: Vec<Vec<f32>> = chosen.tree.postorder().into_par_iter().map(|node| scene.of_branch(node)).collect();
    for (trace, shares) in chosen.traces.iter_mut().zip(all) {
        let indels = trace.events.iter_mut().filter(|event| event.is_indel());
        indels.zip(shares).for_each(|(event, share)| event.confidence = Some(thousandths(share)));
    }
}

fn indels(chosen: &Reconstruction, node: NodeId) -> impl Iterator<Item = &Event> {
    chosen.traces[node].events.iter().filter(|event| event.is_indel())
}

impl<'a> Scene<'a> {
    fn new(chosen: &'a Reconstruction, setting: &'a Setting) -> Self {
        let tree = &chosen.tree;
        let span = |node: NodeId, event: &Event| {
            let columns = columns_of(chosen, node, event);
            Span {
                start: setting.reaches[columns[0] as usize],
                end: setting.reaches[columns[columns.len() - 1] as usize + 1],
            }
        };
        let spans: Vec<Vec<Span>> =
            tree.postorder().map(|node| indels(chosen, node).map(|event| span(node, event)).collect()).collect();
        let mut bounds: [Vec<f32>; 2] =
            spans.iter().flatten().map(|span| (span.start, span.end)).collect::<(_, _)>().into();
        bounds.iter_mut().for_each(|own| own.sort_by(f32::total_cmp));
        let depths = tree.depths();
        let mut nearest: Vec<NodeId> = tree.postorder().collect();
        for (node, children) in tree.forks() {
            let [left, right] = children.map(|child| nearest[child]);
            nearest[node] = if depths[right] < depths[left] { right } else { left };
        }
        let tree_length = tree.postorder().map(|node| setting.log_length(chosen, node).exponential()).sum();
        Self { chosen, setting, spans, bounds, nearest, tree_length }
    }

    /// From 0 to 1, how close the nearest indel of a branch is.
    fn closeness(&self, node: NodeId, span: Span) -> f32 {
        let spans = &self.spans[node];
        let next = spans.partition_point(|other| other.start < span.start);
        let around = next.saturating_sub(2)..spans.len().min(next + 3);
        let apart = |at: usize| (spans[at].start - span.end).max(span.start - spans[at].end).max(0.0);
        around.map(|at| (1.0 + apart(at) / NEAR).powi(-2)).fold(0.0, f32::max)
    }

    /// The mean doubt of the residues that the nearest leaf below a node has in some columns and on each side of them.
    fn leaf_doubt(&self, node: NodeId, columns: &[u32]) -> f32 {
        let trace = &self.chosen.traces[self.nearest[node]];
        let [start, end] =
            [columns[0], columns[columns.len() - 1] + 1].map(|bound| trace.columns.partition_point(|&own| own < bound));
        let near =
            &trace.confidences[start.saturating_sub(NEAR as usize)..trace.confidences.len().min(end + NEAR as usize)];
        near.iter().map(|&own| 1.0 - fraction(own)).sum::<f32>() / near.len().max(1) as f32
    }

    fn of_branch(&self, node: NodeId) -> Vec<f32> {
        let Self { chosen, setting, .. } = *self;
        let tree = &chosen.tree;
        let Some((parent, sibling)) = tree.parent_and_sibling(node) else { return Vec::new() };
        let is_at_root = parent == tree.root();
        // Below the root, an event is weighed with its mirror on the other branch, and then takes its share of the two.
        let contrasts = contrasts(chosen, node, if is_at_root { sibling } else { parent });
        let side = usize::from(sibling < node);
        let above: Vec<NodeId> = tree.parent_and_sibling(parent).map_or(Vec::new(), |(_, uncle)| vec![parent, uncle]);
        let mut below: Vec<NodeId> = tree[node].children.into_iter().flatten().collect();
        below.extend(tree[sibling].children.into_iter().flatten().filter(|_| is_at_root));
        let lengths = [node, sibling].map(|own| setting.log_length(chosen, own));
        let length =
            if is_at_root { (lengths[0].exponential() + lengths[1].exponential()).logarithm() } else { lengths[0] };
        let probability = |(number, event): (usize, &Event)| {
            let contrast = contrasts[number];
            let share = match event.kind {
                _ if !is_at_root => 1.0,
                EventKind::Deletion => setting.leanings[1 - side],
                _ => 1.0 - setting.leanings[side],
            };
            let drawn = event.confidence.map_or(contrast / 2.0, fraction);
            let span = self.spans[node][number];
            let columns = columns_of(chosen, node, event);
            let mean = |figures: &[f32]| {
                columns.iter().map(|&column| figures[column as usize]).sum::<f32>() / columns.len() as f32
            };
            let closeness =
                |nodes: &[NodeId]| nodes.iter().map(|&other| self.closeness(other, span)).fold(0.0, f32::max);
            let [starts, ends] = &self.bounds;
            let near = starts.partition_point(|&start| start <= span.end + NEAR)
                - ends.partition_point(|&end| end < span.start - NEAR)
                - 1;
            let odds = logit(drawn, 0.004);
            let local = spread(mean(&setting.local_doubts));
            let signs = [
                sign("drawn", odds),
                sign("one", 1.0),
                sign("contrast", logit(contrast, 0.002)),
                sign("drawn_by_local", odds * local),
                sign("doubt", spread(mean(&setting.doubts))),
                sign("own_leaf", spread(self.leaf_doubt(node, columns))),
                sign("on_sibling", closeness(&[sibling])),
                sign("above", closeness(&above)),
                sign("below", closeness(&below)),
                sign("expected_near", (1.0 + 20.0 * near as f32 * length.exponential() / self.tree_length).logarithm()),
                sign("branch", length),
                sign("sibling_branch", if is_at_root { length } else { lengths[1] }),
                sign("insertion", event.kind == EventKind::Insertion && !is_at_root),
                sign("size", (event.length() as f32).logarithm()),
                sign("size_by_branch", (event.length() as f32).logarithm() * length),
                sign("root", is_at_root),
                sign("misfit", setting.misfit),
                sign("drawn_by_misfit", odds * setting.misfit),
                sign("contrast_by_misfit", logit(contrast, 0.002) * setting.misfit),
                sign("fast", setting.preset == Preset::Fast),
                sign("thorough", setting.preset == Preset::Thorough),
                sign("kept", setting.method == Method::Kept),
                sign("evidence", setting.method == Method::Evidence),
                sign("nucleotides", setting.is_nucleotides),
            ];
            INDEL.apply(
                Subject {
                    node: &tree[node].name,
                    column: event.column,
                    detail: event.kind.name(),
                    bounds: [BY_CHANCE * share, share],
                },
                &signs,
            )
        };
        indels(chosen, node).enumerate().map(probability).collect()
    }
}
