//! The characters of an alignment: its columns of residues, and where its gaps are.

use crate::base::random::mix;
use crate::data::alphabet::ResidueSet;
use crate::data::guide::width_of;
use crate::model::distance::BLANK;
use crate::stages::estimate::constants::columns::{HELD_RESIDUES, MANY_LEAVES, MOST_CONSTANT, ONE_EVENT};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// A leaf of an alignment.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Aligned {
    columns: Vec<u32>,
    /// Each residue, or [`BLANK`] if it is in doubt.
    codes: Vec<u8>,
}

/// Distinct characters, and how often each occurs.
#[derive(Default)]
pub struct Patterns {
    /// For each tip, its state in each.
    pub codes: Vec<Vec<u8>>,
    /// What each counts for.
    pub weights: Vec<f32>,
    /// A column that has each.
    columns: Vec<u32>,
}

/// A column that stands for others.
#[derive(Clone, Copy)]
struct Specimen {
    column: u32,
    weight: f32,
}

/// What tells one column from another.
#[derive(Clone, Copy, Default)]
struct Census {
    hash: u64,
    depth: u32,
    states: u64,
}

impl Aligned {
    /// Takes a leaf's residues, and at least as many columns.
    pub fn new(residues: &[ResidueSet], mut columns: Vec<u32>) -> Self {
        columns.truncate(residues.len());
        let code = |set: &ResidueSet| if set.is_power_of_two() { set.trailing_zeros() as u8 } else { BLANK };
        Self { columns, codes: residues.iter().map(code).collect() }
    }

    /// The number of its residues.
    pub fn length(&self) -> usize {
        self.codes.len()
    }

    /// Its residues that are not in doubt, with their columns.
    pub fn known(&self) -> impl Iterator<Item = (u32, u8)> {
        self.columns.iter().copied().zip(self.codes.iter().copied()).filter(|&(_, code)| code != BLANK)
    }

    /// 1 for each column that it has, and 0 for each in a gap between two known residues.
    fn presences(&self) -> impl Iterator<Item = (u32, u8)> {
        let gaps = self.columns.windows(2).zip(self.codes.windows(2)).filter(|(_, codes)| !codes.contains(&BLANK));
        self.known()
            .map(|(column, _)| (column, 1))
            .chain(gaps.flat_map(|(ends, _)| (ends[0] + 1..ends[1]).map(|column| (column, 0))))
    }
}

impl Patterns {
    /// At most about `most` of the columns of residues.
    pub fn of_residues(tips: &[&Aligned], most: usize) -> Self {
        let columns = census(tips, Aligned::known);
        let mut depths: Vec<u32> = columns.iter().map(|column| column.depth).collect();
        depths.sort_unstable();
        let mut spare = (1.0 - HELD_RESIDUES) * depths.iter().map(|&depth| f64::from(depth)).sum::<f64>();
        let is_needed = |&depth: &u32| {
            spare -= f64::from(depth);
            spare < 0.0
        };
        let least = depths
            .into_iter()
            .find(is_needed)
            .filter(|_| tips.len() > MANY_LEAVES)
            .unwrap_or(0)
            .clamp(2, (tips.len() as u32 / 4).max(2));
        let mut places = FxHashMap::default();
        let mut kinds: [Vec<Specimen>; 2] = Default::default();
        for (column, own) in (0..).zip(&columns).filter(|(_, own)| own.depth >= least) {
            let kind = &mut kinds[usize::from(own.states.is_power_of_two())];
            let place = *places.entry(own.hash).or_insert_with(|| {
                kind.push(Specimen { column, weight: 0.0 });
                kind.len() - 1
            });
            kind[place].weight += 1.0;
        }
        let [varied, constant] = kinds;
        Self::of(
            tips,
            Aligned::known,
            [thinned(varied, most), thinned(constant, MOST_CONSTANT)].concat(),
            columns.len(),
        )
    }

    /// At most `most` of the places where some tips have a gap and others do not, each with some weight.
    pub fn of_gaps(tips: &[&Aligned], most: usize, weight: f32) -> Self {
        let columns = census(tips, Aligned::presences);
        let mut last = FxHashMap::default();
        let mut events = Vec::new();
        for (column, own) in (0..).zip(&columns).filter(|(_, own)| own.states == 0b11) {
            let is_new = last.insert(own.hash, column).is_none_or(|before| column - before > ONE_EVENT);
            events.extend(is_new.then_some(Specimen { column, weight }));
        }
        Self::of(tips, Aligned::presences, thinned(events, most), columns.len())
    }

    fn of<'a, I: Iterator<Item = (u32, u8)>>(
        tips: &[&'a Aligned],
        cells: impl Fn(&'a Aligned) -> I,
        specimens: Vec<Specimen>,
        width: usize,
    ) -> Self {
        let mut places = vec![None; width];
        specimens.iter().enumerate().for_each(|(place, specimen)| places[specimen.column as usize] = Some(place));
        let row = |&tip: &&'a Aligned| {
            let mut row = vec![BLANK; specimens.len()];
            cells(tip)
                .for_each(|(column, code)| places[column as usize].into_iter().for_each(|place| row[place] = code));
            row
        };
        Self {
            codes: tips.iter().map(row).collect(),
            weights: specimens.iter().map(|specimen| specimen.weight).collect(),
            columns: specimens.iter().map(|specimen| specimen.column).collect(),
        }
    }

    /// Those of some columns.
    pub fn only(&self, is_wanted: impl Fn(u32) -> bool) -> Self {
        let kept: Vec<usize> = (0..self.columns.len()).filter(|&at| is_wanted(self.columns[at])).collect();
        Self {
            codes: self.codes.iter().map(|row| kept.iter().map(|&at| row[at]).collect()).collect(),
            weights: kept.iter().map(|&at| self.weights[at]).collect(),
            columns: kept.iter().map(|&at| self.columns[at]).collect(),
        }
    }
}

fn census<'a, I: Iterator<Item = (u32, u8)>>(tips: &[&'a Aligned], cells: impl Fn(&'a Aligned) -> I) -> Vec<Census> {
    let width = width_of(tips.iter().map(|tip| &tip.columns));
    let mut columns = vec![Census::default(); width];
    for (number, &tip) in (0..).zip(tips) {
        let marks: Vec<u64> = (0..64).map(|code| mix(number, code)).collect();
        cells(tip).for_each(|(column, code)| {
            let own = &mut columns[column as usize];
            own.hash ^= marks[usize::from(code)];
            own.depth += 1;
            own.states |= 1 << code;
        });
    }
    columns
}

/// A systematic sample by weight, with the weight of the whole.
fn thinned(specimens: Vec<Specimen>, most: usize) -> Vec<Specimen> {
    if specimens.len() <= most {
        return specimens;
    }
    let step = specimens.iter().map(|specimen| f64::from(specimen.weight)).sum::<f64>() / most as f64;
    let mut reach = 0.5_f64;
    let seated = |specimen: Specimen| {
        let before = reach.floor();
        reach += f64::from(specimen.weight) / step;
        Specimen { weight: ((reach.floor() - before) * step) as f32, ..specimen }
    };
    specimens.into_iter().map(seated).filter(|specimen| specimen.weight > 0.0).collect()
}
