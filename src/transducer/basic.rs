//! The small machines from which the others are built, all in strict Moore normal form.

use super::{END, Label, Machine, SILENT, START, Symbol};
use crate::base::error::{Result, bail};

impl Machine {
    /// Replaces each letter by another, with weight `matrix(read, written)`.
    pub fn substituter(input: &[String], output: &[String], matrix: impl Fn(usize, usize) -> f64) -> Self {
        let mut machine = Self::new(input, output);
        let (wait, matched) = (machine.add_state("W"), machine.add_state("M"));
        for (from, to) in [(START, wait), (matched, wait), (wait, END)] {
            machine.connect(from, to, SILENT, 1.0);
        }
        for x in 0..input.len() {
            for y in 0..output.len() {
                machine.connect(wait, matched, (Some(x as Symbol), Some(y as Symbol)), matrix(x, y));
            }
        }
        machine
    }

    /// Copies its input.
    pub fn identity(alphabet: &[String]) -> Self {
        Self::substituter(alphabet, alphabet, |x, y| f64::from(x == y))
    }

    /// Copies its input to two tapes.
    pub fn bifurcation(alphabet: &[String]) -> Self {
        let doubled: Vec<String> = alphabet.iter().map(|letter| format!("{letter}|{letter}")).collect();
        Self::substituter(alphabet, &doubled, |x, y| f64::from(x == y))
    }

    /// Writes independent letters, going on with probability `extension` (R, and the null model).
    pub fn geometric(alphabet: &[String], frequencies: &[f64], extension: f64) -> Self {
        let mut machine = Self::new(&[], alphabet);
        let (insert, wait) = (machine.add_state("I"), machine.add_state("W"));
        for from in [START, insert] {
            for (letter, frequency) in (0..).zip(frequencies) {
                machine.connect(from, insert, (None, Some(letter)), extension * frequency);
            }
            machine.connect(from, wait, SILENT, 1.0 - extension);
        }
        machine.connect(wait, END, SILENT, 1.0);
        machine
    }

    /// Writes one sequence and no other (Δ).
    pub fn generator(alphabet: &[String], sequence: &[Symbol]) -> Self {
        let mut machine = Self::new(&[], alphabet);
        let mut last = START;
        for (at, &letter) in sequence.iter().enumerate() {
            let next = machine.add_state(format!("{}{}", alphabet[letter as usize], at + 1));
            machine.connect(last, next, (None, Some(letter)), 1.0);
            last = next;
        }
        let wait = machine.add_state("W");
        machine.connect(last, wait, SILENT, 1.0);
        machine.connect(wait, END, SILENT, 1.0);
        machine
    }

    /// Accepts one sequence and no other (∇). Each position lists the letters that it may be.
    pub fn recognizer(alphabet: &[String], sequence: &[Vec<Symbol>]) -> Self {
        let mut machine = Self::new(alphabet, &[]);
        let mut last = START;
        for at in 0..=sequence.len() {
            let wait = machine.add_state(format!("W{at}"));
            machine.connect(last, wait, SILENT, 1.0);
            let Some(letters) = sequence.get(at) else {
                machine.connect(wait, END, SILENT, 1.0);
                break;
            };
            let spelling = if let [only] = letters[..] { &alphabet[only as usize] } else { "D" };
            last = machine.add_state(format!("{spelling}:{}", at + 1));
            letters.iter().for_each(|&letter| machine.connect(wait, last, (Some(letter), None), 1.0));
        }
        machine
    }

    /// Accepts every alignment of some sequences, one on each tape of the alphabet. Its transitions
    /// write what they read, so that a path through it shows the alignment. Not in Moore form.
    pub fn alignments(alphabet: &[String], rows: &[Vec<&str>], limit: usize) -> Result<Self> {
        let cells = rows.iter().try_fold(1_usize, |cells, row| cells.checked_mul(row.len() + 1));
        let Some(cells) = cells.filter(|&cells| cells <= limit) else {
            bail!("the alignments of these sequences need more than {limit} states"; "use shorter sequences, or raise --max-states");
        };
        let mut machine = Self::new(alphabet, alphabet);
        let first = machine.names.len();
        for cell in 0..cells {
            machine.add_state(cell.to_string());
            for (letter, column) in (0..).zip(alphabet) {
                let (mut stride, mut next) = (1, Some(cell));
                for (part, row) in column.split('|').zip(rows) {
                    if part != "-" {
                        let fits = row.get(cell / stride % (row.len() + 1)) == Some(&part);
                        next = next.filter(|_| fits).map(|next| next + stride);
                    }
                    stride *= row.len() + 1;
                }
                let label: Label = (Some(letter), Some(letter));
                next.into_iter().for_each(|next| machine.connect(first + cell, first + next, label, 1.0));
            }
        }
        machine.connect(START, first, SILENT, 1.0);
        machine.connect(first + cells - 1, END, SILENT, 1.0);
        Ok(machine)
    }
}
