//! Where a root makes a tree most like a clock, by minimal ancestor deviation (Tria, Landan and Dagan, 2017).

use super::sketch::Sketch;
use super::{NodeId, Tree};

/// The most leaves that are looked at.
const LEAVES: usize = 1500;

/// The best place for the root on one branch.
#[derive(Debug, Clone, Copy)]
pub struct Rooting {
    /// The share of the way up.
    pub share: f64,
    /// The root mean square, over pairs of leaves, of the difference of their distances from the root over that between them.
    pub deviation: f64,
}

/// How the squared deviations of the pairs across a branch grow with the root's height on it.
#[derive(Clone, Copy, Default)]
struct Growth {
    linear: f64,
    square: f64,
}

/// The deviations of the pairs of some leaves.
struct Deviations {
    /// For each node, their growth along its branch.
    growths: Vec<Growth>,
    /// The sum of their squares with the root where it is.
    at_root: f64,
    pairs: f64,
}

/// A leaf, with sums over its pairs whose ancestors are above the node in hand.
#[derive(Clone, Copy)]
struct Tip {
    depth: f64,
    /// A pair's slope is two over its distance.
    slopes: f64,
    squares: f64,
}

impl Tree {
    /// Each pair is met once, at its ancestor, on the way down.
    fn deviations(&self, depths: &[f64]) -> Deviations {
        let all: Vec<NodeId> = self.leaves().collect();
        let count = all.len().min(LEAVES);
        let leaves: Vec<NodeId> = (0..count).map(|k| all[k * all.len() / count]).collect();
        let mut tips: Vec<Tip> =
            leaves.iter().map(|&leaf| Tip { depth: depths[leaf], slopes: 0.0, squares: 0.0 }).collect();
        let starts = self.clade_starts();
        let below = |node: NodeId| {
            leaves.partition_point(|&leaf| leaf < starts[node])..leaves.partition_point(|&leaf| leaf <= node)
        };
        let mut found = Deviations { growths: vec![Growth::default(); self.size()], at_root: 0.0, pairs: 0.0 };
        for (ancestor, children) in self.forks().rev() {
            let (lefts, rights) = tips[below(ancestor)].split_at_mut(below(children[0]).len());
            for left in lefts {
                for right in rights.iter_mut() {
                    let distance = left.depth + right.depth - 2.0 * depths[ancestor];
                    if distance > 1e-9 * depths[ancestor] {
                        let slope = 2.0 / distance;
                        found.pairs += 1.0;
                        found.at_root += ((left.depth - right.depth) * slope / 2.0).powi(2);
                        for tip in [&mut *left, right] {
                            tip.slopes += slope;
                            tip.squares += slope * slope;
                        }
                    }
                }
            }
            for child in children {
                for tip in &tips[below(child)] {
                    found.growths[child].linear += 2.0 * (tip.squares * (tip.depth - depths[child]) - tip.slopes);
                    found.growths[child].square += tip.squares;
                }
            }
        }
        found
    }

    /// The best place on the branch above each node but the root.
    pub fn rootings(&self) -> Vec<Rooting> {
        let depths = self.depths();
        let Deviations { growths, at_root, pairs } = self.deviations(&depths);
        let mut sums = vec![at_root; self.size()];
        let mut rootings = vec![Rooting { share: 0.5, deviation: 0.0 }; self.root()];
        for (parent, _, child) in self.branches().rev() {
            let Growth { linear, square } = growths[child];
            let length = self[child].length;
            let growth = |height: f64| height * (linear + height * square);
            sums[child] = sums[parent] - growth(length);
            let share = if square * length > 0.0 { (-linear / (2.0 * square * length)).clamp(0.0, 1.0) } else { 1.0 };
            let deviation = ((sums[child] + growth(share * length)).max(0.0) / pairs.max(1.0)).sqrt();
            rootings[child] = Rooting { share, deviation };
        }
        rootings
    }

    /// The deviation on the root's branch over the least on any other. Near 1, another root is as good.
    pub fn root_ambiguity(&self) -> Option<f64> {
        let sides = self[self.root()].children?;
        let rootings = self.rootings();
        let least = |is_ours: bool| {
            let nodes = (0..self.root()).filter(|node| sides.contains(node) == is_ours);
            nodes.map(|node| rootings[node].deviation).reduce(f64::min)
        };
        Some((least(true)? + 1e-9) / (least(false)? + 1e-9))
    }
}

impl Sketch {
    /// Puts the root where the deviation is least. A missing length counts as the mean of the others.
    pub fn root_by_deviation(&mut self) {
        let mut numbered = self.clone();
        numbered.retain(|_| true);
        numbered.nodes.iter_mut().enumerate().for_each(|(number, node)| node.name = number.to_string());
        let known: Vec<f64> = self.postorder().into_iter().filter_map(|node| self.nodes[node].length).collect();
        let tree =
            numbered.resolve(if known.is_empty() { 1.0 } else { known.iter().sum::<f64>() / known.len() as f64 });
        let rootings = tree.rootings().into_iter().enumerate().rev();
        let own = rootings.filter_map(|(node, rooting)| Some((tree[node].name.parse::<usize>().ok()?, rooting)));
        // Ties go to the first, so that rounding does not choose.
        let best =
            own.reduce(|best, next| if next.1.deviation < best.1.deviation * (1.0 - 1e-6) { next } else { best });
        self.retain(|_| true);
        best.into_iter().for_each(|(node, rooting)| self.root_above(node, rooting.share));
    }
}
