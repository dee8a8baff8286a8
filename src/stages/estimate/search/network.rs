//! A tree without a root, whose likelihoods are worked out when they are needed and kept until they are stale.

use super::characters::{Characters, Partial};
use crate::data::tree::{NodeId, Sketch, Tree};
use std::rc::Rc;

/// A branch. It has the number of the node that was below it in the rooted tree.
pub type EdgeId = usize;

/// One branch.
#[derive(Default)]
pub struct Edge {
    /// Its two nodes.
    pub ends: [NodeId; 2],
    /// Its length.
    pub length: f64,
    /// For each end, the likelihoods of all that lies beyond the other, carried along the branch.
    messages: [Option<Rc<Partial>>; 2],
}

/// The tree and its characters.
pub struct Network<'a> {
    /// The characters.
    pub characters: &'a Characters,
    /// The branches. The two below the root are one, which has the number of the left.
    pub edges: Vec<Edge>,
    /// The least and the greatest length.
    pub limits: [f64; 2],
    /// Each node's branches: one for a tip, and otherwise three.
    around: Vec<Vec<EdgeId>>,
    /// Each tip's number among the tips.
    tips: Vec<usize>,
}

impl<'a> Network<'a> {
    /// Takes a tree of at least two leaves.
    pub fn new(tree: &Tree, characters: &'a Characters, limits: [f64; 2]) -> Self {
        let mut edges: Vec<Edge> = tree.postorder().map(|_| Edge::default()).collect();
        let mut around = vec![Vec::new(); tree.size()];
        for (parent, side, child) in tree.branches() {
            let (end, length) = match tree.parent_and_sibling(child).filter(|_| parent == tree.root()) {
                Some(_) if side == 1 => continue,
                Some((_, sibling)) => (sibling, tree[child].length + tree[sibling].length),
                None => (parent, tree[child].length),
            };
            edges[child] =
                Edge { ends: [child, end], length: length.clamp(limits[0], limits[1]), messages: [None, None] };
            around[child].push(child);
            around[end].push(child);
        }
        let mut tips = vec![0; tree.size()];
        tree.leaves().enumerate().for_each(|(number, leaf)| tips[leaf] = number);
        Self { characters, edges, limits, around, tips }
    }

    /// The other end of a branch.
    pub fn beyond(&self, edge: EdgeId, node: NodeId) -> NodeId {
        self.edges[edge].ends[1 - self.side(edge, node)]
    }

    fn side(&self, edge: EdgeId, node: NodeId) -> usize {
        usize::from(self.edges[edge].ends[1] == node)
    }

    /// A node's other two branches, unless it is a tip.
    pub fn others(&self, edge: EdgeId, node: NodeId) -> Option<[EdgeId; 2]> {
        let mut others = self.around[node].iter().copied().filter(|&other| other != edge);
        Some([others.next()?, others.next()?])
    }

    /// Every branch, with its end that is farther from the first tip, in the order of a walk from there.
    pub fn walk(&self) -> Vec<(EdgeId, NodeId)> {
        let mut order = Vec::new();
        let mut pending = vec![(self.around[0][0], 0)];
        while let Some((edge, from)) = pending.pop() {
            let to = self.beyond(edge, from);
            order.push((edge, to));
            pending.extend(self.others(edge, to).into_iter().flatten().map(|onward| (onward, to)));
        }
        order
    }

    /// What reaches a node along a branch.
    pub fn message(&mut self, edge: EdgeId, node: NodeId) -> Rc<Partial> {
        let mut pending = vec![(edge, node)];
        loop {
            let (edge, to) = pending[pending.len() - 1];
            let side = self.side(edge, to);
            if let Some(message) = &self.edges[edge].messages[side] {
                pending.pop();
                if pending.is_empty() {
                    return message.clone();
                }
                continue;
            }
            let from = self.beyond(edge, to);
            let is_stale = |&other: &EdgeId| self.edges[other].messages[self.side(other, from)].is_none();
            match self.others(edge, from).into_iter().flatten().find(is_stale) {
                Some(other) => pending.push((other, from)),
                None => {
                    let lifted = self.characters.lift(self.end(edge, from), self.edges[edge].length);
                    self.edges[edge].messages[side] = Some(Rc::new(lifted));
                }
            }
        }
    }

    /// The likelihoods at a node of all that does not lie along one of its branches.
    pub fn end(&mut self, edge: EdgeId, node: NodeId) -> Partial {
        match self.others(edge, node) {
            Some([first, second]) => self.characters.join(&self.message(first, node), &self.message(second, node)).0,
            None => self.characters.tip(self.tips[node]),
        }
    }

    /// Gives a branch a length, and forgets every message that passes along it.
    pub fn set_length(&mut self, edge: EdgeId, length: f64) {
        self.edges[edge] = Edge { length, messages: [None, None], ..self.edges[edge] };
        let mut pending: Vec<_> = self.edges[edge].ends.map(|end| (edge, end)).into();
        while let Some((edge, node)) = pending.pop() {
            for onward in self.others(edge, node).into_iter().flatten() {
                let to = self.beyond(onward, node);
                let side = self.side(onward, to);
                pending.extend(self.edges[onward].messages[side].take().map(|_| (onward, to)));
            }
        }
    }

    /// Moves one end of a branch to another node. The messages that this makes stale must be forgotten first.
    pub fn move_end(&mut self, edge: EdgeId, from: NodeId, to: NodeId) {
        let side = self.side(edge, from);
        self.edges[edge].ends[side] = to;
        self.around[from].retain(|&other| other != edge);
        self.around[to].push(edge);
    }

    /// The tree, rooted beside its first tip. The tips have their names in the tree that it was made from.
    pub fn sketch(&self, names: &Tree) -> Sketch {
        let mut sketch = Sketch::default();
        for node in names.postorder() {
            sketch.push(if names[node].children.is_none() { &names[node].name } else { "" }, Vec::new());
        }
        let order = self.walk();
        sketch.nodes[sketch.root].children = vec![0, order[0].1];
        sketch.nodes[0].length = Some(0.0);
        for (edge, node) in order {
            sketch.nodes[node].length = Some(self.edges[edge].length);
            sketch.nodes[node].children =
                self.others(edge, node).into_iter().flatten().map(|onward| self.beyond(onward, node)).collect();
        }
        sketch
    }
}
