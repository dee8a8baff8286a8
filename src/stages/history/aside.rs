//! Putting the records that were set aside back into a finished reconstruction.
//!
//! Each hangs from a new node at the top of some branch, which is a copy of that branch's parent. So it changes
//! nothing that was inferred, and is never the outgroup.

use super::Reconstruction;
use super::events::{Event, EventKind};
use super::trace::Trace;
use crate::data::alphabet::Sequence;
use crate::data::fault::{Action, Fault, aside_places, rows_of_the_rest};
use crate::data::tree::{NodeId, Tree};

/// The length of the branch to a record that was set aside. Nothing was measured on it.
const LENGTH: f64 = 1.0;

/// What a node of the grown tree is.
#[derive(Clone, Copy)]
enum Source<'a> {
    Old(NodeId),
    /// A record, below a copy of this old node.
    Aside(&'a Fault, NodeId),
    /// A copy of this old node.
    Copy(NodeId),
}

/// The tree with the records, and where each of its nodes comes from.
struct Grown<'a> {
    tree: Tree,
    sources: Vec<Source<'a>>,
}

impl Reconstruction {
    /// Adds the records that were set aside, and the letters of foreign stretches.
    pub fn restore(&mut self, findings: &[Fault]) {
        self.restore_stretches(findings);
        let aside: Vec<&Fault> = findings.iter().filter(|found| found.remark.action == Action::SetAside).collect();
        if aside.is_empty() || self.tree.size() == 1 {
            return;
        }
        let mut rows = vec![None; self.tree.size()];
        self.leaves().iter().zip(rows_of_the_rest(findings)).for_each(|(&leaf, row)| rows[leaf] = Some(row));
        let (firsts, row_length) = aside_places(findings, self.row_length, self.alphabet);
        self.row_length = row_length;
        let Grown { tree, sources } = self.grow(&aside);
        let mut sequences = std::mem::take(&mut self.sequences);
        let mut traces = std::mem::take(&mut self.traces);
        // Each new node comes before the old one that it copies.
        for (node, &source) in sources.iter().enumerate() {
            let (sequence, trace) = match source {
                Source::Old(own) => (std::mem::take(&mut sequences[own]), std::mem::take(&mut traces[own])),
                Source::Copy(parent) => {
                    let mut trace = traces[parent].clone();
                    trace.events.clear();
                    trace.support = None;
                    (Sequence::new(&tree[node].name, &sequences[parent].letters), trace)
                }
                Source::Aside(finding, parent) => {
                    (finding.sequence.clone(), self.stranger(finding, firsts[&finding.row], &traces[parent]))
                }
            };
            self.sequences.push(sequence);
            self.traces.push(trace);
        }
        let row = |node: NodeId| match sources[node] {
            Source::Old(own) => rows[own],
            Source::Aside(finding, _) => Some(finding.row),
            Source::Copy(_) => None,
        };
        self.order = tree.postorder().collect();
        self.order.sort_by_key(|&node| row(node).unwrap_or(u32::MAX));
        self.tree = tree;
    }

    /// A record whose own columns start at some letter of the rows.
    fn stranger(&self, finding: &Fault, start: usize, parent: &Trace) -> Trace {
        let letters = self.alphabet.width();
        let length = finding.sequence.letters.len().div_ceil(letters) as u32;
        let first = (start / letters) as u32;
        let above = parent.columns.len() as u32;

        let mut trace = Trace::default();
        trace.columns.extend(first..first + length);
        trace
            .events
            .extend(parent.columns.first().map(|&column| Event::new(EventKind::Missing, 0..above, 0..0, column)));
        trace.events.push(Event::new(EventKind::Unaligned, above..above, 0..length, first));
        trace
    }

    /// The branch from whose top a record hangs: that of its old sibling, or else of the first leaf.
    fn host(&self, finding: &Fault, starts: &[NodeId]) -> NodeId {
        let tree = &self.tree;
        let siblings: Vec<NodeId> = tree.leaves().filter(|&leaf| finding.beside.contains(&tree[leaf].name)).collect();
        let mut ancestors = std::iter::successors(siblings.last().copied(), |&node| tree[node].parent);
        ancestors.find(|&node| starts[node] <= siblings[0]).filter(|&node| node != tree.root()).unwrap_or(0)
    }

    fn grow<'a>(&self, aside: &[&'a Fault]) -> Grown<'a> {
        let old = &self.tree;
        let starts = old.clade_starts();
        let hosts: Vec<NodeId> = aside.iter().map(|finding| self.host(finding, &starts)).collect();
        let is_taken = |name: &String| {
            old.postorder().any(|node| old[node].name == *name)
                || aside.iter().any(|found| found.sequence.name == *name)
        };
        let mut names = (1..).map(|number| format!("aside{number}")).filter(|name| !is_taken(name));
        let mut grown = Grown { tree: Tree::default(), sources: Vec::new() };
        let mut tops = Vec::new();
        for node in old.postorder() {
            let children = old[node].children.map(|children| children.map(|child| tops[child]));
            let mut top = grown.tree.push(old[node].name.clone(), old[node].length, children);
            grown.sources.push(Source::Old(node));
            for (&finding, _) in aside.iter().zip(&hosts).filter(|&(_, &host)| host == node) {
                let parent = old[node].parent.unwrap_or(node);
                let leaf = grown.tree.push(finding.sequence.name.clone(), LENGTH, None);
                top = grown.tree.push(names.next().unwrap_or_default(), 0.0, Some([top, leaf]));
                grown.sources.extend([Source::Aside(finding, parent), Source::Copy(parent)]);
            }
            tops.push(top);
        }
        grown
    }
}
