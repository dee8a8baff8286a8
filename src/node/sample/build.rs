//! Building a profile on chosen steps: its edges, vectors, spine and witnesses.

use super::unpulled::Pulled;
use crate::base::random::mix;
use crate::model::{Move, Process, Vectors};
use crate::node::align::{Child, Lattice};
use crate::node::profile::{
    Fork, Graph, Guidance, Identity, Origin, Place, Profile, Recipe, Recognizer, Step, Steps, Witness,
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A profile's graph and provenance, before its states have vectors and places.
pub(super) struct Draft {
    steps: Steps,
    graph: Graph,
    state_steps: Vec<u32>,
    /// The logarithm of the share of the lattice's weight that the graph has.
    log_share: f64,
    /// The same for a path of the steps that has the weight one.
    steps_share: f64,
}

impl Draft {
    /// Sums out the insertions, and drops the least probable edges beyond `max_edges`.
    pub(super) fn new(steps: Steps, steps_share: f64, max_edges: usize) -> Self {
        let (mut graph, state_steps) = steps.without_nulls();
        let log_share = steps_share + graph.normalise();
        let draft = Self { steps, graph, state_steps, log_share, steps_share };
        if draft.graph.edges.len() <= max_edges {
            return draft;
        }
        let mut flows = draft.graph.flows().1;
        draft.graph.likeliest_path().edges.into_iter().for_each(|edge| flows[edge] = f32::INFINITY);
        let floor = flows.clone().select_nth_unstable_by(max_edges, |a, b| b.total_cmp(a)).1.min(1.0);
        draft.keep_edges(|_, _, edge| flows[edge] > floor)
    }

    /// The draft that an inner profile was made from.
    pub(super) fn of(profile: &Profile) -> Option<Self> {
        let Fork { steps, state_steps, forward, .. } = profile.fork()?;
        let Recognizer { graph, log_weight, .. } = &*profile.recognizer;
        Some(Self {
            steps: steps.clone(),
            graph: graph.clone(),
            state_steps: state_steps.clone(),
            log_share: log_weight - forward,
            // Only a second pass takes a profile apart, and the evidence has none.
            steps_share: 0.0,
        })
    }

    /// Keeps the paths through the given states.
    pub(super) fn keep_states(self, used: &[bool]) -> Self {
        self.keep_edges(|graph, to, edge| used[to] && used[graph.edges[edge].from as usize])
    }

    fn keep_edges(self, keep: impl Fn(&Graph, usize, usize) -> bool) -> Self {
        let Some((mut graph, old)) = self.graph.restrict(|to, edge| keep(&self.graph, to, edge)) else { return self };
        let mut needed: Vec<bool> = (0..self.steps.steps.len()).map(|step| self.steps.is_null(step as u32)).collect();
        old.iter().for_each(|&state| needed[self.state_steps[state as usize] as usize] = true);
        let Some((steps, _)) =
            self.steps.restrict(|to, edge| needed[to] && needed[self.steps.graph.edges[edge].from as usize])
        else {
            return self;
        };
        let state_steps = (0..steps.steps.len() as u32).filter(|&step| !steps.is_null(step)).collect();
        Self { log_share: self.log_share + graph.normalise(), steps, graph, state_steps, ..self }
    }

    /// Gives the states their vectors, places and witnesses. `forward` is the total that the share is of.
    pub(super) fn finish(self, lattice: &Lattice, forward: f64, recipe: Recipe, process: &Process) -> Profile {
        let Self { steps, graph, state_steps, log_share, steps_share } = self;
        let children = lattice.children.each_ref().map(|child| &*child.recognizer);
        let states: Vec<Step> = state_steps.iter().map(|&step| steps.steps[step as usize]).collect();
        let emissions = || {
            let (symbols, pairs) = symbols(&states, children);
            let lifted = lattice.children.each_ref().map(|child| child.lifted(process));
            (symbols, Vectors::join(lifted, &pairs, &process.prior))
        };
        let geometry = || {
            // The spine takes in every stretch that may be present, so that the sibling's residues have somewhere to go.
            let flows = graph.flows().0;
            let is_seen = |state: usize| {
                let below = states[state].children().into_iter().zip(children);
                below.filter_map(|(own, child)| Some(child.witnesses[own? as usize])).any(|witness| witness.leaf != 0)
            };
            let spine = graph
                .inner_vertices(&graph.best_path(|state, _| if is_seen(state) { flows[state].into() } else { -1.0 }));
            (places(&states, &spine, children), spine)
        };
        let witness = |step: &Step| {
            let mut found =
                [0, 1].map(|side| step.children()[side].map(|state| children[side].witnesses[state as usize]));
            // An origin that is whole adds nothing to the count of another that it merges with.
            let is_whole = |own: Witness| {
                lattice.search.fixed().is_some_and(|guide| guide.is_whole_origin(own.leaf, own.residue, own.depth))
            };
            if let [Some(left), Some(right)] = found {
                found = [found[0].filter(|_| !is_whole(left)), found[1].filter(|_| is_whole(left) || !is_whole(right))];
            }
            let depth = found.iter().flatten().fold(0_u32, |depth, witness| depth.saturating_add(witness.depth));
            Witness { depth, ..found[0].or(found[1]).unwrap_or_default() }
        };
        let (((symbols, (vectors, means)), witnesses), (places, spine)) =
            rayon::join(|| (emissions(), states.iter().map(witness).collect()), geometry);
        let identities = lattice.children.each_ref().map(|child| child.identity.clone());
        let lengths = lattice.children.each_ref().map(|child| child.length.unwrap_or(0.0));
        let identity = Identity {
            name: lattice.name.clone(),
            clade: identities[0].clade.wrapping_add(identities[1].clade),
            model: process.digest,
            digest: [identities[0].digest, identities[1].digest, lengths[0].to_bits(), lengths[1].to_bits()]
                .into_iter()
                .fold(graph.digest(), mix),
        };
        let guidance = Child::pull(&lattice.children, &lattice.search, process).map(|pull| {
            let mut gains = vec![1.0; steps.steps.len()];
            for state in (1..graph.end()).filter(|&state| states[state].kind == Move::Match) {
                let odds = means[symbols[state] as usize];
                gains[state_steps[state] as usize] = pull.on(odds, states[state].at.map(|at| at as usize)) / odds;
            }
            let log_scale = forward + steps_share;
            let pulled = Pulled { children: &lattice.children, steps: &steps, log_scale, gains: &gains, graph: &graph };
            Arc::new(Guidance {
                marks: Guidance::parents_marks(pull.children, children, &states),
                unseen: pull.children[0].unseen.and(&pull.children[1].unseen),
                height: pull.span / 2.0,
                unpulled: Some(pulled.unpulled()),
            })
        });
        let recognizer = Recognizer {
            places,
            witnesses,
            log_weight: forward + log_share.min(0.0),
            partial: children[0].partial && children[1].partial,
            graph,
            vectors,
            symbols,
            spine,
        };
        let fork = Fork { children: identities, lengths, forward, steps, state_steps, recipe };
        Profile {
            identity,
            recognizer: Arc::new(recognizer),
            origin: Origin::Fork(fork.into()),
            leaves: Vec::new(),
            annotations: None,
            guidance,
        }
    }
}

/// States whose children have the same vectors share a vector. Returns each state's, and what each is made of.
fn symbols(states: &[Step], children: [&Recognizer; 2]) -> (Vec<u32>, Vec<[Option<u32>; 2]>) {
    let (mut symbols, mut pairs) = (vec![0; states.len()], Vec::new());
    let mut known = FxHashMap::with_capacity_and_hasher(
        states.len().min(children[0].vectors.count() * children[1].vectors.count()),
        Default::default(),
    );
    for (symbol, step) in symbols.iter_mut().zip(&states[..states.len() - 1]).skip(1) {
        let pair = [0, 1].map(|side| step.children()[side].map(|state| children[side].symbols[state as usize]));
        let [left, right] = pair.map(|symbol| u64::from(symbol.unwrap_or(u32::MAX)));
        *symbol = *known.entry(left << 32 | right).or_insert_with(|| {
            pairs.push(pair);
            pairs.len() as u32 - 1
        });
    }
    (symbols, pairs)
}

/// A state lies wherever the spine has the part of either child that the state has.
fn places(states: &[Step], spine: &[u32], children: [&Recognizer; 2]) -> Vec<Place> {
    let lookups = [0, 1].map(|side| {
        let mut lookup = vec![0];
        for (position, &state) in (1..).zip(spine) {
            let reached = children[side].places[states[state as usize].at[side] as usize].position as usize;
            lookup.resize(lookup.len().max(reached + 1), position);
        }
        lookup.resize(children[side].spine.len() + 1, spine.len() as u32);
        lookup
    });
    let mut position = 0;
    let place = |(state, step): (u32, &Step)| {
        position += u32::from(spine.get(position as usize) == Some(&state));
        let mut place = Place { position, low: position, high: position };
        for side in (0..2).filter(|&side| step.kind.takes()[side]) {
            let below = children[side].places[step.at[side] as usize];
            (place.low, place.high) =
                (place.low.min(lookups[side][below.low as usize]), place.high.max(lookups[side][below.high as usize]));
        }
        place
    };
    (0..).zip(states).map(place).collect()
}
