//! The models against their definitions.

use super::*;
use crate::base::portable::Portable;
use crate::base::simd::flat;
use crate::data::alphabet::GeneticCode;
use crate::transducer::{DEFAULT_STATE_LIMIT as LIMIT, Machine};

fn presets() -> [Indel; 5] {
    [
        Indel::None,
        Indel::Tkf91 { insertion_rate: 0.09, deletion_rate: 0.1 },
        Indel::Affine { insertion: Gaps::affine(0.1), deletion: Gaps::affine(0.2) },
        Indel::Mixture { insertion: Gaps::mixture(0.1), deletion: Gaps::mixture(0.2) },
        Indel::Triplet { insertion: Gaps::affine(0.1), deletion: Gaps::affine(0.2) },
    ]
}

fn hky(indel: Indel) -> Process {
    let substitution = Substitution::Hky { kappa: 3.0, frequencies: Some(vec![0.1, 0.2, 0.3, 0.4]) };
    Process::new(Model { substitution, categories: 1, indel, ..Model::default_for(Alphabet::Dna) }).unwrap()
}

fn weight(machine: &Machine, input: &[u32], outputs: &[Vec<&str>]) -> f64 {
    machine.constrain(Some(input), outputs, LIMIT).unwrap().log_weight().unwrap().exponential()
}

#[test]
fn every_preset_sums_to_one_over_outputs() {
    for (indel, time) in presets().iter().flat_map(|indel| [0.0, 0.7, 1e4].map(|time| (indel, time))) {
        let branch = hky(indel.clone()).branch_transducer(time).unwrap();
        assert!(branch.kinds().is_ok());
        for length in 0..5 {
            assert!((weight(&branch, &[0, 3, 1, 1][..length], &[]) - 1.0).abs() < 1e-9, "{indel:?}");
        }
    }
}

#[test]
fn chapman_kolmogorov_holds_for_the_substituter_and_tkf91_only() {
    for (indel, holds) in presets().into_iter().zip([true, true, false]) {
        let [first, second, whole] = [0.3, 0.5, 0.8].map(|time| hky(indel.clone()).branch_transducer(time).unwrap());
        let both = first.compose(&second, LIMIT).unwrap().machine;
        let outputs = [vec![], vec!["G"], vec!["A", "T"], vec!["A", "C", "C"]];
        let agree = outputs.into_iter().all(|row| {
            let [a, b] = [&both, &whole].map(|machine| weight(machine, &[0, 1], std::slice::from_ref(&row)));
            (a - b).abs() <= 1e-10 * a
        });
        assert_eq!(agree, holds, "{indel:?}");
    }
}

#[test]
fn sibling_tables_have_the_expected_states() {
    let sizes = |exact| {
        presets().map(|indel| {
            let branches = [0.2, 0.3].map(|time| indel.machine(time).unwrap());
            SiblingTable::derive([&branches[0], &branches[1]], 0.9, exact).unwrap().moves.len()
        })
    };
    assert_eq!(sizes(true), [1, 6, 7, 17, 31]);
    assert_eq!(sizes(false), [1, 6, 7, 9, 13]);
}

#[test]
fn gamma_rates_are_the_published_ones() {
    // Yang (1994), J. Mol. Evol. 39:306: four categories of shape one half.
    let rates = Model { shape: 0.5, categories: 4, ..Model::default_for(Alphabet::Dna) }.rates();
    rates.iter().zip([0.0334, 0.2519, 0.8203, 2.8944]).for_each(|(rate, known)| assert!((rate - known).abs() < 1e-4));
}

#[test]
fn matrices_are_reversible_and_make_one_substitution_per_unit_time() {
    for alphabet in [Alphabet::Dna, Alphabet::Protein, Alphabet::Codon(GeneticCode::STANDARD)] {
        let process = Process::new(Model::default_for(alphabet)).unwrap();
        let (size, pi) = (process.size(), &process.frequencies);
        let (brief, long) = (process.transition_matrix(1e-5), process.transition_matrix(0.8));
        let changed: f64 = (0..size).map(|x| pi[x] * (1.0 - brief[x * size + x])).sum();
        assert!((changed / 1e-5 - 1.0).abs() < 1e-4);
        for x in 0..size {
            assert!(((0..size).map(|y| long[y * size + x]).sum::<f64>() - 1.0).abs() < 1e-10);
            (0..size).for_each(|y| assert!((pi[x] * long[y * size + x] - pi[y] * long[x * size + y]).abs() < 1e-12));
        }
    }
}

#[test]
fn lifting_is_the_matrix_product() {
    for (alphabet, categories) in
        [(Alphabet::Dna, 3), (Alphabet::Protein, 4), (Alphabet::Codon(GeneticCode::STANDARD), 2)]
    {
        let process = Process::new(Model { categories, ..Model::default_for(alphabet) }).unwrap();
        let (vectors, size) = (process.leaf_vectors(&[1, 2, 6, 15, 9]).0, process.size());
        let lifted = process.lift(0.4).apply(&vectors);
        for (index, category) in (0..5).flat_map(|index| (0..categories).map(move |category| (index, category))) {
            let matrix = process.transition_matrix(0.4 * process.rates[category]);
            for x in 0..size {
                let plain: f64 = (0..size)
                    .map(|y| matrix[y * size + x] * f64::from(flat(&vectors[index])[category * size + y]))
                    .sum();
                assert!((f64::from(flat(&lifted[index])[category * size + x]) / plain - 1.0).abs() < 1e-5);
            }
        }
    }
}

#[test]
fn translated_codons_exchange_only_neighbours_in_the_code() {
    let translated = Model::default_for(Alphabet::Codon(GeneticCode::STANDARD)).substitution.translated();
    let number = |letter: u8| crate::data::alphabet::AMINO_ACIDS.iter().position(|&known| known == letter).unwrap();
    let rate =
        |[row, column]: [u8; 2]| translated.exchangeabilities()[number(row) * (number(row) - 1) / 2 + number(column)];
    // TGG is a transversion from each codon of C, and ATG a transition from one of the three of I.
    assert!((rate(*b"WC") - 0.3).abs() < 1e-12 && (rate(*b"MI") - 0.3 * 4.0 / 3.0).abs() < 1e-12);
    assert_eq!(rate(*b"WA"), 0.0);
    assert!((translated.frequencies()[number(b'L')] - 6.0 / 61.0).abs() < 1e-12);
}

#[test]
fn an_inner_gap_is_as_far_as_one_substitution_and_a_missing_end_is_nothing() {
    let whole: Vec<u32> = (0..41).collect();
    let gapped: Vec<u32> = (0..10).chain(11..41).collect();
    let longer: Vec<u32> = (0..10).chain(19..41).collect();
    let columns = [whole.clone(), whole.clone(), gapped, longer, whole[9..].to_vec()];
    let mut sequences = columns.each_ref().map(|own| vec![1; own.len()]);
    sequences[1][10] = 2;
    let rows = distance::Rows::with_gaps(&sequences, &columns);
    let curve = distance::Curve::new(&hky(Indel::None));
    let between = |i: usize, j: usize| rows.distance(i, j, &curve).unwrap();
    assert!(between(0, 1) > 0.02);
    assert_eq!(between(0, 2), between(0, 1));
    assert!(between(0, 3) < 1.5 * between(0, 1));
    assert!(between(0, 4) < 1e-4);
}
