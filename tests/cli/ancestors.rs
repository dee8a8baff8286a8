//! The other ancestors, and the leaves that are filled in.

use crate::common::{Sandbox, fasta, rows};

const RUN: &str = "treeduce seqs.fa --tree tree.nwk --model model.json";

#[test]
fn joint_and_likeliest_ancestors_stay_near_the_marginal_ones() {
    let sandbox = Sandbox::family("", 200, 1);
    sandbox.ok(&format!("{RUN} --joint --likeliest root=20 -o out"));
    let marginal = rows(&sandbox.read("out/ancestors.fa"));
    let joint = rows(&sandbox.read("out/joint-ancestors.fa"));
    let apart: usize = marginal.iter().zip(&joint).map(|(a, b)| strsim::hamming(&a.1, &b.1).unwrap()).sum();
    assert!(joint.len() == 7 && (1..100).contains(&apart), "{apart}");

    let mut variants = rows(&sandbox.read("out/likeliest.fa"));
    let logs: Vec<f64> = variants.iter().map(|row| row.0.split_once('=').unwrap().1.parse().unwrap()).collect();
    assert!(logs.is_sorted_by(|a, b| a >= b) && logs[19] < logs[0]);
    assert!(strsim::hamming(&variants[0].1, &marginal[6].1).unwrap() < 4);
    variants.sort_by(|a, b| a.1.cmp(&b.1));
    variants.dedup_by(|a, b| a.1 == b.1);
    assert_eq!(variants.len(), 20);
    sandbox.fails(&format!("{RUN} --likeliest a=2 -o out"), "which is no ancestor");
}

#[test]
fn nodes_and_substitutions_say_how_sure_they_are() {
    let sandbox = Sandbox::family("", 200, 2);
    sandbox.ok(&format!("{RUN} -o out"));
    let sites = sandbox.table("out/ancestors.tsv");
    for node in sandbox.table("out/nodes.tsv").iter().filter(|node| node["leaf_count"] != "1") {
        let own = sites.iter().filter(|site| site["node"] == node["node"]);
        let doubtful = own.filter(|site| site[&site["called"]].parse::<f64>().unwrap() < 0.8).count();
        assert_eq!(node["doubtful_sites"], doubtful.to_string());
        assert!((0.6..1.0).contains(&node["mean_confidence"].parse::<f64>().unwrap()));
    }
    let events = sandbox.table("out/events.tsv");
    let changes = events.iter().filter(|event| event["kind"] == "substitution");
    let shares: Vec<f64> = changes.map(|event| event["confidence"].parse().unwrap()).collect();
    assert!(shares.iter().any(|&share| share > 0.95) && shares.iter().any(|&share| share < 0.5));
}

#[test]
fn unknown_residues_and_missing_ends_are_filled_in_a_file_of_their_own() {
    let sandbox = Sandbox::family("--indel none --speed 0.3", 200, 3);
    let truth = rows(&sandbox.read("seqs.fa"));
    let mut hidden = truth.clone();
    hidden[0].1.replace_range(50..55, "XXXXX");
    hidden[1].1.truncate(120);
    sandbox.write("seqs.fa", fasta(&hidden));
    sandbox.ok("treeduce seqs.fa --tree tree.nwk --impute -o out");
    let filled = rows(&sandbox.read("out/imputed.fa"));
    let wrong: usize = truth.iter().zip(&filled).map(|(a, b)| strsim::hamming(&a.1, &b.1).unwrap()).sum();
    assert!(wrong < 15, "{wrong}");
    assert_eq!(sandbox.table("out/imputed.tsv").len(), 85);
    assert!(sandbox.read("out/alignment.fa").contains("XXXXX"));
}

#[test]
fn codon_ancestors_are_translated_and_get_no_final_stop() {
    let sandbox = Sandbox::new();
    sandbox.write("seqs.fa", ">a\nATGTGAAAATGA\n>b\nATGTGAAAGTGA\n>c\nATGTGAAAATGA\n");
    sandbox.ok("treeduce seqs.fa --genetic-code 27 -o out");
    assert!(rows(&sandbox.read("out/ancestors-protein.fa")).iter().map(|row| &row.1).eq(["MWK"; 2]));
    assert_eq!(sandbox.read("out/alignment.fa"), sandbox.read("seqs.fa"));
}
