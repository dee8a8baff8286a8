//! Likelihoods against an independent oracle.

use crate::common::{Sandbox, columns, rows};

/// TKF91 with rates 0.09 and 0.1: the substitution model, the tree, the sequences of a, b, c and d, and the exact
/// log-likelihood. The values come from a linear-algebra solution that shares no code with ours.
#[rustfmt::skip]
const ORACLE: &[(&str, &str, &str, f64)] = &[
    ("jc", "(a:0.3,b:0.5);", "ACGT AGT", -12.841035077427325),
    ("jc", "(a:0.3,b:0.5);", "ACG ", -14.643759996323237),
    ("jc", "(a:0.3,b:0.5);", " ", -2.3718431780108036),
    ("jc", "((a:0.3,b:0.5):0.2,c:0.4);", "ACG AG CGT", -16.523118594003584),
    ("jc", "(a:1.5,(b:0.01,c:2):0.7);", "AC  GGT", -18.758806160556997),
    ("jc", "((a:0.3,b:0.5):0.2,(c:0.4,d:0.1):0.3);", "AC A GC CT", -16.953644589435793),
    ("jc", "(((a:0.3,b:0.5):0.2,c:0.4):0.1,d:0.6);", "AC  G AG", -17.647826694321644),
    ("poisson", "(a:0.3,b:0.5);", "LIV MF", -20.562876367929466),
    ("poisson", "((a:0.3,b:0.5):0.2,c:0.4);", "LIV MF CS", -28.622422975354997),
    ("poisson", "((a:0.3,b:0.5):0.2,(c:0.4,d:0.1):0.3);", "LV L  W", -19.976721580119648),
];

fn set_up(matrix: &str, tree: &str, sequences: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "seqs.fa",
        sequences
            .split(' ')
            .zip("abcd".chars())
            .map(|(letters, name)| format!(">{name}\n{letters}\n"))
            .collect::<String>(),
    );
    sandbox.write("tree.nwk", tree);
    sandbox.ok(&format!("make-model --substitution {matrix} --categories 1 --indel tkf91 --insertion-rate 0.09 --deletion-rate 0.1 -o model.json"));
    sandbox
}

fn exact(sandbox: &Sandbox) -> f64 {
    sandbox.json("transducer exact seqs.fa --tree tree.nwk --model model.json")["exact"].as_f64().unwrap()
}

fn bounds(sandbox: &Sandbox, align: &str, sample: &str) -> [f64; 3] {
    let root = sandbox.by_hand(align, sample);
    let bounds = sandbox.json(&format!("root-likelihood {root} --model model.json"));
    ["viterbi", "profile", "forward"].map(|key| bounds[key].as_f64().unwrap())
}

#[test]
fn nothing_pruned_gives_the_exact_likelihood_as_the_algebra_does() {
    for &(matrix, tree, sequences, whole) in ORACLE {
        let sandbox = set_up(matrix, tree, sequences);
        assert!((bounds(&sandbox, "--full", "--all")[2] - whole).abs() < 2e-5, "{tree} {sequences}");
        assert!((exact(&sandbox) - whole).abs() < 1e-9, "{tree} {sequences}");
    }
}

#[test]
fn pruning_keeps_the_bounds_in_order() {
    for &(matrix, tree, sequences, whole) in ORACLE {
        let sandbox = set_up(matrix, tree, sequences);
        for (align, sample) in
            [("", ""), ("--full", "--samples 2"), ("", "--min-posterior 0.05"), ("", "--samples 500 --max-states 5")]
        {
            let [viterbi, profile, forward] = bounds(&sandbox, align, sample);
            // The profiles' weights are single-precision.
            assert!(viterbi <= profile && profile <= forward && forward <= whole + 1e-6, "{tree} {sequences} {sample}");
        }
    }
}

#[test]
fn the_mixture_is_bounded_by_its_exact_likelihood() {
    let sandbox = set_up("jc", "((a:0.3,b:0.5):0.2,c:0.4);", "ACG AG CG");
    sandbox.ok("make-model --substitution hky --categories 2 --root-length 3 -o model.json");
    let pruned = bounds(&sandbox, "", "")[2];
    // The root's sum does not depend on what its profile keeps, and all of that is 48 million edges.
    sandbox.ok(
        "M='--model model.json'
        align-siblings a.profile b.profile --lengths 0.3 0.5 --name ab --full $M | sample-profile - --all $M -o ab.profile
        align-siblings ab.profile c.profile --lengths 0.2 0.4 --name root --full $M | sample-profile - $M -o root.profile",
    );
    let full = sandbox.json("root-likelihood root.profile --model model.json")["forward"].as_f64().unwrap();
    let whole = exact(&sandbox);
    assert!(pruned < full && full < whole && whole - full < 0.05, "{pruned} {full} {whole}");
}

#[test]
fn the_likelihood_ignores_the_place_of_the_root() {
    for tree in ["((a:0.3,b:0.5):0.55,c:0.05);", "(a:0.1,(b:0.5,c:0.6):0.2);"] {
        assert!((exact(&set_up("jc", tree, "ACG AG CGT")) - ORACLE[3].3).abs() < 1e-9);
    }
}

#[test]
fn a_profile_as_a_machine_has_the_weight_that_it_reports() {
    let sandbox = set_up("jc", "((a:0.3,b:0.5)ab:0.2,c:0.4)root;", "ACG AG CGT");
    let [viterbi, profile, forward] = bounds(&sandbox, "--full", "--samples 5");
    sandbox.ok("transducer null --model model.json -o r.json");
    sandbox.ok("transducer profile root.profile --model model.json -o e.json");
    sandbox.ok("transducer compose r.json e.json -o re.json");
    sandbox.ok(
        "transducer hierarchy m seqs.fa --tree tree.nwk --model model.json --profiles ab.profile c.profile -o m.json",
    );
    let weight = |file: &str| sandbox.json(&format!("transducer weight {file}"))["forward"].as_f64().unwrap();
    assert!(
        (weight("re.json") - profile).abs() < 1e-5 && (weight("m.json") - forward).abs() < 1e-5 && viterbi < profile
    );
}

#[test]
fn a_machine_of_formulas_gives_the_likelihood_of_the_preset_that_it_copies() {
    let (_, tree, sequences, whole) = ORACLE[3];
    let sandbox = set_up("jc", tree, sequences);
    sandbox.write("machine.json", include_str!("../../examples/machines/tkf91.json"));
    sandbox.ok("make-model --substitution jc --categories 1 --machine machine.json --set lambda=0.09 --set mu=0.1 --root-length 9 -o model.json");
    assert!((bounds(&sandbox, "--full", "--all")[2] - whole).abs() < 2e-5 && (exact(&sandbox) - whole).abs() < 1e-9);
    for (from, to, message) in [
        ("\"1 - c\"", "\"0.5 - c / 2\"", "state 'D' is not normalised"),
        ("\"D\": \"delete\"", "\"D\": \"insert\"", "state 'W' is not in normal form"),
        ("1 - a\"", "1 - q\"", "uses 'q'"),
    ] {
        sandbox.write("machine.json", include_str!("../../examples/machines/tkf91.json").replace(from, to));
        sandbox.fails("make-model --machine machine.json", message);
    }
}

#[test]
fn histories_with_residues_that_no_leaf_has_can_be_drawn_and_traced() {
    let sandbox = set_up("jc", "((a:1,b:1)ab:0.5,c:1)root;", "AC G AG");
    sandbox.ok("make-model --substitution jc --categories 1 --indel tkf91 --insertion-rate 0.8 --deletion-rate 1 -o model.json");
    sandbox.by_hand("--full", "--all");
    sandbox.ok("trace-history *.profile --model model.json --histories 20 -o out");
    let has_lost = |file: &str| columns(&rows(&sandbox.read(file))[..3]).iter().any(Vec::is_empty);
    assert!((1..=20).any(|draw| has_lost(&format!("out/history-{draw:05}.fa"))));
    assert!(!has_lost("out/history.fa"));
}
