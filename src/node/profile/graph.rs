//! An acyclic graph with one start and one end, stored by its incoming edges.

use crate::base::portable::Portable;
use crate::base::random::{Random, offset, share};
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
    /// A graph with only its start, and room for more.
    pub fn with_capacity(vertices: usize, edges: usize) -> Self {
        let mut bounds = Vec::with_capacity(vertices + 1);
        bounds.extend([0, 0]);
        Self { bounds, edges: Vec::with_capacity(edges) }
    }

    /// The graph of `vertices` vertices that has these edges, each given with the vertex that it enters.
    pub fn of_edges(vertices: usize, edges: &[(u32, Edge)]) -> Self {
        let mut bounds = vec![0; vertices + 2];
        edges.iter().for_each(|&(to, _)| bounds[to as usize + 2] += 1);
        (2..bounds.len()).for_each(|vertex| bounds[vertex] += bounds[vertex - 1]);
        let mut sorted = vec![Edge { from: 0, weight: 0.0 }; edges.len()];
        for &(to, edge) in edges {
            let place = &mut bounds[to as usize + 1];
            sorted[*place as usize] = edge;
            *place += 1;
        }
        bounds.pop();
        Self { bounds, edges: sorted }
    }

    /// Adds the next vertex.
    #[inline(always)]
    pub fn push(&mut self, incoming: impl IntoIterator<Item = Edge>) {
        self.edges.extend(incoming);
        self.bounds.push(self.edges.len() as u32);
    }

    /// Goes on with another graph, whose start is this one's end.
    pub fn append(&mut self, next: &Self) {
        let (vertices, edges) = (self.end() as u32, self.edges.len() as u32);
        self.bounds.extend(next.bounds[2..].iter().map(|bound| bound + edges));
        self.edges.extend(next.edges.iter().map(|edge| Edge { from: edge.from + vertices, ..*edge }));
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

    /// The lowest among some vertices and those that lead to them.
    #[inline(always)]
    pub fn lowest_source(&self, vertices: Range<usize>) -> usize {
        let edges = &self.edges[self.bounds[vertices.start] as usize..self.bounds[vertices.end] as usize];
        edges.iter().fold(vertices.start as u32, |low, edge| low.min(edge.from)) as usize
    }

    /// The place of the edge between two vertices.
    #[inline]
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
            match (visits[vertex], self.incoming(vertex)) {
                (0, _) => {}
                (count, [only]) => visits[only.from as usize] += count,
                (count, incoming) => {
                    weights.clear();
                    weights.extend(incoming.iter().map(|edge| f64::from(edge.weight)));
                    share(count, &weights, offset(random), |edge, count| visits[incoming[edge].from as usize] += count);
                }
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
        let (mut edges, mut vertex) = (Vec::with_capacity(self.end()), self.end());
        while vertex > 0 {
            edges.push(best[vertex].1);
            vertex = self.edges[best[vertex].1].from as usize;
        }
        edges.reverse();
        Path { edges, score: best[self.end()].0 }
    }

    /// The path of greatest weight (Viterbi), scored by its logarithm.
    pub fn likeliest_path(&self) -> Path {
        self.best_path(|_, edge| f64::from(self.edges[edge].weight.logarithm()))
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
        let count = needed.iter().filter(|&&needed| needed).count();
        let (mut graph, mut new) = (Self::with_capacity(count, count + count / 4), vec![0; self.end() + 1]);
        let mut old = Vec::with_capacity(count);
        old.push(0);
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
        let carried = |sum: f64, power: i32| if sum < STRIDE { (sum / STRIDE, power + 1) } else { (sum, power) };
        let mut totals = vec![(1.0_f64, 0_i32); self.end() + 1];
        for vertex in 1..=self.end() {
            let range = self.range(vertex);
            let incoming = &mut self.edges[range];
            if let [only] = incoming {
                let (fraction, power) = totals[only.from as usize];
                totals[vertex] = carried(fraction * f64::from(std::mem::replace(&mut only.weight, 1.0)), power);
                continue;
            }
            let power = incoming.iter().map(|edge| totals[edge.from as usize].1).min().unwrap_or(0);
            let term = |edge: &Edge| {
                let (fraction, own) = totals[edge.from as usize];
                f64::from(edge.weight) * if own == power { fraction } else { fraction * STRIDE.powi(own - power) }
            };
            let sum: f64 = incoming.iter().map(term).sum();
            incoming.iter_mut().for_each(|edge| edge.weight = ((term(edge) / sum) as f32).max(1e-30));
            totals[vertex] = carried(sum, power);
        }
        let (fraction, power) = totals[self.end()];
        fraction.logarithm() + f64::from(power) * STRIDE.logarithm()
    }
}
