//! Distances between sequences, in substitutions per site: from shared words, or from an alignment.

use super::words::{Scheme, Words};
use crate::base::portable::Portable;
use crate::base::simd::level;
use crate::data::alphabet::{Encoded, ResidueSet};
use crate::model::Process;
use fearless_simd::dispatch;

/// No distance is greater, since beyond it the estimate is noise.
const FARTHEST: f64 = 4.0;
/// The points of a [`Curve`].
const POINTS: usize = 25;

/// The model's expected share of identical residues, as a function of distance, to be read backwards.
pub struct Curve {
    identities: [f32; POINTS],
    distances: [f32; POINTS],
}

impl Curve {
    pub fn new(process: &Process) -> Self {
        let distance = |point: usize| FARTHEST * (point as f64 / (POINTS - 1) as f64).powi(2) / process.model.speed;
        Self {
            identities: std::array::from_fn(|point| process.identity(distance(point)) as f32),
            distances: std::array::from_fn(|point| distance(point) as f32),
        }
    }

    #[inline(always)]
    fn distance(&self, identity: f32) -> f32 {
        let Self { identities, distances } = self;
        let near =
            identities[..POINTS - 1].iter().map(|&own| u32::from(own > identity)).sum::<u32>().max(1) as usize - 1;
        let share = (identities[near] - identity) / (identities[near] - identities[near + 1]).max(1e-9);
        distances[near] + (distances[near + 1] - distances[near]) * share.clamp(0.0, 1.0)
    }
}

/// The words for [`word_distance`]. They are just long enough for most of them to be absent by chance.
pub fn plain_words(sequences: &[Encoded], size: usize) -> Words {
    let usual = sequences.iter().map(Vec::len).sum::<usize>() / sequences.len().max(1);
    let bits = (16 * usual).next_power_of_two().max(256);
    let length = ((bits as f64).logarithm() / (size as f64).logarithm()).round().max(2.0) as usize;
    Words::new(sequences, known, Scheme { length, skips: 1, base: size as u64, bits, kept: bits })
}

/// The distance of two sequences by the words that they share.
pub fn word_distance(words: &Words, pair: [usize; 2], curve: &Curve) -> f32 {
    curve.distance(words.identity(pair, 0.5)).min(curve.distances[POINTS - 1] / 2.0)
}

fn known(set: &ResidueSet) -> Option<u8> {
    set.is_power_of_two().then(|| set.trailing_zeros() as u8)
}

/// The fuller columns of an alignment, a byte a residue.
pub struct Rows(Vec<Vec<u8>>);

impl Rows {
    /// Takes each sequence's residues and their columns.
    pub fn new(sequences: &[Encoded], columns: &[Vec<u32>]) -> Self {
        Self(fuller_columns(sequences, columns, known))
    }

    /// The same, where a gap inside a sequence counts as one difference from those that have its first column.
    pub fn with_gaps(sequences: &[Encoded], columns: &[Vec<u32>]) -> Self {
        let places = places_of_fuller(sequences, columns);
        let mut rows = rows_in(&places, sequences, columns, known);
        for (row, columns) in rows.iter_mut().zip(columns) {
            let skipped = columns.windows(2).map(|pair| &places[pair[0] as usize + 1..pair[1] as usize]);
            skipped.filter_map(|gap| gap.iter().flatten().next()).for_each(|&place| row[place] = GAP_START);
        }
        Self(rows)
    }

    /// The distance, unless the two share too few columns to tell.
    pub fn distance(&self, i: usize, j: usize, curve: &Curve) -> Option<f32> {
        let (mut same, mut both) = (0_u32, 0_u32);
        dispatch!(level(), _ => for (a, b) in self.0[i].chunks(192).zip(self.0[j].chunks(192)) {
            let (mut equal, mut known) = (0_u8, 0_u8);
            for (&a, &b) in a.iter().zip(b) {
                let compared = u8::from(a.max(b) != BLANK) & u8::from(a.min(b) != GAP_START);
                (equal, known) = (equal.wrapping_add(compared & u8::from(a == b)), known.wrapping_add(compared));
            }
            (same, both) = (same + u32::from(equal), both + u32::from(known));
        });
        (both >= 10).then(|| curve.distance(same as f32 / both as f32))
    }
}

/// A gap or an unknown residue.
pub const BLANK: u8 = u8::MAX;
/// The first column of a gap, where those count.
const GAP_START: u8 = BLANK - 1;

/// For each column, its place in a row if it has one. Insertions can make an alignment of many sequences far longer
/// than any of them, so the emptiest columns are left out.
fn places_of_fuller<T>(sequences: &[Vec<T>], columns: &[Vec<u32>]) -> Vec<Option<usize>> {
    let mut depths = vec![0_u32; columns.iter().flatten().max().map_or(0, |&last| last as usize + 1)];
    columns.iter().flatten().for_each(|&column| depths[column as usize] += 1);
    let mut fullest: Vec<usize> = (0..depths.len()).filter(|&column| depths[column] > 1).collect();
    fullest.sort_by_key(|&column| std::cmp::Reverse(depths[column]));
    fullest.truncate(2 * sequences.iter().map(Vec::len).max().unwrap_or(0));
    let mut places = vec![None; depths.len()];
    fullest.iter().enumerate().for_each(|(place, &column)| places[column] = Some(place));
    places
}

/// Each sequence's row in the fuller columns, with a byte for each residue that is `known`.
pub fn fuller_columns<T>(sequences: &[Vec<T>], columns: &[Vec<u32>], known: impl Fn(&T) -> Option<u8>) -> Vec<Vec<u8>> {
    rows_in(&places_of_fuller(sequences, columns), sequences, columns, known)
}

fn rows_in<T>(
    places: &[Option<usize>],
    sequences: &[Vec<T>],
    columns: &[Vec<u32>],
    known: impl Fn(&T) -> Option<u8>,
) -> Vec<Vec<u8>> {
    let width = places.iter().flatten().count();
    let row = |(residues, columns): (&Vec<T>, &Vec<u32>)| {
        let mut row = vec![BLANK; width.next_multiple_of(64)];
        for (residue, &column) in residues.iter().zip(columns) {
            if let Some((letter, place)) = known(residue).zip(places[column as usize]) {
                row[place] = letter;
            }
        }
        row
    };
    sequences.iter().zip(columns).map(row).collect()
}
