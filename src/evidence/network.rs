//! A small network that describes each residue by the residues around it.
//!
//! `fitting/fit_pairs.py` fits its weights, and those of the pair model, to structural alignments.

use super::site::{OUTPUTS, Site};
use super::track::Rules;
use crate::simd::{LANES, Lanes, flat, flat_mut, level};
use fearless_simd::{dispatch, f32x16, prelude::*};
use std::sync::LazyLock;

/// The weights were fitted to single pairs. Their log-odds are cooled, since their votes are multiplied.
const PROTEIN_HEAT: f32 = 0.8;
const NUCLEOTIDE_HEAT: f32 = 0.9;

/// The ends that so few of a clade have are mostly other domains.
const LEAST_COVER: f32 = 0.05;
/// The columns that so few use are mostly unrelated insertions.
const LEAST_USE: f32 = 0.3;

/// The network for amino acids.
pub(super) static PROTEIN: LazyLock<Network> =
    LazyLock::new(|| Network::parse(include_str!("protein.weights"), PROTEIN_HEAT));
/// The network for bases.
pub(super) static NUCLEOTIDE: LazyLock<Network> =
    LazyLock::new(|| Network::parse(include_str!("nucleotide.weights"), NUCLEOTIDE_HEAT));

/// A matrix whose rows are padded to whole vectors.
struct Table {
    columns: usize,
    lanes: Vec<Lanes>,
}

impl Table {
    /// The rows of numbers under the line that holds `name`.
    fn find(text: &str, name: &str) -> Option<Self> {
        let numbers = |line: &str| line.split(' ').map(str::parse).collect::<Result<Vec<f32>, _>>().ok();
        let rows: Vec<Vec<f32>> = text.lines().skip_while(|&line| line != name).skip(1).map_while(numbers).collect();
        let mut table = Self::zeros(rows.len(), rows.first()?.len());
        rows.iter().enumerate().for_each(|(at, row)| flat_mut(table.row_mut(at))[..row.len()].copy_from_slice(row));
        Some(table)
    }

    fn zeros(rows: usize, columns: usize) -> Self {
        Self { columns, lanes: vec![Lanes::default(); rows * columns.div_ceil(LANES)] }
    }

    #[inline(always)]
    fn width(&self) -> usize {
        self.columns.div_ceil(LANES)
    }

    fn rows(&self) -> usize {
        self.lanes.len() / self.width()
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &[Lanes] {
        &self.lanes[row * self.width()..][..self.width()]
    }

    #[inline(always)]
    fn row_mut(&mut self, row: usize) -> &mut [Lanes] {
        let width = self.width();
        &mut self.lanes[row * width..][..width]
    }

    #[inline(always)]
    fn numbers(&self, row: usize) -> &[f32] {
        &flat(self.row(row))[..self.columns]
    }

    /// Adds to `sums` the rows from `first` on, each times its factor.
    #[inline(always)]
    fn add_rows<S: Simd>(&self, simd: S, first: usize, factors: &[f32], sums: &mut [Lanes]) {
        let rows = &self.lanes[first * self.width()..][..factors.len() * self.width()];
        for (part, sum) in sums.iter_mut().enumerate() {
            let mut halves = [sum.load(simd), f32x16::splat(simd, 0.0)];
            for (row, &factor) in rows.chunks_exact(self.width()).zip(factors) {
                halves = [halves[1], halves[0] + row[part].load(simd) * factor];
            }
            sum.0 = (halves[0] + halves[1]).to_array();
        }
    }
}

/// A layer reads the one before at some offsets along the sequence.
struct Layer {
    offsets: Vec<isize>,
    weights: Table,
    bias: Table,
}

impl Layer {
    fn find(text: &str, number: usize) -> Option<Self> {
        let table = |name: &str| Table::find(text, &format!("{name}{number}"));
        let offsets = table("offsets")?.numbers(0).iter().map(|&offset| offset as isize).collect();
        Some(Self { offsets, weights: table("layer")?, bias: table("bias")? })
    }

    /// The rectified sums at each of `length` positions. `add(tap, position, sums)` adds what one offset reads.
    #[inline(always)]
    fn apply(&self, length: usize, add: impl Fn(usize, usize, &mut [Lanes])) -> Table {
        let mut values = Table::zeros(length, self.bias.columns);
        for at in 0..length {
            let sums = values.row_mut(at);
            sums.copy_from_slice(self.bias.row(0));
            for (tap, &offset) in self.offsets.iter().enumerate() {
                if let Some(read) = at.checked_add_signed(offset).filter(|&read| read < length) {
                    add(tap, read, sums);
                }
            }
            flat_mut(sums).iter_mut().for_each(|sum| *sum = if *sum > 0.0 { *sum } else { 0.0 });
        }
        values
    }
}

/// The fitted weights for one alphabet.
pub struct Network {
    /// The first layer, with a row of weights for each offset and letter.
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

    fn parse(text: &str, heat: f32) -> Self {
        Self::find(text, heat).expect("the weights are compiled in, and a test reads them")
    }

    fn find(text: &str, heat: f32) -> Option<Self> {
        let table = |name: &str| Table::find(text, name);
        let embedding = table("embedding")?;
        let letters = embedding.rows();
        let mut first = Layer::find(text, 0)?;
        let mut folded = Table::zeros(first.offsets.len() * letters, first.bias.columns);
        dispatch!(level(), simd => for row in 0..folded.rows() {
            let factors = embedding.numbers(row % letters);
            first.weights.add_rows(simd, row / letters * embedding.columns, factors, folded.row_mut(row));
        });
        first.weights = folded;
        let mut direct = table("direct").filter(|direct| direct.columns == OUTPUTS)?;
        let bias = table("output_bias")?;
        (0..letters).for_each(|letter| add(direct.row_mut(letter), bias.row(0)));
        let extensions = table("extension")?;
        let overhangs = table("overhang")?;
        let rules = Rules {
            size: letters as u8 - 1,
            heat,
            least_cover: LEAST_COVER,
            least_use: LEAST_USE,
            extensions: std::array::from_fn(|kind| 1.0 / (1.0 + (-extensions.numbers(0)[kind]).exp())),
            overhangs: [0.0, overhangs.numbers(0)[0], overhangs.numbers(0)[1]].map(f32::exp),
        };
        let later = (1..).map_while(|number| Layer::find(text, number)).collect();
        Some(Self { first, later, output: table("output")?, direct, rules })
    }

    /// A site for each letter.
    pub fn describe(&self, letters: &[u8]) -> Vec<Site> {
        dispatch!(level(), simd => self.describe_with(simd, letters))
    }

    #[inline(always)]
    fn describe_with<S: Simd>(&self, simd: S, letters: &[u8]) -> Vec<Site> {
        let alphabet = self.direct.rows();
        let mut values = self.first.apply(
            letters.len(),
            #[inline(always)]
            |tap, read, sums| add(sums, self.first.weights.row(tap * alphabet + usize::from(letters[read]))),
        );
        for layer in &self.later {
            let more = layer.apply(
                letters.len(),
                #[inline(always)]
                |tap, read, sums| layer.weights.add_rows(simd, tap * values.columns, values.numbers(read), sums),
            );
            add(&mut values.lanes, &more.lanes);
        }
        let mut sites = Vec::with_capacity(letters.len());
        for (at, &letter) in letters.iter().enumerate() {
            let mut outputs = [Lanes::default(); OUTPUTS.div_ceil(LANES)];
            outputs.copy_from_slice(self.direct.row(letter.into()));
            self.output.add_rows(simd, 0, values.numbers(at), &mut outputs);
            sites.push(Site::new(flat(&outputs)));
        }
        sites
    }
}

#[inline(always)]
fn add(sums: &mut [Lanes], terms: &[Lanes]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        sum.0 = std::array::from_fn(|lane| sum.0[lane] + term.0[lane]);
    }
}
