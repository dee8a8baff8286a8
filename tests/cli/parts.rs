//! Pieces lie where they came from, foreign stretches are found, and the faults of a whole family are named.

use crate::common::{Rows, Sandbox, fasta, rows, ungapped};
use crate::plans::run_jobs;
use std::ops::Range;

const CLOSE_BASES: &str = "--substitution hky --speed 0.1 --indel none";
const CLOSE_PROTEINS: &str = "--speed 0.2 --indel none";
const CLOSE_CODONS: &str = "--substitution codon --speed 0.3 --indel none";
/// The splits of the true tree, each by its side without `a`.
const SPLITS: [&str; 5] = ["cd", "cdefgh", "ef", "efgh", "gh"];

fn family(model: &str, length: usize, seed: u64) -> (Sandbox, Rows) {
    let sandbox = Sandbox::family(model, length, seed);
    let records = rows(&sandbox.read("seqs.fa"));
    (sandbox, records)
}

fn unrelated(model: &str, length: usize) -> String {
    family(model, length, 99).1.remove(0).1
}

fn other_strand(bases: &str) -> String {
    bases.chars().rev().map(|base| char::from(b"TGCA"["ACGT".find(base).unwrap()])).collect()
}

/// Runs some records into the folder `out`, and returns the notes.
fn run(sandbox: &Sandbox, records: &Rows, flags: &str) -> String {
    sandbox.write("in.fa", fasta(records));
    sandbox.ok(&format!("treeduce in.fa {flags} -o out 2>&1"))
}

fn count(sandbox: &Sandbox, figure: &str) -> u64 {
    sandbox.json("cat out/summary.json")[figure].as_u64().unwrap()
}

fn verdicts(sandbox: &Sandbox) -> Vec<String> {
    sandbox.table("out/sequences.tsv").into_iter().map(|row| row["verdict"].clone()).collect()
}

fn root(sandbox: &Sandbox) -> String {
    rows(&sandbox.read("out/ancestors.fa")).pop().unwrap().1
}

fn splits(sandbox: &Sandbox) -> Vec<String> {
    let nodes = sandbox.table("out/nodes.tsv");
    let parent = |name: &String| nodes.iter().find(|row| row["node"] == *name).map(|row| row["parent"].clone());
    let is_below =
        |leaf: char, node: &String| std::iter::successors(Some(leaf.to_string()), parent).any(|own| own == *node);
    let side = |node: &String| "abcdefgh".chars().filter(|&leaf| is_below(leaf, node) != is_below('a', node)).collect();
    let mut sides: Vec<String> = nodes.iter().map(|row| side(&row["node"])).collect();
    sides.retain(|own| (2..7).contains(&own.len()));
    sides.sort();
    sides.dedup();
    sides
}

/// The share of some letters of a record that a mask hides, and the number of other letters that it does.
fn hidden(sandbox: &Sandbox, row: usize, letters: Range<usize>, unknown: u8) -> (f64, usize) {
    let masked = ungapped(&rows(&sandbox.read("out/masked.fa"))).remove(row).1.into_bytes();
    let count = |some: &[u8]| some.iter().filter(|&&letter| letter == unknown).count();
    let inside = count(&masked[letters.clone()]);
    (inside as f64 / letters.len() as f64, count(&masked) - inside)
}

/// Pieces of some length from some records in turn, each named by its start.
fn pieces(records: &[(String, String)], length: usize, number: usize) -> Rows {
    let piece = |(own, (_, letters)): (usize, &(String, String))| {
        let start = (own * 7919 + 13) % (letters.len() - length);
        (format!("p{start}"), letters[start..][..length].into())
    };
    records.iter().cycle().take(number).enumerate().map(piece).collect()
}

fn assert_at_their_starts(aligned: &[(String, String)]) {
    for (name, row) in aligned {
        let letters = row.trim_matches('-');
        assert!(!letters.contains('-') && row.find(letters) == name[1..].parse().ok(), "{name}");
    }
}

#[test]
fn pieces_of_one_long_sequence_lie_at_their_starts_and_leave_the_root_whole() {
    let (sandbox, mut records) = family(CLOSE_BASES, 20_000, 1);
    records.truncate(1);
    records.extend(pieces(&records, 300, 12));
    run(&sandbox, &records, "--outputs alignment.fa,ancestors.fa");
    assert_at_their_starts(&rows(&sandbox.read("out/alignment.fa"))[1..]);
    assert_eq!((root(&sandbox), count(&sandbox, "substitutions")), (records[0].1.clone(), 0));
}

#[test]
fn short_pieces_are_added_in_every_alphabet_with_or_without_a_history() {
    for (model, flags, length) in [(CLOSE_BASES, "", 40), (CLOSE_PROTEINS, "", 20)] {
        let (sandbox, records) = family(model, 600, 2);
        sandbox.write("new.fa", fasta(&pieces(&records, length, 15)));
        run(&sandbox, &records[..4].into(), &format!("--add new.fa {flags}"));
        let aligned = sandbox.read("out/alignment.fa");
        assert_at_their_starts(&rows(&aligned)[4..]);
        assert_eq!(sandbox.ok(&format!("treeduce in.fa --add new.fa {flags}")), aligned);
        assert_eq!([count(&sandbox, "columns"), root(&sandbox).len() as u64], [600; 2]);
    }
}

#[test]
fn a_piece_that_fits_twice_or_nowhere_says_so() {
    let (sandbox, mut records) = family(CLOSE_BASES, 900, 3);
    records.truncate(3);
    records.iter_mut().for_each(|(_, letters)| *letters = format!("{letters}{}", &letters[100..200]));
    records.push(("twice".into(), records[0].1[120..180].into()));
    records.push(("nowhere".into(), unrelated(CLOSE_BASES, 60)));
    let notes = run(&sandbox, &records, "");
    assert_eq!(verdicts(&sandbox)[3..], ["two-places", "unplaced"]);
    assert!(notes.contains("at position 121, and as well at 921"), "{notes}");
}

#[test]
fn a_stretch_that_two_leaves_share_is_named_and_hidden_and_makes_no_clade() {
    for (model, flags, width, unknown) in
        [(CLOSE_BASES, "", 1, b'N'), (CLOSE_PROTEINS, "", 1, b'X'), (CLOSE_CODONS, "--codon", 3, b'N')]
    {
        let (sandbox, mut records) = family(model, 600, 4);
        let place = 200 * width..280 * width;
        let foreign = unrelated(model, 80);
        [0, 5].into_iter().for_each(|row| records[row].1.replace_range(place.clone(), &foreign));
        let notes =
            run(&sandbox, &records, &format!("{flags} --min-occupancy 0 --histories 1 --sample-trees 1 --impute"));
        assert!(notes.contains("'a' has a foreign stretch at"), "{notes}");
        assert_eq!(verdicts(&sandbox), ["foreign", "ok", "ok", "ok", "ok", "foreign", "ok", "ok"], "{model}");
        assert_eq!(splits(&sandbox), SPLITS, "{model}");
        for row in [0, 5] {
            let (share, others) = hidden(&sandbox, row, place.clone(), unknown);
            assert!(share >= 0.9 && others <= 10 * width, "{model}: {share}, {others}");
        }
        for file in ["alignment.fa", "history-00001.fa", "tree-history-00001.fa", "imputed.fa"] {
            assert_eq!(ungapped(&rows(&sandbox.read(&format!("out/{file}"))))[..8], records, "{file}");
        }
        assert!(sandbox.table("out/imputed.tsv").is_empty(), "{model}");
        let events = sandbox.table("out/events.tsv");
        assert_eq!(events.iter().filter(|row| row["kind"] == "unaligned").count(), 2);
        assert_eq!(count(&sandbox, "insertions") + count(&sandbox, "deletions"), 0, "{model}");
        assert_eq!(ungapped(&rows(&sandbox.ok(&format!("treeduce in.fa {flags} --evidence always")))), records);
        run(&sandbox, &records, &format!("{flags} --trust-records"));
        assert_eq!(verdicts(&sandbox), ["ok"; 8]);
    }
}

#[test]
fn jobs_give_the_same_files_for_a_family_with_pieces_and_a_foreign_stretch() {
    let (sandbox, mut records) = family(CLOSE_BASES, 600, 5);
    records[2].1.replace_range(560.., &unrelated(CLOSE_BASES, 40));
    records.extend(pieces(&records[..2], 80, 3));
    run(&sandbox, &records, "");
    assert_eq!(verdicts(&sandbox)[2], "foreign");
    sandbox.ok("plan-jobs in.fa -o plan");
    let (_, traced) = run_jobs(&sandbox, "plan.json");
    sandbox.ok(&format!("trace-history {traced} --model plan/model.json -o results"));
    assert!(sandbox.files("out") == sandbox.files("results"));
}

#[test]
fn an_inversion_is_said_to_be_on_the_other_strand() {
    let (sandbox, mut records) = family(CLOSE_BASES, 1500, 6);
    for row in [0, 2, 6] {
        let turned = other_strand(&records[row].1[700..1000]);
        records[row].1.replace_range(700..1000, &turned);
    }
    let notes = run(&sandbox, &records, "");
    assert!(notes.contains("on the other strand"), "{notes}");
    assert_eq!(verdicts(&sandbox), ["inverted", "ok", "inverted", "ok", "ok", "ok", "inverted", "ok"]);
    assert_eq!(splits(&sandbox), SPLITS);
    assert_eq!(count(&sandbox, "insertions") + count(&sandbox, "deletions"), 0);
}

#[test]
fn flanks_that_no_two_copies_share_enter_no_ancestor() {
    let (sandbox, mut records) = family(CLOSE_BASES, 500, 7);
    let flanks = unrelated(CLOSE_BASES, 1600);
    for ((_, letters), start) in records.iter_mut().zip((0..).step_by(200)) {
        *letters = format!("{}{letters}{}", &flanks[start..][..100], &flanks[start + 100..][..100]);
    }
    run(&sandbox, &records, "");
    assert_eq!(verdicts(&sandbox), ["foreign"; 8]);
    assert!(root(&sandbox).len().abs_diff(500) <= 20, "{}", root(&sandbox).len());
}

#[test]
fn an_absent_gene_or_end_gets_a_note_and_a_flag_makes_it_missing() {
    let (sandbox, mut records) = family(CLOSE_PROTEINS, 600, 8);
    [0, 3, 5].into_iter().for_each(|row| records[row].1.replace_range(200..400, &"-".repeat(200)));
    records[7].1.replace_range(..25, &"-".repeat(25));
    let notes = run(&sandbox, &records, "--keep-alignment");
    assert!(notes.contains("pass --fragments patchy") && notes.contains("pass --fragments all: 'h'"), "{notes}");
    assert_eq!(count(&sandbox, "deletions"), 4);
    for flags in ["--keep-alignment", ""] {
        let notes = run(&sandbox, &records, &format!("{flags} --fragments patchy"));
        assert_eq!(notes.contains("--keep-alignment would keep them"), flags.is_empty());
        assert_eq!([count(&sandbox, "deletions"), root(&sandbox).len() as u64], [0, 600], "{flags}");
    }
}

#[test]
fn records_that_hold_nothing_add_nothing_and_are_in_every_file_of_leaves() {
    let (sandbox, mut records) = family(CLOSE_PROTEINS, 200, 9);
    records[1].1 = "X".repeat(200);
    run(&sandbox, &records, "--impute --sample-trees 1");
    assert_eq!(count(&sandbox, "columns"), 200);
    for file in ["alignment.fa", "imputed.fa", "tree-history-00001.fa"] {
        assert_eq!(ungapped(&rows(&sandbox.read(&format!("out/{file}"))))[..8], records, "{file}");
    }
    records[1].1 = "Sequence unavailable".into();
    run(&sandbox, &records, "");
    assert_eq!((verdicts(&sandbox)[1].as_str(), root(&sandbox).len()), ("unknown", 200));
}

#[test]
fn a_stranger_is_named_whatever_else_is_wrong() {
    let (sandbox, mut records) = family(CLOSE_BASES, 900, 10);
    [1, 2, 4].into_iter().for_each(|row| records[row].1 = other_strand(&records[row].1));
    records.push(("stranger".into(), unrelated(CLOSE_BASES, 900)));
    run(&sandbox, &records, "");
    assert_eq!(verdicts(&sandbox), ["ok", "reversed", "reversed", "ok", "reversed", "ok", "ok", "ok", "unrelated"]);
    records.extend((20..23).map(|seed| (format!("more{seed}"), family(CLOSE_BASES, 900, seed).1.remove(0).1)));
    run(&sandbox, &records, "");
    // About one stranger in twenty shares a run with some member by chance.
    assert!(verdicts(&sandbox)[8..].iter().filter(|verdict| *verdict == "unrelated").count() >= 3);
}

#[test]
fn groups_that_have_nothing_in_common_are_named() {
    let (sandbox, mut records) = family(CLOSE_BASES, 600, 11);
    let others = family(CLOSE_BASES, 600, 12).1;
    let gap = "-".repeat(600);
    records[4..].clone_from_slice(&others[4..]);
    let notes = run(&sandbox, &records, "");
    assert!(notes.contains("'a', 'b', 'c', 'd' share no detectable homology with 'e', 'f', 'g', 'h'"), "{notes}");
    records[..4].iter_mut().for_each(|(_, letters)| *letters += &gap);
    records[4..].iter_mut().for_each(|(_, letters)| letters.insert_str(0, &gap));
    let notes = run(&sandbox, &records, "--keep-alignment");
    assert!(notes.contains("'a', 'b', 'c', 'd' have no known site in common with 'e'"), "{notes}");
}

#[test]
fn stops_in_most_genes_are_put_down_to_a_frame_or_a_code() {
    let (sandbox, mut records) = family(CLOSE_CODONS, 300, 13);
    records.iter_mut().for_each(|(_, letters)| letters.insert(0, 'C'));
    let notes = run(&sandbox, &records, "--codon --mask-codons --fast");
    assert!(notes.contains("none in frame 2") && notes.contains("inner stops in 8 genes"), "{notes}");
    sandbox.fails("treeduce in.fa --codon", "make each start at its base 2");
    let (sandbox, _) = family("--substitution codon --genetic-code 2", 300, 14);
    sandbox.fails("treeduce seqs.fa --codon", "inner stops, which are TGA");
}

#[test]
fn files_as_other_programs_write_them_give_the_same_alignment() {
    let sandbox = Sandbox::family("", 80, 15);
    let records = rows(&sandbox.read("seqs.fa"));
    let expected = sandbox.ok("treeduce seqs.fa");
    let read = |(name, letters): &(String, String)| format!("@{name}\n{letters}\n+\n{}\n", "@".repeat(letters.len()));
    sandbox.write("reads.fq", records.iter().map(read).collect::<String>());
    sandbox.write("hits.a3m", format!("#80\t1\n{}", fasta(&[&records[..4], &records[..1], &records[4..]].concat())));
    for file in ["reads.fq", "hits.a3m"] {
        assert_eq!(sandbox.ok(&format!("treeduce {file}")), expected, "{file}");
    }
    sandbox.fails("head -n 7 reads.fq | treeduce -", "standard input:5:1: this read lacks some of its qualities");
    let stopped = |stop: char| format!("sed '/>/!s/$/{stop}/; 4s/./{stop}/30' seqs.fa | treeduce -");
    assert_eq!(sandbox.ok(&stopped('.')), sandbox.ok(&stopped('*')));
}

#[test]
fn a2m_and_a3m_hold_the_first_rows_columns() {
    let sandbox = Sandbox::new();
    sandbox.write("in.fa", ">a\nMK--VLA\n>b\nMKW-V-A\n>c\nmkWWVLA\n");
    let written = |format: &str| sandbox.ok(&format!("treeduce in.fa --keep-alignment --format {format}"));
    assert_eq!(written("a2m"), ">a\nMK..VLA\n>b\nMKw.V-A\n>c\nMKwwVLA\n");
    assert_eq!(written("a3m"), ">a\nMKVLA\n>b\nMKwV-A\n>c\nMKwwVLA\n");
    assert!(sandbox.ok("treeduce in.fa -o out.fa 2>&1").contains("-o names a folder"));
}
