//! Which sequences are embedded, and from which of those each other one borrows.

use super::Features;
use crate::base::random::{pick, stream};
use crate::stages::evidence::constants::language::{DONORS, EMBEDDED, SPREAD};
use crate::stages::evidence::letters::Letters;
use crate::stages::evidence::likeness::SpacedWords;
use rayon::prelude::*;

/// All the sequences, or as many as are allowed. Each is then drawn by how far it is from those drawn before.
pub fn choose(letters: &Letters) -> Vec<Vec<u8>> {
    let all: Vec<Vec<u8>> = letters.distinct.iter().filter(|own| !own.is_empty()).cloned().collect();

    if all.iter().map(Vec::len).sum::<usize>() <= EMBEDDED {
        return all;
    }
    let words = SpacedWords::new(&all, letters.network().rules.size);
    let mut random = stream(0, "representatives");
    let mut chances = vec![1.0; all.len()];
    let mut chosen = Vec::new();
    let mut residues = 0;
    while residues < EMBEDDED {
        let next = pick(chances.iter().copied(), &mut random);
        chances.par_iter_mut().enumerate().with_min_len(1024).for_each(|(other, chance)| {
            *chance = f64::from(words.distance(next, other).max(1e-3)).powi(SPREAD).min(*chance);
        });
        chances[next] = 0.0;
        residues += all[next].len();
        chosen.push(all[next].clone());
    }
    chosen
}

impl Features {
    /// For each of some sequences, itself among those that are embedded, or else the nearest of them.
    pub(in crate::stages::evidence) fn donors(&self, letters: &Letters) -> Vec<Vec<u32>> {
        let count = self.sequences.len();
        let embedded = self.sequences.iter().map(|own| own.letters.clone());
        let all: Vec<Vec<u8>> = embedded.chain(letters.distinct.iter().cloned()).collect();
        let words = SpacedWords::new(&all, letters.network().rules.size);
        let donors = |number: usize| {
            if let Some(own) = self.find(&all[number]) {
                return vec![own as u32];
            }
            let mut others: Vec<(f32, u32)> =
                (0..count).map(|other| (words.distance(number, other), other as u32)).collect();
            others.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            others.iter().take(DONORS).map(|&(_, other)| other).collect()
        };
        (count..all.len()).into_par_iter().map(donors).collect()
    }
}
