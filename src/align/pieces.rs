//! Solving a band piece by piece, and widening it where paths press on its edge.

use super::child::Child;
use super::matrix::Matrix;
use super::problem::Problem;
use super::search::Search;
use super::sweep;
use super::sweep::Draws;
use crate::band::Band;
use crate::caller::stop_if_asked;
use crate::error::{Result, bail};
use crate::model::Process;
use crate::profile::Steps;
use crate::random::{Random, mix, stream};
use rand::RngExt;
use rayon::prelude::*;

/// How often an envelope that found itself is widened because weight touches its edge.
const WIDENINGS: usize = 3;
/// The rows and columns that the first widening adds on each side. Each later one adds three times more.
const FIRST_REACH: usize = 12;
/// The fewest pieces of a matrix that are worth a thread.
const PIECES_A_TASK: usize = 4;

/// What was found between two corners.
pub(super) struct Piece {
    band: Band,
    pub log_total: f64,
    pub steps: Option<Steps>,
    /// The rows in which many paths touch the band's edge.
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
    let (problem, mut band) = Problem::new(children, search, margin, process)?;
    let (mut widenings, mut reach) = (if *search == Search::Automatic { WIDENINGS } else { 0 }, FIRST_REACH);
    let (seed, mut known) = (random.random(), Vec::new());
    loop {
        match problem.solve_pieces(&band, std::mem::take(&mut known), draws, seed)? {
            Some(pieces) if widenings == 0 || pieces.iter().all(|piece| piece.touched.is_empty()) => {
                let totals = pieces.iter().map(|piece| piece.log_total);
                let total = totals.chain(problem.children.map(|child| child.log_weight)).sum();
                return Ok((
                    total,
                    pieces.into_iter().map(|piece| piece.steps).collect::<Option<_>>().map(Steps::chain),
                ));
            }
            Some(pieces) => {
                band.widen(pieces.iter().flat_map(|piece| piece.touched.iter().copied()), reach);
                (known, widenings) = (pieces, widenings - 1);
            }
            None if band.is_full() || search.fixed().is_some() => {
                bail!("the model allows no alignment of '{}' and '{}'", children[0].identity.name, children[1].identity.name;
                    "without indels all sequences must be equally long, and with the triplet machine their lengths must differ by multiples of three");
            }
            None => band.widen(0..band.rows.len(), reach),
        }
        reach *= 3;
    }
}

impl Problem<'_> {
    /// Fills a band and draws from it. None if it has no path.
    pub(super) fn solve(&self, band: Band, draws: Draws, seed: u64) -> Result<Option<Piece>> {
        stop_if_asked();
        let mut matrix = Matrix::fill(self, &band)?;
        let log_total = matrix.log_total;
        let swept = match draws {
            _ if !log_total.is_finite() => None,
            Draws::None => Some((None, Vec::new())),
            Draws::Paths(paths) => {
                sweep::sweep(&mut matrix, paths, &mut stream(mix(seed, band.from[0] as u64), "paths"))
                    .map(|(steps, touched)| (Some(steps), touched))
            }
        };
        drop(matrix);
        Ok(swept.map(|(steps, touched)| Piece { band, log_total, steps, touched }))
    }

    /// Solves each piece of a band, unless it is among those that are `known`. None if a piece has no path.
    pub(super) fn solve_pieces(
        &self,
        band: &Band,
        mut known: Vec<Piece>,
        draws: Draws,
        seed: u64,
    ) -> Result<Option<Vec<Piece>>> {
        let bands = if self.has_one_match { band.pieces(&self.children[0].graph) } else { vec![band.clone()] };
        let recall = |band: Band| {
            let earlier = std::iter::from_fn(|| known.pop_if(|piece| piece.band.from >= band.from)).last();
            earlier.filter(|piece| piece.band == band).ok_or(band)
        };
        let mut work: Vec<_> = bands.into_iter().rev().map(recall).collect();
        work.reverse();
        let solve = |work: std::result::Result<Piece, Band>| {
            work.map_or_else(|band| self.solve(band, draws, seed), |piece| Ok(Some(piece)))
        };
        work.into_par_iter().with_min_len(PIECES_A_TASK).with_max_len(2 * PIECES_A_TASK).map(solve).collect()
    }
}
