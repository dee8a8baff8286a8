//! The three presets, and the figures behind them.

use serde::{Deserialize, Serialize};

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().map_or(default, |v| v.parse().unwrap())
}

/// The seed unless the user gives one.
pub const DEFAULT_SEED: u64 = 1;

/// How much work to spend on a family.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    /// One pass.
    Fast,
    /// Two passes.
    #[default]
    Default,
    /// Two passes with more paths and wider envelopes.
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

impl Preset {
    /// The effort of the first and the outside pass.
    pub fn first(self) -> Effort {
        match self {
            Self::Fast => Effort { margin: knob("M1", 10.0) as f32, draws: knob("D1", 40.0) as u32, samples: knob("S1", 40.0) as u32 },
            Self::Default => Effort { margin: knob("M1", 10.0) as f32, draws: knob("D1", 16.0) as u32, samples: knob("S1", 16.0) as u32 },
            Self::Thorough => Effort { margin: 14.0, draws: 50, samples: 50 },
        }
    }

    /// The effort of the second pass, where the samples are drawn given the outside evidence.
    pub fn second(self) -> Effort {
        match self {
            Self::Fast => self.first(),
            Self::Default => Effort { margin: knob("M2", 12.0) as f32, draws: knob("D2", 200.0) as u32, samples: knob("S2", 60.0) as u32 },
            Self::Thorough => Effort { margin: 16.0, draws: 1000, samples: 200 },
        }
    }

    /// The effort of a first pass that no other follows.
    pub fn alone(self) -> Effort {
        Effort { draws: self.second().samples, ..self.second() }
    }
}
