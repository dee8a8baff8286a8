//! Solving an envelope piece by piece, and widening it where paths press on its edge.

use super::child::Child;
use super::matrix::Matrix;
use super::problem::Problem;
use super::search::Search;
use super::sweep;
use super::sweep::Draws;
use crate::base::error::{Result, bail};
use crate::base::library_call::stop_if_asked;
use crate::base::random::{Random, mix, stream};
use crate::model::Process;
use crate::node::constants::pieces::{FIRST_REACH, WIDENINGS};
use crate::node::envelope::Envelope;
use crate::node::profile::Steps;
use rand::RngExt;
use rayon::prelude::*;

/// The fewest pieces of a matrix that are worth a thread.
const PIECES_A_TASK: usize = 4;

/// What was found between two corners.
pub(super) struct Piece {
    envelope: Envelope,
    pub log_total: f64,
    pub steps: Option<Steps>,
    /// The rows in which many paths touch the envelope's edge.
    touched: Vec<usize>,
}

/// Runs Forward and draws from it, piece by piece. Returns the logarithm of the total weight, and the steps drawn.
pub fn forward(
    children: &[Child; 2],
    search: &Search,
    margin: f32,
    draws: Draws,
    random: &mut Random,
    process: &Process,
) -> Result<(f64, Option<Steps>)> {
    let (problem, mut envelope) = Problem::new(children, search, margin, process)?;
    let (mut widenings, mut reach) = (if *search == Search::Automatic { WIDENINGS } else { 0 }, FIRST_REACH);
    let (seed, mut known) = (random.random(), Vec::new());
    loop {
        match problem.solve_pieces(&envelope, std::mem::take(&mut known), draws, seed)? {
            Some(pieces) if widenings == 0 || pieces.iter().all(|piece| piece.touched.is_empty()) => {
                let totals = pieces.iter().map(|piece| piece.log_total);
                let total = totals.chain(problem.children.map(|child| child.log_weight)).sum();
                return Ok((
                    total,
                    pieces.into_iter().map(|piece| piece.steps).collect::<Option<_>>().map(Steps::chain),
                ));
            }
            Some(pieces) => {
                envelope.widen(pieces.iter().flat_map(|piece| piece.touched.iter().copied()), reach);
                (known, widenings) = (pieces, widenings - 1);
            }
            None if envelope.is_full() || search.fixed().is_some() => {
                bail!("the model allows no alignment of '{}' and '{}'", children[0].identity.name, children[1].identity.name;
                    "without indels all sequences must be equally long, and with the triplet machine their lengths must differ by multiples of three");
            }
            None => envelope.widen(0..envelope.rows.len(), reach),
        }
        reach *= 3;
    }
}

impl Problem<'_> {
    /// Fills an envelope and draws from it. None if it has no path.
    pub(super) fn solve(&self, envelope: Envelope, draws: Draws, seed: u64) -> Result<Option<Piece>> {
        stop_if_asked()?;
        let mut matrix = Matrix::fill(self, &envelope)?;
        let log_total = matrix.log_total;
        let swept = match draws {
            _ if !log_total.is_finite() => None,
            Draws::None => Some((None, Vec::new())),
            Draws::Paths(paths) => {
                sweep::sweep(&mut matrix, paths, &mut stream(mix(seed, envelope.from[0] as u64), "paths"))
                    .map(|(steps, touched)| (Some(steps), touched))
            }
        };
        drop(matrix);
        Ok(swept.map(|(steps, touched)| Piece { envelope, log_total, steps, touched }))
    }

    /// Solves each piece of an envelope, unless it is among those that are `known`. None if a piece has no path.
    pub(super) fn solve_pieces(
        &self,
        envelope: &Envelope,
        mut known: Vec<Piece>,
        draws: Draws,
        seed: u64,
    ) -> Result<Option<Vec<Piece>>> {
        let envelopes =
            if self.has_one_match { envelope.pieces(&self.children[0].graph) } else { vec![envelope.clone()] };
        let recall = |envelope: Envelope| {
            let earlier = std::iter::from_fn(|| known.pop_if(|piece| piece.envelope.from >= envelope.from)).last();
            earlier.filter(|piece| piece.envelope == envelope).ok_or(envelope)
        };
        let mut work: Vec<_> = envelopes.into_iter().rev().map(recall).collect();
        work.reverse();
        let solve = |work: std::result::Result<Piece, Envelope>| {
            work.map_or_else(|envelope| self.solve(envelope, draws, seed), |piece| Ok(Some(piece)))
        };
        work.into_par_iter().with_min_len(PIECES_A_TASK).with_max_len(2 * PIECES_A_TASK).map(solve).collect()
    }
}
