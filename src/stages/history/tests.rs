//! The recursion against the exact machines.

use super::*;
use crate::base::portable::Portable;
use crate::data::alphabet::Alphabet;
use crate::data::tree::Tree;
use crate::io::newick;
use crate::model::{Gaps, Indel, Model, Process, Substitution};
use crate::node::profile::Profile;
use crate::node::sample::Keep;
use crate::stages::history::{Ancestry, Decoding};
use crate::stages::recursion::Hierarchy;
use crate::testing::{input, leaf, parent, siblings};
use crate::transducer::{DEFAULT_STATE_LIMIT as LIMIT, Machine};
use std::sync::Arc;

fn process(indel: Indel) -> Process {
    Process::new(Model {
        substitution: Substitution::Jc,
        categories: 1,
        indel,
        root_length: 3.0,
        ..Model::default_for(Alphabet::Dna)
    })
    .unwrap()
}

fn tree(text: &str) -> Tree {
    newick::read(&input(text)).unwrap().resolve(0.0)
}

/// Every node's profile with nothing pruned. The leaves are named for their sequences.
fn unpruned(tree: &Tree, process: &Process) -> Ancestry {
    let profiles = tree.upward(|node, below: Option<[&Arc<Profile>; 2]>| {
        let name = &tree[node].name;
        Arc::new(match below.zip(tree[node].children) {
            Some((below, children)) => parent(
                name,
                siblings([below[0], below[1]], children.map(|child| tree[child].length)),
                Keep::All,
                process,
            ),
            None => leaf(name, name, process),
        })
    });
    Ancestry::new(tree.clone(), profiles)
}

#[test]
fn outside_times_inside_is_the_likelihood_at_every_node() {
    let (tree, process) = (
        tree("((AC:0.3,A:0.2):0.1,GC:0.4);"),
        process(Indel::Affine { insertion: Gaps::affine(0.1), deletion: Gaps::affine(0.2) }),
    );
    let residues = unpruned(&tree, &process).residues(&process).unwrap();
    let hierarchy = Hierarchy { tree: &tree, residues: &residues, process: &process, limit: LIMIT };
    let whole = hierarchy.log_likelihood(tree.root()).unwrap();
    tree.postorder().for_each(|node| assert!((hierarchy.log_likelihood(node).unwrap() - whole).abs() < 1e-10));
    let rows = [vec!["A", "C"], vec!["A"], vec!["G", "C"]];
    let generated = hierarchy
        .rooted(&hierarchy.forward_model(tree.root()).unwrap())
        .unwrap()
        .constrain(None, &rows, LIMIT)
        .unwrap();
    assert!((generated.log_weight().unwrap() - whole).abs() < 1e-10);
}

#[test]
fn ancestral_posteriors_match_enumeration() {
    // Profiles cannot hold a residue that both children lose, so deletions are rare here.
    let (tree, process) = (
        tree("((AC:0.3,A:0.2):0.1,GC:0.4);"),
        process(Indel::Affine { insertion: Gaps::affine(0.01), deletion: Gaps::affine(0.01) }),
    );
    let (ancestry, letters, node) = (unpruned(&tree, &process), process.letters(), 2);
    let residues = ancestry.residues(&process).unwrap();
    let hierarchy = Hierarchy { tree: &tree, residues: &residues, process: &process, limit: LIMIT };
    let (outside, inside, total) =
        (hierarchy.outside(node).unwrap(), hierarchy.inside(node).unwrap(), hierarchy.log_likelihood(node).unwrap());
    let weight = |a: &Machine, b: &Machine| a.compose(b, LIMIT).unwrap().machine.log_weight().unwrap();
    let draws: Vec<String> =
        (0..6000).map(|draw| ancestry.draw(1, draw, &process).unwrap().sequences[node].letters.clone()).collect();
    let (mut covered, mut ends_in_c) = (0.0, 0.0);
    for x in (1..4).flat_map(|length| {
        (0..1_u32 << (2 * length)).map(move |code| (0..length).map(|at| code >> (2 * at) & 3).collect::<Vec<_>>())
    }) {
        let recognizer = Machine::recognizer(&letters, &x.iter().map(|&letter| vec![letter]).collect::<Vec<_>>());
        let exact =
            (weight(&outside, &recognizer) + weight(&Machine::generator(&letters, &x), &inside) - total).exponential();
        let spelled: String = x.iter().map(|&letter| letters[letter as usize].as_str()).collect();
        assert!(
            (draws.iter().filter(|&drawn| *drawn == spelled).count() as f64 / 6000.0 - exact).abs() < 0.02,
            "{spelled}"
        );
        (covered, ends_in_c) = (covered + exact, ends_in_c + if x.len() == 2 && x[1] == 1 { exact } else { 0.0 });
    }
    assert!(covered > 0.99 && covered <= 1.0);
    let outcome =
        ancestry.trace(Wanted { decoding: Decoding::Accurate, detail: Detail::Probabilities }, &process).unwrap();
    let second = outcome.reconstruction.traces[node].sites().filter(|site| site.called.is_some()).nth(1).unwrap();
    let (_, share) = second.residues().find(|&(residue, _)| residue == 1).unwrap();
    assert!((f64::from(share) / 1000.0 - ends_in_c).abs() < 0.03, "{second:?} against {ends_in_c}");
}

#[test]
fn step_posteriors_are_the_frequencies_of_draws_and_the_likeliest_history_is_drawn_most() {
    let process = process(Indel::Affine { insertion: Gaps::affine(0.2), deletion: Gaps::affine(0.2) });
    let ancestry = unpruned(&tree("((ACG:0.3,AG:0.2):0.2,CG:0.4);"), &process);
    let draws: Vec<History> = (0..8000).map(|draw| ancestry.sample(1, draw)).collect();
    let (posteriors, steps) = (&ancestry.step_posteriors()[2], &ancestry.profiles[2].fork().unwrap().state_steps);
    for state in 1..steps.len() - 1 {
        let seen = draws.iter().filter(|history| history.states[2].contains(&(state as u32))).count();
        assert!((seen as f32 / 8000.0 - posteriors[steps[state] as usize]).abs() < 0.02);
    }
    let count = |history: &History| draws.iter().filter(|&other| other == history).count();
    assert!(count(&ancestry.decode(Decoding::Probable)) * 10 >= draws.iter().take(200).map(count).max().unwrap() * 9);
}
