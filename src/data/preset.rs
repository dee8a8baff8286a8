//! The three presets, and the figures behind them.

use serde::{Deserialize, Serialize};

/// The seed unless the user gives one.
pub const DEFAULT_SEED: u64 = 1;

/// How much work to spend on a family.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Preset {
    /// Few paths.
    Fast,
    /// More paths, and without the evidence two passes.
    #[default]
    Default,
    /// The same with yet more paths and wider envelopes.
    Thorough,
}

/// How hard one alignment looks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Effort {
    /// The envelope holds the cells whose best rough path is within this many nats of the best of all.
    pub margin: f32,
    /// The paths drawn from the matrix, whose states and edges are the lattice.
    pub draws: u32,
    /// The paths drawn from the lattice, whose states are the profile.
    pub samples: u32,
}

impl Effort {
    /// The effort of the alignments from which a tree or a model is estimated.
    pub const GLANCE: Self = Self { margin: 6.0, draws: 4, samples: 4 };
}

impl Preset {
    /// The effort of the first pass, which only gathers evidence for the second.
    pub(crate) fn first(self) -> Effort {
        match self {
            Self::Fast => Effort { margin: 8.0, draws: 13, samples: 13 },
            Self::Default => Effort { margin: 8.0, draws: 3, samples: 3 },
            Self::Thorough => Effort { margin: 12.0, draws: 100, samples: 20 },
        }
    }

    /// The effort of the outside pass. Its margin also serves where its evidence meets a second profile.
    pub(crate) fn outside(self) -> Effort {
        Effort { margin: if self == Self::Thorough { 12.0 } else { 6.0 }, ..self.first() }
    }

    /// The effort of the second pass, where the samples are drawn given the outside evidence.
    pub(crate) fn second(self) -> Effort {
        match self {
            Self::Fast => self.first(),
            Self::Default => Effort { margin: 8.0, draws: 300, samples: 15 },
            Self::Thorough => Effort { margin: 12.0, draws: 1500, samples: 100 },
        }
    }

    /// The effort of the one pass that the evidence guides. The harder that pulls, the fewer doubts are left to keep.
    pub(crate) fn guided(self, misfit: f32) -> Effort {
        let fewer = |most: f32| (most / (1.0 + 10.0 * misfit)) as u32;
        let (margin, paths) = match self {
            Self::Fast => (8.0, 13),
            Self::Default => (9.0, fewer(200.0)),
            Self::Thorough => (12.0, fewer(1000.0)),
        };
        Effort { margin, draws: paths, samples: paths }
    }

    /// The effort of any other first pass that no second follows.
    pub(crate) fn alone(self) -> Effort {
        let paths = [self.first().samples, 50, 200][self as usize];
        Effort { draws: paths.max(self.first().draws), samples: paths, ..self.first() }
    }
}
