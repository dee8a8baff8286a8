//! How sure an alignment by votes is, from how clearly each join was decided.
//!
//! `fitting/fit_support.py` fits the two curves that turn doubts into probabilities.

/// A pair's sureness is its share of the votes that were possible to the first power, times its share of those cast to the second.
const POSSIBLE_POWER: f32 = 0.5;
const CAST_POWER: f32 = 0.5;
/// No single decision is less sure.
const LEAST_SURE: f32 = 0.02;
/// The columns on each side whose mean doubt counts towards a column's, and its share.
const WINDOW: usize = 5;
const NEIGHBOURS: f32 = 0.5;

/// The logistic function of a logarithm of doubt.
#[derive(Debug, Clone, Copy)]
pub struct Curve {
    /// The log-odds at a doubt of one nat.
    pub shift: f32,
    /// How fast they fall.
    pub slope: f32,
}

impl Curve {
    fn probability(self, nats: f32) -> f32 {
        1.0 / (1.0 + (self.slope * nats.max(1e-4).ln() - self.shift).exp())
    }
}

/// The square of minus the logarithm of a sureness. Joins go wrong together, so their doubts add up as squares.
#[derive(Debug, Clone, Copy, Default)]
pub struct Doubt(f32);

impl Doubt {
    fn new(sureness: f32) -> Self {
        let sureness = if sureness > LEAST_SURE { sureness.min(1.0) } else { LEAST_SURE };
        Self(sureness.ln().powi(2))
    }

    /// The doubt of two columns that were joined with some share of all possible votes, and of the votes cast for either.
    pub fn of_pair(possible: f32, cast: f32) -> Self {
        Self::new(possible.powf(POSSIBLE_POWER) * cast.powf(CAST_POWER))
    }

    /// The doubt of a column that was left alone, though some share of the possible votes were for joining it.
    pub fn of_single(offered: f32) -> Self {
        Self::new(1.0 - offered)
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
#[derive(Debug, Clone, Copy, Default)]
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

    /// The place of a column that came to this one by some move.
    pub fn before(self, step: Move) -> Self {
        let partners = step.partners as f32;
        Self { partners: self.partners + partners, nats: self.nats + partners * step.doubt.nats(), ..self }
    }
}

/// The probabilities of a whole alignment.
pub struct Support {
    /// Each column's doubt in nats, with its neighbours' share.
    columns: Vec<f32>,
    /// For residues and for columns.
    curves: [Curve; 2],
}

impl Support {
    /// Takes the doubts of all the columns, and the curves for residues and for columns.
    pub fn new(doubts: &[Doubt], curves: [Curve; 2]) -> Self {
        let blended = |at: usize| {
            let near = &doubts[at.saturating_sub(WINDOW)..doubts.len().min(at + WINDOW + 1)];
            let mean = near.iter().map(|doubt| doubt.nats()).sum::<f32>() / near.len() as f32;
            doubts[at].nats().powf(1.0 - NEIGHBOURS) * mean.powf(NEIGHBOURS)
        };
        Self { columns: (0..doubts.len()).map(blended).collect(), curves }
    }

    /// The expected overlap of a residue's column with its true one, and the probability that the two are the same.
    pub fn of(&self, place: Place) -> [f32; 2] {
        let column = self.curves[1].probability(self.columns[place.column as usize]);
        let residue = if place.partners > 0.0 { self.curves[0].probability(place.nats / place.partners) } else { 0.0 };
        [residue.max(column), column]
    }
}
