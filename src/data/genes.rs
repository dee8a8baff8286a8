//! The coding genes of a reference sequence.

use super::alphabet::GeneticCode;
use std::ops::Range;

/// One coding sequence.
#[derive(Debug, Clone, PartialEq)]
pub struct Gene {
    /// Of letters, digits, `_`, `.` and `-`.
    pub name: String,
    /// The reference's bases, from 0, in the order in which they are read. They start with a whole codon.
    pub segments: Vec<Range<u32>>,
    /// Whether it is on the other strand.
    pub is_reversed: bool,
    /// Its code.
    pub code: GeneticCode,
}

impl Gene {
    /// The places of the three bases of each codon.
    pub fn codons(&self) -> Vec<[u32; 3]> {
        let place = |own: &Range<u32>, step: u32| if self.is_reversed { own.end - 1 - step } else { own.start + step };
        let places: Vec<u32> =
            self.segments.iter().flat_map(|own| (0..own.end - own.start).map(move |step| place(own, step))).collect();
        places.as_chunks().0.to_vec()
    }

    /// The number of its bases.
    pub fn length(&self) -> usize {
        self.segments.iter().map(ExactSizeIterator::len).sum()
    }

    /// Takes some bases from the start of the reading.
    pub fn skip(&mut self, bases: u32) {
        if let Some(first) = self.segments.first_mut().filter(|first| first.len() > bases as usize) {
            *first = if self.is_reversed { first.start..first.end - bases } else { first.start + bases..first.end };
        }
    }
}
