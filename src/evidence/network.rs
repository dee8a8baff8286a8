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

    /// Adds to `sums` some rows, counted from `first`, each times its factor.
    #[inline(always)]
    fn add_rows<S: Simd>(&self, simd: S, first: usize, terms: &[Term], sums: &mut [Lanes]) {
        let rows = &self.lanes[first * self.width()..];
        match sums {
            [_, _] => add_rows::<S, 2>(simd, rows, 2, terms, sums),
            [_, _, _] => add_rows::<S, 3>(simd, rows, 3, terms, sums),
            _ => (0..self.width())
                .for_each(|part| add_rows::<S, 1>(simd, &rows[part..], self.width(), terms, &mut sums[part..])),
        }
    }
}

/// The first `PARTS` sums stay in registers, and do not wait for each other.
#[inline(always)]
fn add_rows<S: Simd, const PARTS: usize>(simd: S, rows: &[Lanes], width: usize, terms: &[Term], sums: &mut [Lanes]) {
    let mut held = [f32x16::splat(simd, 0.0); PARTS];
    for term in terms {
        let row = &rows[term.row as usize * width..][..PARTS];
        for part in 0..PARTS {
            held[part] += row[part].load(simd) * term.factor;
        }
    }
    for part in 0..PARTS {
        sums[part].0 = (sums[part].load(simd) + held[part]).to_array();
    }
}

/// A row of a table, and what it is multiplied by.
#[derive(Clone, Copy, Default)]
struct Term {
    row: u32,
    factor: f32,
}

/// The numbers of a table that are not zero, as most that are rectified are.
struct Sparse {
    bounds: Vec<usize>,
    terms: Vec<Term>,
}

impl Sparse {
    #[inline(always)]
    fn of(table: &Table) -> Self {
        let mut bounds = vec![0; table.rows() + 1];
        let mut terms = vec![Term::default(); table.rows() * table.columns + 1];
        let mut count = 0;
        for (at, bound) in bounds[1..].iter_mut().enumerate() {
            for (row, &factor) in (0..).zip(table.numbers(at)) {
                terms[count] = Term { row, factor };
                count += usize::from(factor != 0.0);
            }
            *bound = count;
        }
        Self { bounds, terms }
    }

    #[inline(always)]
    fn row(&self, at: usize) -> &[Term] {
        &self.terms[self.bounds[at]..self.bounds[at + 1]]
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
    fn apply<S: Simd>(&self, simd: S, length: usize, add: impl Fn(usize, usize, &mut [Lanes])) -> Table {
        let mut values = Table::zeros(length, self.bias.columns);
        for at in 0..length {
            let sums = values.row_mut(at);
            sums.copy_from_slice(self.bias.row(0));
            for (tap, &offset) in self.offsets.iter().enumerate() {
                if let Some(read) = at.checked_add_signed(offset).filter(|&read| read < length) {
                    add(tap, read, sums);
                }
            }
            sums.iter_mut().for_each(|sum| sum.0 = sum.load(simd).max(0.0).to_array());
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
        let embedded = Sparse::of(&embedding);
        let mut folded = Table::zeros(first.offsets.len() * letters, first.bias.columns);
        dispatch!(level(), simd => for row in 0..folded.rows() {
            let factors = embedded.row(row % letters);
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
            simd,
            letters.len(),
            #[inline(always)]
            |tap, read, sums| add(sums, self.first.weights.row(tap * alphabet + usize::from(letters[read]))),
        );
        for layer in &self.later {
            let sparse = Sparse::of(&values);
            let more = layer.apply(
                simd,
                letters.len(),
                #[inline(always)]
                |tap, read, sums| layer.weights.add_rows(simd, tap * values.columns, sparse.row(read), sums),
            );
            add(&mut values.lanes, &more.lanes);
        }
        let sparse = Sparse::of(&values);
        let mut sites = Vec::with_capacity(letters.len());
        for (at, &letter) in letters.iter().enumerate() {
            let mut outputs = [Lanes::default(); OUTPUTS.div_ceil(LANES)];
            outputs.copy_from_slice(self.direct.row(letter.into()));
            self.output.add_rows(simd, 0, sparse.row(at), &mut outputs);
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
