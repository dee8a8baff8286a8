//! The forward pass of ESM-2 (Lin and colleagues, 2023). A matrix has a column for each token.

use super::curves::{gelu, softmax, standardise};
use crate::base::portable::Portable;
use nalgebra::{DMatrix, DMatrixView};
use std::ops::Range;

/// The token before a sequence, and the one after it.
const START: usize = 0;
const END: usize = 2;
/// The token of each of our amino acids, and of an unknown one.
const TOKENS: [usize; 21] = [5, 10, 17, 13, 23, 16, 9, 6, 21, 12, 4, 15, 20, 18, 14, 8, 11, 22, 19, 7, 24];
/// In training, 12% of the embeddings were masked out. The model expects their sum to be as small.
const UNMASKED: f32 = 0.88;
/// The slowest rotation of a query or a key has about this many tokens to a radian.
const SLOWEST: f32 = 10_000.0;

type Matrix = DMatrix<f32>;

/// A linear map with a bias.
pub struct Dense {
    /// A row for each output.
    pub weights: Matrix,
    /// One for each output.
    pub bias: Vec<f32>,
}

/// What is done to a token's numbers once they have a mean of zero and a variance of one.
pub struct Norm {
    /// A factor for each.
    pub scale: Vec<f32>,
    /// Then a term for each.
    pub bias: Vec<f32>,
}

/// Attention, and then a hidden layer. Each is added to what it read.
pub struct Layer {
    /// Before the attention.
    pub first_norm: Norm,
    /// The queries, the keys and the values.
    pub projections: [Dense; 3],
    /// From the heads' answers.
    pub answer: Dense,
    /// Before the hidden layer.
    pub second_norm: Norm,
    /// Into the hidden layer.
    pub widen: Dense,
    /// Out of it.
    pub narrow: Dense,
}

/// A model, without the part that predicts residues.
pub struct Transformer {
    /// A column for each token.
    pub embeddings: Matrix,
    /// In order.
    pub layers: Vec<Layer>,
    /// The heads of each attention.
    pub heads: usize,
}

impl Dense {
    /// The outputs for some inputs.
    pub fn apply(&self, inputs: &Matrix) -> Matrix {
        let biases = self.bias.repeat(inputs.ncols());
        let mut outputs = Matrix::from_vec(self.bias.len(), inputs.ncols(), biases);
        outputs.gemm(1.0, &self.weights, inputs, 1.0);
        outputs
    }
}

impl Norm {
    fn apply(&self, inputs: &Matrix) -> Matrix {
        let mut outputs = inputs.clone();
        for token in outputs.as_mut_slice().chunks_exact_mut(self.scale.len()) {
            standardise(token);
            for ((number, scale), bias) in token.iter_mut().zip(&self.scale).zip(&self.bias) {
                *number = *number * scale + bias;
            }
        }
        outputs
    }
}

/// Some sequences side by side, each of which attends only to itself.
struct Batch {
    /// The columns of each, with its start and its end.
    spans: Vec<Range<usize>>,
    /// The numbers in a head.
    size: usize,
    /// For each token, the sine and cosine by which each pair of a head's numbers is turned.
    turns: Vec<(f32, f32)>,
}

impl Batch {
    fn new(sequences: &[&[u8]], size: usize) -> Self {
        let mut spans: Vec<Range<usize>> = Vec::new();
        let mut turns = Vec::new();
        for letters in sequences {
            let start = spans.last().map_or(0, |span| span.end);
            spans.push(start..start + letters.len() + 2);
            for place in 0..letters.len() + 2 {
                let angle = |pair: usize| place as f32 * SLOWEST.power(-2.0 * pair as f32 / size as f32);
                turns.extend((0..size / 2).map(|pair| angle(pair).sin_cos()));
            }
        }
        Self { spans, size, turns }
    }

    fn rotate(&self, vectors: &mut Matrix) {
        let width = vectors.nrows();
        let tokens = vectors.as_mut_slice().chunks_exact_mut(width);
        for (token, turns) in tokens.zip(self.turns.chunks_exact(self.size / 2)) {
            for head in token.chunks_exact_mut(self.size) {
                let (firsts, seconds) = head.split_at_mut(self.size / 2);
                for ((first, second), (sine, cosine)) in firsts.iter_mut().zip(seconds).zip(turns) {
                    (*first, *second) = (*first * cosine - *second * sine, *second * cosine + *first * sine);
                }
            }
        }
    }

    /// For each head, the mean of the values under the weights that its queries give the keys.
    fn attend(&self, [mut queries, mut keys, values]: [Matrix; 3]) -> Matrix {
        self.rotate(&mut queries);
        self.rotate(&mut keys);
        let keys = keys.transpose();
        let mut answers = Matrix::zeros(values.nrows(), values.ncols());
        for span in &self.spans {
            let mut weights = Matrix::zeros(span.len(), span.len());
            for head in (0..values.nrows()).step_by(self.size).map(|first| first..first + self.size) {
                let own_keys: DMatrixView<f32> = keys.view_range(span.clone(), head.clone());
                let own_queries = queries.view_range(head.clone(), span.clone());
                weights.gemm((self.size as f32).sqrt().recip(), &own_keys, &own_queries, 0.0);
                softmax(weights.as_mut_slice(), span.len());
                let own_values = values.view_range(head.clone(), span.clone());
                answers.view_range_mut(head, span.clone()).gemm(1.0, &own_values, &weights, 0.0);
            }
        }
        answers
    }
}

impl Transformer {
    /// The last layer's output for each residue of each sequence, standardised.
    pub fn states(&self, sequences: &[&[u8]]) -> Matrix {
        let width = self.embeddings.nrows();
        let batch = Batch::new(sequences, width / self.heads);
        let mut tokens = Vec::new();
        for letters in sequences {
            tokens.push(START);
            tokens.extend(letters.iter().map(|&letter| TOKENS[usize::from(letter)]));
            tokens.push(END);
        }
        let residues: Vec<usize> = batch.spans.iter().flat_map(|span| span.start + 1..span.end - 1).collect();
        let mut states = self.embeddings.select_columns(&tokens) * UNMASKED;

        for layer in &self.layers {
            let normed = layer.first_norm.apply(&states);
            let answers = batch.attend(layer.projections.each_ref().map(|dense| dense.apply(&normed)));
            states += layer.answer.apply(&answers);
            let mut hidden = layer.widen.apply(&layer.second_norm.apply(&states));
            gelu(hidden.as_mut_slice());
            states += layer.narrow.apply(&hidden);
        }
        let mut kept = states.select_columns(&residues);
        kept.as_mut_slice().chunks_exact_mut(width).for_each(standardise);
        kept
    }
}

#[cfg(test)]
mod tests;
