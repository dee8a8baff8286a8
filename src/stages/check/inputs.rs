//! The user's files as they were read, and the leaves that plain sequences make.

use super::constants::inputs::SHORTFALL;
use crate::base::error::{Result, bail};
use crate::base::notice::note;
use crate::data::alphabet::{Alphabet, Sequence};
use crate::data::options::{Evidence, Fragments, Options};
use crate::data::provenance::InputFile;
use crate::data::tree::Sketch;
use crate::model::Model;
use crate::node::profile::{Coverage, Leaf};
use crate::stages::evidence::language::{Features, Language};
use std::sync::Arc;

/// What a file holds.
#[derive(Default)]
pub struct Source<T> {
    /// Its name, for messages.
    pub file: String,
    /// What was read.
    pub contents: T,
}

/// The user's files as read.
#[derive(Default)]
pub struct Inputs {
    /// The sequences, perhaps with gaps.
    pub sequences: Source<Vec<Sequence>>,
    /// Their alphabet, if their file states it.
    pub declared: Option<Alphabet>,
    /// The tree.
    pub tree: Option<Source<Sketch>>,
    /// The guide, or the alignment to keep.
    pub guide: Option<Source<Vec<Sequence>>>,
    /// Sequences to add to the alignment.
    pub additions: Option<Source<Vec<Sequence>>>,
    /// The same with their gaps, if their own columns are to be kept.
    pub block: Option<Vec<Sequence>>,
    /// What is recorded of the files.
    pub files: Vec<InputFile>,
    /// The model, if it is not to be fitted.
    pub model: Option<Model>,
    /// What reads the language model or its features, once they are known to be needed.
    pub language: Option<Box<dyn Fn() -> Result<Language> + Send + Sync>>,
}

/// The sequences of a family without their gaps, each marked as whole or perhaps partial.
pub fn leaves<'a>(sequences: impl IntoIterator<Item = &'a Sequence>, fragments: Fragments, mask: bool) -> Vec<Leaf> {
    let sequences: Vec<Sequence> = sequences.into_iter().map(Sequence::ungapped).collect();
    let mut lengths: Vec<usize> = sequences.iter().map(|sequence| sequence.letters.len()).collect();
    lengths.sort_unstable();
    let usual = lengths.get(lengths.len() / 2).copied().unwrap_or(0);
    let shortfall = SHORTFALL.0.max((SHORTFALL.1 * usual as f64) as usize);
    let coverage = |sequence: &Sequence| match fragments {
        Fragments::None => Coverage::Whole,
        Fragments::Patchy => Coverage::Patchy,
        Fragments::Auto if sequence.letters.len() + shortfall > usual => Coverage::Presumed,
        _ => Coverage::Partial,
    };
    sequences
        .into_iter()
        .zip(0..)
        .map(|(sequence, rank)| Leaf { coverage: coverage(&sequence), sequence, rank, mask })
        .collect()
}

impl Inputs {
    /// Whether a language model was asked for, and can be used. If it cannot, a note says why.
    pub fn wants_features(&self, alphabet: Alphabet, evidence: Evidence) -> bool {
        let reason = match alphabet {
            _ if self.language.is_none() => return false,
            Alphabet::Dna => "it reads only proteins, and genes with --codon",
            _ if evidence == Evidence::None || self.guide.is_some() && self.additions.is_none() => {
                "it feeds the evidence, and none is gathered"
            }
            _ => return true,
        };
        note(format!("the language model is not used, since {reason}"));
        false
    }

    /// Its features of some leaves, if they are wanted.
    pub fn features(&self, leaves: &[Leaf], alphabet: Alphabet, evidence: Evidence) -> Result<Option<Arc<Features>>> {
        let read = self.language.as_ref().filter(|_| self.wants_features(alphabet, evidence));
        read.map(|read| Ok(read()?.features(leaves, alphabet)?.into())).transpose()
    }

    /// The model from which fitting starts, or the one given.
    pub fn starting_model(&self, options: &Options) -> Result<Model> {
        let Source { file, contents: sequences } = &self.sequences;
        let detected = self.declared.unwrap_or_else(|| Alphabet::detect(sequences));
        let model =
            self.model.clone().unwrap_or_else(|| Model::default_for(options.codon.map_or(detected, Alphabet::Codon)));
        let alphabet = model.substitution.alphabet();
        if options.codon.is_some() && alphabet.width() == 1 {
            bail!("--codon was given with a {} model", alphabet.name(); "drop --model, or make one with make-model --substitution codon");
        }
        if (alphabet, detected) == (Alphabet::Protein, Alphabet::Dna)
            && sequences.iter().map(|sequence| sequence.letters.len()).sum::<usize>() > 100
        {
            note(format!("{file} looks like DNA, but the model is for proteins"));
        }
        Ok(model)
    }
}
