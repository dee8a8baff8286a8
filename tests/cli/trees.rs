//! Trees that are found, trees that are given, and their supports.

use crate::common::{Sandbox, TREE, recall, rows};
use std::collections::BTreeSet;

const TRUE_CLADES: [&str; 5] = ["ab", "abcd", "cd", "ef", "gh"];

/// Each split of a folder's tree by its smaller side, or that with `a`.
fn splits(sandbox: &Sandbox, folder: &str) -> BTreeSet<String> {
    let side = |leaves: &str| {
        let (inside, outside): (String, String) = "abcdefgh".chars().partition(|&leaf| leaves.contains(leaf));
        [inside, outside].into_iter().min_by_key(|side| (side.len(), side.clone())).unwrap()
    };
    let nodes = sandbox.table(&format!("{folder}/nodes.tsv"));
    nodes.iter().map(|node| side(&node["leaves"])).filter(|side| side.len() > 1).collect()
}

#[test]
fn the_search_finds_the_tree_and_mends_a_given_one_only_when_asked() {
    let sandbox = Sandbox::family("", 400, 1);
    sandbox.write("wrong.nwk", TREE.replace("(a:", "(x:").replace("(g:", "(a:").replace("(x:", "(g:"));
    sandbox.ok("treeduce seqs.fa -o found; treeduce seqs.fa --tree wrong.nwk -o kept");
    sandbox.ok("treeduce seqs.fa --tree wrong.nwk --refine-tree -o mended");
    for folder in ["found", "mended"] {
        assert_eq!(Vec::from_iter(splits(&sandbox, folder)), TRUE_CLADES, "{folder}");
        let nodes = sandbox.table(&format!("{folder}/nodes.tsv"));
        let supports: Vec<f64> = nodes.iter().filter_map(|node| node["support"].parse().ok()).collect();
        assert!(supports.len() >= 5 && supports.iter().all(|&support| support > 0.9), "{supports:?}");
    }
    assert_eq!(sandbox.read("kept/tree.nwk").trim(), sandbox.read("wrong.nwk"));
    let nodes = sandbox.table("kept/nodes.tsv");
    assert!(nodes.iter().any(|node| node["support"].parse().is_ok_and(|support: f64| support < 0.4)));
    assert!(sandbox.read("found/tree-support.nwk").contains(")100:"));
    assert!(sandbox.json("cat found/summary.json")["root_ambiguity"].is_number());
}

#[test]
fn the_unit_of_a_given_tree_does_not_matter() {
    let sandbox = Sandbox::family("", 300, 2);
    let likelihood = |tree: &str| {
        let run = format!("treeduce seqs.fa --tree {tree} -o out 2> log; cat out/summary.json");
        sandbox.json(&run)["likelihood"]["forward"].as_f64().unwrap()
    };
    let plain = likelihood("tree.nwk");
    for power in [-4, 1, 2, 7] {
        sandbox.ok(&format!("sed -E 's/:([0-9.]+)/:\\1e{power}/g' tree.nwk > scaled.nwk"));
        assert!((likelihood("scaled.nwk") - plain).abs() < 2.0, "{power}");
        assert!(sandbox.read("log").contains("substitutions per site"), "{power}");
    }
    sandbox.ok("sed 's/c:0.3/c:999/' tree.nwk > slip.nwk; sed -E 's/:[0-9.]+/:0/g' tree.nwk > zero.nwk");
    assert!((likelihood("slip.nwk") - plain).abs() < 5.0 && sandbox.read("log").contains("the branch above 'c'"));
    assert!(sandbox.read("out/tree.nwk").contains("d:0.1)cd:0.1"));
    assert!(likelihood("zero.nwk") > plain - 5.0 && sandbox.read("log").contains("all the branch lengths are zero"));
    let fixed =
        sandbox.ok("sed -E 's/:([0-9.]+)/:\\1e1/g' tree.nwk | treeduce seqs.fa --tree - --model model.json 2>&1");
    assert!(fixed.contains("but the model has"));
}

#[test]
fn a_given_trees_supports_are_carried() {
    let sandbox = Sandbox::family("", 60, 3);
    sandbox.ok("sed 's/)ab:/)87:/; s/)gh:/)99.5\\/100:/' tree.nwk | treeduce seqs.fa --tree - --clade pair=a,b -o out");
    let nodes = sandbox.table("out/nodes.tsv");
    let given = nodes.iter().filter(|node| !node["given_support"].is_empty());
    let given: Vec<String> = given.map(|node| format!("{} {}", node["leaves"], node["given_support"])).collect();
    assert_eq!(given, ["a,b 87", "g,h 99.5/100"]);
}

#[test]
fn a_clade_has_its_name_in_every_output_and_a_probability_over_trees() {
    let sandbox = Sandbox::family("", 300, 4);
    sandbox.write("clades.txt", "\u{feff}# mine\r\nfar\te\th\r\n,,\r\n\"tips=g\";\"h\"\r\n");
    sandbox.ok("treeduce seqs.fa --outgroup e,f,g,h --clade near=a,d --clade-file clades.txt --sample-trees 4 -o out");
    for file in ["history.fa", "ancestors.fa", "tree.nwk", "nodes.tsv", "events.tsv", "ancestors.tsv", "report.html"] {
        assert!(
            ["near", "far", "tips"].iter().all(|name| sandbox.read(&format!("out/{file}")).contains(name)),
            "{file}"
        );
    }
    let clades = sandbox.table("out/clades.tsv");
    assert_eq!([&clades[0]["clade"], &clades[0]["leaf_count"], &clades[0]["probability"]], ["near", "4", "1"]);
    assert_eq!(sandbox.read("out/trees.nwk").lines().count(), 4);
    assert_eq!(rows(&sandbox.read("out/tree-history-00004.fa")).len(), 15);
    let ancestor = |file: &str| rows(&sandbox.read(file)).into_iter().find(|row| row.0 == "near").unwrap().1;
    let apart = strsim::levenshtein(&ancestor("out/ancestors.fa"), &ancestor("out/clade-ancestors.fa"));
    assert!(apart < 15, "{apart}");
    sandbox.fails("treeduce seqs.fa --clade x=a,bb", "did you mean 'b'?");
    sandbox.fails("treeduce seqs.fa --clade a=b,c", "has the name of a sequence");
    sandbox.fails("echo 'just words' > bad; treeduce seqs.fa --clade-file bad", "bad:1:1: this is no clade");
}

#[test]
fn drawn_trees_share_out_a_branch_that_the_data_leave_open() {
    let sandbox = Sandbox::new();
    sandbox.write("given.nwk", "(((a:0.1,b:0.1):0,c:0.1):0.3,(d:0.1,e:0.1):0.3);");
    sandbox.ok("simulate-history given.nwk --length 60 --seed 2 -o .");
    sandbox.ok("treeduce seqs.fa --tree tree.nwk --clade ab=a,b --clade de=d,e --sample-trees 30 -o out");
    let shares: Vec<f64> =
        sandbox.table("out/clades.tsv").iter().map(|row| row["probability"].parse().unwrap()).collect();
    assert!(shares[0] < 0.8 && shares[1] > 0.95, "{shares:?}");
}

#[test]
fn a_large_family_is_printed_from_a_rough_tree_unless_a_better_one_is_asked_for() {
    let sandbox = Sandbox::new();
    let mut clades: Vec<String> = (0..128).map(|leaf| format!("s{leaf}")).collect();
    while clades.len() > 1 {
        clades = clades.chunks(2).map(|pair| format!("({}:0.06,{}:0.09)", pair[0], pair[1])).collect();
    }
    sandbox.write("given.nwk", format!("{};", clades[0]));
    sandbox.ok("simulate-history given.nwk --length 100 -o .; treeduce seqs.fa --outputs alignment.fa -o out");
    let truth = &rows(&sandbox.read("true.fa"))[..128];
    let printed = sandbox.ok("treeduce seqs.fa --threads 1");
    let searched = sandbox.read("out/alignment.fa");
    assert!(recall(truth, &rows(&printed)) > recall(truth, &rows(&searched)).max(0.95) - 0.01);
    assert!(printed == sandbox.ok("treeduce seqs.fa --threads 2"));
    assert!(searched == sandbox.ok("treeduce seqs.fa --refine-tree"));
    assert!(sandbox.ok("treeduce seqs.fa --fast") == sandbox.ok("treeduce seqs.fa --fast --evidence always"));
}
