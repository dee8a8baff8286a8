//! The likely cause, when most genes of a family have inner stops.

use super::kinship::Turn;
use crate::data::alphabet::{Alphabet, GeneticCode, Sequence};
use crate::stages::check::constants::family::{FEWEST_BROKEN, SAMPLE};
use std::collections::BTreeSet;

/// What is wrong with a family.
pub struct Cause {
    /// The fault.
    pub message: String,
    /// What to do about it.
    pub fix: String,
}

/// The inner stops of some bases.
fn stops(letters: &str, code: GeneticCode) -> impl Iterator<Item = &str> {
    Sequence::new("", letters).inner_stops(Alphabet::Codon(code)).into_iter().map(|at| &letters[3 * at..][..3])
}

/// Another frame, strand or code in which most genes have no inner stop, if they have some in this one.
pub fn common_cause(genes: &[&Sequence], code: GeneticCode) -> Option<Cause> {
    let sample: Vec<&str> =
        genes.iter().step_by(genes.len().div_ceil(SAMPLE).max(1)).map(|gene| &gene.letters[..]).collect();
    let broken = |turn: Turn, code: GeneticCode| {
        let is_broken = |gene: &&&str| {
            let mut letters = gene.to_string();
            Turn { start: 0, ..turn }.apply(&mut letters);
            stops(letters.get(turn.start..).unwrap_or(""), code).next().is_some()
        };
        sample.iter().filter(is_broken).count()
    };
    let now = broken(Turn::default(), code);
    if now < FEWEST_BROKEN || 2 * now <= sample.len() {
        return None;
    }
    let cures = |turn: Turn, code: GeneticCode| 4 * broken(turn, code) < now;
    let all = GeneticCode::all().filter(|other| other.sense_codons().count() < 64);
    let codes: Vec<String> =
        all.filter(|&other| cures(Turn::default(), other)).map(|other| other.number().to_string()).collect();
    if !codes.is_empty() {
        let plain = |stop: &str| stop.to_ascii_uppercase().replace('U', "T");
        let kinds: BTreeSet<String> = sample.iter().flat_map(|gene| stops(gene, code)).map(plain).collect();
        return Some(Cause {
            message: format!("most genes have inner stops, which are {}", Vec::from_iter(kinds).join(" and ")),
            fix: format!("another --genetic-code may fit, since they have none under {}", codes.join(", ")),
        });
    }
    let mut turns = [false, true].into_iter().flat_map(|reversed| (0..3).map(move |start| Turn { reversed, start }));
    let Turn { reversed, start } = turns.find(|&turn| cures(turn, code))?;
    let strand = if reversed { " of the other strand" } else { "" };
    Some(Cause {
        message: format!("most genes have inner stops in frame 1, and none in frame {}{strand}", start + 1),
        fix: format!("make each start at its base {}{strand}", start + 1),
    })
}
