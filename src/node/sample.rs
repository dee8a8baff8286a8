//! From lattice to profile: choosing states (M'_n), and summing out the insertions (E''_n to E_n).

mod build;
mod unpulled;

use super::constants::sample::{EDGES_PER_STATE, FINE_DRAWS, LEAN, SPARE_STATES, STATES_PER_RESIDUE};
use crate::base::error::{Error, Result};
use crate::base::random::{Random, mix, stream};
use crate::data::preset::Effort;
use crate::model::Process;
use crate::node::align::{self, Child, Draws, Lattice, Search};
use crate::node::profile::{Graph, Pass, Profile, Recipe, Steps};
use build::Draft;

/// Which states a profile keeps beside those of the best path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Keep {
    /// Those of this many paths drawn from the posterior.
    Samples(u32),
    /// Those with at least this posterior probability.
    Posterior(f32),
    /// All that the lattice has.
    All,
}

/// How to turn a lattice into a profile.
#[derive(Debug, Clone, Copy)]
pub struct Selection {
    /// Which states.
    pub keep: Keep,
    /// The cap on states, if not the default one.
    pub max_states: Option<usize>,
}

/// The profile of a lattice's parent. `draws` is the number of paths that made the lattice's cut.
pub fn sample(
    lattice: &Lattice,
    draws: u32,
    selection: Selection,
    recipe: Recipe,
    process: &Process,
) -> Result<Profile> {
    let mut random = generator(lattice, &recipe);
    let wanted = match selection.keep {
        Keep::All if lattice.cut.is_none() => u32::MAX,
        Keep::Samples(count) if lattice.cut.is_some() && !recipe.tuned => count,
        Keep::Samples(count) => count.saturating_mul(4).clamp(FINE_DRAWS, u32::MAX - 1),
        Keep::Posterior(_) | Keep::All => FINE_DRAWS,
    };
    let Lattice { children, search, preset, .. } = lattice;
    // Filling again may widen the envelope differently, and so has a total of its own.
    let (forward, steps) = match &lattice.cut {
        Some(cut) if wanted <= draws => (lattice.forward, Some(cut.clone())),
        None if wanted == u32::MAX => (lattice.forward, Some(align::every_path(children, lattice.forward, process)?)),
        _ => align::forward(children, search, preset.first().margin, Draws::Paths(wanted), &mut random, process)?,
    };
    let steps = steps.ok_or_else(|| Error::new("the lattice has no path").fix("make it again with align-siblings"))?;
    let drawn = wanted.max(draws);
    let length = lattice.children[0].recognizer.spine.len().max(lattice.children[1].recognizer.spine.len());
    Ok(select(steps, drawn, length, selection, &mut random).finish(lattice, forward, recipe, process))
}

/// Cuts a profile down to the states of paths drawn from its posterior given `outside`, the evidence
/// of the rest of the tree, which takes the place of the root's prior.
pub fn focus(
    profile: Profile,
    lattice: &Lattice,
    outside: Child,
    effort: Effort,
    process: &Process,
) -> Result<Profile> {
    let doubtful = profile.recognizer.states() as f64 > LEAN * profile.recognizer.spine.len() as f64;
    let Some(recipe) = profile.fork().filter(|_| doubtful).map(|fork| fork.recipe.clone()) else { return Ok(profile) };
    let mut random = generator(lattice, &Recipe { pass: Pass::Outside, guide: None, ..recipe });
    // The outside is seen through a reversed branch, which no guide describes.
    let pair = [Child::new(&profile, None), outside];
    let Ok((_, Some(met))) =
        align::forward(&pair, &Search::Automatic, effort.margin, Draws::Paths(effort.samples), &mut random, process)
    else {
        return Ok(profile);
    };
    let mut used = vec![false; profile.recognizer.graph.end() + 1];
    met.steps.iter().for_each(|step| used[step.at[0] as usize] = true);
    Ok(Draft::of(&profile)
        .map_or(profile, |draft| draft.keep_states(&used).finish(lattice, lattice.forward, recipe, process)))
}

/// A node's draws depend on the seed and its leaves' names alone, so any split into jobs gives the same bytes.
fn generator(lattice: &Lattice, recipe: &Recipe) -> Random {
    let clade = lattice.children[0].identity.clade.wrapping_add(lattice.children[1].identity.clade);
    stream(mix(mix(recipe.seed, clade), recipe.pass as u64), "profile")
}

/// Chooses among the steps of `drawn` paths. Every edge among the chosen steps stays, so paths recombine.
/// The default cap follows `length`.
fn select(
    mut steps: Steps,
    drawn: u32,
    length: usize,
    Selection { mut keep, max_states }: Selection,
    random: &mut Random,
) -> Draft {
    let cap =
        max_states.unwrap_or(if keep == Keep::All { usize::MAX } else { STATES_PER_RESIDUE * length + SPARE_STATES });
    let max_edges = cap.saturating_mul(EDGES_PER_STATE);
    if steps.steps.len() - 2 <= cap && (keep == Keep::All || matches!(keep, Keep::Samples(count) if count >= drawn)) {
        return Draft::new(steps, 0.0, max_edges);
    }
    let log_share = steps.graph.normalise();
    let best = steps.graph.inner_vertices(&steps.graph.likeliest_path());
    loop {
        let mut chosen = choose(&steps.graph, keep, drawn, random);
        best.iter().for_each(|&step| chosen[step as usize] = true);
        let count = chosen.iter().filter(|&&chosen| chosen).count();
        if count <= cap + 2 || keep == Keep::Samples(0) {
            if count < chosen.len()
                && let Some((kept, _)) =
                    steps.restrict(|to, edge| chosen[to] && chosen[steps.graph.edges[edge].from as usize])
            {
                steps = kept;
            }
            return Draft::new(steps, log_share, max_edges);
        }
        keep = match keep {
            Keep::Samples(count) => Keep::Samples(count.min(drawn).min(FINE_DRAWS) * 2 / 3),
            Keep::Posterior(least) if least < 1.0 => Keep::Posterior(least.max(1e-4) * 1.5),
            Keep::Posterior(_) => Keep::Samples(0),
            Keep::All => Keep::Samples(FINE_DRAWS),
        };
    }
}

fn choose(graph: &Graph, keep: Keep, drawn: u32, random: &mut Random) -> Vec<bool> {
    let mut chosen: Vec<bool> = match keep {
        Keep::Samples(count) if count < drawn => graph.draw(count, random).iter().map(|&visits| visits > 0).collect(),
        Keep::Posterior(least) => graph.flows().0.iter().map(|&flow| flow >= least).collect(),
        _ => vec![true; graph.end() + 1],
    };
    (chosen[0], chosen[graph.end()]) = (true, true);
    chosen
}
