//! The genetic codes, by their NCBI numbers.

use super::AMINO_ACIDS;
use crate::base::error::{Error, Result, bail};
use serde::{Deserialize, Serialize};

/// Each code's amino acids for AAA, AAC, AAG, AAT, ACA and so on, with `*` for a stop.
/// A codon that is a stop only at the end of a gene has its amino acid.
const TABLES: &[(u8, &[u8; 64])] = &[
    (1, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"),
    (2, b"KNKNTTTT*S*SMIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSSWCWCLFLF"),
    (3, b"KNKNTTTTRSRSMIMIQHQHPPPPRRRRTTTTEDEDAAAAGGGGVVVV*Y*YSSSSWCWCLFLF"),
    (4, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSSWCWCLFLF"),
    (5, b"KNKNTTTTSSSSMIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSSWCWCLFLF"),
    (6, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVVQYQYSSSS*CWCLFLF"),
    (9, b"NNKNTTTTSSSSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSSWCWCLFLF"),
    (10, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSSCCWCLFLF"),
    (11, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"),
    (12, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLSLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"),
    (13, b"KNKNTTTTGSGSMIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSSWCWCLFLF"),
    (14, b"NNKNTTTTSSSSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVVYY*YSSSSWCWCLFLF"),
    (15, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*YQYSSSS*CWCLFLF"),
    (16, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*YLYSSSS*CWCLFLF"),
    (21, b"NNKNTTTTSSSSMIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSSWCWCLFLF"),
    (22, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*YLY*SSS*CWCLFLF"),
    (23, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWC*FLF"),
    (24, b"KNKNTTTTSSKSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSSWCWCLFLF"),
    (25, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSSGCWCLFLF"),
    (26, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLALEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"),
    (27, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVVQYQYSSSSWCWCLFLF"),
    (28, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVVQYQYSSSSWCWCLFLF"),
    (29, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVVYYYYSSSS*CWCLFLF"),
    (30, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVVEYEYSSSS*CWCLFLF"),
    (31, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVVEYEYSSSSWCWCLFLF"),
    (32, b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*YWYSSSS*CWCLFLF"),
    (33, b"KNKNTTTTSSKSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVVYY*YSSSSWCWCLFLF"),
];

/// A translation table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(try_from = "u8")]
pub struct GeneticCode(u8);

impl TryFrom<u8> for GeneticCode {
    type Error = Error;

    fn try_from(number: u8) -> Result<Self> {
        if !TABLES.iter().any(|table| table.0 == number) {
            let known: Vec<String> = TABLES.iter().map(|table| table.0.to_string()).collect();
            bail!("there is no genetic code {number}"; "NCBI's codes are {}", known.join(", "));
        }
        Ok(Self(number))
    }
}

impl GeneticCode {
    /// NCBI's code 1.
    pub const STANDARD: Self = Self(1);

    /// All of NCBI's codes.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        TABLES.iter().map(|table| Self(table.0))
    }

    /// NCBI's number for it.
    pub(crate) fn number(self) -> u8 {
        self.0
    }

    /// The amino acid of a codon, or `*`.
    pub fn translate(self, [first, second, third]: [usize; 3]) -> u8 {
        let table = TABLES.iter().find(|table| table.0 == self.0).unwrap_or(&TABLES[0]);
        table.1[16 * first + 4 * second + third]
    }

    /// Whether a codon that has an amino acid is a stop at the end of a gene.
    pub fn may_stop(self, codon: [usize; 3]) -> bool {
        matches!((self.0, codon), (27 | 28, [3, 2, 0]) | (28 | 31, [3, 0, 0 | 2]))
    }

    /// The codons that are not stops, in alphabetical order, each as three base numbers.
    pub fn sense_codons(self) -> impl Iterator<Item = [usize; 3]> {
        (0..64).map(|n| [n / 16, n / 4 % 4, n % 4]).filter(move |&codon| self.translate(codon) != b'*')
    }

    /// The number of each sense codon's amino acid.
    pub fn meanings(self) -> Vec<usize> {
        let number = |codon| AMINO_ACIDS.iter().position(|&known| known == self.translate(codon)).unwrap_or(0);
        self.sense_codons().map(number).collect()
    }
}
