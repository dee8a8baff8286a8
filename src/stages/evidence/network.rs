//! A small network that describes each residue by the residues around it.
//!
//! `fitting/fit_pairs.py` fits its weights, and those of the pair model, to structural alignments.

pub(super) mod table;

use super::constants::network::{NUCLEOTIDE_HEAT, PROTEIN_HEAT};
use super::site::{Brief, OUTPUTS, Site};
use super::track::Rules;
use crate::base::simd::{LANES, Lanes, flat, level};
use fearless_simd::{dispatch, f32x16, prelude::*};
use rustc_hash::FxHashMap;
use std::sync::LazyLock;
use table::{Fitted, Table};

/// The network for amino acids.
pub(super) static PROTEIN: LazyLock<Network> = LazyLock::new(|| Network::new(table::PROTEIN, PROTEIN_HEAT));
/// The network for bases.
pub(super) static NUCLEOTIDE: LazyLock<Network> = LazyLock::new(|| Network::new(table::NUCLEOTIDE, NUCLEOTIDE_HEAT));

/// The vectors that hold a residue's outputs.
const OUTPUT_WIDTH: usize = OUTPUTS.div_ceil(LANES);

/// A layer reads the one before at some offsets along the sequence.
struct Layer {
    offsets: Vec<isize>,
    /// A row for each offset and each number that is read there.
    weights: Table,
    bias: Table,
}

impl Layer {
    fn take(tables: &mut FxHashMap<&str, Table>, number: usize) -> Option<Self> {
        let mut take = |name: &str| tables.remove(format!("{name}{number}").as_str());
        let offsets = take("offsets")?.rows().flatten().map(|&offset| offset as isize).collect();
        Some(Self { offsets, weights: take("layer")?, bias: take("bias")? })
    }

    /// The layer that reads letters as this one reads their embeddings.
    fn after(self, embedding: &Table) -> Self {
        let rows: Vec<&[f32]> = self.weights.rows().collect();
        let mut weights = Table::default();
        for rows in rows.chunks(embedding.columns) {
            for letter in embedding.rows() {
                let mut sums = vec![0.0; self.bias.columns];
                for (row, factor) in rows.iter().zip(letter) {
                    sums.iter_mut().zip(*row).for_each(|(sum, weight)| *sum += weight * factor);
                }
                weights.push(&sums);
            }
        }
        Self { weights, ..self }
    }
}

/// The fitted weights for one alphabet.
pub struct Network {
    /// The first layer, which reads letters.
    first: Layer,
    /// Each of these is added to the one before.
    later: Vec<Layer>,
    output: Table,
    /// What each letter adds to its own outputs.
    direct: Table,
    /// The rest of the pair model.
    pub rules: Rules,
}

impl Network {
    /// The network for amino acids, or else for bases.
    pub fn of(is_protein: bool) -> &'static Self {
        if is_protein { &PROTEIN } else { &NUCLEOTIDE }
    }

    fn new(fitted: &[Fitted], heat: f32) -> Self {
        Self::take(&mut Table::all(fitted), heat).expect("the weights are compiled in, and a test reads them")
    }

    fn take(tables: &mut FxHashMap<&str, Table>, heat: f32) -> Option<Self> {
        let embedding = tables.remove("embedding")?;
        let first = Layer::take(tables, 0).filter(|first| matches!(first.bias.width(), 2 | 3))?.after(&embedding);
        let later = (1..).map_while(|number| Layer::take(tables, number)).collect();
        let row = |name: &str| tables.get(name)?.rows().next();
        let bias = row("output_bias").filter(|bias| bias.len() == OUTPUTS)?;
        let mut direct = Table::default();
        for own in tables.get("direct")?.rows() {
            direct.push(&own.iter().zip(bias).map(|(own, bias)| own + bias).collect::<Vec<_>>());
        }
        let rules = table::rules(tables, heat)?;
        Some(Self { first, later, output: tables.remove("output")?, direct, rules })
    }

    /// A site for each letter.
    pub fn describe(&self, letters: &[u8]) -> Vec<Brief> {
        match self.first.bias.width() {
            2 => dispatch!(level(), simd => self.describe_with::<_, 2>(simd, letters)),
            _ => dispatch!(level(), simd => self.describe_with::<_, 3>(simd, letters)),
        }
    }

    #[inline(always)]
    fn describe_with<S: Simd, const WIDTH: usize>(&self, simd: S, letters: &[u8]) -> Vec<Brief> {
        let read = |at: usize, offset: isize| at.checked_add_signed(offset).filter(|&read| read < letters.len());
        let mut values = vec![[Lanes::default(); WIDTH]; letters.len()];
        for (at, values) in values.iter_mut().enumerate() {
            let mut sums = Sums::<S, WIDTH>::new(simd, &self.first.bias.vectors()[0]);
            for (&offset, rows) in self
                .first
                .offsets
                .iter()
                .zip(self.first.weights.vectors().chunks_exact(usize::from(self.rules.size) + 1))
            {
                if let Some(read) = read(at, offset) {
                    sums.add(&rows[usize::from(letters[read])], 1.0);
                }
            }
            sums.add_rectified_to(values);
        }
        for layer in &self.later {
            let sparse = Sparse::of(simd, &values);
            for (at, values) in values.iter_mut().enumerate() {
                let mut sums = Sums::<S, WIDTH>::new(simd, &layer.bias.vectors()[0]);
                for (&offset, rows) in
                    layer.offsets.iter().zip(layer.weights.vectors().chunks_exact(layer.bias.columns))
                {
                    if let Some(read) = read(at, offset) {
                        sums.add_all(rows, sparse.row(read));
                    }
                }
                sums.add_rectified_to(values);
            }
        }
        let sparse = Sparse::of(simd, &values);
        let mut sites = Vec::with_capacity(letters.len());
        for (at, &letter) in letters.iter().enumerate() {
            let mut sums = Sums::<S, OUTPUT_WIDTH>::new(simd, &self.direct.vectors()[usize::from(letter)]);
            sums.add_all(self.output.vectors(), sparse.row(at));
            sites.push(Brief::of(&Site::new(flat(&sums.parts.map(|part| Lanes(part.to_array()))))));
        }
        sites
    }
}

/// A row of sums that stays in registers.
struct Sums<S: Simd, const WIDTH: usize> {
    simd: S,
    parts: [f32x16<S>; WIDTH],
}

impl<S: Simd, const WIDTH: usize> Sums<S, WIDTH> {
    #[inline(always)]
    fn new(simd: S, row: &[Lanes; WIDTH]) -> Self {
        let mut sums = Self { simd, parts: [f32x16::splat(simd, 0.0); WIDTH] };
        sums.add(row, 1.0);
        sums
    }

    #[inline(always)]
    fn add(&mut self, row: &[Lanes; WIDTH], factor: f32) {
        for (part, lanes) in self.parts.iter_mut().zip(row) {
            *part += lanes.load(self.simd) * factor;
        }
    }

    #[inline(always)]
    fn add_all(&mut self, rows: &[[Lanes; WIDTH]], terms: &[Term]) {
        for term in terms {
            self.add(&rows[term.row as usize], term.factor);
        }
    }

    #[inline(always)]
    fn add_rectified_to(self, row: &mut [Lanes; WIDTH]) {
        for (part, lanes) in self.parts.iter().zip(row) {
            lanes.0 = (lanes.load(self.simd) + part.max(0.0)).to_array();
        }
    }
}

/// A row of a table, and what it is multiplied by.
#[derive(Clone, Copy)]
struct Term {
    row: u32,
    factor: f32,
}

/// The numbers of some rows that are not zero, as most that are rectified are.
struct Sparse {
    bounds: Vec<usize>,
    terms: Vec<Term>,
}

impl Sparse {
    #[inline(always)]
    fn of<S: Simd, const WIDTH: usize>(simd: S, rows: &[[Lanes; WIDTH]]) -> Self {
        let mut bounds = vec![0; rows.len() + 1];
        let mut terms = Vec::with_capacity(rows.len() * WIDTH * LANES / 2);
        for (row, bound) in rows.iter().zip(&mut bounds[1..]) {
            let mut positive = 0;
            for (part, lanes) in row.iter().enumerate() {
                positive |= lanes.load(simd).simd_gt(0.0).to_bitmask() << (part * LANES);
            }
            let numbers = flat(row);
            terms.extend((0..positive.count_ones()).map(|_| {
                let row = positive.trailing_zeros();
                positive &= positive - 1;
                Term { row, factor: numbers[row as usize] }
            }));
            *bound = terms.len();
        }
        Self { bounds, terms }
    }

    #[inline(always)]
    fn row(&self, at: usize) -> &[Term] {
        &self.terms[self.bounds[at]..self.bounds[at + 1]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(serde::Deserialize)]
    struct Case {
        residues: Vec<u8>,
        outputs: Vec<Vec<f32>>,
    }

    /// A Python test holds the trainer's network to the same file. A site is rounded to eight bits here.
    #[test]
    fn the_networks_give_the_outputs_of_the_trainers() {
        let text = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/network.json"));
        let cases: FxHashMap<String, Case> = serde_json::from_str(text).unwrap();
        for (alphabet, is_protein) in [("protein", true), ("nucleotide", false)] {
            let Case { residues, outputs } = &cases[alphabet];
            let sites = Network::of(is_protein).describe(residues);
            assert_eq!(sites.len(), outputs.len());
            for (site, theirs) in sites.iter().map(Brief::site).zip(outputs) {
                let ours = [site.features(), &[site.bias()], site.openings()].concat();
                assert_eq!(ours.len(), theirs.len());
                assert!(ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 1e-3 + b.abs() / 200.0), "{ours:?}");
            }
        }
    }
}
