//! Which rounds a family gets.

use super::constants::schedule::{ALIKE, HUGE, IDLE, LONG, SMALL};
use super::letters::Letters;
use super::round::Work;
use super::track::Trust;
use crate::data::preset::Preset;

/// The rounds in order, given the identity of a sample. There is at least one. `misfit` gives that of a sample of
/// nucleotides after some round, or none if the evidence's columns are to be kept.
pub fn schedule(
    letters: &Letters,
    identity: f32,
    preset: Preset,
    misfit: impl FnOnce(Work) -> Option<f64>,
) -> Vec<Work> {
    let sequences = letters.distinct.len();
    let is_long = letters.longest() > LONG;
    if is_long && letters.is_close(identity) {
        return vec![Work { near: 0.5, ..Work::first(3, 50) }];
    }
    let glance = Work::first(0, 0);
    if is_long && !letters.is_protein() && preset != Preset::Thorough && misfit(glance).is_some_and(|own| own < IDLE) {
        return vec![glance];
    }
    let rough = Work::first(8, 32);
    let full = Work::first(12, 100);
    let trust = if sequences > HUGE { Trust::Rough } else { Trust::Fair };
    // A larger family has more subfamilies that need a landmark of their own.
    let landmarks = (sequences.isqrt() / 3).clamp(12, 32);
    let usual = Work { landmarks, relatives: 64, widest: 100, near: 0.25, trust };
    let first = if sequences < SMALL { rough } else { full };
    match preset {
        Preset::Fast | Preset::Default if is_long && identity > ALIKE => {
            vec![glance, Work { landmarks: 4, relatives: 8, ..usual }]
        }
        // The first round of a huge family joins too much in the wrong order to stand alone.
        Preset::Fast if sequences > HUGE => vec![rough, Work { landmarks: 6, widest: 32, near: 0.5, ..usual }],
        Preset::Fast => vec![full],
        Preset::Default => vec![first, usual],
        Preset::Thorough => vec![first, usual, Work { landmarks: 32, widest: 500, near: 0.15, ..usual }],
    }
}
