//! Moving the root to the midpoint, or to the branch above an outgroup.

use super::Sketch;
use crate::base::error::{Result, bail, some_of};
use rustc_hash::FxHashMap;

impl Sketch {
    fn length(&self, node: usize) -> f64 {
        self.nodes[node].length.unwrap_or(1.0).max(0.0)
    }

    /// Puts the root on the branch above `node`, the given share of the way up.
    pub fn root_above(&mut self, node: usize, share: f64) {
        let mut parents = vec![None; self.nodes.len()];
        for parent in self.postorder() {
            self.nodes[parent].children.iter().for_each(|&child| parents[child] = Some(parent));
        }
        let Some(first) = parents[node] else { return };
        let old_root = self.root;
        // A root with two children vanishes when the root moves, and leaves its name to the new one.
        let name = match self.nodes[old_root].children.len() {
            2 => std::mem::take(&mut self.nodes[old_root].name),
            _ => String::new(),
        };
        let whole = self.nodes[node].length;
        self.nodes[node].length = whole.map(|length| length * share);
        let mut below = node;
        let mut current = Some(first);
        let mut length = whole.map(|length| length - length * share);
        let mut support = self.nodes[node].support.clone();
        while let Some(turning) = current {
            let turned = &mut self.nodes[turning];
            turned.children.retain(|&child| child != below);
            turned.children.extend(parents[turning]);
            length = std::mem::replace(&mut turned.length, length);
            support = std::mem::replace(&mut turned.support, support);
            below = turning;
            current = parents[turning];
        }
        self.push(&name, vec![node, first]);
        self.retain(|_| true);
    }

    /// Puts the root halfway between the two leaves that are farthest apart.
    pub fn root_at_midpoint(&mut self) {
        let order = self.postorder();
        let (mut down, mut up) = (vec![0.0_f64; self.nodes.len()], vec![f64::NEG_INFINITY; self.nodes.len()]);
        for &node in &order {
            down[node] = self.nodes[node].children.iter().map(|&c| down[c] + self.length(c)).fold(0.0, f64::max);
        }
        // The midpoint is the place whose farthest leaf is nearest.
        let mut best = (f64::INFINITY, self.root, 0.5);
        for &node in order.iter().rev() {
            let mut reaches: Vec<(f64, usize)> =
                self.nodes[node].children.iter().map(|&c| (down[c] + self.length(c), c)).collect();
            reaches.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (rank, &(_, child)) in reaches.iter().enumerate() {
                let beyond = reaches.get(usize::from(rank == 0)).map_or(0.0, |other| other.0).max(up[node]);
                let length = self.length(child);
                up[child] = beyond + length;
                let rise = ((up[child] - down[child]) / 2.0).clamp(0.0, length);
                let farthest = (down[child] + rise).max(up[child] - rise);
                if farthest < best.0 {
                    best = (farthest, child, if length > 0.0 { rise / length } else { 0.5 });
                }
            }
        }
        self.root_above(best.1, best.2);
    }

    /// Puts the root on the branch that parts the named leaves or clades from the rest. If no branch
    /// does, it takes the smallest side of any branch that holds them all, and returns the other leaves there.
    pub fn root_at_outgroup(&mut self, outgroup: &[String]) -> Result<Vec<String>> {
        let order = self.postorder();
        let mut chosen = vec![false; self.nodes.len()];
        let named: FxHashMap<&String, usize> = order.iter().rev().map(|&node| (&self.nodes[node].name, node)).collect();
        for name in outgroup {
            let Some(&node) = named.get(name) else {
                let near = crate::base::error::nearest(name, order.iter().map(|&node| self.nodes[node].name.as_str()));
                bail!("the outgroup '{name}' is not in the tree";
                    "{}give --outgroup the names of leaves or inner nodes",
                    near.map_or(String::new(), |near| format!("did you mean '{near}'? Otherwise ")));
            };
            chosen[node] = true;
        }
        for &node in order.iter().rev() {
            self.nodes[node].children.iter().for_each(|&child| chosen[child] |= chosen[node]);
        }
        let mut counts = vec![(0, 0); self.nodes.len()];
        for &node in &order {
            let sums =
                self.nodes[node].children.iter().map(|&child| counts[child]).reduce(|a, b| (a.0 + b.0, a.1 + b.1));
            counts[node] = sums.unwrap_or((usize::from(chosen[node]), 1));
        }
        let (wanted, leaves) = counts[self.root];
        let side = |&node: &usize| match counts[node] {
            (held, size) if held == wanted && size < leaves => Some((size, node)),
            (0, size) => Some((leaves - size, node)),
            _ => None,
        };
        let Some((_, node)) = order.iter().filter_map(side).min() else {
            bail!("the outgroup {} spans the whole tree", some_of(&outgroup.iter().map(String::as_str).collect::<Vec<_>>());
                "leave at least one leaf out of --outgroup");
        };
        let mut is_below = vec![false; self.nodes.len()];
        is_below[node] = true;
        for &parent in order.iter().rev() {
            self.nodes[parent].children.iter().for_each(|&child| is_below[child] |= is_below[parent]);
        }
        let is_taken = |&leaf: &usize| !chosen[leaf] && is_below[leaf] == (counts[node].0 > 0);
        let taken = self.leaves().into_iter().filter(is_taken).map(|leaf| self.nodes[leaf].name.clone()).collect();
        self.root_above(node, 0.5);
        Ok(taken)
    }

    /// Joins the root's two branches, so that it has three children, unless both are leaves.
    pub fn unroot(&mut self) {
        let [left, right] = self.nodes[self.root].children[..] else { return };
        let [top, other] = if self.nodes[left].children.is_empty() { [right, left] } else { [left, right] };
        if !self.nodes[top].children.is_empty() {
            self.nodes[other].length = Some(self.length(top) + self.length(other));
            self.nodes[top].children.push(other);
            self.root = top;
        }
    }

    /// Moves the root to the middle of the branch that its two make, since the sequences show only their sum.
    pub fn balance_root(&mut self) {
        if let [left, right] = self.nodes[self.root].children[..] {
            let half = self.nodes[left].length.zip(self.nodes[right].length).map(|(left, right)| left.midpoint(right));
            [left, right].into_iter().for_each(|child| self.nodes[child].length = half.or(self.nodes[child].length));
        }
    }
}
