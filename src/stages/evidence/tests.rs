//! The evidence's parts against brute force, and what must hold of any alignment that it makes.

use super::Threading;
use super::chain::{Chain, Row};
use super::letters::Letters;
use super::order::Order;
use super::rounds::{Gathering, VotedRow};
use super::spacers;
use super::votes::Vote;
use crate::base::random::stream;
use crate::data::alphabet::{Alphabet, Encoded, GeneticCode, Sequence};
use crate::data::options::{Evidence, Options};
use crate::data::preset::Preset;
use crate::data::tree::Shard;
use crate::testing::{protein, random_letters};
use rand::RngExt;

fn encoded(letters: &[&str], alphabet: Alphabet) -> Vec<Encoded> {
    letters.iter().map(|letters| Sequence::new("s", *letters).encode(alphabet, false).unwrap()).collect()
}

fn align(letters: &[&str], alphabet: Alphabet) -> Vec<VotedRow> {
    Gathering::new(Letters::new(encoded(letters, alphabet).iter(), alphabet), None, &Options::default())
        .unwrap()
        .run()
        .unwrap()
        .rows
}

#[test]
fn the_chain_is_as_heavy_as_the_best_alignment() {
    for seed in 0..50 {
        let mut random = stream(seed, "chain");
        let mut weight = |_| if random.random_bool(0.3) { random.random_range(1..100) as f32 } else { 0.0 };
        let weights: Vec<Vec<f32>> = (0..9).map(|_| (0..7).map(&mut weight).collect()).collect();
        let mut best = [[0.0_f32; 8]; 10];
        let mut chain = Chain::default();
        let mut offered = Row::new(7);
        for (i, row) in weights.iter().enumerate() {
            (0..7).for_each(|j| best[i + 1][j + 1] = best[i][j + 1].max(best[i + 1][j]).max(best[i][j] + row[j]));
            let votes = (0..).zip(row).map(|(item, &weight)| Vote { item, weight });
            offered.add(&votes.filter(|vote| vote.weight > 0.0).collect::<Vec<_>>(), 1.0);
            chain.offer(i, &mut offered);
        }
        let pairs = chain.finish();
        assert!(pairs.is_sorted_by(|a, b| a.at[0] < b.at[0] && a.at[1] < b.at[1]));
        assert_eq!(pairs.iter().map(|pair| pair.weight).sum::<f32>(), best[9][7]);
    }
}

#[test]
fn a_large_order_holds_each_sequence_once_and_keeps_clusters_whole() {
    let order = Order::new(3000, &|i, j| if i % 3 == j % 3 { 0.1 } else { 0.9 });
    let sequences: Vec<usize> = order.sequences.iter().flatten().copied().collect();
    assert_eq!(sequences.iter().collect::<std::collections::HashSet<_>>().len(), 3000);
    assert_eq!((sequences.len(), sequences.chunk_by(|a, b| a % 3 == b % 3).count()), (3000, 3));
    assert_eq!(order.wide_joins(1, 0.5).iter().filter(|&&wide| wide).count(), 2);
    assert!((order.delegates(12).iter().map(|delegate| delegate.weight).sum::<f32>() - 1.0).abs() < 1e-5);
}

#[test]
fn fragments_copies_and_empty_rows_find_their_columns_in_any_order() {
    let whole = random_letters(&protein(), 120, 1);
    let deleted = [&whole[..50], &whole[62..]].concat();
    let mut letters = [&whole[..], &whole[..40], &whole[70..], &whole, "", "XXXX", &deleted];
    let rows = align(&letters, Alphabet::Protein);
    assert_eq!((&rows[1].columns[..], &rows[2].columns[..]), (&rows[0].columns[..40], &rows[0].columns[70..]));
    assert_eq!((&rows[3], rows[4].columns.len()), (&rows[0], 0));
    assert_eq!((&rows[6].columns[..45], &rows[6].columns[55..]), (&rows[0].columns[..45], &rows[0].columns[67..]));
    for row in &rows {
        assert!(row.columns.is_sorted_by(|a, b| a < b));
        assert!(row.support.iter().flatten().all(|share| (0.0..=1.0).contains(share)));
    }
    letters.reverse();
    assert!(align(&letters, Alphabet::Protein).iter().rev().eq(&rows));
}

#[test]
fn codons_are_aligned_as_their_translations() {
    let codons = ["ATGAARTGGTGTCATGGNTTTCCANNN", "ATGAAATGGTGCCACTTCCCGAAATAA"];
    let translated = align(&["MKWCHGFPX", "MKWCHFPK"], Alphabet::Protein);
    assert_eq!(align(&codons, Alphabet::Codon(GeneticCode::STANDARD)), translated);
}

#[test]
fn new_rows_follow_their_relatives_and_share_their_insertions() {
    // The kept alignment has the second row's gap elsewhere than the free one does.
    let free = [vec![0, 1, 2, 5], vec![0, 1, 5], vec![0, 1, 3, 4, 5], vec![0, 1, 2, 4, 5]];
    let kept = [vec![0, 1, 2, 3], vec![0, 2, 3]];
    let (columns, width) = Threading { free: &free, kept: &kept, width: 4, nearest: &[0, 1, 1, 0] }.columns();
    assert_eq!((columns, width), (vec![vec![0, 1, 2, 5], vec![0, 2, 5], vec![0, 2, 3, 4, 5], vec![0, 1, 2, 4, 5]], 6));
}

#[test]
fn columns_ignore_the_size_of_the_pieces() {
    let founders = [1, 2, 3].map(|seed| random_letters(&protein(), 40, seed));
    let vary = |k: usize| [&founders[0][..k % 30], &founders[k % 3][k % 7..], &founders[1][..k % 11]].concat();
    let letters: Vec<String> = (0..150).map(vary).collect();
    let residues = encoded(&letters.iter().map(String::as_str).collect::<Vec<_>>(), Alphabet::Protein);
    let [whole, cut] = [usize::MAX, 1].map(|size| {
        let options = Options { preset: Preset::Fast, piece_size: size, ..Options::default() };
        Gathering::new(Letters::new(residues.iter(), Alphabet::Protein), None, &options).unwrap()
    });
    assert!(!cut.part(Shard::WHOLE).run().unwrap().is_empty());
    for (whole, cut) in whole.run().unwrap().rows.iter().zip(cut.run().unwrap().rows) {
        assert_eq!(whole.columns, cut.columns);
        assert!(whole.support.iter().zip(cut.support).all(|(a, b)| (a[0] - b[0]).abs() < 1e-4));
    }
}

#[test]
fn a_family_is_not_close_because_its_longest_sequences_are() {
    let longest = random_letters(&protein(), 8010, 1);
    let relatives = (0..4).map(|cut| longest[cut..].to_string());
    let letters: Vec<String> = relatives.chain((2..10).map(|seed| random_letters(&protein(), 8000, seed))).collect();
    let residues = encoded(&letters.iter().map(String::as_str).collect::<Vec<_>>(), Alphabet::Protein);
    let sample = Letters::new(residues.iter(), Alphabet::Protein).sample();
    assert!(sample.distinct.len() == 4 && !sample.is_close(sample.identity()));
}

/// The misfit of some amino acids, were they read in an alphabet.
fn misfit(letters: &[String], alphabet: Alphabet) -> f64 {
    let residues = encoded(&letters.iter().map(String::as_str).collect::<Vec<_>>(), Alphabet::Protein);
    let gathering = Gathering::new(Letters::new(residues.iter(), Alphabet::Protein), None, &Options::default());
    gathering.unwrap().run().unwrap().section.misfit(letters.len(), alphabet).unwrap()
}

/// A copy in which a share of the residues have become others of their class, as those of a folded protein do.
fn mutated(letters: &str, share: f64, seed: u64) -> String {
    let mut random = stream(seed, "mutations");
    let classes = ["ILVMFWY", "DEKQNRH", "AGSTCP"];
    let change = |letter: char| match classes.iter().find(|class| class.contains(letter)) {
        Some(class) if random.random_bool(share) => char::from(class.as_bytes()[random.random_range(0..class.len())]),
        _ => letter,
    };
    letters.chars().map(change).collect()
}

#[test]
fn the_misfit_grows_smoothly_with_remoteness_and_ignores_near_copies() {
    let founder = random_letters(&protein(), 200, 1);
    let family = |share: f64| (0..6).map(|seed| mutated(&founder, share, seed)).collect::<Vec<_>>();
    let misfits: Vec<f64> = (1..=64).map(|step| misfit(&family(f64::from(step) / 80.0), Alphabet::Protein)).collect();
    assert!(misfits[0] < 0.001 && misfits[63] > 0.45, "{misfits:?}");
    assert!(misfits.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.2), "{misfits:?}");

    let mut crowded = family(0.8);
    crowded.extend((10..22).map(|seed| mutated(&crowded[0], 0.03, seed)).collect::<Vec<_>>());
    assert!((misfit(&crowded, Alphabet::Protein) - misfits[63]).abs() < 0.05);
}

#[test]
fn close_genes_misfit_the_model_if_their_changes_cluster() {
    let alleles = [1, 2].map(|seed| random_letters(&protein(), 600, seed).into_bytes());
    let of_mosaics = |is_variable: fn(usize) -> bool, alphabet: Alphabet| {
        let mosaic = |row: usize| {
            let letter = |at: usize| char::from(alleles[usize::from(is_variable(at)) & row >> (at / 200)][at]);
            (0..600).map(letter).collect::<String>()
        };
        misfit(&(0..8).map(mosaic).collect::<Vec<_>>(), alphabet)
    };
    let codons = Alphabet::Codon(GeneticCode::STANDARD);
    let clustered = |at: usize| (70..130).contains(&(at % 200));
    assert!(of_mosaics(|at| at % 7 == 3, codons) < 0.01 && of_mosaics(clustered, Alphabet::Protein) < 0.01);
    assert!(of_mosaics(clustered, codons) > 0.9);
}

#[test]
fn long_bases_that_fit_the_model_get_one_round_unless_their_columns_are_kept() {
    let descendant = |seed: u64| {
        let mut founder = stream(0, "founder");
        let mut random = stream(seed, "changes");
        let base = |_| {
            let inherited = founder.random_range(0..4);
            char::from(b"ACGT"[if random.random_bool(0.2) { random.random_range(0..4) } else { inherited }])
        };
        (0..2500).map(base).collect::<String>()
    };
    let letters: Vec<String> = (1..=5).map(descendant).collect();
    let residues = encoded(&letters.iter().map(String::as_str).collect::<Vec<_>>(), Alphabet::Dna);
    let rounds = [Evidence::Auto, Evidence::Always].map(|evidence| {
        let options = Options { evidence, ..Options::default() };
        Gathering::new(Letters::new(residues.iter(), Alphabet::Dna), None, &options).unwrap().rounds()
    });
    assert_eq!(rounds, [1, 2]);
}

#[test]
fn a_spacer_leaves_the_columns_that_only_spacers_have_for_its_own_gaps() {
    let given = [
        "AC---GTACGTACGTAC-GT",
        "AC---GTACGTACGTAC-GT",
        "ACNNN---NNNNNNNNC-GT",
        "ACNNNNNNNNN----NC-GT",
        "AC---NNNNNNNN---C-GT",
        "AC---GTANNNNNNNNNNGT",
        "NNNNNNNNN---ACGTC-GT",
    ];
    let settled = [
        "AC---GTACGTACGTAC-GT",
        "AC---GTACGTACGTAC-GT",
        "AC---NNNNNNNNNNNC-GT",
        "AC---NNNNNN-NNNNC-GT",
        "AC---NNNNNNNN---C-GT",
        "AC---GTANNNNNNNNNNGT",
        "NN---NNNNNNNACGTC-GT",
    ];
    let row = |letters: &str| VotedRow {
        columns: (0..).zip(letters.bytes()).filter(|&(_, letter)| letter != b'-').map(|(column, _)| column).collect(),
        support: Vec::new(),
    };
    let mut rows = given.map(row);
    spacers::settle(&mut rows, &given.map(|letters| letters.replace('-', "").into_bytes()), b'N');
    assert_eq!(rows, settled.map(|letters| row(&[&letters[..2], &letters[5..]].concat())));
}
