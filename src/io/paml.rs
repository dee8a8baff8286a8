//! An amino-acid rate matrix as PAML's `.dat` files have it.

use super::input::{Input, fault, is_comment};
use crate::base::error::{Result, bail};
use crate::model::Substitution;

const RATES: usize = 190;
const FREQUENCIES: usize = 20;

/// A frequency of zero counts as this, so that the residue can still be read.
const RAREST: f64 = 1e-6;

const LAYOUT: &str =
    "give the 190 rates of the lower triangle and then the 20 frequencies, in the order ARNDCQEGHILKMFPSTWYV";

/// Reads the lower triangle and the frequencies. Notes may follow them.
pub fn read(input: &Input) -> Result<Substitution> {
    input.parse(|text| {
        let mut numbers = Vec::new();
        for (line, row) in text.lines().zip(1..).filter(|(line, _)| !is_comment(line)) {
            let cells = line.split([' ', '\t', ',', ';', '"']).filter(|cell| !cell.is_empty());
            for cell in cells.take(RATES + FREQUENCIES - numbers.len()) {
                let Some(number) = cell.parse::<f64>().ok().filter(|number| (0.0..=1e9).contains(number)) else {
                    let column = cell.as_ptr().addr() - line.as_ptr().addr() + 1;
                    let what = format!("after {} numbers, '{cell}' is no rate or frequency", numbers.len());
                    return Err(fault((row, column), what, LAYOUT));
                };
                numbers.push(number);
            }
        }
        if numbers.len() < RATES + FREQUENCIES {
            bail!("it ends after {} numbers", numbers.len(); "{LAYOUT}");
        }
        let frequencies = numbers.split_off(RATES);
        let total: f64 = frequencies.iter().sum();
        if (total - 1.0).abs() > 0.01 || numbers.iter().all(|&rate| rate == 0.0) {
            bail!("its frequencies sum to {total:.4}, and its rates to {:.4}", numbers.iter().sum::<f64>(); "{LAYOUT}; the frequencies sum to one");
        }
        let equilibrium = frequencies.into_iter().map(|frequency| frequency.max(RAREST)).collect();
        Ok(Substitution::Own { exchangeabilities: numbers, equilibrium, frequencies: None })
    })
}
