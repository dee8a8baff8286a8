//! Rooted binary trees, and how any tree becomes one.

mod deviation;
mod joining;
pub mod labels;
mod pieces;
mod rooting;
mod sketch;
mod walk;

pub use joining::{Distances, join_neighbours};
pub use pieces::{Piece, Shard};
pub use sketch::Sketch;
pub use walk::{lock, run_tasks};

use serde::{Deserialize, Serialize};

/// A node's place in postorder.
pub type NodeId = usize;

/// One node of a [`Tree`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Node {
    /// Unique in the tree.
    pub name: String,
    /// The length of the branch above.
    pub length: f64,
    /// Left and right; none for a leaf.
    pub children: Option<[NodeId; 2]>,
    /// None for the root.
    pub parent: Option<NodeId>,
}

/// A rooted binary tree whose nodes are in postorder, so that the root is last and a clade is a range.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Tree {
    nodes: Vec<Node>,
}

impl std::ops::Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node]
    }
}

impl Tree {
    /// Adds the next node in postorder.
    pub fn push(&mut self, name: String, length: f64, children: Option<[NodeId; 2]>) -> NodeId {
        let node = self.nodes.len();
        for child in children.into_iter().flatten() {
            self.nodes[child].parent = Some(node);
        }
        self.nodes.push(Node { name, length, children, parent: None });
        node
    }

    /// Whether a tree that was read from a file is in postorder, with lengths that are not negative.
    pub fn is_sound(&self) -> bool {
        let (mut rebuilt, mut stack) = (Self::default(), Vec::new());
        for node in &self.nodes {
            let children = node.children.and_then(|_| stack.split_off(stack.len().saturating_sub(2)).try_into().ok());
            stack.push(rebuilt.push(node.name.clone(), node.length.max(0.0), children));
        }
        stack.len() == 1 && rebuilt == *self
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The last node.
    pub fn root(&self) -> NodeId {
        self.size() - 1
    }

    /// All nodes, children before parents.
    pub fn postorder(&self) -> std::ops::Range<NodeId> {
        0..self.size()
    }

    /// The leaves, left to right.
    pub fn leaves(&self) -> impl Iterator<Item = NodeId> {
        self.postorder().filter(|&node| self[node].children.is_none())
    }

    /// The inner nodes with their children, in postorder.
    pub fn forks(&self) -> impl DoubleEndedIterator<Item = (NodeId, [NodeId; 2])> {
        self.postorder().filter_map(|node| Some((node, self[node].children?)))
    }

    /// Every branch as its parent, its side (0 for left) and its child, children first.
    pub fn branches(&self) -> impl DoubleEndedIterator<Item = (NodeId, usize, NodeId)> {
        self.forks().flat_map(|(parent, [left, right])| [(parent, 0, left), (parent, 1, right)])
    }

    /// A node's parent and the parent's other child.
    pub fn parent_and_sibling(&self, node: NodeId) -> Option<(NodeId, NodeId)> {
        let parent = self[node].parent?;
        let [left, right] = self[parent].children?;
        Some((parent, if left == node { right } else { left }))
    }

    /// The branch above a node, as [`Self::branches`] gives it.
    pub fn branch_above(&self, node: NodeId) -> Option<(NodeId, usize, NodeId)> {
        self.parent_and_sibling(node).map(|(parent, sibling)| (parent, usize::from(sibling < node), node))
    }

    /// For each node, its distance from the root.
    pub fn depths(&self) -> Vec<f64> {
        let mut depths = vec![0.0; self.size()];
        self.branches().rev().for_each(|(parent, _, child)| depths[child] = depths[parent] + self[child].length);
        depths
    }

    /// For each node, the first node of its clade.
    pub fn clade_starts(&self) -> Vec<NodeId> {
        let mut starts: Vec<NodeId> = self.postorder().collect();
        for (node, [left, _]) in self.forks() {
            starts[node] = starts[left];
        }
        starts
    }

    /// The node of some name.
    pub fn find(&self, name: &str) -> Option<NodeId> {
        self.nodes.iter().position(|node| node.name == name)
    }

    /// The last common ancestor of some nodes, of which there is at least one.
    pub fn common_ancestor(&self, nodes: &[NodeId]) -> NodeId {
        let last = nodes.iter().max().copied().unwrap_or(0);
        let mut ancestor = nodes.iter().min().copied().unwrap_or(0);
        while ancestor < last {
            ancestor = self[ancestor].parent.unwrap_or(last);
        }
        ancestor
    }

    /// Changes a node's name.
    pub fn set_name(&mut self, node: NodeId, name: String) {
        self.nodes[node].name = name;
    }

    /// Changes the length of the branch above a node.
    pub fn set_length(&mut self, node: NodeId, length: f64) {
        self.nodes[node].length = length;
    }
}
