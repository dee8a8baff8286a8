//! Running the model forwards.

use super::chosen::Chosen;
use super::layout::{Layout, Seating};
use super::{History, Reconstruction};
use crate::base::error::{Result, bail};
use crate::base::limits;
use crate::base::portable::Portable;
use crate::base::random::{Random, hash, mix, pick, stream};
use crate::data::tree::Tree;
use crate::model::Process;
use crate::model::pruning::Link;
use crate::transducer::{END, Machine, START};
use rand::RngExt;

/// A rate category and a residue.
type Site = (usize, usize);

/// Evolves sequences down a tree. The root has `length` residues, or as many as R draws.
pub fn simulate(tree: &Tree, process: &Process, length: Option<usize>, seed: u64) -> Result<Reconstruction> {
    let generator = |node: usize| stream(mix(seed, hash(&tree[node].name)), "simulate");
    let (mut random, extension) = (generator(tree.root()), process.model.root_extension());
    let length =
        length.unwrap_or_else(|| ((1.0 - random.random::<f64>()).logarithm() / extension.logarithm()) as usize);
    check_length(length, process)?;
    limits::require(64 * length * tree.size(), "the simulation")?;
    let (mut sites, mut links): (Vec<Vec<Site>>, Vec<Vec<Link>>) =
        (vec![Vec::new(); tree.size()], vec![Vec::new(); tree.size()]);
    sites[tree.root()] = (0..length).map(|_| fresh_site(process, &mut random)).collect();
    links[tree.root()] = vec![[None; 2]; length];
    for (parent, side, child) in tree.branches().rev() {
        let (machine, matrices) =
            (process.branch(tree[child].length)?, process.transition_matrices(tree[child].length));
        let (mut random, mut evolved) = (generator(child), Vec::new());
        for origin in run(&machine, sites[parent].len(), process, &mut random)? {
            evolved.push(match origin {
                Some(above) => {
                    links[parent][above][side] = Some(evolved.len() as u32);
                    let (category, x) = sites[parent][above];
                    (category, pick(matrices[category][x..].iter().step_by(process.size()).copied(), &mut random))
                }
                None => fresh_site(process, &mut random),
            });
        }
        (links[child], sites[child]) = (vec![[None; 2]; evolved.len()], evolved);
    }
    let residues: Vec<Vec<u8>> = sites.iter().map(|sites| sites.iter().map(|site| site.1 as u8).collect()).collect();
    let history = History { states: links.iter().map(|links| vec![0; links.len()]).collect(), links };
    let mut chosen = Chosen {
        layout: Layout::of(&history, tree, &Seating::default()),
        ..Chosen::blank(tree, process.alphabet, history)
    };
    residues.iter().for_each(|own| chosen.push(own));
    Ok(Reconstruction::of(&chosen, &vec![None; tree.size()], None))
}

fn check_length(length: usize, process: &Process) -> Result<()> {
    if length.saturating_mul(process.alphabet.width()) > limits::LETTERS {
        bail!("a simulated sequence would pass the limit of {} letters", limits::LETTERS; "lower --length or the insertion rate");
    }
    Ok(())
}

fn fresh_site(process: &Process, random: &mut Random) -> Site {
    (random.random_range(0..process.rates.len() as u32) as usize, pick(process.frequencies.iter().copied(), random))
}

/// Walks a branch machine over `length` residues. For each residue written, gives the one read with it.
fn run(machine: &Machine, length: usize, process: &Process, random: &mut Random) -> Result<Vec<Option<usize>>> {
    let (mut state, mut read, mut written) = (START, 0, Vec::new());
    while state != END {
        let steps = &machine.transitions[state];
        let possible =
            |step: &crate::transducer::Transition| if read == length { step.label.0.is_none() } else { step.to != END };
        let step = steps[pick(steps.iter().map(|step| if possible(step) { step.weight } else { 0.0 }), random)];
        written.extend(step.label.1.map(|_| step.label.0.map(|_| read)));
        check_length(written.len(), process)?;
        (state, read) = (step.to, read + usize::from(step.label.0.is_some()));
    }
    Ok(written)
}
