//! Felsenstein's two steps on vectors over (category, residue): up a branch, and joining siblings.

use crate::base::simd::{LANES, Lanes, flat, level};
use fearless_simd::{dispatch, f32x16, prelude::*};
use serde::{Deserialize, Serialize};

/// No entry of a joined vector is smaller, so that no product of two is a denormal.
const FLOOR: f32 = 1e-16;

/// Vectors of one length, back to back.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Plain", into = "Plain")]
pub struct Vectors {
    width: usize,
    lanes: Vec<Lanes>,
}

/// Vectors over (category, residue), each padded with zeros to a multiple of 16 numbers.
#[derive(Serialize, Deserialize, schemars::JsonSchema)]
struct Plain {
    /// The numbers in one vector, over 16.
    width: u32,
    /// All the vectors, back to back.
    values: Vec<f32>,
}

impl schemars::JsonSchema for Vectors {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Vectors".into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        Plain::json_schema(generator)
    }
}

impl From<Vectors> for Plain {
    fn from(vectors: Vectors) -> Self {
        Self { width: vectors.width as u32, values: flat(&vectors.lanes).into() }
    }
}

impl TryFrom<Plain> for Vectors {
    type Error = &'static str;

    fn try_from(Plain { width, values }: Plain) -> Result<Self, Self::Error> {
        let width = width as usize;
        if width == 0
            || values.len() % (width * LANES) != 0
            || !values.iter().all(|value| (0.0..f32::INFINITY).contains(value))
        {
            return Err("the vectors are of uneven length, or hold a value that is no weight");
        }
        Ok(Self { width, lanes: values.as_chunks().0.iter().copied().map(Lanes).collect() })
    }
}

impl std::ops::Index<u32> for Vectors {
    type Output = [Lanes];

    #[inline(always)]
    fn index(&self, index: u32) -> &[Lanes] {
        &self.lanes[index as usize * self.width..][..self.width]
    }
}

impl std::ops::IndexMut<u32> for Vectors {
    #[inline(always)]
    fn index_mut(&mut self, index: u32) -> &mut [Lanes] {
        &mut self.lanes[index as usize * self.width..][..self.width]
    }
}

impl Vectors {
    /// No vectors yet, each to be `width` sets of lanes.
    pub fn new(width: usize) -> Self {
        Self::zeros(width, 0)
    }

    /// Some vectors of zeros.
    pub fn zeros(width: usize, count: usize) -> Self {
        Self { width, lanes: vec![Lanes::default(); width * count] }
    }

    /// The sets of lanes in one vector.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The greatest entry of any.
    pub fn greatest(&self) -> f32 {
        flat(&self.lanes).iter().copied().fold(0.0, f32::max)
    }

    /// The number of vectors.
    pub fn count(&self) -> usize {
        self.lanes.len() / self.width
    }

    /// Adds a vector of zeros, and returns it.
    pub fn push(&mut self) -> &mut [Lanes] {
        let start = self.lanes.len();
        self.lanes.resize(start + self.width, Lanes::default());
        &mut self.lanes[start..]
    }

    /// Each vector times `weights`, entry by entry.
    pub fn weighted(&self, weights: &[Lanes]) -> Self {
        let times = |(vector, weights): (&Lanes, &Lanes)| Lanes(std::array::from_fn(|k| vector.0[k] * weights.0[k]));
        let mut lanes = Vec::with_capacity(self.lanes.len());
        self.lanes.chunks_exact(self.width).for_each(|vector| lanes.extend(vector.iter().zip(weights).map(times)));
        Self { width: self.width, lanes }
    }

    /// For each pair, the product of the left and right vectors that it names, scaled to a mean of
    /// one under `prior`; and the mean that each product had.
    pub fn join(sides: [&Self; 2], pairs: &[[Option<u32>; 2]], prior: &[Lanes]) -> (Self, Vec<f32>) {
        let (mut lanes, mut means) = (Vec::with_capacity(prior.len() * pairs.len()), Vec::with_capacity(pairs.len()));
        let ones = vec![Lanes([1.0; LANES]); prior.len()];
        dispatch!(level(), simd => for pair in pairs {
            let left = pair[0].map_or(&ones[..], |index| &sides[0][index]);
            let right = pair[1].map_or(&ones[..], |index| &sides[1][index]);
            let mut total = f32x16::splat(simd, 0.0);
            for ((left, right), prior) in left.iter().zip(right).zip(prior) {
                total += left.load(simd) * right.load(simd) * prior.load(simd);
            }
            let mean = total.reduce_sum().max(1e-30);
            for (left, right) in left.iter().zip(right) {
                lanes.push(Lanes((left.load(simd) * right.load(simd) * mean.recip()).max(FLOOR).to_array()));
            }
            means.push(mean);
        });
        (Self { width: prior.len(), lanes }, means)
    }
}

/// The substitution matrices of one branch, one for each category, laid out for the vector unit.
pub struct Lift {
    /// For each set of output lanes: the first input entry that feeds it, and a column for each that does.
    blocks: Vec<(usize, Vec<Lanes>)>,
}

impl Lift {
    /// Takes each category's matrix, with a row for each residue of the child.
    pub(super) fn new(matrices: &[Vec<f64>], size: usize) -> Self {
        let entries = size * matrices.len();
        let block = |low: usize| {
            let high = (low + LANES).min(entries);
            let inputs = low / size * size..high.div_ceil(size) * size;
            let mut columns = vec![Lanes::default(); inputs.len()];
            for (category, columns) in (low / size..).zip(columns.chunks_exact_mut(size)) {
                let base = category * size;
                let (from, to) = (low.max(base), high.min(base + size));
                for (column, row) in columns.iter_mut().zip(matrices[category].chunks_exact(size)) {
                    column.0[from - low..to - low]
                        .iter_mut()
                        .zip(&row[from - base..])
                        .for_each(|(lane, &entry)| *lane = entry as f32);
                }
            }
            (inputs.start, columns)
        };
        Self { blocks: (0..entries).step_by(LANES).map(block).collect() }
    }

    /// Turns the likelihoods of a child's residues into those of its parent's. The model is
    /// reversible, so the same step carries evidence down the branch.
    pub fn apply(&self, vectors: &Vectors) -> Vectors {
        self.combine::<false>(vectors)
    }

    /// The same with the child's likeliest residue in place of the sum over all.
    pub fn apply_to_likeliest(&self, vectors: &Vectors) -> Vectors {
        self.combine::<true>(vectors)
    }

    fn combine<const MAXIMUM: bool>(&self, vectors: &Vectors) -> Vectors {
        const BATCH: usize = 4;
        let (width, count) = (vectors.width, vectors.count());
        let (mut lifted, entries) = (Vectors::zeros(width, count), flat(&vectors.lanes));
        dispatch!(level(), simd => for first in (0..count).step_by(BATCH) {
            let members = [first, (first + 1).min(count - 1), (first + 2).min(count - 1), (first + 3).min(count - 1)];
            for (block, (start, columns)) in self.blocks.iter().enumerate() {
                let input = |k: usize| &entries[members[k] * width * LANES + start..][..columns.len()];
                let inputs = [input(0), input(1), input(2), input(3)];
                let mut sums = [f32x16::splat(simd, 0.0); BATCH];
                for (entry, column) in columns.iter().enumerate() {
                    for k in 0..BATCH {
                        let term = column.load(simd) * inputs[k][entry];
                        sums[k] = if MAXIMUM { sums[k].max(term) } else { sums[k] + term };
                    }
                }
                for k in 0..BATCH {
                    lifted.lanes[members[k] * width + block].0 = sums[k].to_array();
                }
            }
        });
        lifted
    }
}
