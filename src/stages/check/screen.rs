//! The check of every record before aligning: its alphabet, strand, origin, kinship and frame.

mod frame;
mod kinship;
mod local;
mod stops;

pub use kinship::{other_strand, spell};

use super::constants::screen::{FEWEST_MEMBERS, FEWEST_UNKNOWN, UNKNOWN};
use crate::base::error::{Result, bail, some_of};
use crate::base::notice::note;
use crate::data::alphabet::{Alphabet, Sequence, base_set};
use crate::data::fault::{Action, Remark, Verdict};
use crate::data::options::Remedies;
use frame::Frames;
use kinship::{Kin, Turn};
use rayon::prelude::*;
use stops::{Cause, common_cause};

/// What BioMart writes for a gene that has no such sequence, as it is read.
const PLACEHOLDER: &[u8] = b"Sequenceunavailable";

/// One sequence on its way through the check.
pub struct Record<'a> {
    /// Its letters without gaps, which the remedies may change.
    pub sequence: Sequence,
    /// The file that it is from.
    pub file: &'a str,
    /// Whether a guide has its letters, so that they may be neither changed nor set aside.
    pub is_guided: bool,
    /// What is wrong with it, if anything.
    pub remark: Option<Remark>,
}

impl Record<'_> {
    /// Whether it is to be aligned.
    pub fn is_member(&self) -> bool {
        self.remark.as_ref().is_none_or(|remark| !remark.action.leaves_out())
    }

    /// Records what is wrong. A second remark is added to the first.
    pub fn judge(&mut self, verdict: Verdict, action: Action, detail: String) {
        let earlier = self.remark.take().map_or(String::new(), |earlier| earlier.detail + ", and ");
        self.remark = Some(Remark { name: self.sequence.name.clone(), verdict, action, detail: earlier + &detail });
    }
}

/// Checks the records of a family that is read in some alphabet, and mends them as far as is allowed.
pub fn screen(records: &mut [Record], alphabet: Alphabet, remedies: Remedies) -> Result<()> {
    let stranger = if remedies.drop_unrelated { Action::Dropped } else { Action::SetAside };
    check_letters(records, alphabet, stranger, remedies.mask);
    let mut members: Vec<&mut Record> = records.iter_mut().filter(|record| record.is_member()).collect();
    let kin = Kin::new(members.iter().map(|record| &record.sequence), alphabet == Alphabet::Protein);
    let turns = kin.turns(&members.iter().map(|record| !record.is_guided).collect::<Vec<_>>());
    let trusting = |turn: Option<Turn>| {
        if remedies.trust { turn.filter(|_| remedies.reorient).or(Some(Turn::default())) } else { turn }
    };
    let turns: Vec<Option<Turn>> = turns.into_iter().map(trusting).collect();
    let action = match remedies.reorient {
        true => Action::Reoriented,
        false if turns.iter().filter(|&&turn| turn == Some(Turn::default())).count() < FEWEST_MEMBERS => Action::Kept,
        false => Action::SetAside,
    };
    if kin.are_all_strangers() {
        note(format!(
            "{}: the sequences share no detectable homology, so their alignment may mean nothing",
            members[0].file
        ));
    } else if let Some(groups) = kin.two_groups() {
        let [first, second] =
            groups.map(|own| some_of(&own.iter().map(|&at| members[at].sequence.name.as_str()).collect::<Vec<_>>()));
        note(format!(
            "{}: {first} share no detectable homology with {second}; if these are two genes, align each on its own",
            members[0].file
        ));
    }
    let strangers: Vec<usize> = (0..turns.len()).filter(|&at| turns[at].is_none()).collect();
    let may_be_subfamily = kin.hold_a_family(&strangers);
    for (at, (record, turn)) in members.iter_mut().zip(turns).enumerate() {
        match turn {
            Some(Turn { reversed: false, start: 0 }) => continue,
            Some(Turn { reversed: true, start: 0 }) => {
                record.judge(Verdict::Reversed, action, "is reversed: it is on the other strand".into())
            }
            Some(Turn { reversed: true, .. }) => {
                record.judge(Verdict::Reversed, action, "is reversed and rotated".into())
            }
            Some(Turn { start, .. }) => {
                record.judge(
                    Verdict::Rotated,
                    action,
                    format!("is rotated: the others start at its base {}", start + 1),
                );
            }
            None => {
                let is_left_out = remedies.drop_unrelated || !may_be_subfamily && kin.is_surely_stranger(at);
                let action = if is_left_out { stranger } else { Action::Kept };
                record.judge(Verdict::Unrelated, action, "has no detectable homology with the others".into());
            }
        }
        turn.filter(|_| remedies.reorient).into_iter().for_each(|turn| turn.apply(&mut record.sequence.letters));
    }
    members.retain(|record| record.is_member());
    let Alphabet::Codon(code) = alphabet else { return Ok(()) };
    if let Some(Cause { message, fix }) =
        common_cause(&members.iter().map(|record| &record.sequence).collect::<Vec<_>>(), code)
    {
        let file = members[0].file;
        if !remedies.mask {
            bail!("{file}: {message}"; "{fix}; or else --mask-codons takes each stop as unknown");
        }
        note(format!("{file}: {message}; {fix}"));
    }
    let frames = Frames::new(members.iter().map(|record| &record.sequence), code);
    let found: Vec<_> =
        members.par_iter().map(|record| if record.is_guided { None } else { frames.mend(&record.sequence) }).collect();
    for (record, mended) in members.into_iter().zip(found) {
        let Some(mended) = mended else { continue };
        if let Some((verdict, detail)) = mended.fault {
            if !remedies.mask {
                bail!("{}: sequence '{}' {detail}", record.file, record.sequence.name;
                    "correct it, or pass --mask-codons to align it in frame with the broken codon as unknown");
            }
            record.judge(verdict, Action::Masked, detail);
        }
        record.sequence.letters = mended.letters;
    }
    Ok(())
}

/// Finds the records whose letters are not the family's. If half or more are such, the family has no alphabet to be held to.
fn check_letters(records: &mut [Record], alphabet: Alphabet, stranger: Action, mask: bool) {
    let is_protein = alphabet == Alphabet::Protein;
    let is_stray = |letter: u8| !is_protein && base_set(letter).is_none();
    let fault = |record: &Record| {
        let letters = record.sequence.letters.as_bytes();
        let is_unknown = |letter: &&u8| letter.eq_ignore_ascii_case(&alphabet.unknown()) || b"Xx?".contains(letter);
        let strays = letters.iter().filter(|&&letter| is_stray(letter)).count();
        if letters.eq_ignore_ascii_case(PLACEHOLDER) {
            Some((Verdict::Unknown, "holds the words 'Sequence unavailable'"))
        } else if letters.len() >= FEWEST_UNKNOWN
            && letters.iter().filter(is_unknown).count() as f64 >= UNKNOWN * letters.len() as f64
        {
            Some((Verdict::Unknown, "is nearly all unknown"))
        } else if is_protein && record.sequence.is_plainly_nucleotides() {
            Some((Verdict::OtherAlphabet, "is nucleotides among proteins"))
        } else {
            (10 * strays > letters.len()).then_some((Verdict::OtherAlphabet, "is a protein among nucleotides"))
        }
    };
    let faults: Vec<_> = records.par_iter().map(fault).collect();
    let foreign = faults.iter().flatten().filter(|fault| fault.0 == Verdict::OtherAlphabet).count();
    let sound = records.iter().zip(&faults).filter(|(record, fault)| record.is_member() && fault.is_none()).count();
    if 2 * foreign >= records.len() {
        return;
    }
    for (record, fault) in records.iter_mut().zip(faults).filter(|(record, _)| record.is_member()) {
        let first_stray = record.sequence.letters.bytes().enumerate().find(|&(_, letter)| is_stray(letter));
        if let Some((verdict, detail)) = fault.filter(|_| !record.is_guided && sound >= FEWEST_MEMBERS) {
            record.judge(verdict, stranger, detail.into());
        } else if let Some((at, letter)) = first_stray.filter(|_| mask || alphabet == Alphabet::Dna) {
            let detail = format!("has '{}' at position {}, which is no nucleotide", char::from(letter), at + 1);
            record.judge(Verdict::StrayLetters, Action::Masked, detail);
        }
    }
}
