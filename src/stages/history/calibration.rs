//! Allowing for the paths that the profiles dropped.
//!
//! Draws from pruned profiles agree with each other more than the true posterior's would, and the more
//! so the more doubt there is nearby. The figures here were fitted on simulated families under the default preset.

use super::Ancestry;
use super::constants::calibration::{COLUMN_POWERS, WINDOW};
use crate::base::portable::Portable;
use crate::data::preset::Preset;

/// The correction for one reconstruction.
pub(super) struct Calibration {
    strength: f32,
    sureness: Vec<f32>,
}

impl Calibration {
    /// Takes the columns' raw confidences. Profiles that were tuned by hand get no correction.
    pub(super) fn new(ancestry: &Ancestry, columns: &[f32]) -> Self {
        let recipe = ancestry.root().fork().map(|fork| &fork.recipe);
        let searched = recipe.filter(|recipe| !recipe.tuned);
        let strength = searched.map_or(0.0, |recipe| match recipe.preset {
            Preset::Fast => 1.5,
            Preset::Default => 1.0,
            Preset::Thorough => 0.5,
        });
        let mean = |at: usize| {
            let near = &columns[at.saturating_sub(WINDOW)..columns.len().min(at + WINDOW + 1)];
            near.iter().sum::<f32>() / near.len() as f32
        };
        Self { strength, sureness: (0..columns.len()).map(mean).collect() }
    }

    /// Corrects a column's confidence.
    pub(super) fn column(&self, column: usize, raw: f32) -> f32 {
        raw.power(1.0 + self.strength * COLUMN_POWERS.0) * self.sureness[column].power(self.strength * COLUMN_POWERS.1)
    }
}
