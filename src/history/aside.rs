//! Putting the records that were set aside back into a finished reconstruction.
//!
//! Each hangs from a new node at the top of some branch, which is a copy of that branch's parent. So it changes
//! nothing that was inferred, and is never the outgroup.

use super::{Confidence, Reconstruction};
use crate::finding::{Action, Finding, rows_of_the_rest};
use crate::recursion::Unseen;
use crate::tree::{NodeId, Tree};

/// The length of the branch to a record that was set aside. Nothing was measured on it.
const LENGTH: f64 = 1.0;

/// What a node of the grown tree is.
#[derive(Clone, Copy)]
enum Source<'a> {
    Old(NodeId),
    Aside(&'a Finding),
    /// A copy of this old node, whose left child is as its child on this side was.
    Copy(NodeId, usize),
}

/// The tree with the records, and where each of its nodes comes from.
struct Grown<'a> {
    tree: Tree,
    sources: Vec<Source<'a>>,
}

impl Reconstruction {
    /// Adds the records that were set aside, to the probabilities too if there are any.
    pub fn restore(&mut self, findings: &[Finding], confidence: Option<&mut Confidence>) {
        let aside: Vec<&Finding> = findings.iter().filter(|found| found.remark.action == Action::SetAside).collect();
        if aside.is_empty() || self.tree.size() == 1 {
            return;
        }
        let mut rows = vec![None; self.tree.size()];
        self.leaves().iter().zip(rows_of_the_rest(findings)).for_each(|(&leaf, row)| rows[leaf] = Some(row));
        let Grown { tree, sources } = self.grow(&aside);
        let old = self.clone();
        let letters = self.alphabet.width();
        self.layout.width = self.row_length.div_ceil(letters) as u32;
        self.clear_nodes();
        for (node, &source) in sources.iter().enumerate() {
            match source {
                Source::Old(own) => self.push_node(&old, own),
                Source::Copy(parent, side) => {
                    self.push_node(&old, parent);
                    self.history.links[node] =
                        old.history.links[parent].iter().map(|link| [link[side], None]).collect();
                    self.sequences[node].name.clone_from(&tree[node].name);
                }
                Source::Aside(finding) => self.push_aside(finding),
            }
        }
        for (parent, side, _) in tree.branches().filter(|branch| matches!(sources[branch.2], Source::Copy(..))) {
            self.history.links[parent].iter_mut().zip(0..).for_each(|(link, residue)| link[side] = Some(residue));
        }
        let row = |node: NodeId| match sources[node] {
            Source::Old(own) => rows[own],
            Source::Aside(finding) => Some(finding.row),
            Source::Copy(..) => None,
        };
        self.order = tree.postorder().collect();
        self.order.sort_by_key(|&node| row(node).unwrap_or(u32::MAX));
        self.row_length = self.layout.width as usize * letters;
        self.tree = tree;
        if let Some(confidence) = confidence {
            let own = |source: &Source| match *source {
                Source::Old(own) => confidence.nodes[own].clone(),
                Source::Copy(parent, _) => confidence.nodes[parent].of_copy(),
                Source::Aside(_) => Default::default(),
            };
            confidence.nodes = sources.iter().map(own).collect();
            confidence.columns.resize(self.layout.width as usize, 1.0);
        }
    }

    /// The branch from whose top a record hangs: that of its old sibling, or else of the first leaf.
    fn host(&self, finding: &Finding, starts: &[NodeId]) -> NodeId {
        let tree = &self.tree;
        let siblings: Vec<NodeId> = tree.leaves().filter(|&leaf| finding.beside.contains(&tree[leaf].name)).collect();
        let mut ancestors = std::iter::successors(siblings.last().copied(), |&node| tree[node].parent);
        ancestors.find(|&node| starts[node] <= siblings[0]).filter(|&node| node != tree.root()).unwrap_or(0)
    }

    fn grow<'a>(&self, aside: &[&'a Finding]) -> Grown<'a> {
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
                let (parent, side, _) = old.branch_above(node).unwrap_or((node, 0, node));
                let leaf = grown.tree.push(finding.sequence.name.clone(), LENGTH, None);
                top = grown.tree.push(names.next().unwrap_or_default(), 0.0, Some([top, leaf]));
                grown.sources.extend([Source::Aside(finding), Source::Copy(parent, side)]);
            }
            tops.push(top);
        }
        grown
    }

    fn clear_nodes(&mut self) {
        self.history = Default::default();
        self.layout.columns.clear();
        self.open_ends.clear();
        self.unseen.clear();
        self.pads.clear();
        self.sequences.clear();
        self.residues.clear();
        self.stops.clear();
    }

    fn push_node(&mut self, old: &Self, node: NodeId) {
        self.history.links.push(old.history.links[node].clone());
        self.history.states.push(old.history.states[node].clone());
        self.layout.columns.push(old.layout.columns[node].clone());
        self.open_ends.push(old.open_ends[node]);
        self.unseen.push(old.unseen[node].clone());
        self.pads.push(old.pads[node].clone());
        self.sequences.push(old.sequences[node].clone());
        self.residues.push(old.residues[node].clone());
        self.stops.push(old.stops[node]);
    }

    fn push_aside(&mut self, finding: &Finding) {
        let length = finding.sequence.letters.len().div_ceil(self.alphabet.width());
        self.aside.push(self.sequences.len());
        self.history.links.push(vec![[None; 2]; length]);
        self.history.states.push(vec![0; length]);
        self.layout.columns.push((self.layout.width..).take(length).collect());
        self.layout.width += length as u32;
        self.open_ends.push([true; 2]);
        self.unseen.push(Unseen::default());
        self.pads.push(Vec::new());
        self.sequences.push(finding.sequence.clone());
        self.residues.push(vec![self.alphabet.anything(); length]);
        self.stops.push(None);
    }
}
