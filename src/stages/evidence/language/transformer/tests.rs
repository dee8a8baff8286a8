//! The forward pass against its plain twin, which takes one token at a time in double precision.

use super::*;
use crate::base::portable::Portable;
use crate::base::random::{Random, stream};
use rand::RngExt;

const WIDTH: usize = 24;
const HEADS: usize = 3;
const SIZE: usize = WIDTH / HEADS;

type Vector = Vec<f64>;

fn numbers(count: usize, random: &mut Random) -> Vec<f32> {
    (0..count).map(|_| random.random_range(-0.6..0.6)).collect()
}

fn random_model(random: &mut Random) -> Transformer {
    let dense = |outputs: usize, inputs: usize, random: &mut Random| Dense {
        weights: Matrix::from_vec(outputs, inputs, numbers(outputs * inputs, random)),
        bias: numbers(outputs, random),
    };
    let norm = |random: &mut Random| Norm { scale: numbers(WIDTH, random), bias: numbers(WIDTH, random) };
    let embeddings = Matrix::from_vec(WIDTH, 33, numbers(WIDTH * 33, random));
    let layer = |_| Layer {
        first_norm: norm(random),
        projections: [(); 3].map(|()| dense(WIDTH, WIDTH, random)),
        answer: dense(WIDTH, WIDTH, random),
        second_norm: norm(random),
        widen: dense(4 * WIDTH, WIDTH, random),
        narrow: dense(WIDTH, 4 * WIDTH, random),
    };
    Transformer { embeddings, layers: (0..2).map(layer).collect(), heads: HEADS }
}

fn through(dense: &Dense, input: &Vector) -> Vector {
    let product = |row: usize| (0..input.len()).map(|at| f64::from(dense.weights[(row, at)]) * input[at]).sum::<f64>();
    (0..dense.bias.len()).map(|row| product(row) + f64::from(dense.bias[row])).collect()
}

fn standard(vector: &Vector) -> Vector {
    let mean = vector.iter().sum::<f64>() / WIDTH as f64;
    let variance = vector.iter().map(|number| (number - mean).powi(2)).sum::<f64>() / WIDTH as f64;
    vector.iter().map(|number| (number - mean) / (variance + 1e-5).sqrt()).collect()
}

fn normed(norm: &Norm, vector: &Vector) -> Vector {
    let own = standard(vector);
    (0..WIDTH).map(|at| own[at] * f64::from(norm.scale[at]) + f64::from(norm.bias[at])).collect()
}

/// The score of a key that lies `distance` tokens after the query.
fn score(query: &[f64], key: &[f64], distance: f64) -> f64 {
    let of_pair = |first: usize| {
        let second = first + SIZE / 2;
        let angle = distance * f64::from(SLOWEST).power(-2.0 * first as f64 / SIZE as f64);
        (query[first] * key[first] + query[second] * key[second]) * angle.cos()
            + (query[second] * key[first] - query[first] * key[second]) * angle.sin()
    };
    (0..SIZE / 2).map(of_pair).sum::<f64>() / (SIZE as f64).sqrt()
}

fn plain_states(model: &Transformer, letters: &[u8]) -> Vec<Vector> {
    let tokens = [START].into_iter().chain(letters.iter().map(|&letter| TOKENS[usize::from(letter)])).chain([END]);
    let embed = |token: usize| model.embeddings.column(token).iter().map(|&own| f64::from(own * UNMASKED)).collect();
    let mut states: Vec<Vector> = tokens.map(embed).collect();
    let add = |state: &mut Vector, terms: Vector| state.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    for layer in &model.layers {
        let project = |dense| states.iter().map(|own| through(dense, &normed(&layer.first_norm, own))).collect();
        let [queries, keys, values]: [Vec<Vector>; 3] = layer.projections.each_ref().map(project);
        for (place, state) in states.iter_mut().enumerate() {
            let answer = |at: usize| {
                let head = at / SIZE * SIZE;
                let distance = |other: usize| other as f64 - place as f64;
                let weight =
                    |other: usize| score(&queries[place][head..], &keys[other][head..], distance(other)).exponential();
                (0..keys.len()).map(|other| weight(other) * values[other][at]).sum::<f64>()
                    / (0..keys.len()).map(weight).sum::<f64>()
            };
            add(state, through(&layer.answer, &(0..WIDTH).map(answer).collect()));
            let gelu = |own: f64| own * (1.0 + statrs::function::erf::erf(own / 2.0_f64.sqrt())) / 2.0;
            let hidden = through(&layer.widen, &normed(&layer.second_norm, state)).into_iter().map(gelu).collect();
            add(state, through(&layer.narrow, &hidden));
        }
    }
    states[1..=letters.len()].iter().map(standard).collect()
}

#[test]
fn a_batch_gives_the_states_of_the_plain_twin() {
    let mut random = stream(1, "transformer");
    let model = random_model(&mut random);
    let sequences: [Vec<u8>; 3] = [37, 1, 18].map(|length| (0..length).map(|_| random.random_range(0..=20)).collect());
    let fast = model.states(&sequences.each_ref().map(Vec::as_slice));
    let plain: Vec<f64> = sequences.iter().flat_map(|letters| plain_states(&model, letters)).flatten().collect();
    assert_eq!(fast.len(), plain.len());
    assert!(fast.iter().zip(plain).all(|(&fast, plain)| (f64::from(fast) - plain).abs() < 1e-4));
}
