//! How the evidence guides the recursion, and what is made of fixed columns.

use crate::common::{Sandbox, columns, recall, rows};
use rand::{RngExt, SeedableRng};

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

fn misfit(sandbox: &Sandbox, flags: &str) -> f64 {
    let summary = sandbox.json(&format!("treeduce seqs.fa --tree tree.nwk {flags} -o out; cat out/summary.json"));
    summary["pull"]["misfit"].as_f64().unwrap()
}

#[test]
fn the_evidence_pulls_only_where_the_model_does_not_fit() {
    let real = with_preferences();
    assert!(misfit(&real, "") > 0.05 && real.json("cat out/summary.json")["pull"]["nats"].as_f64() > Some(0.2));
    assert!(recall(&rows(&real.read("true.fa")), &rows(&real.ok("treeduce seqs.fa"))) > 0.9);
    for (model, length, flags) in [
        ("--substitution jtt --speed 2 --shape 0.5", 500, ""),
        ("--substitution hky", 2000, ""),
        ("--substitution codon --categories 1 --speed 3", 200, "--codon --fast"),
    ] {
        let simulated = Sandbox::family(model, length, 1);
        assert!(misfit(&simulated, flags) < 0.01, "{model}");
        let found = |when: &str| {
            let aligned = simulated.ok(&format!("treeduce seqs.fa --tree tree.nwk {flags} --evidence {when}"));
            recall(&rows(&simulated.read("true.fa"))[..8], &rows(&aligned))
        };
        assert!(found("auto") > found("none") - 0.01 && found("auto") > found("always"), "{model}");
    }
}

#[test]
fn every_way_of_running_gives_the_same_columns_and_the_evidences_doubts() {
    let sandbox = with_preferences();
    sandbox.ok("treeduce seqs.fa -o out --threads 1; treeduce seqs.fa -o again --threads 3");
    assert!(sandbox.files("out") == sandbox.files("again"));
    assert_eq!(sandbox.ok("treeduce seqs.fa"), sandbox.read("out/alignment.fa"));
    assert!((0.5..0.98).contains(&sandbox.json("cat out/summary.json")["confidence"].as_f64().unwrap()));

    sandbox.ok("treeduce seqs.fa --evidence always -o kept");
    assert_eq!(
        sandbox.ok("treeduce seqs.fa --tree tree.nwk --seed 5 --evidence always"),
        sandbox.read("kept/alignment.fa")
    );
    sandbox.by_hand("", "");
    let flags = "--model model.json --evidence always -o";
    sandbox.ok(&format!("trace-history *.profile {flags} steps; treeduce seqs.fa --tree tree.nwk {flags} whole"));
    assert!(sandbox.results("steps") == sandbox.results("whole"));
}

#[test]
fn with_a_gathered_envelope_the_five_programs_do_the_aligning() {
    let sandbox = with_preferences();
    // One leaf lacks so much of its start that only the guide shows it to be a fragment.
    sandbox.ok("sed -i '2s/^.\\{45\\}//; 2s/$/WHEDKRMNPQSTAGWHEDKRMNPQSTAGWHEDKRMNPQSTAG/' seqs.fa");
    sandbox.ok("envelope-from-guide seqs.fa --gather -o family.envelope");
    sandbox.by_hand("--envelope family.envelope", "");
    sandbox.ok("trace-history *.profile --model model.json --histories 2 -o steps 2> log");
    sandbox.ok("trace-history *.profile --model model.json --histories 2 --no-refine -o plain");
    sandbox.ok("treeduce seqs.fa --tree tree.nwk --model model.json --histories 2 -o whole");
    assert!(sandbox.results("steps") == sandbox.results("whole"));
    assert!(sandbox.files("plain") == sandbox.files("steps"));
    assert!(!sandbox.read("log").contains("again"));
    assert_eq!(
        sandbox.json("root-likelihood root.profile --model model.json")["forward"],
        sandbox.json("cat whole/summary.json")["likelihood"]["forward"]
    );

    let step = "align-siblings ab.profile cd.profile --lengths 1 1 --name x --model model.json";
    sandbox.fails(step, "'ab' was made with the evidence");
    sandbox.by_hand("", "");
    sandbox.fails(&format!("{step} --envelope family.envelope"), "'ab' was made without the evidence");
    sandbox.fails("head -n 2 seqs.fa | envelope-from-guide - --gather", "one sequence");
}

#[test]
fn drawn_histories_differ_in_their_alignments() {
    let sandbox = with_preferences();
    sandbox.ok("treeduce seqs.fa --histories 3 -o out");
    let drawn = |number: usize| {
        let mut found = columns(&rows(&sandbox.read(&format!("out/history-0000{number}.fa")))[..8]);
        found.sort();
        found
    };
    assert!(drawn(1) != drawn(2) && drawn(2) != drawn(3));
}

#[test]
fn a_flag_that_has_no_effect_and_a_trace_that_aligns_again_get_a_note() {
    let sandbox = with_preferences();
    let notes = |line: &str| sandbox.ok(&format!("{line} 2>&1 > /dev/null"));
    assert!(notes("treeduce seqs.fa --width 3").contains("--width has no effect"));
    assert!(notes("treeduce seqs.fa --guide true.fa --evidence always").contains("--evidence always has no effect"));
    assert!(notes("plan-jobs seqs.fa | envelope-from-guide - --width 3").contains("no effect"));
    sandbox.command("envelope-from-guide seqs.fa --gather --width 3").assert().code(2);
    sandbox.command("envelope-from-guide true.fa --thorough").assert().code(2);
    sandbox.by_hand("", "");
    let trace = "trace-history *.profile --model model.json";
    assert!(notes(trace).contains("aligned again"));
    assert!(notes(&format!("{trace} --evidence none")).contains("aligns the family again"));
    assert!(notes(&format!("{trace} --no-refine --evidence always")).contains("--evidence always has no effect"));
    assert_eq!(notes(&format!("{trace} --no-refine")), "");
}

#[test]
fn a_machine_of_ones_own_works_whatever_the_evidence_does() {
    let sandbox = with_preferences();
    let machine = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/machines/tkf91.json");
    sandbox.ok(&format!(
        "make-model --substitution wag --machine '{machine}' --set lambda=0.0398 --set mu=0.04 -o own.json"
    ));
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");
    for when in ["auto", "none", "always"] {
        sandbox.ok(&format!(
            "treeduce '{examples}/seqs.fa' --tree '{examples}/tree.nwk' --model own.json --evidence {when} -o out"
        ));
        sandbox.ok(&format!("treeduce seqs.fa --model own.json --evidence {when} -o out"));
        assert!(recall(&rows(&sandbox.read("true.fa")), &rows(&sandbox.read("out/alignment.fa"))) > 0.8, "{when}");
    }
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

#[test]
fn many_short_peptides_get_far_fewer_columns_than_the_model_alone_gives() {
    let sandbox = Sandbox::new();
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let peptide = |number: usize| {
        let length = random.random_range(5..12);
        let middle: String = (0..length).map(|_| char::from(b"GSYDAQTPRELN"[random.random_range(0..12)])).collect();
        format!(">s{number}\nCAS{middle}YF\n")
    };
    sandbox.write("seqs.fa", (0..300).map(peptide).collect::<String>());
    let width = |flags: &str| rows(&sandbox.ok(&format!("treeduce seqs.fa {flags}")))[0].1.len();
    assert!(2 * width("") < width("--evidence none --fast"));
}

#[test]
fn stored_features_take_the_networks_place_and_damaged_ones_are_refused() {
    let sandbox = Sandbox::new();
    let features = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v3/pair.features");
    sandbox.write("pair.fa", ">a\nMKVLAAGW\n>b\nMKVAGW\n");
    let gather = |flags: &str| sandbox.ok(&format!("envelope-from-guide pair.fa --gather {flags} | cksum"));
    assert_ne!(gather(&format!("--features '{features}'")), gather(""));
    let printed = sandbox.ok(&format!("treeduce pair.fa --features '{features}'"));
    assert_eq!(printed.replace('-', ""), sandbox.read("pair.fa"));
    assert_eq!(printed.matches('-').count(), 2);
    sandbox.fails(&format!("head -c 99 '{features}' | treeduce pair.fa --features -"), "cut off");
    sandbox.fails("treeduce pair.fa --features pair.fa", "not a file of features");
}
