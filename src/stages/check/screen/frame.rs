//! Where a gene leaves its reading frame, found by aligning its bases to the codons of a sound relative.

use super::kinship::spell;
use crate::data::alphabet::{GeneticCode, PAD, Sequence};
use crate::data::fault::Verdict;
use crate::node::envelope::{Spelling, Spine};
use crate::stages::check::constants::frame::{
    CONVINCING, DIFFERENT, EXTEND, MOST_CELLS, NEAR_END, OPEN, REFERENCES, SAME, SHIFT, STOP,
};

/// A gene with its broken codons filled up.
pub struct Mended {
    /// Its letters, with pads.
    pub letters: String,
    /// What was wrong, unless only its stop was incomplete.
    pub fault: Option<(Verdict, String)>,
}

/// One or two bases that are no codon.
#[derive(Clone, Copy)]
struct Break {
    start: usize,
    length: usize,
    /// The relative's codon that they are left of, or next to.
    codon: [u8; 3],
    /// The break before, from 1.
    before: u32,
}

impl Break {
    /// The places in the codon of its bases, where they agree best with the relative's, and their score.
    fn fit(bases: &[u8], codon: &[u8]) -> (&'static [usize], i32) {
        let options: [&'static [usize]; 3] =
            if bases.len() == 1 { [&[2], &[1], &[0]] } else { [&[1, 2], &[0, 2], &[0, 1]] };
        let score = |places: &[usize]| bases.iter().zip(places).map(|(&base, &at)| agreement(base, codon[at])).sum();
        options.into_iter().map(|places| (places, score(places))).max_by_key(|option| option.1).unwrap_or((&[], 0))
    }
}

/// The best local alignment that ends somewhere.
#[derive(Clone, Copy, Default)]
struct Path {
    score: i32,
    /// Its last break, from 1.
    last: u32,
    /// The bases before its first codon, less whole codons.
    phase: u8,
}

impl Path {
    fn plus(self, score: i32) -> Self {
        Self { score: self.score + score, ..self }
    }

    fn or(self, other: Self) -> Self {
        if other.score > self.score { other } else { self }
    }
}

fn agreement(a: u8, b: u8) -> i32 {
    if a.max(b) > 3 { 0 } else { 2 * i32::from(a == b) - 1 }
}

/// A family's sound genes.
pub struct Frames {
    code: GeneticCode,
    references: Vec<Spelling>,
}

impl Frames {
    /// Takes those that have no inner stop, and of them first those of whole codons.
    pub fn new<'a>(genes: impl Iterator<Item = &'a Sequence>, code: GeneticCode) -> Self {
        let mut frames = Self { code, references: Vec::new() };
        let mut sound: Vec<Spelling> = genes.map(|gene| spell(&gene.letters, false)).collect();
        sound.retain(|gene| !frames.has_inner_stop(gene.letters()));
        if sound.iter().any(|gene| gene.letters().len() % 3 == 0) {
            sound.retain(|gene| gene.letters().len() % 3 == 0);
        }
        let step = sound.len().div_ceil(REFERENCES).max(1);
        frames.references = sound.into_iter().step_by(step).collect();
        frames
    }

    /// The amino acid of three bases, or none if one is unknown.
    fn translate(&self, codon: &[u8]) -> Option<u8> {
        codon.iter().all(|&base| base < 4).then(|| self.code.translate([0, 1, 2].map(|at| codon[at].into())))
    }

    fn has_inner_stop(&self, bases: &[u8]) -> bool {
        bases[..bases.len().saturating_sub(1)].chunks_exact(3).any(|codon| self.translate(codon) == Some(b'*'))
    }

    /// The gene in frame, if it is out of frame or ends in an incomplete stop.
    pub fn mend(&self, gene: &Sequence) -> Option<Mended> {
        let own = spell(&gene.letters, false);
        let bases = own.letters();
        if bases.len().is_multiple_of(3) && !self.has_inner_stop(bases) {
            return None;
        }
        let shared = |other: &&Spelling| own.runs(other).iter().map(|run| run.score).sum::<f32>() as u32;
        let relative = self.references.iter().max_by_key(shared)?.letters();
        if bases.len() * relative.len() / 3 > MOST_CELLS {
            return None;
        }
        let Threaded { phase, breaks, reaches_end } = self.thread(bases, relative)?;
        let mut letters = vec![PAD; (3 - phase) % 3];
        let mut faults = Vec::from_iter(
            (phase > 0).then(|| format!("is out of frame: its first whole codon starts at base {}", phase + 1)),
        );
        let mut next = 0;
        for &Break { start, length, codon, .. } in &breaks {
            let (places, _) = Break::fit(&bases[start..][..length], &codon);
            let mut filled = [PAD; 3];
            places.iter().zip(gene.letters[start..].bytes()).for_each(|(&at, letter)| filled[at] = letter);
            letters.extend(gene.letters[next..start].bytes().chain(filled));
            faults.push(format!(
                "has a frameshift near base {}",
                start + 1 + filled.iter().take_while(|&&cell| cell != PAD).count()
            ));
            next = start + length;
        }
        letters.extend(gene.letters[next..].bytes());
        let tail = &bases[bases.len() - (letters.len() % 3).min(bases.len())..];
        if reaches_end && matches!(tail, [3] | [3, 0]) {
            letters.resize(letters.len().next_multiple_of(3), PAD);
        }
        let verdict = if breaks.is_empty() { Verdict::OutOfFrame } else { Verdict::Frameshift };
        let fault = (!faults.is_empty()).then(|| (verdict, faults.join(", and ")));
        Some(Mended { letters: letters.into_iter().map(char::from).collect(), fault })
    }

    /// Aligns some bases to a relative's codons, one codon at a time.
    fn thread(&self, bases: &[u8], relative: &[u8]) -> Option<Threaded> {
        let fresh = |end: usize| Path { phase: (end % 3) as u8, ..Path::default() };
        let acids: Vec<Option<u8>> = bases.windows(3).map(|codon| self.translate(codon)).collect();
        let mut last: Vec<Path> = (0..=bases.len()).map(fresh).collect();
        let mut row = last.clone();
        let mut skipping = vec![Path::default(); last.len()];
        let mut inserting = skipping.clone();
        let mut breaks = Vec::new();
        let mut best = Path::default();
        let mut reaches_end = false;
        for (number, &codon) in relative.as_chunks::<3>().0.iter().enumerate() {
            let acid = self.translate(&codon);
            for end in 1..=bases.len() {
                skipping[end] = skipping[end].plus(-EXTEND).or(last[end].plus(-OPEN));
                let mut path = fresh(end).or(skipping[end]);
                if let Some(start) = end.checked_sub(3) {
                    let coded = match acids[start].zip(acid) {
                        Some((ours, theirs)) if ours == theirs => SAME,
                        Some((b'*', _)) => STOP,
                        Some(_) => DIFFERENT,
                        None => 0,
                    };
                    let spelled: i32 = (0..3).map(|at| agreement(bases[start + at], codon[at])).sum();
                    inserting[end] = inserting[start].plus(-EXTEND).or(row[start].plus(-OPEN));
                    path = path.or(last[start].plus(coded + spelled)).or(inserting[end]);
                }
                for start in end.saturating_sub(2)..end {
                    if last[start].score.max(row[start].score) + 2 - SHIFT > path.score {
                        let shortened = last[start].plus(Break::fit(&bases[start..end], &codon).1);
                        let broken = row[start].or(shortened).plus(-SHIFT);
                        if broken.score > path.score {
                            breaks.push(Break { start, length: end - start, codon, before: broken.last });
                            path = Path { last: breaks.len() as u32, ..broken };
                        }
                    }
                }
                row[end] = path;
                if path.score > best.score {
                    best = path;
                    reaches_end = ((bases.len() - end) / 3).abs_diff(relative.len() / 3 - number - 1) <= NEAR_END;
                }
            }
            std::mem::swap(&mut last, &mut row);
        }
        let find = |place: u32| breaks.get((place as usize).checked_sub(1)?).copied();
        let mut breaks: Vec<Break> = std::iter::successors(find(best.last), |later| find(later.before)).collect();
        breaks.reverse();
        (best.score >= CONVINCING).then_some(Threaded { phase: best.phase.into(), breaks, reaches_end })
    }
}

/// How a gene lies against its relative.
struct Threaded {
    phase: usize,
    breaks: Vec<Break>,
    reaches_end: bool,
}
