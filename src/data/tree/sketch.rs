//! A tree as a file gives it: any number of children, and names and lengths that may be missing.

use super::{NodeId, Tree};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// One node of a [`Sketch`].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SketchNode {
    /// Empty if there is none.
    pub name: String,
    /// The length of the branch above.
    pub length: Option<f64>,
    /// What the file says of the support of that branch.
    pub support: Option<String>,
    /// Places in the sketch's list.
    pub children: Vec<usize>,
    /// The line and column of the name in the file, for messages.
    pub place: (usize, usize),
    /// What PAML or HyPhy is told of that branch, such as `#1`. The check of the tree takes it.
    #[serde(skip)]
    pub mark: String,
}

/// A tree that is not yet binary. Nodes that the root does not reach are ignored.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Sketch {
    /// In any order.
    pub nodes: Vec<SketchNode>,
    /// The node at the top.
    pub root: usize,
    /// Whether the file says that the root is meant.
    pub rooted: bool,
}

impl From<&Tree> for Sketch {
    fn from(tree: &Tree) -> Self {
        let node = |id: NodeId| SketchNode {
            name: tree[id].name.clone(),
            length: Some(tree[id].length),
            children: tree[id].children.map_or(Vec::new(), Vec::from),
            ..SketchNode::default()
        };
        Self { nodes: tree.postorder().map(node).collect(), root: tree.root(), rooted: true }
    }
}

impl Sketch {
    /// Adds a node, which becomes the root.
    pub fn push(&mut self, name: &str, children: Vec<usize>) -> usize {
        self.root = self.nodes.len();
        self.nodes.push(SketchNode { name: name.into(), children, ..SketchNode::default() });
        self.root
    }

    /// The nodes under the root, children first and left to right.
    pub fn postorder(&self) -> Vec<usize> {
        let (mut order, mut stack) = (Vec::new(), vec![self.root]);
        while let Some(node) = stack.pop() {
            order.push(node);
            stack.extend(&self.nodes[node].children);
        }
        order.reverse();
        order
    }

    /// The leaves, left to right.
    pub fn leaves(&self) -> Vec<usize> {
        self.postorder().into_iter().filter(|&node| self.nodes[node].children.is_empty()).collect()
    }

    /// Drops the leaves that fail `keep`, of which one must pass, and splices out nodes with one
    /// child. Such a node's name passes to its child if that has none.
    pub fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        let mut stand_in = vec![None; self.nodes.len()];
        for node in self.postorder() {
            let SketchNode { name, length, support, children, .. } = self.nodes[node].clone();
            let left: Vec<usize> = children.iter().filter_map(|&child| stand_in[child]).collect();
            stand_in[node] = match left[..] {
                [] => (children.is_empty() && keep(&name)).then_some(node),
                [only] => {
                    let child = &mut self.nodes[only];
                    child.length = [child.length, length].into_iter().flatten().reduce(|a, b| a + b);
                    child.support = child.support.take().or(support).filter(|_| !child.children.is_empty());
                    if child.name.is_empty() {
                        child.name = name;
                    }
                    Some(only)
                }
                _ => Some(node),
            };
            self.nodes[node].children = left;
        }
        self.root = stand_in[self.root].unwrap_or(self.root);
    }

    /// Makes the tree binary and names every node. A polytomy is halved again and again, in the
    /// file's order, by nodes named `resolved1` and so on, on branches of length zero. Other
    /// nameless nodes become `node1` and so on, in postorder. A missing length becomes `missing`.
    pub fn resolve(self, missing: f64) -> Tree {
        self.resolve_with_supports(missing).0
    }

    /// The same, and the supports by the names of the nodes below them.
    pub fn resolve_with_supports(mut self, missing: f64) -> (Tree, BTreeMap<String, String>) {
        self.retain(|_| true);
        let given = self.nodes.len();
        let mut pending = self.postorder();
        let taken: FxHashSet<String> = pending.iter().map(|&node| self.nodes[node].name.clone()).collect();
        while let Some(node) = pending.pop() {
            if self.nodes[node].children.len() > 2 {
                let children = std::mem::take(&mut self.nodes[node].children);
                for half in children.chunks(children.len().div_ceil(2)) {
                    let mut child = half[0];
                    if half.len() > 1 {
                        child = self.nodes.len();
                        self.nodes.push(SketchNode {
                            length: Some(0.0),
                            children: half.into(),
                            ..SketchNode::default()
                        });
                        pending.push(child);
                    }
                    self.nodes[node].children.push(child);
                }
            }
        }
        let names = |stem: &'static str| (1..).map(move |k| format!("{stem}{k}")).filter(|name| !taken.contains(name));
        let mut fresh = [names("node"), names("resolved")];
        let mut tree = Tree::default();
        let mut ids = vec![0; self.nodes.len()];
        let mut supports = BTreeMap::new();
        for node in self.postorder() {
            let SketchNode { mut name, length, support, children, .. } = std::mem::take(&mut self.nodes[node]);
            if name.is_empty() {
                name = fresh[usize::from(node >= given)].next().unwrap_or_default();
            }
            supports.extend(support.filter(|_| node != self.root).map(|support| (name.clone(), support)));
            let length = if node == self.root { 0.0 } else { length.unwrap_or(missing).max(0.0) };
            ids[node] = tree.push(name, length, (children.len() == 2).then(|| [ids[children[0]], ids[children[1]]]));
        }
        (tree, supports)
    }
}
