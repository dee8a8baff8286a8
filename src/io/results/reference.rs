//! What a request says of its reference, and of itself.

use super::Request;
use crate::base::error::{Result, bail};
use crate::data::alphabet::Alphabet;
use crate::data::genes::Gene;
use crate::data::provenance::Words;
use crate::io::numbering::Numbering;
use crate::io::report::Report;
use crate::io::summary::Summary;
use crate::io::{Input, annotation};
use crate::pipeline::Finished;
use crate::stages::history::Reconstruction;
use crate::stages::variants::{Annotated, Reference};

impl Request {
    pub(super) fn numbering<'a>(&self, chosen: &'a Reconstruction) -> Result<Option<Numbering<'a>>> {
        self.reference.as_ref().map(|reference| Numbering::new(chosen, reference)).transpose()
    }

    fn annotation(&self) -> Result<Option<&Input>> {
        if let Some(path) = self.annotation.as_ref().filter(|_| self.opened.get().is_none()) {
            drop(self.opened.set(Input::open(path)?));
        }
        Ok(self.opened.get())
    }

    /// The genes of the reference, which has some length, if it has an annotation.
    pub fn genes(&self, length: usize, alphabet: Alphabet) -> Result<Option<Vec<Gene>>> {
        let Some((input, name)) = self.annotation()?.zip(self.reference.as_ref()) else { return Ok(None) };
        if alphabet == Alphabet::Protein {
            bail!("{}: an annotation is of nucleotides, and these are proteins", input.name; "drop --annotation");
        }
        annotation::read(input, name, length).map(Some)
    }

    pub(super) fn genes_of(&self, reference: &Reference) -> Result<Option<Vec<Gene>>> {
        self.genes(reference.letters.len(), reference.chosen.alphabet)
    }

    /// The summary of a family, with the flags here that bear on its files.
    pub fn summary(&self, finished: &Finished) -> Result<Summary> {
        let mut words = Words::default();
        words.choice("format", Some(self.format), Some(Default::default()));
        words.choice("decode", Some(self.decode), Some(Default::default()));
        words.choice("site-model", self.site_model, None);
        self.mask.add_to(&mut words);
        words.values("foreground", &self.foreground);
        words.values("reference", &self.reference);
        let extras = self.extras();
        words.unusual("histories", extras.histories, 0);
        words.switch("joint", extras.joint);
        words.values("likeliest", extras.likeliest.iter().map(|asked| format!("{}={}", asked.node, asked.count)));
        words.switch("impute", extras.impute);
        words.unusual("sample-trees", extras.trees, 0);
        Ok(Summary::new(finished, words.0, self.annotation()?.map(|input| input.record("annotation"))))
    }

    /// The report alone.
    pub fn report(&self, Finished { chosen, run, .. }: &Finished, summary: &Summary) -> Result<Vec<u8>> {
        let numbering = self.numbering(chosen)?;
        let reference = numbering.as_ref().map(|numbering| Reference::new(chosen, numbering.leaf));
        let genes = reference.as_ref().map_or(Ok(None), |reference| self.genes_of(reference))?;
        let genes = reference.as_ref().zip(genes.as_ref()).map(|(reference, genes)| Annotated::new(reference, genes));
        let mut page = Vec::new();
        // Writing to memory cannot fail.
        drop(Report { chosen, run, summary, numbering: numbering.as_ref(), genes: genes.as_ref() }.write(&mut page));
        Ok(page)
    }
}
