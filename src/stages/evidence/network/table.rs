//! The tables of a network's weights.

use crate::base::portable::Portable;
use crate::base::simd::{LANES, Lanes, flat, flat_mut};
use crate::stages::evidence::constants::network::LEAST_USE;
use crate::stages::evidence::track::{Rules, Trust};
use rustc_hash::FxHashMap;

/// One table as it was fitted.
pub struct Fitted {
    name: &'static str,
    columns: usize,
    /// Row by row.
    numbers: &'static [f32],
}

/// The tables for amino acids.
#[allow(clippy::approx_constant, reason = "a weight is near a constant only by chance")]
pub static PROTEIN: &[Fitted] = include!("../protein.weights");
/// The tables for bases.
#[allow(clippy::approx_constant, reason = "a weight is near a constant only by chance")]
pub static NUCLEOTIDE: &[Fitted] = include!("../nucleotide.weights");

/// The tables of the language model's head.
#[allow(clippy::approx_constant, reason = "a weight is near a constant only by chance")]
pub static HEAD: &[Fitted] = include!("../language/head.weights");

/// The pair model that was fitted with some tables.
pub fn rules(tables: &FxHashMap<&str, Table>, heat: f32) -> Option<Rules> {
    let extensions = tables.get("extension")?.row(0);
    let overhangs = tables.get("overhang")?.row(0);
    Some(Rules {
        size: tables.get("direct")?.rows().len() as u8 - 1,
        heat,
        least_use: LEAST_USE,
        trust: Trust::Guess,
        extensions: std::array::from_fn(|kind| 1.0 / (1.0 + (-extensions[kind]).exponential())),
        overhangs: [0.0, overhangs[0], overhangs[1]].map(f32::exponential),
    })
}

/// A matrix whose rows are padded to whole vectors.
#[derive(Default)]
pub struct Table {
    /// The numbers in a row.
    pub columns: usize,
    lanes: Vec<Lanes>,
}

impl Table {
    /// Some tables by name.
    pub fn all(fitted: &[Fitted]) -> FxHashMap<&'static str, Self> {
        let padded = |&Fitted { name, columns, numbers }: &Fitted| {
            let lanes = Vec::with_capacity(numbers.len() / columns * columns.div_ceil(LANES));
            let mut table = Self { columns, lanes };
            numbers.chunks(columns).for_each(|row| table.push(row));
            (name, table)
        };
        fitted.iter().map(padded).collect()
    }

    /// Adds a row, which is as long as any before it.
    pub fn push(&mut self, numbers: &[f32]) {
        let end = self.lanes.len();
        self.columns = numbers.len();
        self.lanes.resize(end + self.width(), Lanes::default());
        flat_mut(&mut self.lanes[end..])[..numbers.len()].copy_from_slice(numbers);
    }

    /// The vectors in a row.
    pub fn width(&self) -> usize {
        self.columns.div_ceil(LANES)
    }

    /// One row's numbers.
    pub fn row(&self, number: usize) -> &[f32] {
        &flat(&self.lanes[number * self.width()..])[..self.columns]
    }

    /// Each row's numbers.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f32]> {
        self.lanes.chunks(self.width()).map(|row| &flat(row)[..self.columns])
    }

    /// The rows' vectors, if `WIDTH` is the width.
    #[inline(always)]
    pub fn vectors<const WIDTH: usize>(&self) -> &[[Lanes; WIDTH]] {
        self.lanes.as_chunks().0
    }
}
