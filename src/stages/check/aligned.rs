//! What the check can find only once the records are aligned: where pieces lie, foreign stretches, and groups that never meet.

use super::constants::foreign::MISLEADING;
use super::foreign::{self, Stretch};
use super::{Intake, tell};
use crate::base::error::some_of;
use crate::base::notice::note;
use crate::data::alphabet::{Alphabet, PAD};
use crate::data::fault::{Action, Fault, Remark, Verdict, rows_of_the_rest};
use crate::data::guide::Guide;
use crate::node::profile::{Coverage, Leaf};
use crate::stages::evidence::Fit;
use petgraph::unionfind::UnionFind;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

impl Intake {
    /// Takes the fit of each leaf. The ends of a piece are missing data.
    pub fn note_pieces(&mut self, fits: &[Fit], alphabet: Alphabet) {
        let mut found = Vec::new();
        for ((leaf, fit), row) in self.leaves.iter_mut().zip(fits).zip(rows_of_the_rest(&self.findings)) {
            if fit.is_placed() && leaf.coverage == Coverage::Presumed {
                leaf.coverage = Coverage::Partial;
            }
            let (verdict, detail) = match *fit {
                Fit::Whole | Fit::Once => continue,
                Fit::Twice(starts) => {
                    let [first, second] = starts.map(|residue| residue as usize * alphabet.width() + 1);
                    (Verdict::TwoPlaces, format!("fits a whole sequence at position {first}, and as well at {second}"))
                }
                Fit::Nowhere => (Verdict::Unplaced, "is short, and fits nowhere in the whole sequences".into()),
            };
            found.push(fault(leaf, row, verdict, Action::Kept, detail));
        }
        self.add(found);
    }

    /// Makes foreign stretches unknown, in the leaves from some number on and in their rows of the guide.
    /// It returns whether they were enough to have misled the alignment of the rest.
    pub fn hide_foreign(&mut self, guide: &mut Guide, first: usize, alphabet: Alphabet) -> bool {
        let all = foreign::find(guide, alphabet);
        let rows = rows_of_the_rest(&self.findings);
        let mut foreign = 0;
        let mut found = Vec::new();
        for (number, (stretches, row)) in all.iter().zip(rows).enumerate().skip(first) {
            let leaf = &mut self.leaves[number];
            let stretches = in_whole_residues(stretches, leaf, alphabet);
            if stretches.is_empty() {
                continue;
            }
            let verdict =
                if stretches.iter().all(|own| own.is_inverted) { Verdict::Inverted } else { Verdict::Foreign };
            let places: Vec<String> = stretches.iter().map(|own| describe(own, leaf, alphabet)).collect();
            found.push(fault(leaf, row, verdict, Action::Masked, format!("has {}", places.join(", and "))));
            for Stretch { letters, .. } in stretches {
                let hide = |letter: u8| char::from(if letter == PAD { PAD } else { alphabet.unknown() });
                let hidden: String = leaf.sequence.letters[letters.clone()].bytes().map(hide).collect();
                leaf.sequence.letters.replace_range(letters.clone(), &hidden);
                Arc::make_mut(&mut guide.rows)[number].letters.replace_range(letters, &hidden);
                foreign += hidden.len();
            }
        }
        self.add(found);
        foreign as f64 > MISLEADING * guide.rows.iter().map(|row| row.letters.len()).sum::<usize>() as f64
    }

    fn add(&mut self, found: Vec<Fault>) {
        tell(&found, |_| String::new());
        self.findings.extend(found);
        self.findings.sort_by_key(|finding| finding.row);
    }
}

fn fault(leaf: &Leaf, row: u32, verdict: Verdict, action: Action, detail: String) -> Fault {
    let remark = Remark { name: leaf.sequence.name.clone(), verdict, action, detail };
    Fault { remark, row, sequence: leaf.sequence.clone(), beside: Vec::new() }
}

/// Some stretches widened to whole codons, and cut short of a final stop.
fn in_whole_residues(stretches: &[Stretch], leaf: &Leaf, alphabet: Alphabet) -> Vec<Stretch> {
    let width = alphabet.width();
    let widened = |&Stretch { letters: Range { start, end }, is_inverted }: &Stretch| {
        let residues = leaf.sequence.encode(alphabet, leaf.mask).map_or(0, |residues| residues.len());
        let end = end.next_multiple_of(width).min(residues * width).min(leaf.sequence.letters.len());
        Stretch { letters: start / width * width..end, is_inverted }
    };
    stretches.iter().map(widened).collect()
}

fn describe(Stretch { letters, is_inverted }: &Stretch, leaf: &Leaf, alphabet: Alphabet) -> String {
    let given = |bound: usize| leaf.sequence.letters[..bound].bytes().filter(|&letter| letter != PAD).count();
    let unit = if alphabet == Alphabet::Protein { "residues" } else { "bases" };
    let place = format!("{unit} {} to {}", given(letters.start) + 1, given(letters.end));
    if *is_inverted { format!("{place} on the other strand") } else { format!("a foreign stretch at {place}") }
}

/// Says so if the rows fall into groups that have no known letters in any one column.
pub fn note_disjoint_groups(guide: &Guide, alphabet: Alphabet) {
    let mut groups = UnionFind::new(guide.rows.len());
    let mut holders = vec![None; guide.columns as usize];
    for (number, row) in guide.rows.iter().enumerate() {
        let cells = row.columns.iter().zip(row.letters.bytes());
        let mut last = number;
        for (&column, _) in cells.filter(|&(_, letter)| letter != alphabet.unknown() && letter != b'?') {
            let holder = *holders[column as usize].get_or_insert(number);
            if std::mem::replace(&mut last, holder) != holder {
                groups.union(number, holder);
            }
        }
    }
    let mut names: BTreeMap<usize, Vec<&str>> = BTreeMap::new();
    guide
        .rows
        .iter()
        .enumerate()
        .for_each(|(number, row)| names.entry(groups.find_mut(number)).or_default().push(&row.name));
    if let [first, second, ..] = &names.into_values().filter(|own| own.len() > 1).collect::<Vec<_>>()[..] {
        note(format!(
            "{} have no known site in common with {}, so the tree between these groups is a guess; add a sequence that has both parts",
            some_of(first),
            some_of(second)
        ));
    }
}
