//! The changes to a tree: of a length, of nearest neighbours (NNI), and by pruning and regrafting (SPR).

use super::characters::{Partial, Peak};
use super::network::{EdgeId, Network};
use crate::base::library_call::is_stopping;
use crate::base::sums::greatest;
use crate::data::tree::NodeId;
use crate::stages::estimate::constants::moves::{BEAM, HOPEFUL, INTERCHANGES, LEAST_GAIN, RADIUS, REGRAFTS};

/// The three trees that differ only at one inner branch. The first is the present one.
pub struct Quartet {
    edge: EdgeId,
    /// The best length of the branch in each.
    pub peaks: [Peak; 3],
}

/// A branch on which a pruned subtree might hang.
struct Place {
    edge: EdgeId,
    /// Its end that is nearer to the old place, and the likelihoods there without the subtree.
    near: NodeId,
    rest: Partial,
    score: f64,
}

/// A node that the walk from a pruned subtree has reached, and what arrives there without the subtree.
struct Arrival {
    edge: EdgeId,
    node: NodeId,
    message: Partial,
    steps: usize,
}

impl Network<'_> {
    /// Gives a branch its best length.
    pub fn fit_length(&mut self, edge: EdgeId) {
        let [near, far] = self.edges[edge].ends.map(|node| self.end(edge, node));
        let best = self.characters.between(&near, &far).peak(self.edges[edge].length, self.limits);
        if best.length != self.edges[edge].length {
            self.set_length(edge, best.length);
        }
    }

    /// The choices at a branch, unless it leads to a tip.
    pub fn quartet(&mut self, edge: EdgeId) -> Option<Quartet> {
        let [near, far] = self.edges[edge].ends;
        let sides = [self.others(edge, near)?, self.others(edge, far)?];
        let [a, b] = sides[0].map(|other| self.message(other, near));
        let [c, d] = sides[1].map(|other| self.message(other, far));
        let peak = |[a, b, c, d]: [&Partial; 4]| {
            let (left, left_scale) = self.characters.join(a, b);
            let (right, right_scale) = self.characters.join(c, d);
            let peak = self.characters.between(&left, &right).peak(self.edges[edge].length, self.limits);
            Peak { value: peak.value + left_scale + right_scale, ..peak }
        };
        Some(Quartet { edge, peaks: [[&*a, &b, &c, &d], [&a, &c, &b, &d], [&a, &d, &c, &b]].map(peak) })
    }

    /// Takes one of a quartet's trees.
    pub fn take(&mut self, Quartet { edge, peaks }: &Quartet, choice: usize) {
        let [near, far] = self.edges[*edge].ends;
        if choice > 0 || peaks[0].length != self.edges[*edge].length {
            self.set_length(*edge, peaks[choice].length);
        }
        if let Some((ours, theirs)) = self.others(*edge, near).zip(self.others(*edge, far)).filter(|_| choice > 0) {
            self.move_end(ours[1], near, far);
            self.move_end(theirs[choice - 1], far, near);
        }
    }

    /// Climbs until no interchange or regraft gains. Later rounds look only near the last changes.
    pub fn climb(&mut self) {
        let everywhere = vec![true; self.edges.len()];
        self.walk().into_iter().for_each(|(edge, _)| self.fit_length(edge));
        let mut unswapped = everywhere.clone();
        let mut ungrafted = everywhere;
        for _ in 0..REGRAFTS {
            for _ in 0..INTERCHANGES {
                unswapped = self.sweep(&unswapped, Self::interchange);
                ungrafted.iter_mut().zip(&unswapped).for_each(|(due, changed)| *due |= changed);
            }
            ungrafted = self.sweep(&ungrafted, |network, edge| {
                (0..2).flat_map(|side| network.regraft(edge, network.edges[edge].ends[side])).collect()
            });
            unswapped.clone_from(&ungrafted);
        }
        self.sweep(&vec![true; self.edges.len()], Self::interchange);
    }

    /// Tries a move at each branch that is due, and returns the branches near those that changed.
    fn sweep(&mut self, due: &[bool], change: impl Fn(&mut Self, EdgeId) -> Vec<EdgeId>) -> Vec<bool> {
        let mut near = vec![false; due.len()];
        for (edge, _) in self.walk().into_iter().filter(|&(edge, _)| due[edge]).take_while(|_| !is_stopping()) {
            let mut changed = change(self, edge);
            for _ in 0..2 {
                let neighbours = |&edge: &EdgeId| self.edges[edge].ends.map(|end| self.others(edge, end));
                let more: Vec<EdgeId> = changed.iter().flat_map(neighbours).flatten().flatten().collect();
                changed.extend(more);
            }
            changed.into_iter().for_each(|edge| near[edge] = true);
        }
        near
    }

    fn interchange(&mut self, edge: EdgeId) -> Vec<EdgeId> {
        let Some(quartet) = self.quartet(edge) else {
            self.fit_length(edge);
            return Vec::new();
        };
        let [present, second, third] = quartet.peaks.map(|peak| peak.value);
        let choice = greatest(&[present + LEAST_GAIN, second, third]);
        self.take(&quartet, choice);
        if choice > 0 { vec![edge] } else { Vec::new() }
    }

    /// Moves the subtree that a branch joins to a node, if there is a better place. Returns the branches that changed.
    fn regraft(&mut self, edge: EdgeId, joint: NodeId) -> Vec<EdgeId> {
        let Some([first, second]) = self.others(edge, joint) else { return Vec::new() };
        let pruned = self.message(edge, joint);
        let present = self.characters.meet(&self.end(edge, joint), &pruned);
        let Some(place) = self.best_place([first, second], joint, &pruned, present) else { return Vec::new() };
        let far = self.beyond(place.edge, place.near);
        let ends = [place.rest, self.end(place.edge, far), self.end(edge, self.beyond(edge, joint))];
        let whole = self.edges[place.edge].length;
        let without = self.characters.between(&ends[0], &ends[1]).at(whole).value;
        let mut lengths = [whole / 2.0, whole / 2.0, self.edges[edge].length];
        if self.fit_star(&ends, &mut lengths) - without < present + LEAST_GAIN {
            return Vec::new();
        }
        self.set_length(first, self.edges[first].length + self.edges[second].length);
        [second, place.edge, edge].into_iter().zip(lengths).for_each(|(own, length)| self.set_length(own, length));
        let neighbour = self.beyond(second, joint);
        self.move_end(first, joint, neighbour);
        self.move_end(second, neighbour, place.near);
        self.move_end(place.edge, place.near, joint);
        vec![edge, first]
    }

    /// A place scores the likelihood with the subtree over that without it, so no scale is needed.
    fn best_place(&mut self, sides: [EdgeId; 2], joint: NodeId, pruned: &Partial, present: f64) -> Option<Place> {
        let characters = self.characters;
        let mut pending = Vec::new();
        for [edge, other] in [sides, [sides[1], sides[0]]] {
            let node = self.beyond(edge, joint);
            if self.others(edge, node).is_some() {
                let message = characters.lift(Partial::clone(&self.message(other, joint)), self.edges[edge].length);
                pending.push(Arrival { edge, node, message, steps: 1 });
            }
        }
        let mut best: Option<Place> = None;

        while let Some(Arrival { edge, node, message, steps }) = pending.pop() {
            let Some([first, second]) = self.others(edge, node) else { continue };
            for [edge, other] in [[first, second], [second, first]] {
                let far = self.beyond(edge, node);
                let half = characters.carrier(self.edges[edge].length / 2.0);
                let rest = characters.join(&message, &self.message(other, node)).0;
                let halfway = half(rest.clone());
                let middle = characters.join(&halfway, &half(self.end(edge, far))).0;
                let score = characters.meet(&middle, pruned);
                if score > best.as_ref().map_or(present - HOPEFUL, |best| best.score) {
                    best = Some(Place { edge, near: node, rest, score });
                }
                if steps < RADIUS && score > present - BEAM && self.others(edge, far).is_some() {
                    pending.push(Arrival { edge, node: far, message: half(halfway), steps: steps + 1 });
                }
            }
        }
        best
    }

    /// Fits the three branches from one node to some ends, the last first, and returns the log-likelihood.
    fn fit_star(&self, ends: &[Partial; 3], lengths: &mut [f64; 3]) -> f64 {
        let lift = |arm: usize, length: f64| self.characters.lift(ends[arm].clone(), length);
        let mut arms = [lift(0, lengths[0]), lift(1, lengths[1]), Partial::new()];
        let mut value = 0.0;
        for arm in [2, 0, 1] {
            let (others, scale) = self.characters.join(&arms[(arm + 1) % 3], &arms[(arm + 2) % 3]);
            let peak = self.characters.between(&others, &ends[arm]).peak(lengths[arm], self.limits);
            lengths[arm] = peak.length;
            value = peak.value + scale;
            if arm != 1 {
                arms[arm] = lift(arm, peak.length);
            }
        }
        value
    }
}
