//! Putting new leaves on a tree one at a time, by maximum likelihood. The old splits, names and lengths stay.

use super::characters::{Characters, Partial};
use super::columns::Aligned;
use crate::base::error::Result;
use crate::base::library_call::stop_if_asked;
use crate::base::notice::Progress;
use crate::base::portable::Portable;
use crate::data::provenance::{Branch, Placement};
use crate::data::tree::{Sketch, Tree};
use crate::model::Process;
use crate::stages::estimate::constants::placement::{CANDIDATES, PATIENCE, SHARES};
use crate::stages::estimate::figures::{length_limits, rounded};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// A new leaf.
pub struct Newcomer<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its row, in the columns of the old leaves.
    pub row: &'a Aligned,
}

/// A tree, with the likelihoods of what lies below each node.
struct Growing<'a> {
    characters: &'a Characters,
    sketch: Sketch,
    parents: Vec<Option<usize>>,
    below: Vec<Partial>,
    limits: [f64; 2],
}

/// A branch that was tried.
struct Tried {
    node: usize,
    /// The likelihoods at its top of all that is not below it.
    above: Partial,
    score: f64,
}

/// The best way to hang from a branch.
#[derive(Clone, Copy)]
struct Joint {
    node: usize,
    /// The length from the joint down to the node.
    height: f64,
    /// That of the new leaf.
    length: f64,
    log_likelihood: f64,
}

/// Takes a tree, and the row of each of its leaves from left to right.
pub fn place(tree: &Tree, old: &[&Aligned], new: &[Newcomer], process: &Process) -> Result<(Tree, Vec<Placement>)> {
    let rows: Vec<&Aligned> = old.iter().copied().chain(new.iter().map(|own| own.row)).collect();
    let characters = Characters::new(tree, &rows, true, process.into());
    let limits = length_limits(rows.iter().map(|row| row.length()).max().unwrap_or(0), process);
    let mut growing = Growing::new(tree, &characters, limits);
    let usual = (tree.leaves().map(|leaf| tree[leaf].length).sum::<f64>() / old.len() as f64).max(limits[0]);
    let taken: FxHashSet<&str> =
        tree.postorder().map(|node| tree[node].name.as_str()).chain(new.iter().map(|own| own.name)).collect();
    let names = (1..).map(|number| format!("node{number}")).filter(|name| !taken.contains(name.as_str()));
    let progress = Progress::new("placing", new.len());
    let mut placements = Vec::new();
    for ((number, own), parent) in (old.len()..).zip(new).zip(names) {
        stop_if_asked()?;
        let tip = characters.tip(number);
        let tried = growing.explore(&characters.lift(tip.clone(), usual));
        let mut joints: Vec<Joint> = tried.par_iter().map(|tried| growing.fit(tried, &tip, usual)).collect();
        joints.sort_by(|a, b| b.log_likelihood.total_cmp(&a.log_likelihood));
        if joints.is_empty() {
            joints.push(Joint { node: growing.sketch.root, height: limits[0], length: usual, log_likelihood: 0.0 });
        }
        let odds = |joint: &Joint| (joint.log_likelihood - joints[0].log_likelihood).exponential();
        let total: f64 = joints.iter().map(odds).sum();
        let branch = |joint: &Joint| Branch {
            node: growing.sketch.nodes[joint.node].name.clone(),
            probability: (1e3 * odds(joint) / total).round() / 1e3,
        };
        let placement = Placement {
            sequence: own.name.into(),
            parent,
            best: branch(&joints[0]),
            runner_up: joints.get(1).map(branch),
        };
        growing.attach(joints[0], tip, &placement);
        placements.push(placement);
        progress.advance(1);
    }
    Ok((growing.sketch.resolve(0.0), placements))
}

impl<'a> Growing<'a> {
    fn new(tree: &Tree, characters: &'a Characters, limits: [f64; 2]) -> Self {
        let parents = tree.postorder().map(|node| tree[node].parent).collect();
        let below = vec![Partial::new(); tree.size()];
        let mut growing = Self { characters, sketch: Sketch::from(tree), parents, below, limits };
        tree.leaves().enumerate().for_each(|(number, leaf)| growing.below[leaf] = characters.tip(number));
        tree.forks().for_each(|(node, _)| growing.refresh(node));
        growing
    }

    fn length(&self, node: usize) -> f64 {
        self.sketch.nodes[node].length.unwrap_or(0.0).max(self.limits[0])
    }

    /// What a node sends to its parent.
    fn message(&self, node: usize) -> Partial {
        self.characters.lift(self.below[node].clone(), self.length(node))
    }

    fn refresh(&mut self, node: usize) {
        if let [left, right] = self.sketch.nodes[node].children[..] {
            self.below[node] = self.characters.join(&self.message(left), &self.message(right)).0;
        }
    }

    /// The likelihoods at the point of a branch that has some share of it below.
    fn at(&self, node: usize, above: &Partial, share: f64) -> Partial {
        let lower = self.characters.lift(self.below[node].clone(), share * self.length(node));
        self.characters.join(&lower, &self.characters.lift(above.clone(), (1.0 - share) * self.length(node))).0
    }

    /// The best branches for a leaf that sends some message. The search goes down from the root, always below the best
    /// branch that it has not yet passed, until many in a row have brought nothing better.
    fn explore(&self, message: &Partial) -> Vec<Tried> {
        let children = |node: usize, arriving: Option<Partial>| {
            let own = &self.sketch.nodes[node].children;
            let try_one = |side: usize| {
                let beside = self.message(own[1 - side]);
                let above =
                    arriving.as_ref().map_or_else(|| beside.clone(), |rest| self.characters.join(rest, &beside).0);
                Tried { node: own[side], score: self.characters.meet(&self.at(own[side], &above, 0.5), message), above }
            };
            (0..own.len()).map(try_one).collect::<Vec<_>>()
        };
        let enter = |list: &mut Vec<Tried>, tried: Tried| {
            list.insert(list.partition_point(|own| own.score < tried.score), tried)
        };
        let mut pending: Vec<Tried> = Vec::new();
        let mut best: Vec<Tried> = Vec::new();
        let mut fruitless = 0;
        children(self.sketch.root, None).into_iter().for_each(|tried| enter(&mut pending, tried));
        while let Some(tried) = pending.pop().filter(|_| fruitless < PATIENCE) {
            fruitless = if best.last().is_none_or(|top| tried.score > top.score) { 0 } else { fruitless + 1 };
            let arriving = self.characters.lift(tried.above.clone(), self.length(tried.node));
            children(tried.node, Some(arriving)).into_iter().for_each(|tried| enter(&mut pending, tried));
            enter(&mut best, tried);
            best.drain(..best.len().saturating_sub(CANDIDATES));
        }
        best.reverse();
        best
    }

    fn fit(&self, Tried { node, above, .. }: &Tried, tip: &Partial, start: f64) -> Joint {
        let joint = |share: f64| {
            let peak = self.characters.between(&self.at(*node, above, share), tip).peak(start, self.limits);
            let height = share * self.sketch.nodes[*node].length.unwrap_or(0.0);
            Joint { node: *node, height, length: peak.length, log_likelihood: peak.value }
        };
        let [first, rest @ ..] = SHARES.map(joint);
        rest.into_iter().fold(first, |best, own| if own.log_likelihood > best.log_likelihood { own } else { best })
    }

    fn attach(&mut self, Joint { node, height, length, .. }: Joint, tip: Partial, placement: &Placement) {
        let root = self.sketch.root;
        let leaf = self.sketch.push(&placement.sequence, Vec::new());
        let fork = self.sketch.push(&placement.parent, vec![node, leaf]);
        let rest = (self.sketch.nodes[node].length.unwrap_or(0.0) - height).max(0.0);
        for (own, length) in [(node, height), (leaf, length), (fork, rest)] {
            self.sketch.nodes[own].length = Some(rounded(length));
        }
        let parent = self.parents[node].replace(fork);
        self.parents.extend([Some(fork), parent]);
        self.below.extend([tip, Partial::new()]);
        if let Some(parent) = parent {
            self.sketch.root = root;
            self.sketch.nodes[parent]
                .children
                .iter_mut()
                .filter(|child| **child == node)
                .for_each(|child| *child = fork);
        }
        let mut stale = Some(fork);
        while let Some(node) = stale {
            self.refresh(node);
            stale = self.parents[node];
        }
    }
}
