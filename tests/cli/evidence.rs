//! When the pair model of real families decides the columns, and what is made of fixed columns.

use crate::common::{Sandbox, columns, recall, rows};

/// A family whose sites keep to one class of amino acids each, as those of a folded protein do.
fn with_preferences() -> Sandbox {
    let sandbox = Sandbox::family("--substitution poisson --speed 2 --shape 0.7", 200, 2);
    let classes = ["ILVMF", "DEKQN", "AGSTC", "FYWHL", "KRQEH"];
    let letter = |(column, cell): (usize, char)| match "ARNDCQEGHILKMFPSTWYV".find(cell) {
        Some(number) => char::from(classes[column * column % 23 % 5].as_bytes()[number % 5]),
        None => cell,
    };
    let record = |text: &str| {
        let (name, row) = text.split_once('\n').unwrap();
        format!(">{name}\n{}", row.char_indices().map(letter).collect::<String>())
    };
    let truth: String = sandbox.read("true.fa").split('>').skip(1).take(8).map(record).collect();
    sandbox.write("true.fa", &truth);
    sandbox.write("seqs.fa", truth.replace('-', ""));
    sandbox
}

#[test]
fn the_evidence_decides_only_where_the_model_does_not_fit() {
    let same = |sandbox: &Sandbox, when: &str| {
        sandbox.ok("treeduce seqs.fa --tree tree.nwk")
            == sandbox.ok(&format!("treeduce seqs.fa --tree tree.nwk --evidence {when}"))
    };
    let real = with_preferences();
    assert!(same(&real, "always") && !same(&real, "none"));
    assert!(recall(&rows(&real.read("true.fa")), &rows(&real.ok("treeduce seqs.fa"))) > 0.9);
    for (model, length) in [("--substitution jtt --speed 2 --shape 0.5", 500), ("--substitution hky", 2000)] {
        let simulated = Sandbox::family(model, length, 1);
        assert!(same(&simulated, "none") && !same(&simulated, "always"), "{model}");
    }
}

#[test]
fn codons_that_follow_the_genetic_code_are_left_to_the_model() {
    for seed in 1..4 {
        let sandbox = Sandbox::family("--substitution codon --categories 1 --speed 3", 200, seed);
        let align =
            |when: &str| sandbox.ok(&format!("treeduce seqs.fa --tree tree.nwk --codon --fast --evidence {when}"));
        assert!(align("auto") == align("none") && align("auto") != align("always"), "{seed}");
    }
}

#[test]
fn every_way_of_running_gives_the_evidences_columns_and_its_doubts() {
    let sandbox = with_preferences();
    sandbox.ok("treeduce seqs.fa -o out --threads 1; treeduce seqs.fa -o again --threads 3");
    assert!(sandbox.files("out") == sandbox.files("again"));
    assert_eq!(sandbox.ok("treeduce seqs.fa --tree tree.nwk --seed 5"), sandbox.read("out/alignment.fa"));
    assert!((0.5..0.98).contains(&sandbox.json("cat out/summary.json")["confidence"].as_f64().unwrap()));

    sandbox.ok("head -n 6 seqs.fa > three.fa; sed -i '1s/.*/>a/;3s/.*/>b/;5s/.*/>c/' three.fa");
    sandbox.write("three.nwk", "((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
    sandbox.ok("for name in a b c; do leaf-profile three.fa --name $name --model model.json -o $name.profile; done");
    for (children, name) in
        [("a.profile b.profile --lengths 0.3 0.5", "ab"), ("ab.profile c.profile --lengths 0.1 0.4", "root")]
    {
        sandbox.ok(&format!("align-siblings {children} --name {name} --model model.json | sample-profile - --model model.json -o {name}.profile"));
    }
    let flags = "--model model.json --evidence always -o";
    sandbox.ok(&format!("trace-history *.profile {flags} steps; treeduce three.fa --tree three.nwk {flags} whole"));
    assert!(sandbox.files("steps") == sandbox.files("whole"));
}

/// A ladder of sequences that are alike but for the letters in `extra`, each of which is in the middle of one.
fn ladder(extra: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    let record = |(leaf, own): (usize, &&str)| format!(">s{leaf}\nMKVLAW{own}GHEDFC\n");
    sandbox.write("kept.fa", extra.iter().enumerate().map(record).collect::<String>());
    let tree = (1..extra.len()).fold("s0".to_string(), |clade, leaf| format!("({clade}:0.05,s{leaf}:0.05)"));
    sandbox.write("tree.nwk", format!("{tree};"));
    sandbox
}

#[test]
fn a_kept_column_may_have_several_origins() {
    let mut extra = ["---"; 12];
    (extra[0], extra[1], extra[10]) = ("PPP", "PPP", "NNN");
    let sandbox = ladder(&extra);
    sandbox.ok("treeduce kept.fa --tree tree.nwk --keep-alignment -o out");
    assert_eq!(sandbox.read("out/alignment.fa"), sandbox.read("kept.fa"));
    let lengths: Vec<usize> = rows(&sandbox.read("out/ancestors.fa")).iter().map(|row| row.1.len()).collect();
    assert_eq!(lengths, [15, 12, 12, 12, 12, 12, 12, 12, 12, 12, 12]);
    let events = sandbox.table("out/events.tsv");
    assert!(events.len() == 2 && events.iter().all(|event| event["kind"] == "insertion"));
    assert!(sandbox.table("out/columns.tsv").iter().all(|column| column["confidence"].parse() == Ok(1.0)));

    // A column that most rows have was lost by the others.
    let sandbox = ladder(&["PPP", "---", "PPP", "PPP", "---", "PPP"]);
    let history = rows(&sandbox.ok("treeduce kept.fa --tree tree.nwk --keep-alignment --ancestors"));
    assert!(history[6..].iter().all(|row| row.1 == "MKVLAWPPPGHEDFC"));
}

#[test]
fn ancestors_of_fragments_keep_their_letters_in_the_order_of_the_columns() {
    let sandbox = Sandbox::new();
    let rows_in = ["---WW-CDEFGH", "---WW-CDEFGH", "MKV--ACDEFGH", "MKV--ACDEFGH", "MKV--ACDEFGH"];
    sandbox
        .write("kept.fa", rows_in.iter().enumerate().map(|(at, row)| format!(">s{at}\n{row}\n")).collect::<String>());
    sandbox.write("tree.nwk", "((((s0:0.1,s1:0.1):0.1,s2:0.1):0.1,s3:0.1):0.1,s4:0.1);");
    sandbox.ok("treeduce kept.fa --tree tree.nwk --keep-alignment --fragments all -o out");
    assert_eq!(rows(&sandbox.read("out/history.fa"))[5].1, "MKVWW-CDEFGH");
    assert_eq!(rows(&sandbox.read("out/ancestors.fa"))[0].1, "MKVWWCDEFGH");
}

#[test]
fn added_sequences_leave_the_kept_columns_and_find_their_own() {
    let sandbox = with_preferences();
    sandbox.ok(
        "head -n 10 true.fa > old.fa; tail -n 6 seqs.fa > new.fa; echo '>copy' >> new.fa; sed -n 4p seqs.fa >> new.fa",
    );
    let grown = rows(&sandbox.ok("treeduce old.fa --add new.fa"));
    let used =
        |rows: &[(String, String)]| columns(rows).into_iter().filter(|column| !column.is_empty()).collect::<Vec<_>>();
    assert_eq!(used(&grown[..5]), used(&rows(&sandbox.read("old.fa"))));
    assert_eq!(grown[8].1, grown[1].1);
    assert!(recall(&rows(&sandbox.read("true.fa")), &grown[..8]) > 0.93);
}
