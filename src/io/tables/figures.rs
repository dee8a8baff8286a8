//! The tables of what was fitted: the site models, the rates of indels, and the places of new sequences.

use super::cell;
use crate::data::provenance::{Branch, Placement};
use crate::stages::estimate::{Interval, Rates};
use crate::stages::revision::{Comparison, Fit};
use std::io::{self, Write};

/// Each site model that was compared.
pub fn models(sink: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    let Comparison { fits, used, leaves, columns } = comparison;
    writeln!(sink, "model\tlog_likelihood\tparameters\tbic\tused\tleaves\tcolumns\tspeed\tfigures")?;
    for (number, fit @ Fit { name, notation, speed, parameters, log_likelihood }) in fits.iter().enumerate() {
        let criterion = comparison.criterion(fit);
        let used = if number == *used { "yes" } else { "no" };
        writeln!(
            sink,
            "{name}\t{log_likelihood:.2}\t{parameters}\t{criterion:.2}\t{used}\t{leaves}\t{columns}\t{speed}\t{notation}"
        )?;
    }
    Ok(())
}

/// The two rates and their ratio, with 90% intervals. There are no rows if they could not be measured.
pub fn rates(sink: &mut dyn Write, rates: Option<&Rates>) -> io::Result<()> {
    writeln!(sink, "figure\testimate\tlow\thigh\tevents")?;
    let Some(&Rates { insertion, deletion, ratio }) = rates else { return Ok(()) };
    let rows = [("insertion_rate", insertion), ("deletion_rate", deletion), ("deletions_per_insertion", ratio)];
    for (name, Interval { estimate, bounds: [low, high], events }) in rows {
        let [estimate, low, high] =
            [estimate, low, high].map(|figure| format!("{figure:.3e}").parse().unwrap_or(figure));
        writeln!(sink, "{name}\t{estimate}\t{low}\t{high}\t{events:.1}")?;
    }
    Ok(())
}

/// Each sequence that was put on a given tree.
pub fn placements(sink: &mut dyn Write, all: &[Placement]) -> io::Result<()> {
    writeln!(sink, "sequence\tnew_ancestor\tbranch\tprobability\trunner_up\trunner_up_probability")?;
    let cells = |Branch { node, probability }: &Branch| format!("{}\t{probability}", cell(node));
    all.iter().try_for_each(|Placement { sequence, parent, best, runner_up }| {
        let second = runner_up.as_ref().map_or("\t".into(), cells);
        writeln!(sink, "{}\t{}\t{}\t{second}", cell(sequence), cell(parent), cells(best))
    })
}
