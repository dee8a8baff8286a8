//! The profiles of a whole tree, and the trace from a path at the root down to the leaves.

use super::History;
use super::descent::Stretch;
use super::seams::{Boundary, Stub};
use crate::base::error::{Result, bail, some_of};
use crate::base::random::{Random, mix, pick, stream};
use crate::data::alphabet::Encoded;
use crate::data::guide::{Guide, Measure, Row};
use crate::data::tree::{NodeId, Tree};
use crate::model::Process;
use crate::node::profile::{Coverage, Fork, Graph, Leaf, Pass, Profile, Sources};
use crate::stages::recursion::is_long_end_gap;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A profile for every node of a tree. Together they are a distribution over whole histories.
pub struct Ancestry {
    /// The tree.
    pub tree: Tree,
    /// Each node's profile.
    pub profiles: Vec<Arc<Profile>>,
    /// Each node's sequence, if it is a leaf.
    pub leaves: Vec<Option<Leaf>>,
    /// If the tree is a piece of a larger one, those of its tips that are no leaves.
    pub(super) stubs: BTreeMap<NodeId, Arc<Stub>>,
    /// If it is a piece below another, what is settled of its root.
    pub(super) boundary: Option<Boundary>,
    sources: Vec<Option<Sources>>,
}

/// An inner node's provenance, ready for tracing.
#[derive(Clone, Copy)]
pub(super) struct Inner<'a> {
    pub fork: &'a Fork,
    pub graph: &'a Graph,
    pub sources: &'a Sources,
    pub children: [&'a Graph; 2],
}

/// One way back from a step towards a non-null step.
#[derive(Clone, Copy)]
pub(super) struct Way {
    /// The edge of the steps' graph that it takes.
    pub edge: usize,
    /// The weight of all its paths.
    pub weight: f64,
    /// If that edge comes from a null step, the place of the goal among that step's sources.
    pub onward: Option<usize>,
}

impl Inner<'_> {
    /// The ways back from `step` to `source` through null steps alone.
    #[inline(always)]
    pub fn ways(&self, step: usize, source: u32) -> impl Iterator<Item = Way> + Clone {
        let steps = &self.fork.steps;
        steps.graph.range(step).filter_map(move |edge| {
            let (from, weight) = (steps.graph.edges[edge].from, f64::from(steps.graph.edges[edge].weight));
            if !steps.is_null(from) {
                return (from == source).then_some(Way { edge, weight, onward: None });
            }
            let place = self.sources.find(source, from)?;
            Some(Way { edge, weight: weight * f64::from(self.sources.all()[place].weight), onward: Some(place) })
        })
    }

    /// For each edge of the profile, its place among the sources.
    pub fn edge_sources(&self) -> impl Iterator<Item = usize> {
        let steps = &self.fork.state_steps;
        (1..steps.len()).flat_map(move |to| {
            self.graph
                .incoming(to)
                .iter()
                .map(move |edge| self.sources.find(steps[edge.from as usize], steps[to]).unwrap_or(0))
        })
    }

    /// The edges of the two children that an edge into `step` follows.
    #[inline(always)]
    pub fn child_edges(&self, step: usize, edge: usize) -> [Option<usize>; 2] {
        let steps = &self.fork.steps;
        let (from, to) = (steps.steps[steps.graph.edges[edge].from as usize], steps.steps[step]);
        [0, 1].map(|side| self.children[side].find(from.at[side], to.children()[side]?))
    }
}

impl Ancestry {
    /// Takes a profile for each node.
    pub fn new(tree: Tree, profiles: Vec<Arc<Profile>>) -> Self {
        let sources = profiles.par_iter().map(|profile| profile.fork().map(|fork| fork.steps.sources())).collect();
        let leaves = profiles.iter().map(|profile| profile.observed().cloned()).collect();
        Self { tree, leaves, profiles, stubs: BTreeMap::new(), boundary: None, sources }
    }

    /// Finds the tree from profiles in any order, which name their children. Where there are profiles
    /// of the second pass, those of the earlier ones are ignored.
    pub fn assemble(profiles: Vec<Profile>) -> Result<Self> {
        let last =
            if profiles.iter().any(|profile| profile.pass() == Pass::Second) { Pass::Second } else { Pass::First };
        let mut named: FxHashMap<String, Arc<Profile>> = FxHashMap::default();
        for profile in profiles.into_iter().filter(|profile| profile.fork().is_none() || profile.pass() == last) {
            let identity = profile.identity.clone();
            if named.insert(identity.name.clone(), Arc::new(profile)).is_some_and(|other| other.identity != identity) {
                bail!("two different profiles are named '{}'", identity.name; "give each node its own --name, and leave out files from other runs");
            }
        }
        let children: FxHashSet<&str> = named
            .values()
            .filter_map(|profile| profile.fork())
            .flat_map(|fork| &fork.children)
            .map(|child| child.name.as_str())
            .collect();
        let mut roots: Vec<&str> = named.keys().map(String::as_str).filter(|name| !children.contains(name)).collect();
        roots.sort_unstable();
        let [root] = roots[..] else {
            bail!("the profiles have {} roots: {}", roots.len(), some_of(&roots); "pass the profile of every node of one tree, and no others");
        };
        let (mut order, mut stack, mut seen) = (Vec::new(), vec![(named[root].clone(), 0.0)], FxHashSet::default());
        while let Some((profile, length)) = stack.pop() {
            let name = &profile.identity.name;
            if !seen.insert(name.clone()) {
                bail!("'{name}' is in the tree twice"; "use each profile as the child of one node");
            }
            if let Some(fork) = profile.fork() {
                let find = |side: usize| match named.get(&fork.children[side].name) {
                    Some(child) if child.identity == fork.children[side] => Ok(child),
                    Some(child) => {
                        bail!("'{name}' was made from another version of '{}'", child.identity.name; "make '{name}' and the nodes above it again")
                    }
                    None => {
                        bail!("the profile of '{}', a child of '{name}', is missing", fork.children[side].name; "pass the profile of every node, leaves too")
                    }
                };
                let children = [find(0)?, find(1)?];
                fork.steps
                    .check(Some(children.map(|child| &child.recognizer.graph)))
                    .map_err(|error| error.at(format!("node '{name}'")))?;
                stack.extend(children.into_iter().cloned().zip(fork.lengths));
            }
            order.push((profile, length));
        }
        let (mut tree, mut done) = (Tree::default(), Vec::new());
        for (profile, length) in order.iter().rev() {
            let children = profile.fork().and_then(|_| done.split_off(done.len() - 2).try_into().ok());
            done.push(tree.push(profile.identity.name.clone(), *length, children));
        }
        Ok(Self::new(tree, order.into_iter().rev().map(|(profile, _)| profile).collect()))
    }

    /// The root's profile.
    pub fn root(&self) -> &Profile {
        &self.profiles[self.tree.root()]
    }

    /// The guide, put together from the rows that the profiles carry, if all were made with one.
    pub fn guide(&self) -> Option<Guide> {
        let parts: Vec<&Guide> = self
            .tree
            .forks()
            .map(|(node, _)| self.profiles[node].fork()?.recipe.guide.as_ref())
            .collect::<Option<_>>()?;
        let first = parts.first()?;
        let alike = parts
            .iter()
            .all(|part| (part.measure, part.width, part.columns) == (first.measure, first.width, first.columns));
        alike.then(|| first.with_rows(parts.iter().flat_map(|part| part.rows.iter().cloned()).collect()))
    }

    /// Each leaf's residues; nothing for an ancestor.
    pub fn residues(&self, process: &Process) -> Result<Vec<Encoded>> {
        let mut residues = Leaf::residues(&self.leaves, process.alphabet)?;
        // A profile of format 1 has a state for a last codon that may be a stop.
        for (node, own) in residues.iter_mut().enumerate().filter(|&(node, _)| self.leaves[node].is_some()) {
            own.resize(self.profiles[node].recognizer.states(), process.alphabet.anything());
        }
        Ok(residues)
    }

    /// How far the family is from the model, if the evidence guided it.
    pub fn misfit(&self) -> Option<f32> {
        self.root().fork()?.recipe.guide.as_ref()?.misfit()
    }

    /// A leaf's row of the guide, which its parent carries.
    pub(super) fn guide_row(&self, leaf: NodeId) -> Option<&Row> {
        let guide = self.profiles[self.tree[leaf].parent?].fork()?.recipe.guide.as_ref()?;
        guide.rows.iter().find(|row| row.name == self.tree[leaf].name)
    }

    /// The guide, if its columns are kept.
    pub fn fixed(&self) -> Option<Guide> {
        self.root()
            .fork()?
            .recipe
            .guide
            .as_ref()
            .filter(|guide| guide.measure == Measure::Exact)
            .and_then(|_| self.guide())
    }

    /// For each node, whether a gap at its start, and one at its end, is missing data. An ancestor's
    /// end is unknown if those of all its leaves are.
    pub fn open_ends(&self, history: &History) -> Vec<[bool; 2]> {
        let Self { tree, leaves, .. } = self;
        let mut open = vec![[false; 2]; tree.size()];
        for branch @ (parent, _, child) in tree.branches() {
            let long = |stretch: &Stretch| is_long_end_gap(stretch.lost.len() as f64, history.length(parent).into());
            open[child] = match (leaves[child].as_ref().map(|leaf| leaf.coverage), tree[child].children) {
                (Some(Coverage::Partial | Coverage::Patchy), _) => [true; 2],
                (Some(Coverage::Presumed), _) => {
                    [0, 1].map(|end| history.stretches(branch).any(|stretch| stretch.ends[end] && long(&stretch)))
                }
                (None, Some([left, right])) => [0, 1].map(|end| open[left][end] && open[right][end]),
                _ => [self.stubs.get(&child).is_some_and(|stub| stub.is_open); 2],
            };
        }
        open
    }

    pub(super) fn graph(&self, node: NodeId) -> &Graph {
        &self.profiles[node].recognizer.graph
    }

    pub(super) fn inner(&self, node: NodeId) -> Option<Inner<'_>> {
        let children = self.tree[node].children?.map(|child| self.graph(child));
        Some(Inner {
            fork: self.profiles[node].fork()?,
            graph: self.graph(node),
            sources: self.sources[node].as_ref()?,
            children,
        })
    }

    /// For each node, the posterior probability of each step given all the leaves. The root's edge
    /// probabilities flow down, through each node's steps, to the edges of its children. A stub gets those of its edges.
    pub fn step_posteriors(&self) -> Vec<Vec<f32>> {
        let flows =
            self.boundary.as_ref().map_or_else(|| self.root().recognizer.graph.flows().1, |top| top.flows.clone());
        self.tree.downward(flows, |node, flows| {
            let Some(inner) = self.inner(node) else {
                return (if self.stubs.contains_key(&node) { flows } else { Vec::new() }, None);
            };
            let mut pending = vec![0.0; inner.sources.all().len()];
            inner.edge_sources().zip(flows).for_each(|(place, flow)| pending[place] = flow);
            let mut posteriors = vec![0.0; inner.fork.steps.steps.len()];
            let mut below = inner.children.map(|child| vec![0.0; child.edges.len()]);
            for step in (1..posteriors.len()).rev() {
                for place in inner.sources.range(step) {
                    let (flow, source) = (pending[place], inner.sources.all()[place]);
                    posteriors[step] += flow;
                    for way in inner.ways(step, source.from).filter(|_| flow > 0.0) {
                        let share = flow * (way.weight / f64::from(source.weight)) as f32;
                        way.onward.into_iter().for_each(|onward| pending[onward] += share);
                        for (flows, edge) in below.iter_mut().zip(inner.child_edges(step, way.edge)) {
                            edge.into_iter().for_each(|edge| flows[edge] += share);
                        }
                    }
                }
            }
            (posteriors, Some(below))
        })
    }

    /// The history under a path of the root. For each node, `chooser` gives a function that picks the
    /// edge by which to go back from a step towards a non-null step.
    pub(super) fn descend<C: FnMut(Inner, usize, u32) -> usize>(
        &self,
        path: Vec<u32>,
        chooser: impl Fn(NodeId) -> C + Sync,
    ) -> History {
        let nodes = self.tree.downward(path, |node, states| {
            let Some(inner) = self.inner(node) else { return ((vec![[None; 2]; states.len()], states), None) };
            let (Fork { steps, state_steps, .. }, mut choose) = (inner.fork, chooser(node));
            let (mut step, mut columns) = (steps.graph.end(), Vec::with_capacity(states.len() + 8));
            for source in states.iter().rev().chain([&0]).map(|&state| state_steps[state as usize]) {
                while step != source as usize {
                    let edges = steps.graph.range(step);
                    let edge = if edges.len() == 1 { edges.start } else { choose(inner, step, source) };
                    step = steps.graph.edges[edge].from as usize;
                    columns.push(steps.steps[step]);
                }
            }
            let (mut links, mut below) =
                (Vec::with_capacity(states.len()), [(); 2].map(|()| Vec::with_capacity(columns.len())));
            for column in columns.iter().rev().skip(1) {
                let link = [0, 1].map(|side| {
                    below[side].push(column.children()[side]?);
                    Some(below[side].len() as u32 - 1)
                });
                links.extend(column.kind.in_parent().then_some(link));
            }
            ((links, states), Some(below))
        });
        let (links, states) = nodes.into_iter().unzip();
        History { links, states }
    }

    /// Draw number `draw` from the posterior. Draws are independent.
    pub fn sample(&self, seed: u64, draw: usize) -> History {
        let random =
            |node: NodeId, purpose| stream(mix(mix(seed, draw as u64), self.profiles[node].identity.clade), purpose);
        let path = match self.boundary.as_ref().and_then(|top| top.doubts.as_ref()) {
            Some(doubts) => doubts.draws[draw].clone(),
            None => random_path(&self.root().recognizer.graph, &mut random(self.tree.root(), "root path")),
        };
        self.descend(path, |node| {
            let mut random = random(node, "trace");
            move |inner: Inner, step, source| {
                let mut ways = inner.ways(step, source);
                ways.nth(pick(ways.clone().map(|way| way.weight), &mut random)).map_or(0, |way| way.edge)
            }
        })
    }
}

fn random_path(graph: &Graph, random: &mut Random) -> Vec<u32> {
    let back = |&state: &u32| {
        let edges = graph.incoming(state as usize);
        Some(edges[pick(edges.iter().map(|edge| edge.weight.into()), random)].from).filter(|&from| from > 0)
    };
    let mut path: Vec<u32> = std::iter::successors(Some(graph.end() as u32), back).skip(1).collect();
    path.reverse();
    path
}
