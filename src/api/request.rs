//! Meeting a request: inferring what it asks for, and only then handing that to the writers.

use crate::base::error::Result;
use crate::data::options::Options;
use crate::data::tree::Tree;
use crate::io::results::Request;
use crate::io::{Folder, numbering, selection};
use crate::model::Process;
use crate::pipeline::{Driver, Finished, Prepared};
use crate::stages::check::Inputs;
use crate::stages::history::Outcome;
use crate::stages::revision::Revision;

impl Request {
    /// Checks a family, and before the work, that any reference is one of its sequences.
    pub fn start(&self, inputs: Inputs, options: &Options) -> Result<Driver> {
        let sequences = [&inputs.sequences].into_iter().chain(&inputs.additions).flat_map(|source| &source.contents);
        let names = sequences.clone().map(|sequence| sequence.name.as_str());
        self.reference.iter().try_for_each(|reference| numbering::check(reference, names.clone()))?;
        let start = Process::new(inputs.starting_model(options)?)?;
        let mut references = sequences.filter(|sequence| Some(&sequence.name) == self.reference.as_ref());
        references.try_for_each(|own| self.genes(own.ungapped().letters.len(), start.alphabet).map(drop))?;
        Driver::new(&inputs, options, start)
    }

    /// Settles the tree and the model, and checks the request against the tree.
    pub fn prepare(&self, driver: Driver) -> Result<Prepared> {
        let prepared = driver.prepare()?;
        self.check_nodes(&prepared.family.tree)?;
        Ok(prepared)
    }

    /// Checks before the trace that the nodes which are asked for are in the tree.
    pub fn check_nodes(&self, tree: &Tree) -> Result<()> {
        self.foreground.iter().try_for_each(|name| selection::check(name, tree))?;
        self.extras().likeliest.iter().try_for_each(|asked| asked.ancestor(tree).map(drop))
    }

    /// Infers the rest of what is asked for, and has it all written.
    pub fn deliver(&self, mut outcome: Outcome, process: &Process, mut folder: Option<Folder>) -> Result<()> {
        let revision = self.shows_ancestors().then(|| outcome.revise(self.site_model, process)).transpose()?;
        if let Some((folder, revision)) = folder.as_mut().zip(revision.as_ref()) {
            self.add_extras(folder, &outcome, revision, process)?;
        }
        self.write(&Finished::new(outcome, revision.as_ref(), self.measures(), process)?, folder)
    }

    pub(super) fn add_extras(
        &self,
        folder: &mut Folder,
        outcome: &Outcome,
        revision: &Revision,

        process: &Process,
    ) -> Result<()> {
        self.extras().infer(outcome, revision, process, |extra| self.add_extra(folder, extra, &outcome.reconstruction))
    }
}
