//! Roots, site models, rates, and the files for those who make a protein or test for selection.

use crate::common::*;
use std::collections::HashMap;

fn number(row: &HashMap<String, String>, name: &str) -> f64 {
    row[name].parse().unwrap()
}

fn notes(sandbox: &Sandbox, line: &str) -> String {
    sandbox.ok(&format!("{line} 2>&1 > /dev/null"))
}

/// Two proteins, each of which lacks some stretches that the other has.
fn pair_with_gaps(sandbox: &Sandbox) {
    let (_, whole) = &rows(&sandbox.read("seqs.fa"))[0];
    let without = |first: usize| -> String {
        whole
            .chars()
            .enumerate()
            .filter(|(at, _)| !(first..first + 4).contains(&(at % 60)))
            .map(|(_, letter)| letter)
            .collect()
    };
    sandbox.write("pair.fa", fasta(&[("a".into(), without(15)), ("b".into(), without(45))]));
}

#[test]
fn a_root_is_no_union_of_its_children_and_takes_after_the_nearer() {
    let sandbox = Sandbox::family("--indel none", 240, 1);
    pair_with_gaps(&sandbox);
    let traced = |tree: &str| {
        sandbox.write("pair.nwk", tree);
        sandbox.ok("treeduce pair.fa --tree pair.nwk -o out");
        rows(&sandbox.read("out/history.fa"))
    };
    let even = traced("(a:0.1,b:0.1)root;");
    assert_eq!(ungapped(&even)[2].1.len(), 240 - 16);
    let indels = sandbox.table("out/events.tsv");
    assert!(indels.len() == 8 && indels.iter().all(|row| (0.3..=0.5).contains(&number(row, "confidence"))));
    let segments = sandbox.table("out/segments.tsv");
    let is_whole =
        |row: &&HashMap<String, String>| row["length"] == "4" && (number(row, "probability") - 0.5).abs() < 0.1;
    assert!(segments.iter().filter(is_whole).count() >= 6, "{segments:?}");
    let uneven = traced("(a:0.19,b:0.01)root;");
    assert_eq!(uneven[2].1, uneven[1].1);
}

#[test]
fn an_outgroup_of_one_leaf_is_not_the_root() {
    let sandbox = Sandbox::new();
    sandbox.write("given.nwk", "(((a:0.02,b:0.02):0.02,(c:0.02,d:0.02):0.02):0.25,far:0.3);");
    sandbox.ok("simulate-history given.nwk --model <(make-model --substitution hky) --length 600 -o .");
    assert_eq!(notes(&sandbox, "treeduce seqs.fa --outgroup far -o out"), "");
    let nodes = sandbox.table("out/nodes.tsv");
    let root = nodes.last().unwrap();
    assert!(nodes.iter().filter(|row| row["parent"] == root["node"]).all(|row| number(row, "branch_length") > 0.15));
    assert!(number(root, "doubtful_sites") > 100.0);
    for tree in ["", "--tree given.nwk", "--fast"] {
        let said = notes(&sandbox, &format!("treeduce seqs.fa --outgroup a,c {tree}"));
        assert_eq!(said.matches("is not one side of any branch, so these were taken with it: ").count(), 1, "{said}");
    }
}

#[test]
fn one_long_start_enters_no_ancestor() {
    let sandbox = Sandbox::family("--substitution codon --indel none --speed 0.3", 120, 2);
    let mut genes = rows(&sandbox.read("seqs.fa"));
    genes.iter_mut().for_each(|(_, letters)| *letters = format!("ATG{letters}TAA"));
    genes[0].1.insert_str(0, &format!("ATG{}", "GCCAAGTTC".repeat(8)));
    sandbox.write("genes.fa", fasta(&genes));
    sandbox.ok("treeduce genes.fa --tree tree.nwk --codon -o out");
    assert!(rows(&sandbox.read("out/ancestors.fa")).iter().all(|(_, letters)| letters.len() == 3 * 121));
}

#[test]
fn a_root_of_unusual_length_gets_its_reason() {
    let sandbox = Sandbox::family("--indel none", 100, 3);
    let mut family = rows(&sandbox.read("seqs.fa"))[..4].to_vec();
    family[3].1.replace_range(30..60, "");
    sandbox.write("short.fa", fasta(&family));
    sandbox.write("short.nwk", "(((a:0.1,b:0.2):0.2,c:0.3)abc:0.4,d:0.01);");
    let said = notes(&sandbox, "treeduce short.fa --tree short.nwk --ancestors");
    assert!(
        said.contains("the root has 70 residues and the median leaf 100") && said.contains("'d', which has 70"),
        "{said}"
    );
}

#[test]
fn every_ancestor_agrees_with_its_tables_and_with_what_is_printed() {
    let sandbox = Sandbox::family("--insertion-rate 0.08 --deletion-rate 0.08 --speed 2", 200, 4);
    for flags in ["", "--evidence none", "--evidence always", "--site-model preferences"] {
        sandbox.ok(&format!("treeduce seqs.fa --tree tree.nwk {flags} -o out"));
        assert!(
            sandbox.ok(&format!("treeduce seqs.fa --tree tree.nwk {flags} --ancestors"))
                == sandbox.read("out/history.fa")
        );
        for row in sandbox.table("out/ancestors.tsv") {
            let residues = || "ARNDCQEGHILKMFPSTWYV".chars().map(|letter| number(&row, &letter.to_string()));
            match row["called"].as_str() {
                "gap" => assert!(number(&row, "gap") >= 0.5, "{row:?}"),
                called => {
                    assert!(number(&row, "gap") <= 0.5 && residues().all(|own| own <= number(&row, called)), "{row:?}")
                }
            }
        }
        let sites = sandbox.table("out/sites.tsv");
        let seconds = rows(&sandbox.read("out/runner-up-residues.fa"));
        assert!(sites.iter().any(|row| number(row, "second_probability") >= 0.2));
        for ((name, letters), (_, second)) in rows(&sandbox.read("out/ancestors.fa")).iter().zip(&seconds) {
            let own: Vec<_> = sites.iter().filter(|row| row["node"] == *name).collect();
            assert!(own.len() == letters.len() && second.len() == letters.len());
            for (at, row) in own.into_iter().enumerate() {
                let runner_up = &row[if number(row, "second_probability") >= 0.2 { "second" } else { "called" }];
                assert!(
                    row["site"] == (at + 1).to_string()
                        && row["called"] == letters[at..=at]
                        && *runner_up == second[at..=at]
                );
            }
        }
    }
}

#[test]
fn site_preferences_are_used_where_they_fit_unless_the_model_is_the_users_own() {
    let sandbox = Sandbox::new();
    sandbox.write("tree.nwk", TREE);
    // Each part of these proteins has only a few amino acids.
    let mut family: Rows = "abcdefgh".chars().map(|name| (name.into(), String::new())).collect();
    for (seed, liked) in ["IV", "DE", "KRQ", "FY", "AS", "LM", "GN", "TP"].into_iter().enumerate() {
        let shares: Vec<&str> =
            "ARNDCQEGHILKMFPSTWYV".chars().map(|own| if liked.contains(own) { "0.3" } else { "0.003" }).collect();
        let model = format!("<(make-model --indel none --frequencies {})", shares.join(","));
        let part = rows(&sandbox.ok(&format!("simulate-history tree.nwk --model {model} --length 20 --seed {seed}")));
        family.iter_mut().zip(part).for_each(|((_, letters), (_, more))| *letters += &more);
    }
    sandbox.write("seqs.fa", fasta(&family));
    let used = |flags: &str, folder: &str| {
        sandbox.ok(&format!(
            "treeduce seqs.fa --tree tree.nwk --keep-alignment --joint --histories 1 {flags} -o {folder}"
        ));
        let models = sandbox.table(&format!("{folder}/models.tsv"));
        (models.len(), models.iter().find(|row| row["used"] == "yes").unwrap()["model"].clone())
    };
    let (compared, best) = used("", "fitted");
    assert!(compared == 5 && best.ends_with("+C20+G4"));
    used("--model fitted/model.json", "again");
    assert!(sandbox.results("fitted") == sandbox.results("again"));
    assert_eq!(used("--model <(make-model --substitution wag)", "own"), (1, "WAG+G3".into()));
    assert_eq!(used("--model <(make-model --site-model free-rates)", "own"), (2, "LG+R4".into()));
    assert!(used("--site-model frequencies", "own").1.ends_with("+F+G4"));
    sandbox.write("bases.fa", ">a\nACGTACGT\n>b\nACGTACGA\n");
    sandbox.fails("treeduce bases.fa --ancestors --site-model preferences", "is for proteins");
}

#[test]
fn the_intervals_of_the_rates_show_a_bias_towards_deletions() {
    let sandbox = Sandbox::family("--insertion-rate 0.01 --deletion-rate 0.04", 2500, 5);
    sandbox.ok("treeduce seqs.fa --tree tree.nwk --outputs rates.tsv -o out");
    sandbox.ok("fit-model seqs.fa --tree tree.nwk --rates-output pooled.tsv");
    for file in ["out/rates.tsv", "pooled.tsv"] {
        let rates = sandbox.table(file);
        assert!(rates.len() == 3 && number(&rates[2], "low") > 1.5);
        for (row, truth) in rates.iter().zip([0.01, 0.04, 4.0]) {
            assert!(number(row, "low") < truth && truth < number(row, "high"), "{row:?}");
        }
    }
    sandbox.ok("head -n 4 seqs.fa | treeduce - -o pair");
    assert!(sandbox.table("pair/rates.tsv").is_empty());
}

#[test]
fn masks_hide_residues_and_drop_columns_with_a_map_back() {
    let sandbox = Sandbox::family("--insertion-rate 0.08 --deletion-rate 0.08 --speed 1.5", 200, 5);
    let flags = "--mask-below 0.8 --drop-masked --min-occupancy 0.3 --mask-residues-below 0.6";
    sandbox.ok(&format!("treeduce seqs.fa --tree tree.nwk {flags} -o out"));
    assert!(sandbox.ok(&format!("treeduce seqs.fa --tree tree.nwk {flags}")) == sandbox.read("out/masked.fa"));
    let map = sandbox.table("out/masked-columns.tsv");
    for row in &map {
        let [agreement, occupancy] = ["agreement", "occupancy"].map(|name| number(row, name));
        assert!(agreement == 0.8 || (row["action"] == "dropped") == (agreement < 0.8 || occupancy < 0.3), "{row:?}");
    }
    let masked: HashMap<String, String> = rows(&sandbox.read("out/masked.fa")).into_iter().collect();
    let mut hidden = 0;
    for row in sandbox.table("out/residues.tsv") {
        let Ok(column) = map[number(&row, "column") as usize - 1]["new_column"].parse::<usize>() else { continue };
        let is_hidden = number(&row, "confidence") < 0.6;
        hidden += usize::from(is_hidden);
        assert_eq!(&masked[&row["leaf"]][column - 1..column], if is_hidden { "X" } else { &row["residue"] });
    }
    assert!(hidden > 0 && (100..map.len()).contains(&masked["a"].len()));
}

#[test]
fn fragments_cost_a_column_neither_agreement_nor_occupancy() {
    let sandbox = Sandbox::family("--substitution codon --indel none --speed 0.3", 150, 7);
    let mut genes = rows(&sandbox.read("seqs.fa"));
    genes[0].1.truncate(150);
    genes[3].1.drain(..240);
    genes[5].1.replace_range(90..210, &"N".repeat(120));
    sandbox.write("genes.fa", fasta(&genes));
    let masked = sandbox.ok("treeduce genes.fa --tree tree.nwk --codon --mask-below 0.8 --min-occupancy 1");
    assert_eq!(ungapped(&rows(&masked)), genes);
}

#[test]
fn the_files_for_selection_have_no_stops_and_keep_the_marks() {
    let sandbox = Sandbox::family("--substitution codon --indel none --speed 0.9", 300, 8);
    let mut genes = rows(&sandbox.read("seqs.fa"));
    genes.iter_mut().for_each(|(_, letters)| *letters += "TGA");
    genes[1].1.replace_range(30..33, "TAG");
    sandbox.write("genes.fa", fasta(&genes));
    sandbox.write(
        "marked.nwk",
        TREE.replace("ab:0.15", "ab #2:0.15").replace("e:0.2", "e:0.2 $1").replace("h:0.15", "h{Test}:0.15"),
    );
    let line = "treeduce genes.fa --tree marked.nwk --codon --mask-codons --clade pair=c,d --foreground pair -o out";
    assert!(notes(&sandbox, line).contains("'b' has an inner stop codon at base 31"));
    assert_eq!(sandbox.table("out/sequences.tsv")[1]["verdict"], "inner-stops");
    let alignment = sandbox.read("out/selection.phy");
    let written: Vec<&str> = alignment.lines().skip(1).filter_map(|line| line.split_whitespace().nth(1)).collect();
    assert!(alignment.starts_with("8 900\n") && written[0] == &genes[0].1[..900] && &written[1][30..33] == "NNN");
    let tree = sandbox.read("out/selection.nwk");
    let shape: String =
        tree.split(':').map(|part| part.trim_start_matches(|own: char| own.is_ascii_digit() || own == '.')).collect();
    assert_eq!(shape, "((a,b) #2,(c,d) #1,((e $1,f),(g,h{Test})));\n");
    let lengths =
        tree.split(':').skip(1).map(|part| part.split([',', ')', ' ']).next().unwrap().parse::<f64>().unwrap());
    assert!((lengths.sum::<f64>() / (0.9 * 2.25) - 1.0).abs() < 0.2);
    let codons = sandbox.table("out/ancestors.tsv");
    for (acids, codons) in sandbox.table("out/ancestors-protein.tsv").iter().zip(&codons) {
        assert!((number(acids, "K") - number(codons, "AAA") - number(codons, "AAG")).abs() < 1e-9);
    }
    sandbox.fails(
        "treeduce genes.fa --tree marked.nwk --codon --mask-codons -q --foreground abd -o out",
        "no node below the root",
    );
}

#[test]
fn an_ancestor_has_no_doubt_of_a_column_that_only_remote_leaves_have() {
    let sandbox = Sandbox::family("--insertion-rate 0.1 --deletion-rate 0.1 --speed 1.5", 300, 3);
    sandbox.ok("treeduce seqs.fa --tree tree.nwk -o out");
    let history: HashMap<String, String> = rows(&sandbox.read("out/history.fa")).into_iter().collect();
    let gaps: Vec<_> = sandbox.table("out/ancestors.tsv").into_iter().filter(|row| row["called"] == "gap").collect();
    for [node, left, right, parent] in [["ab", "a", "b", "abcd"], ["gh", "g", "h", "efgh"]] {
        let own: Vec<_> = gaps.iter().filter(|row| row["node"] == node).collect();
        let has = |name: &str, column: f64| history[name].as_bytes()[column as usize - 1] != b'-';
        assert!(own.len() > 5);
        assert!(own.iter().all(|row| [left, right, parent].iter().any(|name| has(name, number(row, "column")))));
    }
}
