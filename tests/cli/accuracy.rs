//! Simulated truth is recovered. The figures are floors against regressions; `benches/` measures the real ones.

use crate::common::{Sandbox, columns, recall, rows};

#[test]
fn the_alignment_is_recovered_with_and_without_the_tree() {
    for (model, flags) in [
        ("--substitution wag --shape 0.6", ""),
        ("--substitution gtr --speed 0.5", ""),
        ("--substitution codon", "--codon"),
    ] {
        let sandbox = Sandbox::family(model, 300, 1);
        for tree in ["--tree tree.nwk", "--fast"] {
            let found = recall(
                &rows(&sandbox.read("true.fa"))[..8],
                &rows(&sandbox.ok(&format!("treeduce seqs.fa {flags} {tree}"))),
            );
            assert!(found > 0.95, "{model} {tree}: {found}");
        }
    }
}

#[test]
fn column_confidence_tells_right_columns_from_wrong() {
    let sandbox = Sandbox::family("--insertion-rate 0.06 --deletion-rate 0.06", 1500, 3);
    sandbox.ok("treeduce seqs.fa --tree tree.nwk -o out");
    let truth: std::collections::HashSet<_> = columns(&rows(&sandbox.read("true.fa"))[..8]).into_iter().collect();
    let stated = sandbox.table("out/columns.tsv").into_iter().map(|row| row["confidence"].parse::<f64>().unwrap());
    let cases: Vec<(f64, bool)> = stated
        .zip(columns(&rows(&sandbox.read("out/alignment.fa"))).iter().map(|column| truth.contains(column)))
        .collect();
    for range in [0.0..0.8, 0.8..1.1] {
        let some: Vec<_> = cases.iter().filter(|case| range.contains(&case.0)).collect();
        let gap = some.iter().map(|case| case.0 - f64::from(case.1)).sum::<f64>() / some.len() as f64;
        assert!(some.len() > 200 && gap.abs() < 0.1, "{range:?}: {gap}");
    }
}

#[test]
fn a_pooled_fit_recovers_the_model() {
    let near = |found: &serde_json::Value, truth: f64| {
        assert!((found.as_f64().unwrap() / truth - 1.0).abs() < 0.15, "{found} against {truth}")
    };
    let pooled = |model: &str, flags: &str| {
        let sandbox = Sandbox::family(model, 10, 1);
        sandbox.json(&format!("for k in $(seq 16); do simulate-history tree.nwk --model model.json --length 400 --seed $k -o f$k; done; fit-model f*/seqs.fa --tree tree.nwk {flags}"))
    };
    let protein = pooled("--substitution jtt --shape 0.5 --insertion-rate 0.03 --deletion-rate 0.045", "");
    assert_eq!(protein["substitution"]["name"], "jtt");
    near(&protein["shape"], 0.5);
    near(&protein["indel"]["insertion"]["rate"], 0.03);
    near(&protein["indel"]["deletion"]["rate"], 0.045);
    let dna = pooled(
        "--substitution hky --kappa 5 --frequencies 0.4,0.1,0.2,0.3 --speed 0.5 --indel affine --extension 0.5",
        "--indel affine",
    );
    near(&dna["substitution"]["kappa"], 5.0);
    near(&dna["substitution"]["frequencies"][0], 0.4);
    near(&dna["speed"], 0.5);
    near(&dna["indel"]["deletion"]["lengths"][0]["extension"], 0.5);
    near(&pooled("--substitution codon --omega 0.1", "--codon --fast")["substitution"]["omega"], 0.1);
}
