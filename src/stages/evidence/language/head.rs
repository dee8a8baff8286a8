//! From the language model's states to the numbers that the pair model reads. `fitting/fit_head.py` fits it.

use crate::base::random::mix;
use crate::stages::evidence::constants::language::HEAT;
use crate::stages::evidence::network::table::{self, Fitted, Table};
use crate::stages::evidence::site::{OUTPUTS, Site};
use crate::stages::evidence::track::Rules;
use nalgebra::{DMatrix, DMatrixView};
use std::sync::LazyLock;

/// The units in which features are kept.
const STEPS: f32 = 1024.0;

/// The head for ESM-2's 35M model.
pub static HEAD: LazyLock<Head> =
    LazyLock::new(|| Head::new(table::HEAD).expect("the weights are compiled in, and a test reads them"));

/// The fitted weights.
pub struct Head {
    /// A row for each output, and a column for each number of a state.
    projection: DMatrix<f32>,
    /// For each letter, its mean projection, which is taken away so that a relative can borrow the rest.
    means: Table,
    /// For each letter, its outputs in no particular context.
    direct: Table,
    /// The rest of the pair model.
    pub rules: Rules,
    /// A hash of the weights that features depend on.
    pub edition: u64,
}

impl Head {
    fn new(fitted: &[Fitted]) -> Option<Self> {
        let mut tables = Table::all(fitted);
        let numbers: Vec<f32> = tables.get("projection")?.rows().flatten().copied().collect();
        Some(Self {
            edition: numbers.iter().fold(0, |hash, number| mix(hash, number.to_bits().into())),
            projection: DMatrix::from_vec(OUTPUTS, numbers.len() / OUTPUTS, numbers),
            rules: table::rules(&tables, HEAT)?,
            means: tables.remove("means")?,
            direct: tables.remove("direct")?,
        })
    }

    /// The features of one window. What all its residues have in common says nothing of their places, and is dropped.
    pub fn read(&self, states: DMatrixView<f32>, letters: &[u8]) -> Vec<[i16; OUTPUTS]> {
        let projected = &self.projection * states;
        let common = projected.column_mean();
        let features = |(at, &letter): (usize, &u8)| {
            let mean = self.means.row(letter.into());
            std::array::from_fn(|output| {
                ((projected[(output, at)] - common[output] - mean[output]) * STEPS).round() as i16
            })
        };
        letters.iter().enumerate().map(features).collect()
    }

    /// The site of a letter with some features.
    pub fn site(&self, letter: u8, features: &[f32; OUTPUTS]) -> Site {
        let direct = self.direct.row(letter.into());
        Site::new(&std::array::from_fn::<f32, OUTPUTS, _>(|output| direct[output] + features[output] / STEPS))
    }
}
