//! The odds of two letters by descent against chance, at a ladder of distances.

use crate::base::portable::Portable;
use crate::data::alphabet::Alphabet;
use crate::model::{Model, Process};
use crate::stages::check::constants::foreign::{BLOCK, CALM, FLOOR, LEAST_DISTANCE, PACE, RUNGS, STEP};
use std::sync::OnceLock;

/// Those at one distance, under the default model.
pub struct Odds {
    distance: f64,
    /// The share of pairs that are the same.
    identity: f64,
    /// In nats, a row for each letter. The last letter is the unknown one, which has zeros.
    table: Vec<Vec<f32>>,
    /// What a pair of random letters is expected to lose.
    pub loss_by_chance: f32,
}

/// Those at distances that grow by a factor.
pub struct Ladder {
    process: Process,
    /// Each is worked out when it is first needed.
    rungs: [OnceLock<Odds>; RUNGS],
    /// The number of residues, which is also the letter of an unknown one.
    pub size: u8,
}

impl Odds {
    fn new(process: &Process, distance: f64) -> Self {
        let size = process.size();
        let matrices = process.transition_matrices(distance);
        let mut table = vec![vec![0.0; size + 1]; size + 1];
        let mut loss = 0.0;
        for (x, y) in (0..size).flat_map(|x| (0..size).map(move |y| (x, y))) {
            let arrival = matrices.iter().map(|matrix| matrix[x * size + y]).sum::<f64>() / matrices.len() as f64;
            let nats = (arrival / process.frequencies[x]).logarithm();
            table[x][y] = nats as f32;
            loss -= process.frequencies[x] * process.frequencies[y] * nats;
        }
        Self { distance, identity: process.identity(distance), table, loss_by_chance: loss as f32 }
    }

    /// The log-odds of two letters.
    pub fn of(&self, ours: u8, theirs: u8) -> f32 {
        self.table[usize::from(ours)][usize::from(theirs)]
    }
}

impl Ladder {
    /// That of amino acids, or of bases.
    pub fn new(is_protein: bool) -> Self {
        let alphabet = if is_protein { Alphabet::Protein } else { Alphabet::Dna };
        let process = Process::new(Model::default_for(alphabet)).expect("the default models are sound");
        Self { process, rungs: [const { OnceLock::new() }; RUNGS], size: alphabet.size() as u8 }
    }

    fn rung(&self, number: usize) -> &Odds {
        self.rungs[number].get_or_init(|| Odds::new(&self.process, LEAST_DISTANCE * STEP.powi(number as i32)))
    }

    fn first(&self, is_far_enough: impl Fn(&Odds) -> bool) -> &Odds {
        let numbers: [usize; RUNGS - 1] = std::array::from_fn(|number| number);
        self.rung(numbers.partition_point(|&number| !is_far_enough(self.rung(number))))
    }

    /// The odds at about some distance.
    pub fn at(&self, distance: f64) -> &Odds {
        self.first(|own| own.distance >= distance)
    }

    /// The odds for the fastest stretch that two sequences may have by descent, given all their pairs in order.
    /// Their worst blocks are left out, since those may be foreign.
    pub fn fitted(&self, pairs: impl Iterator<Item = [u8; 2]>) -> &Odds {
        let same: Vec<bool> = pairs.filter(|&[a, b]| a.max(b) < self.size).map(|[a, b]| a == b).collect();
        let share = |block: &[bool]| block.iter().filter(|&&own| own).count() as f64 / block.len() as f64;
        let blocks = (same.len() / BLOCK).max(1);
        let mut identities: Vec<f64> = same.chunks(same.len().div_ceil(blocks).max(1)).map(share).collect();
        identities.sort_by(|a, b| b.total_cmp(a));
        identities.truncate((CALM * identities.len() as f64).max(1.0) as usize);
        let identity = identities.iter().sum::<f64>() / identities.len().max(1) as f64;
        self.at(FLOOR[usize::from(self.size > 4)] + PACE * self.first(|own| own.identity <= identity).distance)
    }
}
