//! An acyclic graph with one start and one end, stored by its incoming edges.

use crate::random::{Random, share};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// An edge, listed under the vertex that it enters.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Edge {
    /// An earlier vertex.
    pub from: u32,
    /// Positive.
    pub weight: f32,
}

/// Vertices in topological order: 0 is the start and the last is the end.
///
/// In a normalised graph the weights into each vertex sum to one, so that a walk back from the end
/// is a Markov chain, and the paths into any vertex weigh one in all.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Graph {
    /// The edges into vertex `v` are those from `bounds[v]` up to `bounds[v + 1]`.
    pub(super) bounds: Vec<u32>,
    /// All the edges.
    pub edges: Vec<Edge>,
}

/// A path from start to end.
pub struct Path {
    /// The edges, in order.
    pub edges: Vec<usize>,
    /// The sum of their scores.
    pub score: f64,
}

impl Default for Graph {
    fn default() -> Self {
        Self { bounds: vec![0, 0], edges: Vec::new() }
    }
}

impl Graph {
    /// Adds the next vertex.
    pub fn push(&mut self, incoming: impl IntoIterator<Item = Edge>) {
        self.edges.extend(incoming);
        self.bounds.push(self.edges.len() as u32);
    }

    /// The last vertex.
    pub fn end(&self) -> usize {
        self.bounds.len() - 2
    }

    /// The places of the edges into a vertex.
    #[inline(always)]
    pub fn range(&self, vertex: usize) -> Range<usize> {
        self.bounds[vertex] as usize..self.bounds[vertex + 1] as usize
    }

    /// The edges into a vertex.
    #[inline(always)]
    pub fn incoming(&self, vertex: usize) -> &[Edge] {
        &self.edges[self.range(vertex)]
    }

    /// The place of the edge between two vertices.
    pub fn find(&self, from: u32, to: u32) -> Option<usize> {
        self.range(to as usize).find(|&edge| self.edges[edge].from == from)
    }

    /// A fingerprint.
    pub fn digest(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(&self.edges))
    }

    /// The vertices of a path, less the start and the end.
    pub fn inner_vertices(&self, path: &Path) -> Vec<u32> {
        path.edges.iter().skip(1).map(|&edge| self.edges[edge].from).collect()
    }

    /// The probability of each vertex and of each edge of a normalised graph.
    pub fn flows(&self) -> (Vec<f32>, Vec<f32>) {
        let (mut vertices, mut edges) = (vec![0.0_f64; self.end() + 1], vec![0.0; self.edges.len()]);
        vertices[self.end()] = 1.0;
        for vertex in (1..=self.end()).rev() {
            for edge in self.range(vertex) {
                let flow = vertices[vertex] * f64::from(self.edges[edge].weight);
                vertices[self.edges[edge].from as usize] += flow;
                edges[edge] = flow as f32;
            }
        }
        (vertices.into_iter().map(|flow| flow as f32).collect(), edges)
    }

    /// How many of `count` paths drawn from a normalised graph pass each vertex.
    pub fn draw(&self, count: u32, random: &mut Random) -> Vec<u32> {
        let (mut visits, mut weights) = (vec![0; self.end() + 1], Vec::new());
        visits[self.end()] = count;
        for vertex in (1..=self.end()).rev() {
            if visits[vertex] > 0 {
                let incoming = self.incoming(vertex);
                weights.clear();
                weights.extend(incoming.iter().map(|edge| f64::from(edge.weight)));
                share(visits[vertex], &weights, random, |edge, count| visits[incoming[edge].from as usize] += count);
            }
        }
        visits
    }

    /// The path with the greatest sum of `score(vertex entered, edge)`.
    pub fn best_path(&self, score: impl Fn(usize, usize) -> f64) -> Path {
        let mut best = vec![(0.0, 0); self.end() + 1];
        for vertex in 1..=self.end() {
            let options =
                self.range(vertex).map(|edge| (best[self.edges[edge].from as usize].0 + score(vertex, edge), edge));
            best[vertex] = options.reduce(|a, b| if b.0 > a.0 { b } else { a }).unwrap_or((f64::NEG_INFINITY, 0));
        }
        let before =
            |&edge: &usize| Some(self.edges[edge].from as usize).filter(|&from| from > 0).map(|from| best[from].1);
        let mut edges: Vec<usize> = std::iter::successors(Some(best[self.end()].1), before).collect();
        edges.reverse();
        Path { edges, score: best[self.end()].0 }
    }

    /// The path of greatest weight (Viterbi), scored by its logarithm.
    pub fn likeliest_path(&self) -> Path {
        self.best_path(|_, edge| f64::from(self.edges[edge].weight.ln()))
    }

    /// The paths whose edges all pass `keep(vertex entered, edge)`, with each vertex's old number.
    /// None if there is no such path.
    pub fn restrict(&self, keep: impl Fn(usize, usize) -> bool) -> Option<(Self, Vec<u32>)> {
        let (mut reached, mut usable) = (vec![false; self.end() + 1], vec![false; self.edges.len()]);
        reached[0] = true;
        for vertex in 1..=self.end() {
            for edge in self.range(vertex) {
                let Edge { from, weight } = self.edges[edge];
                usable[edge] = reached[from as usize] && weight > 0.0 && keep(vertex, edge);
                reached[vertex] |= usable[edge];
            }
        }
        let mut needed = vec![false; self.end() + 1];
        needed[self.end()] = reached[self.end()];
        for vertex in (1..=self.end()).rev() {
            if needed[vertex] {
                self.range(vertex)
                    .filter(|&edge| usable[edge])
                    .for_each(|edge| needed[self.edges[edge].from as usize] = true);
            }
        }
        let (mut graph, mut old, mut new) = (Self::default(), vec![0], vec![0; self.end() + 1]);
        for vertex in (1..=self.end()).filter(|&vertex| needed[vertex]) {
            let edges = self.range(vertex).filter(|&edge| usable[edge]).map(|edge| self.edges[edge]);
            graph.push(edges.map(|edge| Edge { from: new[edge.from as usize], ..edge }));
            new[vertex] = old.len() as u32;
            old.push(vertex as u32);
        }
        reached[self.end()].then_some((graph, old))
    }

    /// Pushes the weights so that those into each vertex sum to one, and returns the logarithm of
    /// the total weight of the paths, which is the factor taken out of every one.
    pub fn normalise(&mut self) -> f64 {
        // A total is a fraction times STRIDE to some power, since long graphs underflow any float.
        const STRIDE: f64 = 1e-60;
        let mut totals = vec![(1.0_f64, 0_i32); self.end() + 1];
        for vertex in 1..=self.end() {
            let range = self.range(vertex);
            let incoming = &mut self.edges[range];
            let power = incoming.iter().map(|edge| totals[edge.from as usize].1).min().unwrap_or(0);
            let term = |edge: &Edge| {
                let (fraction, own) = totals[edge.from as usize];
                f64::from(edge.weight) * if own == power { fraction } else { fraction * STRIDE.powi(own - power) }
            };
            let sum: f64 = incoming.iter().map(term).sum();
            incoming.iter_mut().for_each(|edge| edge.weight = ((term(edge) / sum) as f32).max(1e-30));
            totals[vertex] = if sum < STRIDE { (sum / STRIDE, power + 1) } else { (sum, power) };
        }
        let (fraction, power) = totals[self.end()];
        fraction.ln() + f64::from(power) * STRIDE.ln()
    }
}
