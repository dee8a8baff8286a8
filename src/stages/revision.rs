//! Revising a history once its leaves are aligned, so that its probabilities can be believed.
//!
//! The drawn histories know only the paths that the profiles kept, and a model in which all sites are alike. So the
//! root and the ancestors' residues are chosen again, the events follow, and every probability is corrected.
//!
//! No ancestor is stated to be less likely at a site than a rival. Where the draws lean the other way, as they may if
//! the alignment is in doubt, the two tie. To follow them site by site would cut the indels to pieces.

mod batches;
mod comparison;
mod constants;
mod correction;
mod events;
mod forest;
mod gaps;
mod imputation;
mod indels;
mod residues;
mod setting;
#[cfg(test)]
mod tests;

pub use batches::Sitewise;
pub use comparison::{Comparison, Fit};
pub use forest::{CladeTally, Forest};
pub use imputation::Imputed;

use crate::base::error::Result;
use crate::model::{Process, SiteModel};
use crate::stages::history::Outcome;
use events::Earlier;
use setting::Setting;

/// The site models of a family.
#[derive(Clone)]
pub struct Revision {
    /// Those that were compared.
    pub comparison: Comparison,
    /// The one that is used.
    pub sitewise: Sitewise,
    /// What was asked for.
    choice: SiteModel,
}

impl Outcome {
    /// Revises a history. Its letters are the same whether or not its probabilities were measured. Without a `choice` of site model, the model's own stands.
    pub fn revise(&mut self, choice: Option<SiteModel>, process: &Process) -> Result<Revision> {
        let choice = choice.or(process.model.site_model).unwrap_or(SiteModel::None);
        let revision = comparison::compare(&self.reconstruction, choice, process)?;
        let setting = Setting::new(self, &revision);
        let chosen = &mut self.reconstruction;
        let earlier = Earlier::of(chosen, &setting);
        gaps::revise(chosen, &setting);
        gaps::withdraw_foreign(chosen, &self.run.annotations.findings);
        residues::revise(chosen, &revision.sitewise, &setting, process);
        if setting.is_measured {
            earlier.carry_over(chosen, &setting, &revision.sitewise);
        }
        if setting.is_measured && setting.corrects_gaps {
            indels::correct(chosen, &setting);
        }
        Ok(revision)
    }
}
