//! The tables of a network's weights.

use crate::base::simd::{LANES, Lanes, flat, flat_mut};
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
