//! Residues, ambiguity codes and codons.

mod genetic_code;
mod sequence;

pub use genetic_code::GeneticCode;
pub use sequence::{Encoded, Sequence};

use serde::{Deserialize, Serialize};
use std::sync::LazyLock;

/// The bases, in the order of every vector and matrix.
pub const BASES: &[u8; 4] = b"ACGT";
/// The amino acids, in the order of every vector and matrix (that of PAML).
pub const AMINO_ACIDS: &[u8; 20] = b"ARNDCQEGHILKMFPSTWYV";

/// What fills a codon that a frameshift or an end has cut short. It is written as the gap that it is.
pub const PAD: u8 = b'-';

/// The IUPAC code of each set of bases, with A, C, G and T as bits 0 to 3.
const BASE_CODES: &[u8; 16] = b"\0ACMGRSVTWYHKDBN";

/// The residues that one position may hold, as a bit for each.
pub type ResidueSet = u64;

/// What a sequence is made of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Alphabet {
    /// DNA or RNA.
    Dna,
    /// Amino acids.
    Protein,
    /// The sense codons of a genetic code.
    Codon(GeneticCode),
}

impl Alphabet {
    /// Some letters in upper case, and as amino acids if they are codons.
    pub fn translate(self, letters: &str) -> String {
        let letters = letters.to_ascii_uppercase();
        let Self::Codon(code) = self else { return letters };
        let translate = |codon: &[u8]| {
            let base = |at: usize| {
                BASES.iter().position(|&base| codon.get(at).is_some_and(|&letter| self.plain(letter) == base))
            };
            Some(char::from(code.translate([base(0)?, base(1)?, base(2)?])))
        };
        letters.as_bytes().chunks(3).map(|codon| translate(codon).unwrap_or('X')).collect()
    }

    /// Nucleotides if the sequences are as a whole, or if most of them plainly are.
    pub fn detect(sequences: &[Sequence]) -> Self {
        let plain = sequences.iter().filter(|sequence| sequence.is_plainly_nucleotides()).count();
        if 2 * plain > sequences.len() { Self::Dna } else { Self::of_all(sequences) }
    }

    /// Nucleotides if every letter can be one and nine in ten of the known letters are plain bases.
    fn of_all(sequences: &[Sequence]) -> Self {
        let (mut bases, mut codes) = (0usize, 0usize);
        for letter in sequences.iter().flat_map(|sequence| sequence.letters.bytes()).filter(|&letter| letter != b'-') {
            match base_set(letter).map(u64::count_ones) {
                Some(1) => bases += 1,
                Some(4) => {}
                Some(_) => codes += 1,
                None => return Self::Protein,
            }
        }
        if bases >= 9 * codes { Self::Dna } else { Self::Protein }
    }

    /// The number of residues.
    pub fn size(self) -> usize {
        match self {
            Self::Dna => BASES.len(),
            Self::Protein => AMINO_ACIDS.len(),
            Self::Codon(code) => code.sense_codons().count(),
        }
    }

    /// The letters that spell one residue.
    pub fn width(self) -> usize {
        if matches!(self, Self::Codon(_)) { 3 } else { 1 }
    }

    /// Each residue's spelling.
    pub fn residues(self) -> Vec<String> {
        let letters = |all: &[u8]| all.iter().map(|&letter| char::from(letter).into()).collect();
        match self {
            Self::Dna => letters(BASES),
            Self::Protein => letters(AMINO_ACIDS),
            Self::Codon(code) => {
                code.sense_codons().map(|codon| codon.iter().map(|&base| char::from(BASES[base])).collect()).collect()
            }
        }
    }

    /// The set of all residues: a position about which nothing is known.
    pub fn anything(self) -> ResidueSet {
        u64::MAX >> (64 - self.size())
    }

    /// A letter in upper case, and for nucleotides with T for U.
    pub fn plain(self, letter: u8) -> u8 {
        match letter.to_ascii_uppercase() {
            b'U' if self != Self::Protein => b'T',
            other => other,
        }
    }

    /// The letter for a residue about which nothing is known.
    pub fn unknown(self) -> u8 {
        if self == Self::Protein { b'X' } else { b'N' }
    }

    /// The narrowest code that covers all of some letters. Without an alphabet, they are bases if they can be.
    pub fn code_for(alphabet: Option<Self>, letters: &str) -> Option<char> {
        let union =
            |set: fn(u8) -> Option<ResidueSet>| letters.bytes().try_fold(0, |all, letter| Some(all | set(letter)?));
        let bases = union(base_set).filter(|_| alphabet != Some(Self::Protein));
        let code = match bases {
            Some(set) => Some(BASE_CODES[set as usize]).filter(|_| set > 0),
            None if alphabet == Some(Self::Dna) => None,
            None => {
                let set = union(amino_acid_set)?;
                let covers = |code: &u8| amino_acid_set(*code).is_some_and(|own| own & set == set);
                AMINO_ACIDS.iter().chain(b"BZJX").copied().find(covers)
            }
        };
        code.map(char::from)
    }

    /// Whether some sequences are RNA, so that their ancestors are written with U.
    pub fn is_rna<'a>(self, sequences: impl Iterator<Item = &'a Sequence> + Clone) -> bool {
        let has = |letters: [char; 2]| sequences.clone().any(|sequence| sequence.letters.contains(letters));
        self != Self::Protein && !has(['T', 't']) && has(['U', 'u'])
    }

    /// What a branch's length counts the substitutions of.
    pub fn site(self) -> &'static str {
        if self.width() == 3 { "codon" } else { "site" }
    }

    /// A word for messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dna => "DNA",
            Self::Protein => "protein",
            Self::Codon(_) => "codon",
        }
    }
}

/// The bases that an IUPAC letter stands for.
#[inline]
pub fn base_set(letter: u8) -> Option<ResidueSet> {
    static SETS: LazyLock<Sets> = LazyLock::new(|| tabulated(bases_of));
    SETS[usize::from(letter)]
}

/// What each byte stands for.
type Sets = [Option<ResidueSet>; 256];

fn tabulated(meaning: fn(u8) -> Option<ResidueSet>) -> Sets {
    std::array::from_fn(|letter| meaning(letter as u8))
}

fn bases_of(letter: u8) -> Option<ResidueSet> {
    match letter.to_ascii_uppercase() {
        0 => None,
        b'U' => Some(8),
        b'X' | b'?' | b'!' | PAD => Some(15),
        other => BASE_CODES.iter().position(|&known| known == other).map(|set| set as u64),
    }
}

/// The amino acids that a letter stands for. Selenocysteine counts as C and pyrrolysine as K.
#[inline]
pub fn amino_acid_set(letter: u8) -> Option<ResidueSet> {
    static SETS: LazyLock<Sets> = LazyLock::new(|| tabulated(amino_acids_of));
    SETS[usize::from(letter)]
}

fn amino_acids_of(letter: u8) -> Option<ResidueSet> {
    let letter = [letter.to_ascii_uppercase()];
    let members: &[u8] = match letter[0] {
        b'B' => b"DN",
        b'Z' => b"EQ",
        b'J' => b"IL",
        b'U' => b"C",
        b'O' => b"K",
        b'X' | b'?' => AMINO_ACIDS,
        _ => &letter,
    };
    let bit = |member| AMINO_ACIDS.iter().position(|known| known == member).map(|at| 1 << at);
    members.iter().map(bit).sum()
}
