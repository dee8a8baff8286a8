//! The search over a whole tree. A large one is cut into pieces, in each of which a few leaves stand for the rest.

use super::characters::Characters;
use super::columns::Aligned;
use super::moves::Quartet;
use super::network::{EdgeId, Network};
use crate::base::error::Result;
use crate::base::library_call::is_stopping;
use crate::base::notice::Progress;
use crate::base::portable::Portable;
use crate::base::random::{pick, stream};
use crate::base::sums::greatest;
use crate::data::tree::{NodeId, Piece, Shard, Sketch, Tree};
use crate::model::{Classes, Model, Process};
use crate::stages::estimate::constants::windows::{FITS, PIECE_LEAVES, SWEEPS_A_DRAW};
use crate::stages::estimate::figures::length_limits;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A piece as a tree of its own. Each node is named by the number of the one that it stands for, if any.
#[derive(Clone, Serialize, Deserialize)]
struct Window {
    tree: Tree,
    /// The row of each leaf, from left to right.
    rows: Vec<Arc<Aligned>>,
    top: NodeId,
}

/// A search that is planned.
#[derive(Serialize, Deserialize)]
pub struct TreeSearch {
    tree: Tree,
    model: Model,
    #[serde(skip)]
    windows: Vec<Window>,
    /// For each node, the length down to the leaf that stands for it.
    heights: Vec<f64>,
}

/// One job's share of a search.
#[derive(Serialize, Deserialize)]
pub struct Searching {
    model: Model,
    windows: Vec<Window>,
}

/// The best tree of one piece.
#[derive(Serialize, Deserialize)]
pub struct Grown {
    top: NodeId,
    sketch: Sketch,
}

/// What an alignment says of the branch above a node.
#[derive(Debug, Clone, Copy, Default)]
pub struct Measured {
    /// Its length.
    pub length: f64,
    /// The probability that its split is right, unless that is trivial.
    pub support: Option<f32>,
}

/// A leaf, and how far it is.
#[derive(Clone, Copy)]
struct Reach {
    leaf: NodeId,
    length: f64,
}

/// For each node, its nearest leaf below, and the nearest of the others.
struct Nearest {
    below: Vec<Reach>,
    outside: Vec<Option<Reach>>,
}

impl Reach {
    fn further(self, length: f64) -> Self {
        Self { length: self.length + length, ..self }
    }

    fn or(self, other: Self) -> Self {
        if other.length < self.length { other } else { self }
    }
}

impl Nearest {
    fn new(tree: &Tree) -> Self {
        let mut below: Vec<Reach> = tree.postorder().map(|leaf| Reach { leaf, length: 0.0 }).collect();
        for (node, children) in tree.forks() {
            let [left, right] = children.map(|child| below[child].further(tree[child].length));
            below[node] = left.or(right);
        }
        let mut outside: Vec<Option<Reach>> = vec![None; tree.size()];
        for (node, [left, right]) in tree.forks().rev() {
            for [child, sibling] in [[left, right], [right, left]] {
                let across = below[sibling].further(tree[sibling].length);
                outside[child] =
                    Some(outside[node].map_or(across, |above| across.or(above)).further(tree[child].length));
            }
        }
        Self { below, outside }
    }

    /// A stub is its nearest leaf, or if it `is_split`, that of each child. The nearest outsider comes last.
    fn window(&self, whole: &Tree, piece: &Piece, rows: &[Arc<Aligned>], is_split: bool) -> Window {
        let mut window = Window { tree: Tree::default(), rows: Vec::new(), top: piece.top() };
        let mut ids = Vec::new();
        for (own, &node) in piece.nodes.iter().enumerate() {
            let deputy = |node: NodeId| self.below[node].further(whole[node].length);
            let children = match piece.tree[own].children {
                Some(children) => Some(children.map(|child| ids[child])),
                None => whole[node]
                    .children
                    .filter(|_| is_split)
                    .map(|pair| pair.map(|child| window.tip(String::new(), deputy(child), rows))),
            };
            let length = if node == piece.top() { 0.0 } else { whole[node].length };
            ids.push(match children {
                Some(_) => window.tree.push(node.to_string(), length, children),
                None => window.tip(node.to_string(), deputy(node), rows),
            });
        }
        if let Some(outsider) = self.outside[piece.top()] {
            let children = [window.tree.root(), window.tip(String::new(), outsider, rows)];
            window.tree.push(String::new(), 0.0, Some(children));
        }
        window
    }
}

impl Window {
    fn tip(&mut self, name: String, Reach { leaf, length }: Reach, rows: &[Arc<Aligned>]) -> NodeId {
        self.rows.push(rows[leaf].clone());
        self.tree.push(name, length, None)
    }

    fn with_network<T>(&self, with_gaps: bool, classes: Classes, work: impl FnOnce(Network) -> T) -> T {
        let rows: Vec<&Aligned> = self.rows.iter().map(|row| &**row).collect();
        let characters = Characters::new(&self.tree, &rows, with_gaps, classes);
        let residues = rows.iter().map(|row| row.length()).max().unwrap_or(0);
        work(Network::new(&self.tree, &characters, length_limits(residues, &classes.processes[0])))
    }

    fn search(&self, process: &Process) -> Grown {
        let mut sketch = self.with_network(true, process.into(), |mut network| {
            network.climb();
            network.sketch(&self.tree)
        });
        if let Some(outsider) = self.tree.leaves().find(|&leaf| self.tree[leaf].name.is_empty()) {
            sketch.root_above(outsider, 0.5);
            sketch.retain(|name| !name.is_empty());
        }
        Grown { top: self.top, sketch }
    }

    /// The measures of its branches, by the nodes that they stand for.
    fn measure(
        &self,
        is_free: impl Fn(NodeId) -> bool,
        with_supports: bool,
        classes: Classes,
    ) -> Vec<(NodeId, Measured)> {
        let tree = &self.tree;
        let stands_for = |node: NodeId| tree[node].name.parse::<NodeId>().ok();
        let is_loose = |node: NodeId| stands_for(node).is_none_or(&is_free);
        let Some(sides @ [left, right]) = tree[tree.root()].children else { return Vec::new() };
        let mut measures = vec![Measured::default(); tree.size()];
        self.with_network(with_supports, classes, |mut network| {
            let edges: Vec<EdgeId> = network.walk().into_iter().map(|(edge, _)| edge).collect();
            let loose = edges.iter().filter(|&&edge| is_loose(edge) || edge == left && is_loose(right));
            for &edge in std::iter::repeat_n(loose, if with_supports { 1 } else { FITS })
                .flatten()
                .take_while(|_| !is_stopping())
            {
                network.fit_length(edge);
            }
            for edge in edges {
                let quartet = (with_supports && !is_stopping()).then(|| network.quartet(edge)).flatten();
                let support = quartet.map(|quartet| shares(&quartet)[0] as f32);
                measures[edge] = Measured { length: network.edges[edge].length, support };
            }
        });
        // The two branches below the root were one. The loose ones share what the others leave of it.
        let both = measures[left];
        let weight = |side: NodeId| tree[side].length + f64::MIN_POSITIVE;
        let rest = both.length - sides.into_iter().filter(|&side| !is_loose(side)).map(weight).sum::<f64>();
        let total: f64 = sides.into_iter().filter(|&side| is_loose(side)).map(weight).sum();
        for side in sides {
            measures[side] = Measured { length: rest.max(0.0) * (weight(side) / total), ..both };
        }
        let measure = |node: NodeId| {
            let length = if is_loose(node) { measures[node].length } else { tree[node].length };
            Some((stands_for(node).filter(|&whole| whole != self.top)?, Measured { length, ..measures[node] }))
        };
        tree.postorder().filter_map(measure).collect()
    }
}

/// The probabilities of a quartet's three trees, as in aBayes (Anisimova and others, 2011).
fn shares(quartet: &Quartet) -> [f64; 3] {
    let values = quartet.peaks.map(|peak| peak.value);
    let weights = values.map(|value| (value - values[greatest(&values)]).exponential());
    weights.map(|weight| weight / weights.iter().sum::<f64>())
}

fn windows(tree: &Tree, rows: &[Arc<Aligned>], is_split: bool) -> Vec<Window> {
    let nearest = Nearest::new(tree);
    let pieces = tree.pieces(|_| 1, PIECE_LEAVES);
    pieces
        .iter()
        .filter(|piece| piece.nodes.len() > 1)
        .map(|piece| nearest.window(tree, piece, rows, is_split))
        .collect()
}

/// For each node, the best length of its branch if that `is_free`, and if asked, its support. There is a row for each
/// node, which is empty for an ancestor.
pub fn measure(
    tree: &Tree,
    rows: &[Arc<Aligned>],
    is_free: impl Fn(NodeId) -> bool + Sync,
    with_supports: bool,
    classes: Classes,
) -> Vec<Measured> {
    let mut measures = vec![Measured::default(); tree.size()];
    let found: Vec<_> = windows(tree, rows, true)
        .par_iter()
        .flat_map_iter(|window| window.measure(&is_free, with_supports, classes))
        .collect();
    found.into_iter().for_each(|(node, measured)| measures[node] = measured);
    measures
}

/// Trees without roots, drawn near a given one by choosing among the interchanges at each branch in turn.
pub fn draw_trees(tree: &Tree, rows: &[Arc<Aligned>], count: usize, seed: u64, process: &Process) -> Vec<Sketch> {
    let window =
        Window { tree: tree.clone(), rows: tree.leaves().map(|leaf| rows[leaf].clone()).collect(), top: tree.root() };
    let mut random = stream(seed, "trees");
    window.with_network(true, process.into(), |mut network| {
        let draw = |_| {
            for _ in 0..SWEEPS_A_DRAW {
                for (edge, _) in network.walk().into_iter().take_while(|_| !is_stopping()) {
                    match network.quartet(edge) {
                        Some(quartet) => network.take(&quartet, pick(shares(&quartet).into_iter(), &mut random)),
                        None => network.fit_length(edge),
                    }
                }
            }
            network.sketch(tree)
        };
        (0..count).map(draw).collect()
    })
}

impl TreeSearch {
    /// Starts from a tree of at least two leaves, with a row for each node.
    pub fn new(tree: &Tree, rows: &[Arc<Aligned>], model: Model) -> Self {
        let heights = Nearest::new(tree).below.iter().map(|reach| reach.length).collect();
        Self { tree: tree.clone(), model, windows: windows(tree, rows, false), heights }
    }

    /// One job's share of the pieces.
    pub fn part(&self, shard: Shard) -> Searching {
        let windows = shard.takes(&self.windows, |window| window.rows.len()).into_iter().cloned().collect();
        Searching { model: self.model.clone(), windows }
    }

    /// Grafts the pieces together. The root is anywhere.
    pub fn finish(self, mut grown: Vec<Grown>) -> Sketch {
        grown.sort_by_key(|piece| piece.top);
        let mut whole = Sketch::default();
        let mut tops = FxHashMap::default();
        for Grown { top, sketch } in grown {
            let mut ids = vec![0; sketch.nodes.len()];
            for own in sketch.postorder() {
                let node = &sketch.nodes[own];
                let tip: Option<NodeId> = node.name.parse().ok();
                ids[own] = match tip.and_then(|tip| tops.get(&tip)) {
                    Some(&piece) => piece,
                    None => whole.push(
                        tip.map_or("", |tip| &self.tree[tip].name),
                        node.children.iter().map(|&child| ids[child]).collect(),
                    ),
                };
                let height = tip.map_or(0.0, |tip| self.heights[tip]);
                whole.nodes[ids[own]].length = node.length.map(|length| (length - height).max(length / 10.0));
            }
            tops.insert(top, whole.root);
        }
        whole
    }
}

impl Searching {
    /// Searches each piece.
    pub fn run(self) -> Result<Vec<Grown>> {
        let process = Process::new(self.model)?;
        let progress = Progress::new("searching for the tree", self.windows.len());
        let grown = self.windows.par_iter().with_max_len(1).map(|window| window.search(&process));
        Ok(grown.inspect(|_| progress.advance(1)).collect())
    }
}
