//! Results that grow: new sequences in an old alignment and on an old tree.

use crate::common::{Rows, Sandbox, columns, fasta, recall, rows, ungapped};

const CLOSE: &str = "--substitution hky --speed 0.02 --insertion-rate 0.0005 --deletion-rate 0.0005";

/// A family whose leaves `g` and `h` are held out, in new.fa, from the run in the folder `old`.
fn held_out(model: &str, length: usize, flags: &str) -> Sandbox {
    let sandbox = Sandbox::family(model, length, 3);
    sandbox.ok(&format!(
        "head -12 seqs.fa > old.fa; tail -4 seqs.fa > new.fa; treeduce old.fa {flags} --outgroup e,f -o old"
    ));
    sandbox
}

/// Each column that has a residue of some rows.
fn own_columns(rows: &[(String, String)]) -> Vec<Vec<(usize, usize)>> {
    columns(rows).into_iter().filter(|column| !column.is_empty()).collect()
}

#[test]
fn new_sequences_join_the_tree_as_a_clade_and_the_old_ancestors_stay() {
    for (model, length, flags) in [
        (CLOSE, 3000, ""),
        ("", 300, ""),
        ("", 300, "--evidence none"),
        ("--substitution codon --speed 0.3", 500, "--codon"),
    ] {
        let sandbox = held_out(model, length, flags);
        let add = format!("old/alignment.fa --add new.fa --tree old/tree.nwk {flags}");
        sandbox.ok(&format!(
            "treeduce {add} -o out; guide-tree {add} | cmp - out/tree.nwk; treeduce {add} | cmp - out/alignment.fa"
        ));
        let grown = rows(&sandbox.read("out/alignment.fa"));
        assert_eq!(own_columns(&grown[..6]), own_columns(&rows(&sandbox.read("old/alignment.fa"))));
        assert!(recall(&rows(&sandbox.read("true.fa"))[..8], &grown) > 0.9, "{model}");
        let nodes = sandbox.table("out/nodes.tsv");
        let node = |name: &str| nodes.iter().find(|row| row["node"] == name).unwrap();
        for old in sandbox.table("old/nodes.tsv") {
            let leaves: Vec<&str> = node(&old["node"])["leaves"].split(',').filter(|leaf| *leaf < "g").collect();
            assert_eq!(leaves.join(","), old["leaves"]);
        }
        assert_eq!(node("g")["parent"], node("h")["parent"], "{model} {flags}");
        let placements = sandbox.table("out/placements.tsv");
        assert_eq!(placements[1]["branch"], placements[0]["sequence"]);
        let share = |name: &str| placements[1][name].parse::<f64>().unwrap();
        assert!(share("probability") > 0.5 && share("probability") + share("runner_up_probability") <= 1.001);
    }
}

#[test]
fn a_plan_carries_the_placements_to_the_outputs() {
    let sandbox = held_out(CLOSE, 1000, "");
    let add = "old/alignment.fa --add new.fa --tree old/tree.nwk";
    sandbox.ok(&format!("treeduce {add} -o whole; plan-jobs {add} --clades 1 -o plan"));
    sandbox.ok("run-job plan/plan.json $(grep -o 'job-[0-9a-f]*' plan/plan.json) | trace-history - --model plan/model.json -o jobs");
    assert!(sandbox.files("whole") == sandbox.files("jobs") && sandbox.files("jobs").contains_key("placements.tsv"));
}

#[test]
fn a_merged_block_keeps_its_own_columns() {
    for (model, length) in [(CLOSE, 1500), ("--insertion-rate 0.05 --deletion-rate 0.05", 300)] {
        let sandbox = Sandbox::family(model, length, 5);
        let truth: Rows = rows(&sandbox.read("true.fa"))[..8].into();
        let mut block: Rows = truth[4..].into();
        // No aligner would keep these residues apart.
        block.iter_mut().zip([41, 40, 40, 40]).for_each(|((_, row), at)| row.insert(at, '-'));
        sandbox.write("left.fa", fasta(&truth[..4]));
        sandbox.write("right.fa", fasta(&block));
        let merged = rows(&sandbox.ok("treeduce left.fa --merge right.fa"));
        assert_eq!(ungapped(&merged), ungapped(&truth));
        assert_eq!(
            (own_columns(&merged[..4]), own_columns(&merged[4..])),
            (own_columns(&truth[..4]), own_columns(&block))
        );
        assert!(recall(&truth, &merged) > 0.9);
        assert!(sandbox.ok("treeduce left.fa --add right.fa 2>&1").contains("--merge would keep them"));
    }
}

#[test]
fn the_order_of_the_records_changes_only_the_order_of_the_rows() {
    for (model, length) in [(CLOSE, 300), ("--speed 2", 150)] {
        let sandbox = Sandbox::family(model, length, 7);
        let mut records = rows(&sandbox.read("seqs.fa"));
        records.extend([("twin".into(), records[0].1.clone()), ("triplet".into(), records[0].1.clone())]);
        let run = |records: &Rows| {
            sandbox.write("in.fa", fasta(records));
            sandbox.ok("treeduce in.fa -o out; cat out/tree.nwk out/events.tsv; paste - - < out/history.fa | sort")
        };
        let first = run(&records);
        records.reverse();
        assert_eq!(first, run(&records));
    }
}

#[test]
fn runs_into_one_folder_never_mix_and_idle_requests_are_refused() {
    let sandbox = Sandbox::family("", 40, 1);
    sandbox.ok("for seed in 1 2 3 4; do treeduce seqs.fa --seed $seed --histories $seed -o $seed; done");
    sandbox.ok("for seed in 1 2 3 4; do treeduce seqs.fa --seed $seed --histories $seed -o all & done; wait");
    assert!(["1", "2", "3", "4"].iter().any(|seed| sandbox.files(seed) == sandbox.files("all")));
    sandbox.ok("treeduce --clean absent; test ! -e absent");
    sandbox.fails("treeduce seqs.fa --joint -o -", "prints only the alignment");
}

#[test]
fn the_summary_says_how_to_make_the_results_again() {
    let sandbox = Sandbox::family("--substitution codon", 60, 2);
    let flags = "--genetic-code 11 --tree tree.nwk --fit-branches --clade x=a,c --seed 9 --mask-below 0.7 --joint";
    let made = &sandbox.json(&format!("treeduce ./seqs.fa {flags} -o out; cat out/summary.json"))["made"];
    let words: Vec<&str> = made["command"].as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect();
    sandbox.ok(&format!("{} -o again", words.join(" ")));
    assert!(sandbox.files("out") == sandbox.files("again"));
    assert!(sandbox.ok("sha256sum seqs.fa").contains(made["inputs"][0]["sha256"].as_str().unwrap()));
    assert!(made["genetic_code"] == 11 && made["methods"].as_str().unwrap().contains("branch lengths fitted"));
    let [codons, proteins] =
        ["alignment.fa", "alignment-protein.fa"].map(|name| rows(&sandbox.read(&format!("out/{name}"))));
    for ((_, codons), (_, protein)) in codons.iter().zip(&proteins) {
        assert_eq!((codons.len(), codons.matches('-').count()), (3 * protein.len(), 3 * protein.matches('-').count()));
    }
}
