//! The kernel against its plain twin, and the sweep against the posterior.

use super::matrix::Matrix;
use super::problem::Problem;
use super::*;
use crate::base::portable::Portable;
use crate::base::random::{Random, stream};
use crate::data::alphabet::{Alphabet, Sequence};
use crate::data::guide::{Guide, Measure};
use crate::model::{Gaps, Indel, Move, Process};
use crate::node::envelope::Envelope;
use crate::node::profile::{Coverage, Edge, Graph, Leaf, Profile, Step, Steps};
use crate::node::sample::Keep;
use crate::testing::{
    leaf, parent, parent_under, protein, pulled_by, random_letters, siblings, siblings_under, with_indel,
};
use rand::RngExt;
use std::collections::HashMap;
use std::sync::Arc;

fn machines() -> [Indel; 4] {
    [
        Indel::Tkf91 { insertion_rate: 0.09, deletion_rate: 0.1 },
        Indel::Affine { insertion: Gaps::affine(0.05), deletion: Gaps::affine(0.1) },
        Indel::Mixture { insertion: Gaps::mixture(0.05), deletion: Gaps::mixture(0.1) },
        Indel::Triplet { insertion: Gaps::affine(0.05), deletion: Gaps::affine(0.1) },
    ]
}

/// A profile whose states have random edges, some of them long.
fn random_profile(process: &Process, random: &mut Random) -> Profile {
    let mut profile = leaf("random", &random_letters(process, random.random_range(0..25), random.random()), process);
    let (recognizer, mut graph) = (Arc::make_mut(&mut profile.recognizer), Graph::default());
    for to in 1..=recognizer.graph.end() as u32 {
        let weight = |from| {
            (from + 1 == to || random.random_bool(0.15))
                .then(|| Edge { from, weight: 10_f32.power(random.random_range(-4.0..0.0)) })
        };
        graph.push((0..to).filter_map(weight));
    }
    graph.normalise();
    (recognizer.graph, recognizer.partial) = (graph, random.random_bool(0.3));
    profile
}

fn assert_twins(children: &[Child; 2], search: &Search, process: &Process) {
    let (problem, envelope) = Problem::new(children, search, 8.0, process).unwrap();
    let (fast, plain) = (Matrix::fill(&problem, &envelope).unwrap().log_total, plain::forward(&problem, &envelope));
    assert!(
        fast == plain || (fast - plain).abs() < 1e-4 + 1e-6 * plain.abs(),
        "the kernel gives {fast} and its twin {plain}"
    );
}

#[test]
fn the_kernel_equals_its_twin_on_random_graphs() {
    let mut random = stream(1, "graphs");
    for (indel, alphabet) in machines()
        .into_iter()
        .flat_map(|indel| [Alphabet::Dna, Alphabet::Protein].map(|alphabet| (indel.clone(), alphabet)))
    {
        let process = with_indel(alphabet, indel);
        for search in [Search::Full, Search::Automatic].iter().cycle().take(10) {
            let [left, right] = [(); 2].map(|()| random_profile(&process, &mut random));
            assert_twins(
                &siblings([&left, &right], [(); 2].map(|()| random.random_range(0.01..1.5))),
                search,
                &process,
            );
        }
    }
}

#[test]
fn the_kernel_equals_its_twin_on_a_kept_alignment() {
    let rows =
        [("a", "MKV--LLAGHW"), ("b", "M-VDE--AG-W"), ("c", "MK-D-L-A-HW")].map(|(name, row)| Sequence::new(name, row));
    let [a, b, _] = rows.each_ref().map(|row| leaf(&row.name, &row.ungapped().letters, &protein()));
    assert_twins(
        &siblings([&a, &b], [0.2, 0.4]),
        &Search::Guided(Guide::around(&rows, Measure::Exact, 0).into()),
        &protein(),
    );
}

/// Some rows, and their leaves. Those whose names are in upper case are partial.
fn guided_leaves<const N: usize>(rows: [(&str, &str); N], process: &Process) -> ([Sequence; N], [Profile; N]) {
    let rows = rows.map(|(name, row)| Sequence::new(name, row));
    let profile = |row: &Sequence| {
        let coverage = if row.name.starts_with(char::is_uppercase) { Coverage::Partial } else { Coverage::Whole };
        Profile::leaf(Leaf { sequence: row.ungapped(), rank: 0, coverage, mask: false }, process).unwrap()
    };
    let leaves = rows.each_ref().map(profile);
    (rows, leaves)
}

#[test]
fn the_kernel_equals_its_twin_under_the_pull_and_along_missing_data() {
    let rows = [
        ("a", "MKV--LLAGHWDEFYTRC"),
        ("b", "M-VDE--AG-WDKFY-RC"),
        ("C", "------LAGHW-------"),
        ("D", "-------------FYTKC"),
    ];
    for indel in &machines()[..3] {
        let process = with_indel(Alphabet::Protein, indel.clone());
        let (rows, [a, b, c, d]) = guided_leaves(rows, &process);
        let search = pulled_by(&rows, 0.4);
        let ab = parent_under(&search, [&a, &b], Keep::Samples(100), &process);
        let pieces = parent_under(&search, [&c, &d], Keep::Samples(100), &process);
        assert_eq!(pieces.recognizer.states(), 10);
        for pair in [[&a, &b], [&c, &d], [&ab, &c], [&pieces, &ab]] {
            assert_twins(&siblings_under(&search, pair, [0.3, 0.4], &process), &search, &process);
        }
    }
}

#[test]
fn the_pull_moves_the_alignment_but_the_likelihoods_stay_the_models() {
    let process = protein();
    // The guide has the gap of `b` one residue from where the model wants it.
    let (rows, [a, b, c]) = guided_leaves([("a", "MKVWAHGCEF"), ("b", "MKVW-AGCEF"), ("c", "MRVWAHGCDF")], &process);
    let root = |misfit: f64, keep: Keep| {
        let search = pulled_by(&rows, misfit);
        parent_under(&search, [&parent_under(&search, [&a, &b], keep, &process), &c], keep, &process)
    };
    let ab = parent("ab", siblings([&a, &b], [0.3, 0.4]), Keep::All, &process);
    let exact = parent("abc", siblings([&ab, &c], [0.3, 0.4]), Keep::Samples(1), &process).likelihood().forward;

    let free = root(0.0, Keep::All);
    assert!((free.likelihood().profile - free.recognizer.log_weight).abs() < 1e-3);
    let pulled = root(0.1, Keep::All);
    assert!(pulled.recognizer.log_weight > exact + 1.0);
    assert!((pulled.likelihood().viterbi - free.likelihood().viterbi).abs() < 1e-2);
    for bounds in [free.likelihood(), pulled.likelihood()] {
        assert!(bounds.viterbi <= bounds.profile && bounds.profile <= bounds.forward, "{bounds:?}");
        assert!((exact - 0.2..exact + 1e-3).contains(&bounds.forward), "{bounds:?} {exact}");
    }
    let [best, forced] = [0.0, 1.0].map(|misfit| root(misfit, Keep::Samples(0)).likelihood().profile);
    assert!(forced < best - 0.5, "{forced} {best}");
}

/// Pairs on which one scale for a whole row would lose the true path.
fn hard_pairs(process: &Process) -> [[String; 2]; 3] {
    let letters = |length, seed| random_letters(process, length, seed);
    let (start, end, unit, long) = (letters(60, 1), letters(60, 2), letters(30, 3), letters(2000, 4));
    [
        [format!("{start}{end}"), format!("{start}{}{end}", letters(5000, 5))],
        [format!("{start}{}{end}", unit.repeat(12)), format!("{start}{}{end}", unit.repeat(5))],
        [long.clone(), long[1200..1260].into()],
    ]
}

#[test]
fn the_kernel_equals_its_twin_on_insertions_repeats_and_fragments() {
    for (process, search) in
        [(protein(), Search::Automatic), (with_indel(Alphabet::Protein, machines()[0].clone()), Search::Full)]
    {
        for pair in hard_pairs(&process) {
            let [a, b] = pair.map(|letters| leaf("s", &letters, &process));
            assert_twins(&siblings([&a, &b], [0.05, 0.1]), &search, &process);
            if search == Search::Automatic {
                assert_twins(&siblings([&b, &a], [0.05, 0.1]), &search, &process);
            }
        }
    }
}

#[test]
fn the_kernel_equals_its_twin_on_empty_and_saturated_branches() {
    for indel in machines() {
        let process = with_indel(Alphabet::Protein, indel);
        let [a, b] =
            [(45, 1), (30, 2)].map(|(length, seed)| leaf("s", &random_letters(&process, length, seed), &process));
        for lengths in [[0.0, 0.0], [0.0, 0.3], [50.0, 1e6], [0.0, 1e3]] {
            assert_twins(&siblings([&a, &b], lengths), &Search::Full, &process);
            let total = forward(
                &siblings([&a, &b], lengths),
                &Search::Automatic,
                8.0,
                Draws::Paths(5),
                &mut stream(1, "x"),
                &process,
            )
            .unwrap()
            .0;
            assert!(total.is_finite());
        }
    }
}

#[test]
fn the_envelope_finds_insertions_repeats_and_fragments_by_itself() {
    let process = protein();
    for (pair, matches) in hard_pairs(&process).into_iter().zip([120, 270, 60]) {
        let [a, b] = pair.each_ref().map(|letters| leaf("s", letters, &process));
        let children = siblings([&a, &b], [0.05, 0.1]);
        let (found, steps) =
            forward(&children, &Search::Automatic, 8.0, Draws::Paths(100), &mut stream(1, "x"), &process).unwrap();
        let problem = Problem::new(&children, &Search::Automatic, 8.0, &process).unwrap().0;
        let all = Matrix::fill(&problem, &Envelope::full(problem.children)).unwrap().log_total
            + a.recognizer.log_weight
            + b.recognizer.log_weight;
        assert!(found <= all + 1e-3 && found > all - 1.0, "{found} against {all}");
        let steps = steps.unwrap();
        let path = steps
            .graph
            .inner_vertices(&steps.graph.likeliest_path())
            .into_iter()
            .map(|step| steps.steps[step as usize]);
        let same = |step: &Step| {
            step.kind == Move::Match
                && pair[0].as_bytes()[step.at[0] as usize - 1] == pair[1].as_bytes()[step.at[1] as usize - 1]
        };
        assert_eq!(path.filter(same).count(), matches);
    }
}

/// Two relatives of 700 residues, the first with its doubts.
fn relatives(process: &Process) -> [Child; 2] {
    let tree = crate::io::newick::read(&crate::testing::input("((a:0.2,b:0.2):0.1,c:0.2);")).unwrap().resolve(0.0);
    let truth = crate::stages::history::simulate(&tree, process, Some(700), 3).unwrap();
    let [a, b, c] = [0, 1, 3].map(|node| leaf(&tree[node].name, &truth.sequences[node].letters, process));
    siblings([&parent("ab", siblings([&a, &b], [0.2, 0.2]), Keep::Samples(20), process), &c], [0.1, 0.2])
}

#[test]
fn the_pieces_of_a_envelope_multiply_to_the_whole() {
    for indel in machines() {
        let process = with_indel(Alphabet::Protein, indel);
        let children = relatives(&process);
        let (problem, envelope) = Problem::new(&children, &Search::Automatic, 8.0, &process).unwrap();
        let pieces = problem.solve_pieces(&envelope, Vec::new(), Draws::Paths(1 << 30), 1).unwrap().unwrap();
        let sure = envelope.rows.iter().filter(|row| row.len() == 1).count();
        assert!(
            pieces.len() > 2 && sure > 50,
            "{} pieces and {sure} sure rows under {:?}",
            pieces.len(),
            process.model.indel
        );
        let (total, plain) =
            (pieces.iter().map(|piece| piece.log_total).sum::<f64>(), plain::forward(&problem, &envelope));
        assert!((total - plain).abs() < 1e-3, "the pieces give {total} and the twin {plain}");

        let mut chained = Steps::chain(pieces.into_iter().filter_map(|piece| piece.steps).collect());
        chained.check(Some(problem.children.map(|child| &child.graph))).unwrap();
        let mut whole = whole::paths_within(&problem, &envelope, &problem.table, plain).unwrap();
        assert!((chained.graph.normalise() - whole.graph.normalise()).abs() < 1e-3);
        assert!((chained.graph.likeliest_path().score - whole.graph.likeliest_path().score).abs() < 1e-3);
    }
}

#[test]
fn sure_rows_lose_little_weight() {
    let process = protein();
    let children = relatives(&process);
    let (problem, envelope) = Problem::new(&children, &Search::Automatic, 8.0, &process).unwrap();
    let [within, all] = [envelope, Envelope::full(problem.children)]
        .map(|envelope| Matrix::fill(&problem, &envelope).unwrap().log_total);
    assert!(within <= all + 1e-3 && within > all - 0.5, "{within} against {all}");
}

#[test]
fn checkpoints_change_nothing() {
    let process = protein();
    let [a, b, c] = [1, 2, 3].map(|seed| leaf(&seed.to_string(), &random_letters(&process, 40, seed), &process));
    let children =
        siblings([&parent("ab", siblings([&a, &b], [0.5, 0.5]), Keep::Samples(20), &process), &c], [0.3, 0.6]);
    let (problem, envelope) = Problem::new(&children, &Search::Full, 8.0, &process).unwrap();
    let [whole, blocks] = [1 << 30, 1].map(|block_bytes| {
        let mut matrix = Matrix::fill_in_blocks(&problem, &envelope, block_bytes).unwrap();
        (matrix.log_total, sweep::sweep(&mut matrix, 50, &mut stream(1, "x")).unwrap())
    });
    assert_eq!(whole, blocks);
}

/// Every path of a lattice that ends at a step, with its weight.
fn paths(steps: &Steps, step: usize) -> Vec<(Vec<Step>, f64)> {
    let extend = |edge: &Edge| {
        paths(steps, edge.from as usize)
            .into_iter()
            .map(|(path, weight)| ([path, vec![steps.steps[step]]].concat(), weight * f64::from(edge.weight)))
            .collect::<Vec<_>>()
    };
    if step == 0 { vec![(Vec::new(), 1.0)] } else { steps.graph.incoming(step).iter().flat_map(extend).collect() }
}

#[test]
fn paths_are_drawn_as_often_as_their_posterior_says() {
    let process =
        with_indel(Alphabet::Dna, Indel::Affine { insertion: Gaps::affine(0.3), deletion: Gaps::affine(0.01) });
    let children = siblings([&leaf("a", "ACG", &process), &leaf("b", "AT", &process)], [1.0, 1.5]);
    let (problem, envelope) = Problem::new(&children, &Search::Full, 8.0, &process).unwrap();
    let (mut matrix, mut random) = (Matrix::fill(&problem, &envelope).unwrap(), stream(1, "draws"));
    let whole = whole::paths_within(&problem, &envelope, &problem.table, matrix.log_total).unwrap();
    let mut draw =
        || sweep::sweep(&mut matrix, 1, &mut random).map_or(Vec::new(), |(steps, _)| paths(&steps, steps.graph.end()));
    let (mut expected, mut seen) = (HashMap::<_, f64>::new(), HashMap::<_, f64>::new());
    paths(&whole, whole.graph.end())
        .into_iter()
        .for_each(|(path, weight)| *expected.entry(path).or_default() += weight);
    (0..20_000).flat_map(|_| draw()).for_each(|(path, _)| *seen.entry(path).or_default() += 1.0 / 20_000.0);
    assert!(
        (expected.values().sum::<f64>() - 1.0).abs() < 0.005
            && expected.values().filter(|&&share| share > 0.02).count() > 4,
        "{:?}",
        expected.values()
    );
    expected.iter().for_each(|(path, share)| assert!((seen.get(path).unwrap_or(&0.0) - share).abs() < 0.01));
}
