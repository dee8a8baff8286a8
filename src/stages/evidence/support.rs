//! How sure an alignment by votes is, from how clearly each join was decided.
//!
//! `fitting/fit_support.py` fits the two curves that turn doubts into probabilities.

use super::constants::support::{CAST_POWER, LEAST_SURE, POSSIBLE_POWER};
use crate::base::portable::Portable;
use serde::{Deserialize, Serialize};

/// A doubt of d nats has the probability exp(-scale × d^power).
#[derive(Debug, Clone, Copy)]
pub struct Curve {
    pub scale: f32,
    pub power: f32,
}

impl Curve {
    fn probability(self, nats: f32) -> f32 {
        (-self.scale * nats.power(self.power)).exponential()
    }
}

/// What turns doubts into probabilities.
#[derive(Debug, Clone, Copy)]
pub struct Curves {
    pub residue: Curve,
    pub column: Curve,
}

impl Curves {
    /// The probability that a column with some doubt is exactly right.
    pub fn of_column(self, doubt: Doubt) -> f32 {
        self.column.probability(doubt.nats())
    }

    /// The expected overlap of a residue's column with its true one, given the probability that they are the same.
    pub fn of_residue(self, place: Place, column: f32) -> f32 {
        if place.partners > 0.0 { self.residue.probability(place.nats / place.partners).max(column) } else { column }
    }
}

/// The square of minus the logarithm of a sureness. Joins go wrong together, so their doubts add up as squares.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Doubt(f32);

impl Doubt {
    fn new(log_sureness: f32) -> Self {
        Self(if log_sureness > LEAST_SURE.logarithm() { log_sureness.min(0.0) } else { LEAST_SURE.logarithm() }.powi(2))
    }

    /// The doubt of two columns that were joined with some share of all possible votes, and of the votes cast for either.
    pub fn of_pair(possible: f32, cast: f32) -> Self {
        Self::new(POSSIBLE_POWER * possible.logarithm() + CAST_POWER * cast.logarithm())
    }

    /// The doubt of a column that was left alone, though some share of the possible votes were for joining it.
    pub fn of_single(offered: f32) -> Self {
        Self::new((1.0 - offered).max(LEAST_SURE).logarithm())
    }

    /// The doubt that both of two things are right.
    pub fn and(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }

    fn nats(self) -> f32 {
        self.0.sqrt()
    }
}

/// What became of a column in a join.
#[derive(Debug, Clone, Copy)]
pub struct Move {
    /// Its place in the joined block.
    pub column: u32,
    /// The residues that it was joined to.
    pub partners: u32,
    /// The doubt of this join alone.
    pub doubt: Doubt,
}

/// A column of some clade as the whole alignment has it.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Place {
    /// The final column.
    pub column: u32,
    /// The residues from outside the clade in that column.
    partners: f32,
    /// The sum over them of the doubt of the join that brought each, in nats.
    nats: f32,
}

impl Place {
    /// A column of the whole alignment.
    pub fn new(column: u32) -> Self {
        Self { column, ..Self::default() }
    }

    /// The same place in a piece's block, once the block's own columns have theirs.
    pub fn within(self, columns: &[Self]) -> Self {
        let outer = columns[self.column as usize];
        Self { column: outer.column, partners: outer.partners + self.partners, nats: outer.nats + self.nats }
    }

    /// The place of a column that came to this one by some move.
    pub fn before(self, step: Move) -> Self {
        let partners = step.partners as f32;
        Self { partners: self.partners + partners, nats: self.nats + partners * step.doubt.nats(), ..self }
    }
}
