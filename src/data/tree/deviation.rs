//! Where a root makes a tree most like a clock, by minimal ancestor deviation (Tria, Landan and Dagan, 2017).

use super::sketch::Sketch;
use super::{NodeId, Tree};

/// The most branches on all the paths between the leaves that are looked at.
const STEPS: f64 = 2e7;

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

impl Tree {
    /// The best place on the branch above each node but the root.
    pub fn rootings(&self) -> Vec<Rooting> {
        let depths = self.depths();
        let mut levels = vec![0.0; self.size()];
        self.branches().rev().for_each(|(parent, _, child)| levels[child] = levels[parent] + 1.0);
        let all: Vec<NodeId> = self.leaves().collect();
        let level = all.iter().map(|&leaf| levels[leaf]).sum::<f64>() / all.len() as f64;
        let count = all.len().min(((STEPS / level).sqrt() as usize).max(2));
        let leaves: Vec<NodeId> = (0..count).map(|k| all[k * all.len() / count]).collect();
        let mut growths = vec![Growth::default(); self.size()];
        let mut sums = vec![0.0; self.size()];
        let mut pairs = 0.0_f64;
        for pair in leaves.iter().enumerate().flat_map(|(k, &leaf)| leaves[..k].iter().map(move |&other| [other, leaf]))
        {
            let ancestor = self.common_ancestor(&pair);
            let distance = depths[pair[0]] + depths[pair[1]] - 2.0 * depths[ancestor];
            if distance <= 1e-9 * depths[ancestor] {
                continue;
            }
            pairs += 1.0;
            sums[self.root()] += ((depths[pair[0]] - depths[pair[1]]) / distance).powi(2);
            let slope = 2.0 / distance;
            for leaf in pair {
                for node in
                    std::iter::successors(Some(leaf), |&node| self[node].parent).take_while(|&node| node != ancestor)
                {
                    growths[node].linear += 2.0 * slope * (slope * (depths[leaf] - depths[node]) - 1.0);
                    growths[node].square += slope * slope;
                }
            }
        }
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
