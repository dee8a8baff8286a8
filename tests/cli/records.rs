//! Records as sequencers and databases give them: partial, masked, turned, foreign or out of frame.

use crate::common::{Rows, Sandbox, fasta, recall, rows, ungapped};
use rand::{RngExt, SeedableRng};
use std::collections::BTreeSet;

/// A family with no indels, and its leaves.
fn family(model: &str, length: usize, seed: u64) -> (Sandbox, Rows) {
    let sandbox = Sandbox::family(&format!("{model} --indel none"), length, seed);
    let leaves = rows(&sandbox.read("seqs.fa"));
    (sandbox, leaves)
}

fn dna(length: usize, seed: u64) -> (Sandbox, Rows) {
    family("--substitution hky --speed 0.1", length, seed)
}

fn reversed(letters: &str) -> String {
    letters.chars().rev().map(|base| "ACGT".find(base).map_or(base, |at| char::from(b"TGCA"[at]))).collect()
}

fn blank(row: &mut String, range: std::ops::Range<usize>, letter: &str) {
    row.replace_range(range.clone(), &letter.repeat(range.len()));
}

fn kinds(sandbox: &Sandbox) -> BTreeSet<String> {
    sandbox.table("out/events.tsv").into_iter().map(|event| event["kind"].clone()).collect()
}

/// The verdict and the action of each record that is not plainly sound.
fn verdicts(sandbox: &Sandbox) -> Vec<String> {
    let faulty = sandbox.table("out/sequences.tsv").into_iter().filter(|row| row["action"] != "aligned");
    faulty.map(|row| format!("{} {} {}", row["name"], row["verdict"], row["action"])).collect()
}

/// Aligns the letters of `truth`, and checks that it comes back with whole ancestors and no indels.
fn recovers(sandbox: &Sandbox, truth: &Rows, flags: &str) {
    sandbox.write("given.fa", fasta(&ungapped(truth)));
    sandbox.ok(&format!("treeduce given.fa {flags} -o out"));
    // Nothing shows where in a longer gap the letters of a spacer belong.
    let known = |rows: &Rows| fasta(rows).replace('N', "-");
    assert!(known(&rows(&sandbox.read("out/alignment.fa"))) == known(truth), "{flags}");
    assert!(rows(&sandbox.read("out/ancestors.fa")).iter().all(|row| row.1.len() == truth[0].1.len()), "{flags}");
    assert!(!kinds(sandbox).contains("insertion") && !kinds(sandbox).contains("deletion"), "{flags}");
}

#[test]
fn ragged_ends_and_fragments_that_share_nothing_are_missing_data() {
    let (sandbox, whole) = dna(2400, 1);
    let ragged = [0..2400, 30..2400, 0..2310, 200..2100, 45..2395, 0..2400, 3..2250, 120..2400];
    let mostly_fragments = [100..500, 1500..1900, 100..500, 0..2400, 1500..1900, 300..700, 100..500, 2000..2400];
    for spans in [ragged, mostly_fragments] {
        let mut truth = whole.clone();
        for ((_, row), span) in truth.iter_mut().zip(spans) {
            blank(row, 0..span.start, "-");
            blank(row, span.end..2400, "-");
        }
        ["", "--tree tree.nwk"].into_iter().for_each(|flags| recovers(&sandbox, &truth, flags));
    }
}

#[test]
fn a_spacer_stands_for_a_longer_stretch() {
    let (sandbox, mut truth) = dna(2400, 2);
    for (leaf, start) in [(0, 500), (3, 520), (2, 1400), (6, 700)] {
        blank(&mut truth[leaf].1, start..start + 50, "N");
        blank(&mut truth[leaf].1, start + 50..start + 400, "-");
    }
    // These two runs of the right length overlap, so that each sequence alone has one end of the stretch.
    blank(&mut truth[4].1, 2000..2200, "N");
    blank(&mut truth[5].1, 2100..2300, "N");
    recovers(&sandbox, &truth, "--tree tree.nwk");
    let found = rows(&sandbox.read("out/alignment.fa"));
    assert!([2, 4, 5].iter().all(|&leaf| found[leaf] == truth[leaf]));
}

#[test]
fn a_short_true_indel_at_the_end_of_a_whole_protein_is_still_one() {
    let (sandbox, mut truth) = family("--speed 0.3", 200, 3);
    blank(&mut truth[2].1, 188..200, "-");
    sandbox.write("given.fa", fasta(&ungapped(&truth)));
    for when in ["auto", "always"] {
        sandbox.ok(&format!("treeduce given.fa --tree tree.nwk --evidence {when} -o out"));
        assert!(kinds(&sandbox).contains("deletion") && !kinds(&sandbox).contains("missing"), "{when}");
    }
}

#[test]
fn the_residues_that_survive_cropping_masking_and_reversing_align_as_before() {
    for seed in 0..6 {
        let sandbox =
            Sandbox::family("--substitution hky --speed 0.15 --insertion-rate 0.005 --deletion-rate 0.005", 900, seed);
        let mut expected = rows(&sandbox.ok("treeduce seqs.fa --tree tree.nwk"));
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let width = expected[0].1.len();
        for (_, row) in expected.iter_mut().skip(1) {
            blank(row, 0..random.random_range(0..width / 3), "-");
            blank(row, random.random_range(2 * width / 3..=width)..width, "-");
            let masked = random.random_range(0..width - 40);
            let hidden: String = row[masked..masked + 40].replace(|letter| letter != '-', "N");
            row.replace_range(masked..masked + 40, &hidden);
        }
        let mut given = ungapped(&expected);
        let turned = random.random_range(0..8);
        given[turned].1 = reversed(&given[turned].1);
        sandbox.write("given.fa", fasta(&given));
        let mut found = rows(&sandbox.ok("treeduce given.fa --tree tree.nwk --reorient"));
        assert_eq!(ungapped(&found), ungapped(&expected));
        found.iter_mut().chain(&mut expected).for_each(|row| row.1 = row.1.replace('N', "-"));
        assert!(recall(&expected, &found) > 0.98, "{seed}: {}", recall(&expected, &found));
    }
}

#[test]
fn turned_records_are_set_aside_or_turned_back() {
    let (sandbox, truth) = dna(1200, 4);
    let mut given = truth.clone();
    given[0].1 = reversed(&truth[0].1);
    given[5].1 = [&truth[5].1[450..], &truth[5].1[..450]].concat();
    sandbox.write("given.fa", fasta(&given));
    sandbox.ok("treeduce given.fa --tree tree.nwk -o out");
    assert_eq!(verdicts(&sandbox), ["a reversed set-aside", "f rotated set-aside"]);
    assert_eq!(ungapped(&rows(&sandbox.read("out/alignment.fa"))), given);
    let parents: Vec<String> =
        sandbox.table("out/nodes.tsv").iter().take(2).map(|node| node["parent"].clone()).collect();
    assert_eq!(parents, ["aside1", "aside1"]);
    sandbox.ok("treeduce given.fa --reorient -o out");
    assert_eq!(verdicts(&sandbox), ["a reversed reoriented", "f rotated reoriented"]);
    assert_eq!(rows(&sandbox.read("out/alignment.fa")), truth);
}

#[test]
fn strangers_are_named_everywhere_and_change_nothing() {
    let sandbox = Sandbox::family("--speed 0.5", 250, 5);
    let mut given = rows(&sandbox.read("seqs.fa"));
    given.insert(1, ("<i>other".into(), family("", 240, 99).1[0].1.clone()));
    given.push(("gene".into(), dna(300, 1).1[0].1.clone()));
    given.push(("blank".into(), "X".repeat(100)));
    sandbox.write("given.fa", fasta(&given));
    sandbox.ok("treeduce seqs.fa -o clean; treeduce given.fa --histories 1 --mask-below 0.5 -o out 2> log");
    assert_eq!(
        verdicts(&sandbox),
        ["<i>other unrelated set-aside", "gene other-alphabet set-aside", "blank unknown set-aside"]
    );
    let history = rows(&sandbox.read("out/history.fa"));
    assert_eq!(ungapped(&history)[..11], given);
    for (name, row) in rows(&sandbox.read("clean/history.fa")) {
        assert!(history.contains(&(name, format!("{row}{}", "-".repeat(540)))));
    }
    let summary = sandbox.json("cat out/summary.json");
    assert_eq!((&summary["version"], &summary["faults"][0]["name"]), (&3.into(), &"<i>other".into()));
    assert_eq!(summary["insertions"], sandbox.json("cat clean/summary.json")["insertions"]);
    assert!(
        sandbox.read("log").contains("'gene' is nucleotides")
            && sandbox.read("out/report.html").contains("u003ci>other")
    );

    let job = "plan-jobs given.fa --fast --clades 1 -o plan; run-job plan/plan.json $(grep -o 'job-[0-9a-f]*' plan/plan.json) -o all";
    sandbox.ok(&format!("{job}; trace-history all --model plan/model.json -o jobs; treeduce given.fa --fast -o whole"));
    assert!(sandbox.files("jobs") == sandbox.files("whole"));
    sandbox.ok("treeduce given.fa --drop-unrelated -o out; cmp out/history.fa clean/history.fa");
    assert_eq!(verdicts(&sandbox)[0], "<i>other unrelated dropped");
    sandbox.fails("treeduce given.fa --tree tree.nwk", "--prune");
    sandbox.ok("treeduce given.fa --tree tree.nwk --prune -o out");
    assert_eq!(
        (verdicts(&sandbox)[1].as_str(), rows(&sandbox.read("out/alignment.fa")).len()),
        ("gene not-in-tree dropped", 8)
    );
    sandbox.fails("treeduce given.fa --outgroup gene", "nucleotides among proteins");
}

#[test]
fn a_stray_letter_makes_no_protein_and_u_is_no_change_from_t() {
    let (sandbox, mut truth) = dna(400, 6);
    truth[2].1.replace_range(200..201, "I");
    truth[4].1 = truth[4].1.replace('T', "u");
    recovers(&sandbox, &truth, "");
    assert_eq!(verdicts(&sandbox), ["c stray-letters masked"]);
    assert_eq!(sandbox.table("out/events.tsv").iter().filter(|event| event["kind"] == "ambiguity").count(), 1);
}

#[test]
fn a_gene_is_aligned_in_frame_on_both_sides_of_a_frameshift() {
    let (sandbox, mut truth) = family("--substitution codon --speed 0.2", 200, 7);
    // A base that differs from both its neighbours can have been lost from only one place.
    let bases = truth[2].1.as_bytes();
    let lost = (301..).step_by(3).find(|&at| bases[at] != bases[at - 1] && bases[at] != bases[at + 1]).unwrap();
    blank(&mut truth[2].1, lost..lost + 1, "-");
    blank(&mut truth[4].1, 0..31, "-");
    blank(&mut truth[6].1, 100..101, "!");
    sandbox.write("given.fa", fasta(&ungapped(&truth)));
    sandbox.fails("treeduce given.fa --codon", &format!("'c' has a frameshift near base {}", lost + 1));
    recovers(&sandbox, &truth, "--codon --mask-codons");
    assert_eq!(verdicts(&sandbox), ["c frameshift masked", "e out-of-frame masked"]);
    let shifts = sandbox.table("out/events.tsv").into_iter().filter(|event| event["kind"] == "frameshift");
    assert_eq!(
        shifts.map(|event| event["branch"].clone()).collect::<BTreeSet<_>>(),
        ["c", "g"].map(String::from).into()
    );
    let last = sandbox.table("out/residues.tsv").into_iter().rfind(|residue| residue["leaf"] == "c").unwrap();
    assert_eq!(last["position"], "597");

    truth[0].1.insert(150, 'A');
    sandbox.write("given.fa", fasta(&ungapped(&truth)));
    sandbox.ok("treeduce given.fa --codon --mask-codons -o out");
    assert_eq!(sandbox.json("cat out/summary.json")["columns"], 603);
}

#[test]
fn incomplete_mitochondrial_stops_go_in_the_column_of_the_stops() {
    let (sandbox, mut truth) = family("--substitution codon --genetic-code 2 --speed 0.2", 100, 8);
    truth.iter_mut().zip(["TAA", "T--", "TA-", "AGA"].iter().cycle()).for_each(|(row, stop)| row.1.push_str(stop));
    sandbox.write("given.fa", fasta(&ungapped(&truth)));
    sandbox.ok("treeduce given.fa --genetic-code 2 -o out");
    assert_eq!(rows(&sandbox.read("out/alignment.fa")), truth);
    assert_eq!(kinds(&sandbox), ["stop", "substitution"].map(String::from).into());
}

#[test]
fn near_identical_genomes_get_branches_as_short_as_their_changes() {
    let (sandbox, _) = family("--substitution hky --speed 0.001", 12_000, 9);
    let changes = sandbox.json("treeduce seqs.fa -o out; cat out/summary.json")["substitutions"].as_f64().unwrap();
    let total: f64 =
        sandbox.table("out/nodes.tsv").iter().map(|node| node["branch_length"].parse::<f64>().unwrap()).sum();
    assert!((total * 12_000.0 / changes - 1.0).abs() < 0.2, "{total} for {changes}");
}

#[test]
fn events_and_columns_are_numbered_by_the_reference() {
    let sandbox = Sandbox::new();
    let aligned = [
        ("ref", "MKV--LDWHEFC"),
        ("b", "MKV--LDWHEFC"),
        ("c", "MKVPPLGW--FC"),
        ("d", "MKV--LDWHEFC"),
        ("e", "MKV--LDWHEFC"),
    ];
    sandbox.write("kept.fa", fasta(&aligned.map(|(name, row)| (name.to_string(), row.to_string()))));
    sandbox.write("tree.nwk", "((((ref:0.1,c:0.1):0.1,b:0.1):0.1,d:0.1):0.1,e:0.1);");
    sandbox.ok("treeduce kept.fa --tree tree.nwk --keep-alignment --reference ref -o out");
    let changes: Vec<String> = sandbox.table("out/events.tsv").iter().map(|event| event["change"].clone()).collect();
    assert_eq!(changes, ["ins3PP", "D5G", "del7-8"]);
    let places: Vec<String> =
        sandbox.table("out/columns.tsv").iter().map(|column| column["reference_position"].clone()).collect();
    assert_eq!(places[2..6], ["3", "3.1", "3.2", "4"]);
    sandbox.fails("treeduce kept.fa --reference rf -o out", "did you mean 'ref'");
}

#[test]
fn a_partial_genome_may_have_a_deletion_of_kilobases() {
    let (sandbox, mut truth) = dna(6000, 10);
    blank(&mut truth[3].1, 0..100, "-");
    blank(&mut truth[3].1, 1500..4500, "-");
    sandbox.write("given.fa", fasta(&ungapped(&truth)));
    assert_eq!(sandbox.json("treeduce given.fa -o out; cat out/summary.json")["columns"], 6000);
    let events = sandbox.table("out/events.tsv").into_iter().filter(|event| event["kind"] != "substitution");
    let gaps: Vec<String> =
        events.map(|event| format!("{} {} {}", event["branch"], event["kind"], event["length"])).collect();
    assert_eq!(gaps, ["d missing 100", "d deletion 3000"]);
}

#[test]
fn the_rarest_ends_of_many_ragged_records_share_their_columns() {
    let (sandbox, whole) = dna(300, 11);
    let record = |number: usize| {
        let mut row = whole[0].1.clone();
        blank(&mut row, 0..number / 2, "-");
        blank(&mut row, 300 - number * 7 % 60..300, "-");
        (format!("s{number}"), row)
    };
    let truth: Rows = (0..150).map(record).collect();
    sandbox.write("given.fa", fasta(&ungapped(&truth)));
    assert!(rows(&sandbox.ok("treeduce given.fa")) == truth);
}

#[test]
fn strangers_that_are_a_family_of_their_own_are_named_but_aligned() {
    let sandbox = family("--speed 0.5", 300, 5).0;
    let mut given = rows(&sandbox.read("true.fa"));
    let others = family("--speed 0.7", 280, 99).1;
    given.push(("one".into(), others[0].1.clone()));
    sandbox.write("given.fa", fasta(&given));
    sandbox.ok("treeduce given.fa -o out");
    assert_eq!(verdicts(&sandbox), ["one unrelated set-aside"]);
    given.push(("two".into(), others[7].1.clone()));
    sandbox.write("given.fa", fasta(&given));
    sandbox.ok("treeduce given.fa -o out");
    assert_eq!(verdicts(&sandbox), ["one unrelated kept", "two unrelated kept"]);
}

#[test]
fn a_remote_member_beside_a_dense_clade_is_named_but_aligned() {
    let (sandbox, mut given) = family("--speed 0.03", 80, 5);
    given.push(("remote".into(), family("", 80, 99).1[0].1.clone()));
    sandbox.write("given.fa", fasta(&given));
    sandbox.ok("treeduce given.fa -o out");
    assert_eq!(verdicts(&sandbox), ["remote unrelated kept"]);
    sandbox.ok("treeduce given.fa --drop-unrelated -o out");
    assert_eq!(verdicts(&sandbox), ["remote unrelated dropped"]);
}

#[test]
fn unrelated_sequences_get_a_note_and_fit_in_little_memory() {
    let (sandbox, related) = dna(1500, 1);
    let strangers: Rows = (0..4).map(|seed| (format!("s{seed}"), dna(1500, seed + 2).1[0].1.clone())).collect();
    let notes = |given: &Rows| {
        sandbox.write("given.fa", fasta(given));
        sandbox.ok("treeduce given.fa --max-memory 30M 2>&1 > /dev/null")
    };
    assert!(notes(&strangers).contains("share no detectable homology") && notes(&related).is_empty());
}

#[test]
fn gaps_in_a_repeat_with_a_long_unit_stay_whole_and_cheap() {
    let (sandbox, leaves) = dna(600, 3);
    let with_repeat = |(copies, (name, letters)): (usize, &(String, String))| {
        (name.clone(), [&letters[..300], &"CATTCCG".repeat(40 + 3 * copies), &letters[300..]].concat())
    };
    sandbox.write("given.fa", fasta(&leaves.iter().enumerate().map(with_repeat).collect::<Rows>()));
    sandbox.ok("treeduce given.fa --tree tree.nwk --max-memory 20M -o out");
    let indels = sandbox.table("out/events.tsv").into_iter().filter(|event| event["kind"] != "substitution");
    assert!(
        indels.clone().count() <= 14 && indels.clone().all(|event| event["length"].parse::<usize>().unwrap() % 7 == 0)
    );
    assert!(rows(&sandbox.read("out/alignment.fa"))[0].1.len() <= 600 + 7 * 80);
}

#[test]
fn a_deletion_and_an_insertion_side_by_side_are_not_taken_for_substitutions() {
    let (sandbox, leaves) = dna(2400, 4);
    let flanks = leaves[0].1.split_at(1200);
    let reference = [flanks.0, "CGCCTATTATAGTGCGTGATCTCCC", flanks.1].concat();
    let variant = [flanks.0, "CGCCTATAGTGCGTGAGCCAGAAGATCTCCC", flanks.1].concat();
    sandbox.write("given.fa", format!(">reference\n{reference}\n>variant\n{variant}\n>twin\n{reference}\n"));
    sandbox.ok("treeduce given.fa --outgroup twin -o out");
    let mut events: Vec<String> =
        sandbox.table("out/events.tsv").iter().map(|event| format!("{} {}", event["kind"], event["length"])).collect();
    events.sort();
    assert_eq!(events, ["deletion 3", "insertion 9"]);
}
