//! The Forward recursion as the paper states it, in logarithms. The kernel is tested against it.

use super::problem::Problem;
use crate::base::portable::Portable;
use crate::base::simd::flat;
use crate::base::sums::log_add;
use crate::model::Move;
use crate::node::envelope::Envelope;
use crate::node::profile::Edge;

/// The logarithm of the total weight of M_n within an envelope, as odds against the children's own totals.
pub fn forward(problem: &Problem, envelope: &Envelope) -> f64 {
    let Problem { children: [left, right], table, .. } = problem;
    let outer = table.moves.len();
    let transitions: Vec<Vec<f64>> =
        table.summed.iter().map(|row| row.iter().map(|weight| weight.logarithm()).collect()).collect();
    // z[i][j][q] is the weight of the paths from the start to state (i, j, q) of M_n.
    let mut z: Vec<Vec<Vec<f64>>> =
        envelope.rows.iter().map(|row| vec![vec![f64::NEG_INFINITY; outer + 1]; row.len()]).collect();
    z[0][0][outer] = 0.0;

    // The weight of the paths into (i, j, q), before that state's emission.
    let incoming = |z: &[Vec<Vec<f64>>], i: usize, j: usize, q: usize, takes: [bool; 2]| {
        let (stay_left, stay_right) = ([Edge { from: i as u32, weight: 1.0 }], [Edge { from: j as u32, weight: 1.0 }]);
        let mut sum = f64::NEG_INFINITY;
        for a in if takes[0] { left.graph.incoming(i) } else { &stay_left } {
            let row = &envelope.rows[a.from as usize];
            for b in
                (if takes[1] { right.graph.incoming(j) } else { &stay_right }).iter().filter(|b| row.contains(&b.from))
            {
                let edges = f64::from(a.weight).logarithm() + f64::from(b.weight).logarithm();
                for (before, transition) in z[a.from as usize][(b.from - row.start) as usize].iter().zip(&transitions) {
                    sum = log_add(sum, before + transition[q] + edges);
                }
            }
        }
        sum
    };
    let match_odds = |i: usize, j: usize| {
        let (a, b) = (flat(&problem.left[left.symbols[i]]), flat(&problem.right[right.symbols[j]]));
        let odds = a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>();
        problem.pull.as_ref().map_or(odds, |pull| pull.on(odds as f32, [i, j]).into())
    };

    for (i, row) in envelope.rows.iter().enumerate() {
        for (cell, j) in row.clone().map(|j| j as usize).enumerate() {
            for (q, &kind) in table.moves.iter().enumerate() {
                if problem.gate.as_ref().is_none_or(|gate| gate.allowed(i, j) >> q & 1 == 1) {
                    let emission =
                        if kind == Move::Match && i > 0 && j > 0 { match_odds(i, j).logarithm() } else { 0.0 };
                    z[i][cell][q] = incoming(&z, i, j, q, kind.takes()) + emission;
                }
            }
        }
    }
    incoming(&z, left.graph.end(), right.graph.end(), outer, [true; 2])
}
