//! The order in which sequences are joined: near ones first, in time close to linear in their number.

use super::block::shares;
use super::constants::order::{ALL_PAIRS, NEAREST, SEEDS, SPREAD};
use crate::base::random::mix;
use crate::data::tree::{Distances, NodeId, Tree};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

type Distance<'a> = &'a (dyn Fn(usize, usize) -> f32 + Sync);

/// Two clusters, each named by one of its sequences, of which the first goes on to stand for both.
#[derive(Debug, Clone, Copy)]
struct Join {
    kept: usize,
    absorbed: usize,
    distance: f32,
}

/// A tree of joins. It is no phylogeny, and has neither names nor lengths.
pub struct Order {
    /// For each node, the greatest distance that a join below it spans.
    spans: Vec<f32>,
    /// The joins.
    pub tree: Tree,
    /// The sequence of each node that is a leaf.
    pub sequences: Vec<Option<usize>>,
}

/// A sequence to stand for its part of the order.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Delegate {
    /// Which.
    pub sequence: usize,
    /// The share of the family that it stands for.
    pub weight: f32,
}

/// A node that is yet to be put in postorder: a sequence, or the join of the last two clades at some distance.
enum Step {
    Leaf(usize),
    Fork(f32),
}

impl Order {
    /// Orders `count` sequences, of which there is at least one.
    pub fn new(count: usize, distance: Distance) -> Self {
        let joins = divide(&(0..count).collect::<Vec<_>>(), distance);
        // A join takes the number of its first side, so each sequence's joins are a ladder.
        let mut ladders = vec![Vec::new(); count];
        joins.iter().for_each(|&join| ladders[join.kept].push(join));
        let mut order = Self { spans: Vec::new(), tree: Tree::default(), sequences: Vec::new() };
        let mut pending = vec![Step::Leaf(joins.last().map_or(0, |join| join.kept))];
        let mut done: Vec<NodeId> = Vec::new();
        while let Some(step) = pending.pop() {
            match step {
                Step::Leaf(sequence) => {
                    let rung = |join: &Join| [Step::Fork(join.distance), Step::Leaf(join.absorbed)];
                    pending.extend(ladders[sequence].iter().rev().flat_map(rung));
                    done.push(order.tree.push(String::new(), 0.0, None));
                    order.sequences.push(Some(sequence));
                    order.spans.push(f32::NEG_INFINITY);
                }
                Step::Fork(distance) => {
                    let children = done.split_off(done.len() - 2);
                    done.push(order.tree.push(String::new(), 0.0, children[..].try_into().ok()));
                    order.sequences.push(None);
                    order.spans.push(children.iter().fold(distance, |span, &child| span.max(order.spans[child])));
                }
            }
        }
        order
    }

    /// For each node, whether it is one of the `widest` joins or spans more than `near`. Each such join's parent is one too.
    pub fn wide_joins(&self, widest: usize, near: f32) -> Vec<bool> {
        let mut forks: Vec<NodeId> = self.tree.forks().map(|(node, _)| node).collect();
        forks.sort_by(|&a, &b| self.spans[b].total_cmp(&self.spans[a]).then(b.cmp(&a)));
        let mut wide = vec![false; self.tree.size()];
        forks.iter().enumerate().for_each(|(rank, &node)| wide[node] = rank < widest || self.spans[node] > near);
        wide
    }

    /// At most `most` sequences, spread evenly over the order by weights that discount crowds.
    pub fn delegates(&self, most: usize) -> Vec<Delegate> {
        let starts = self.tree.clade_starts();
        let mut weights = vec![1.0; self.tree.size()];
        for (node, children) in self.tree.forks().rev() {
            let shares = shares(children.map(|child| (child - starts[child]) / 2 + 1), SPREAD);
            (0..2).for_each(|side| weights[children[side]] = weights[node] * shares[side]);
        }
        let all = self
            .sequences
            .iter()
            .zip(weights)
            .filter_map(|(&sequence, weight)| Some(Delegate { sequence: sequence?, weight }));
        if self.tree.size() < 2 * most {
            return all.collect();
        }
        let mut reach = 0.5_f64;
        let chosen = all.filter_map(|delegate| {
            let before = reach.floor();
            reach += f64::from(delegate.weight) * most as f64;
            let seats = (reach.floor() - before) as f32;
            (seats > 0.0).then_some(Delegate { weight: seats / most as f32, ..delegate })
        });
        chosen.collect()
    }
}

/// The joins of some sequences.
fn divide(members: &[usize], distance: Distance) -> Vec<Join> {
    if members.len() <= ALL_PAIRS {
        return agglomerate(members, distance);
    }
    let mut seeds = members.to_vec();
    seeds.sort_by_cached_key(|&member| mix(members.len() as u64, member as u64));
    seeds.truncate(SEEDS);
    // Ties go to different seeds, so that even identical sequences are divided.
    let nearest = |&member: &usize| {
        let options = (0..SEEDS).map(|seed| (seed + member) % SEEDS).map(|seed| (distance(member, seeds[seed]), seed));
        let own = seeds.iter().position(|&seed| seed == member);
        own.unwrap_or_else(|| options.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1))
    };
    let mut groups = vec![Vec::new(); SEEDS];
    let homes: Vec<usize> = members.par_iter().map(nearest).collect();
    members.iter().zip(homes).for_each(|(&member, home)| groups[home].push(member));
    // Neighbouring groups are pooled while they fit, which mends most of the borders between them.
    let mut is_closed = [false; SEEDS];
    let mut outline = Vec::new();
    for join @ Join { kept, absorbed, .. } in
        agglomerate(&(0..SEEDS).collect::<Vec<_>>(), &|a, b| distance(seeds[a], seeds[b]))
    {
        if is_closed[kept] || is_closed[absorbed] || groups[kept].len() + groups[absorbed].len() > ALL_PAIRS {
            outline.push(join);
            (is_closed[kept], is_closed[absorbed]) = (true, true);
        } else {
            let more = std::mem::take(&mut groups[absorbed]);
            groups[kept].extend(more);
        }
    }
    let inner: Vec<Vec<Join>> = groups.par_iter().map(|part| divide(part, distance)).collect();
    let top = |group: usize| inner[group].last().map_or_else(|| groups[group][0], |join| join.kept);
    inner
        .iter()
        .flatten()
        .copied()
        .chain(outline.into_iter().map(|join| Join { kept: top(join.kept), absorbed: top(join.absorbed), ..join }))
        .collect()
}

/// Joins the nearest clusters, found by chains of nearest neighbours. A joined cluster's distance to
/// another is a blend of its two parts' least and mean distances.
fn agglomerate(members: &[usize], distance: Distance) -> Vec<Join> {
    let count = members.len();
    let measured = Distances::measure(count, |i, j| distance(members[i], members[j]));
    let row = |i: usize| (0..count).map(|j| if i == j { f32::INFINITY } else { measured.get(i, j) }).collect();
    let mut rows: Vec<Vec<f32>> = (0..count).map(row).collect();
    let mut sizes = vec![1; count];
    let mut alive: Vec<usize> = (0..count).collect();
    let mut chain = Vec::new();
    let mut joins = Vec::new();
    while alive.len() > 1 {
        let last = chain.pop().unwrap_or(alive[0]);
        let nearest = alive.iter().copied().min_by(|&a, &b| rows[last][a].total_cmp(&rows[last][b])).unwrap_or(0);
        let Some(before) = chain.pop_if(|before: &mut usize| rows[last][*before] <= rows[last][nearest]) else {
            chain.extend([last, nearest]);
            continue;
        };
        let [kept, absorbed] = if sizes[last] > sizes[before] { [last, before] } else { [before, last] };
        alive.retain(|&other| other != absorbed);
        for &other in alive.iter().filter(|&&other| other != kept) {
            let [a, b] = [rows[kept][other], rows[absorbed][other]];
            let blend = a.min(b) + (1.0 - NEAREST) * (a - b).abs() / 2.0;
            rows[kept][other] = blend;
            rows[other][kept] = blend;
        }
        sizes[kept] += sizes[absorbed];
        joins.push(Join { kept: members[kept], absorbed: members[absorbed], distance: rows[kept][absorbed] });
    }
    joins
}
