//! The checks that a profile from a file must pass before anything trusts its numbers as indices.

use super::{Graph, Origin, Profile, Recognizer, Steps};
use crate::base::error::{Error, Result};
use crate::model::{Move, Process};

fn ensure(holds: bool, rule: &str) -> Result<()> {
    if holds {
        return Ok(());
    }
    Err(Error::new(format!("the profile breaks the rule that {rule}")).fix("make it again from its sequences"))
}

impl Graph {
    fn check(&self) -> Result<()> {
        let Self { bounds, edges } = self;
        let listed = bounds.len() > 2
            && bounds[..2] == [0, 0]
            && bounds[1..].is_sorted_by(|a, b| a < b)
            && bounds.last() == Some(&(edges.len() as u32));
        ensure(listed, "every state but the start has edges into it")?;
        let sound = |vertex: usize| {
            self.incoming(vertex)
                .iter()
                .all(|edge| (edge.from as usize) < vertex && edge.weight > 0.0 && edge.weight <= 1.001)
        };
        ensure((1..=self.end()).all(sound), "edges run forward and their weights are probabilities")
    }
}

impl Recognizer {
    /// Checks that every index is in range.
    pub fn check(&self) -> Result<()> {
        self.graph.check()?;
        let (end, spine) = (self.graph.end(), self.spine.len() as u32);
        ensure(
            [self.symbols.len(), self.places.len(), self.witnesses.len()] == [end + 1; 3],
            "every state has a symbol, a place and a witness",
        )?;
        ensure(
            self.symbols[1..end].iter().all(|&symbol| (symbol as usize) < self.vectors.count()),
            "every symbol names a vector",
        )?;
        ensure(self.spine.iter().all(|&state| (1..end).contains(&(state as usize))), "the spine is made of states")?;
        let placed = self
            .places
            .iter()
            .all(|place| place.low <= place.position && place.position <= place.high && place.high <= spine);
        ensure(placed && self.places.is_sorted_by_key(|place| place.position), "places lie in order on the spine")?;
        ensure(self.vectors.greatest() < 1e12, "its vectors are scaled")?;
        ensure(self.log_weight.is_finite(), "its weight is finite")
    }

    /// Checks that the vectors are of the model's length.
    pub fn check_against(&self, process: &Process) -> Result<()> {
        ensure(self.vectors.width() == process.prior.len(), "its vectors fit the model")
    }
}

impl Steps {
    /// Checks that every path through the steps spells a path through each child.
    pub fn check(&self, children: Option<[&Graph; 2]>) -> Result<()> {
        self.graph.check()?;
        let end = self.graph.end();
        ensure(
            self.steps.len() == end + 1 && [0, end].iter().all(|&step| self.steps[step].kind == Move::Match),
            "steps run from a start to an end",
        )?;
        let Some(children) = children else { return Ok(()) };
        let last = children.map(|child| child.end() as u32);
        let follows = |to: usize, from: u32, side: usize| {
            let (step, before) = (self.steps[to], self.steps[from as usize].at[side]);
            match step.children()[side] {
                Some(state) => (state < last[side] || to == end) && children[side].find(before, state).is_some(),
                None => step.at[side] == before,
            }
        };
        let linked = |to: usize| {
            self.graph.incoming(to).iter().all(|edge| follows(to, edge.from, 0) && follows(to, edge.from, 1))
        };
        ensure(
            self.steps[0].at == [0, 0] && self.steps[end].at == last && (1..=end).all(linked),
            "its steps follow its children's edges",
        )
    }
}

impl Profile {
    /// Checks what can be checked without the model and the children.
    pub fn check(&self) -> Result<()> {
        self.recognizer.check()?;
        ensure(self.annotations.iter().all(|annotations| annotations.is_sound()), "a record is a chain of letters")?;
        self.guidance.iter().try_for_each(|guidance| guidance.check(&self.recognizer))?;
        let guide = self.fork().and_then(|fork| fork.recipe.guide.as_ref());
        ensure(
            self.guidance.is_some() == guide.is_some_and(|guide| guide.misfit().is_some()),
            "an ancestor has marks if the evidence guided it",
        )?;
        let graph = &self.recognizer.graph;
        match &self.origin {
            Origin::Leaf(leaf) => {
                let spelled = leaf
                    .sequence
                    .letters
                    .bytes()
                    .all(|letter| letter.is_ascii_alphabetic() || b"?*!-".contains(&letter));
                ensure(
                    spelled && graph.edges.iter().zip(0..).all(|(edge, from)| edge.from == from),
                    "a leaf is a chain of letters",
                )
            }
            Origin::Fork(fork) => {
                fork.steps.check(None)?;
                fork.recipe.guide.iter().try_for_each(|guide| guide.check())?;
                ensure(
                    fork.lengths.iter().all(|length| (0.0..f64::INFINITY).contains(length)),
                    "branch lengths are not negative",
                )?;
                let (states, last) = (&fork.state_steps, fork.steps.graph.end() as u32);
                let spans = states.len() == graph.end() + 1
                    && states[0] == 0
                    && states[graph.end()] == last
                    && states.is_sorted();
                ensure(spans && states.iter().all(|&step| !fork.steps.is_null(step)), "every state is a step")?;
                let sources = fork.steps.sources();
                let traced = |to: usize| {
                    graph.incoming(to).iter().all(|edge| sources.find(states[edge.from as usize], states[to]).is_some())
                };
                ensure((1..=graph.end()).all(traced), "every edge is a path of steps")
            }
        }
    }

    /// Checks that the profile fits its model.
    pub fn check_against(&self, process: &Process) -> Result<()> {
        self.recognizer.check_against(process)?;
        let Some(leaf) = self.observed() else { return Ok(()) };
        let residues = leaf.sequence.encode(process.alphabet, leaf.mask)?.len();
        // In version 1, a last codon that may be a stop has a state.
        let most = residues.max(if process.alphabet.width() == 3 { leaf.sequence.letters.len() / 3 } else { 0 });
        ensure((residues..=most).contains(&self.recognizer.states()), "a leaf has a state for each residue")
    }
}
