//! A user's sequence, and its letters read as residues.

use super::{Alphabet, GeneticCode, PAD, ResidueSet, amino_acid_set, base_set};
use crate::base::error::{Result, bail};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The fewest bases that show a sequence to be no protein.
const PLAIN_BASES: usize = 30;

/// A named sequence as the user wrote it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Sequence {
    /// The header up to the first space.
    pub name: String,
    /// The rest of the header, with the space that leads it.
    pub description: String,
    /// The letters in their own case. Only a row of an alignment, or a broken codon, has gaps, written `-`.
    pub letters: String,
}

/// A sequence as the model sees it. Letters past the last residue (a final stop) are left out.
pub type Encoded = Vec<ResidueSet>;

impl Sequence {
    /// A sequence without a description.
    pub fn new(name: impl Into<String>, letters: impl Into<String>) -> Self {
        Self { name: name.into(), description: String::new(), letters: letters.into() }
    }

    /// The same sequence less its gaps.
    pub fn ungapped(&self) -> Self {
        Self { letters: self.letters.replace('-', ""), ..self.clone() }
    }

    /// The letters of some of its residues.
    pub fn part(&self, residues: Range<u32>, alphabet: Alphabet) -> &str {
        let [start, end] =
            [residues.start, residues.end].map(|at| self.letters.len().min(at as usize * alphabet.width()));
        &self.letters[start..end]
    }

    /// Whether it is too long to be mostly bases by chance, and has few other letters.
    pub fn is_plainly_nucleotides(&self) -> bool {
        let mut by_size = [0; 5];
        self.letters.bytes().for_each(|letter| by_size[base_set(letter).map_or(0, u64::count_ones) as usize] += 1);
        let [others, bases, twofold, threefold, _] = by_size;
        bases >= PLAIN_BASES && 9 * (twofold + threefold) <= bases && 20 * others <= bases
    }

    /// The numbers of its stop codons, but for its last codon.
    pub fn inner_stops(&self, alphabet: Alphabet) -> Vec<usize> {
        let protein = if alphabet.width() == 3 { alphabet.translate(&self.letters) } else { return Vec::new() };
        protein.match_indices('*').map(|(at, _)| at).filter(|at| at + 1 < protein.len()).collect()
    }

    /// Says where those are, if it has any.
    pub fn describe_stops(&self, alphabet: Alphabet) -> Option<String> {
        let stops = self.inner_stops(alphabet);
        let first = 1 + self.letters[..3 * stops.first()?].bytes().filter(|&letter| letter != PAD).count();
        Some(match stops.len() {
            1 => format!("has an inner stop codon at base {first}"),
            count => format!("has {count} inner stop codons, the first at base {first}"),
        })
    }

    /// Reads the letters as residues. With `mask`, an inner stop, a last, incomplete codon or a letter
    /// that is no nucleotide counts as unknown and is no error.
    pub fn encode(&self, alphabet: Alphabet, mask: bool) -> Result<Encoded> {
        match alphabet {
            Alphabet::Dna => self.bases(mask),
            Alphabet::Protein => self.amino_acids(),
            Alphabet::Codon(code) => self.codons(code, mask),
        }
    }

    fn bases(&self, mask: bool) -> Result<Encoded> {
        let mut bases = Vec::with_capacity(self.letters.len());
        for (at, letter) in self.letters.bytes().enumerate() {
            let Some(set) = base_set(letter).or(mask.then_some(Alphabet::Dna.anything())) else {
                bail!("sequence '{}' has '{}' at position {}, which is no nucleotide",
                    self.name, char::from(letter), at + 1;
                    "if these are proteins, use a protein model (make-model --substitution lg), or no --model and no --codon");
            };
            bases.push(set);
        }
        Ok(bases)
    }

    /// An inner `*` is how a translation shows a stop that is read through, so it counts as unknown.
    fn amino_acids(&self) -> Result<Encoded> {
        let letters = self.letters.strip_suffix('*').unwrap_or(&self.letters);
        Ok(letters.bytes().map(|letter| amino_acid_set(letter).unwrap_or(Alphabet::Protein.anything())).collect())
    }

    fn codons(&self, code: GeneticCode, mask: bool) -> Result<Encoded> {
        let bases = self.bases(mask)?;
        if bases.len() % 3 != 0 && !mask {
            bail!("sequence '{}' has {} bases, which is no multiple of three: the codon at position {} is incomplete",
                self.name, bases.len(), bases.len() / 3 * 3 + 1;
                "trim it to its reading frame, or pass --mask-codons to treat that codon as unknown");
        }
        let sense: Vec<[usize; 3]> = code.sense_codons().collect();
        let mut codons = Vec::with_capacity(bases.len() / 3 + 1);
        for (at, sets) in bases.chunks(3).enumerate() {
            let fits = |codon: &[usize; 3]| sets.iter().zip(codon).all(|(set, base)| set >> base & 1 == 1);
            let is_last = 3 * (at + 1) >= bases.len();
            let is_residue = |codon: &[usize; 3]| fits(codon) && !(is_last && code.may_stop(*codon));
            let set: ResidueSet =
                sense.iter().enumerate().filter(|(_, codon)| is_residue(codon)).map(|(k, _)| 1 << k).sum();
            let letters = &self.letters.as_bytes()[3 * at..][..sets.len()];
            let is_cut_stop = is_last && letters.ends_with(&[PAD]) && matches!(sets, [8, 1 | 15, _]);
            match set {
                _ if is_cut_stop => {}
                _ if letters.contains(&PAD) => codons.push(Alphabet::Codon(code).anything()),
                0 if is_last => {}
                0 if mask => codons.push(Alphabet::Codon(code).anything()),
                0 => bail!("sequence '{}' has the stop codon {} at position {} (codon {})",
                    self.name, &self.letters[3 * at..3 * at + 3], 3 * at + 1, at + 1;
                    "check the frame and --genetic-code, or pass --mask-codons to treat it as unknown"),
                set => codons.push(set),
            }
        }
        Ok(codons)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CODON: Alphabet = Alphabet::Codon(GeneticCode::STANDARD);

    fn sizes(letters: &str, alphabet: Alphabet, mask: bool) -> Result<Vec<u32>> {
        Ok(Sequence::new("s", letters).encode(alphabet, mask)?.iter().map(|set| set.count_ones()).collect())
    }

    #[test]
    fn ambiguity_codes_cover_their_residues() {
        assert_eq!(Sequence::new("s", "acguRYN?").encode(Alphabet::Dna, false), Ok(vec![1, 2, 4, 8, 5, 10, 15, 15]));
        assert_eq!(sizes("aBZJXUO?*", Alphabet::Protein, false), Ok(vec![1, 2, 2, 2, 20, 1, 1, 20]));
        assert_eq!(sizes("ATGGCNTANNNNtaa", CODON, false), Ok(vec![1, 4, 2, 61]));
    }

    #[test]
    fn broken_frames_are_named_or_masked() {
        assert!(sizes("ATGTGAAAA", CODON, false).unwrap_err().to_string().contains("TGA at position 4"));
        assert!(sizes("ATGA", CODON, false).unwrap_err().to_string().contains("position 4 is incomplete"));
        assert_eq!(sizes("ATGTGAAAAGC", CODON, true), Ok(vec![1, 61, 1, 4]));
        let mitochondrial = Alphabet::Codon(GeneticCode::try_from(2).unwrap());
        assert_eq!(sizes("ATGTGAAGA", mitochondrial, false), Ok(vec![1, 1]));
    }

    #[test]
    fn a_codon_that_may_be_a_stop_is_one_only_at_the_end() {
        for (number, stops) in [(27, &["TGA"][..]), (28, &["TAA", "TAG", "TGA"]), (31, &["TAA", "TAG"])] {
            let alphabet = Alphabet::Codon(GeneticCode::try_from(number).unwrap());
            for codon in ["TAA", "TAG", "TGA"] {
                let residues = sizes(&format!("ATG{codon}{codon}"), alphabet, false).unwrap().len();
                assert_eq!(residues, if stops.contains(&codon) { 2 } else { 3 }, "{codon} in {number}");
            }
        }
    }

    #[test]
    fn the_alphabet_is_detected() {
        let detect = |letters| Alphabet::detect(&[Sequence::new("s", letters)]);
        assert_eq!(detect("acgunnnnnnnnACG--TACGTR"), Alphabet::Dna);
        assert_eq!(detect("MKVAGHSWD"), Alphabet::Protein);
        assert_eq!(detect("ACGTACGTACGTE"), Alphabet::Protein);
    }
}
