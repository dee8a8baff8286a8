//! The tables for those who make an ancestor. A site is a residue's number in the ancestor itself, where a codon is one.

use super::{cell, probability};
use crate::data::alphabet::AMINO_ACIDS;
use crate::stages::history::{Reconstruction, SURE, Site};
use std::io::{self, Write};

/// Each residue of each ancestor, with its probability, and the likeliest other residue with its own.
pub fn sites(sink: &mut dyn Write, chosen: &Reconstruction) -> io::Result<()> {
    writeln!(sink, "node\tsite\tcolumn\tcalled\tprobability\tsecond\tsecond_probability\tgap")?;
    let spelled = |residue: u8| chosen.spellings[usize::from(residue)].as_str();
    for &node in chosen.ancestors() {
        let name = cell(&chosen.tree[node].name);
        for (number, (site, called)) in
            (1..).zip(chosen.traces[node].sites().filter_map(|site| Some((site, site.called?))))
        {
            write!(sink, "{name}\t{number}\t{}\t{}", chosen.place(site.column), spelled(called))?;
            probability(sink, site.confidence())?;
            write!(sink, "\t{}", site.second().map_or("", |(residue, _)| spelled(residue)))?;
            probability(sink, site.second().map_or(0, |(_, share)| share))?;
            probability(sink, SURE - site.presence())?;
            writeln!(sink)?;
        }
    }
    Ok(())
}

/// Each stretch that an ancestor may have or lack as a whole.
pub fn segments(sink: &mut dyn Write, chosen: &Reconstruction) -> io::Result<()> {
    writeln!(sink, "node\tsite\tlength\tfirst_column\tlast_column\treported\tletters\tprobability")?;
    for &node in chosen.ancestors() {
        for segment in chosen.segments(node) {
            let [first, last] = segment.columns;
            write!(
                sink,
                "{}\t{}\t{}\t{}\t{}\t{}\t{}",
                cell(&chosen.tree[node].name),
                segment.before + 1,
                segment.residues.len(),
                chosen.place(first),
                chosen.place(last + 1) - 1,
                if segment.is_reported { "present" } else { "absent" },
                chosen.spell(segment.residues.iter().copied()),
            )?;
            probability(sink, segment.presence)?;
            writeln!(sink)?;
        }
    }
    Ok(())
}

/// For ancestors of codons, the probability of each amino acid, given the one that each codon means.
pub fn amino_acids(sink: &mut dyn Write, chosen: &Reconstruction, meanings: &[usize]) -> io::Result<()> {
    let letters: Vec<String> = AMINO_ACIDS.iter().map(|&letter| char::from(letter).into()).collect();
    writeln!(sink, "node\tsite\tcolumn\tcalled\t{}\tgap", letters.join("\t"))?;
    let row = |site: Site| {
        let mut shares = [0; AMINO_ACIDS.len()];
        site.residues().for_each(|(codon, share)| shares[meanings[usize::from(codon)]] += share);
        shares.into_iter().chain([SURE - site.presence()])
    };
    for &node in chosen.ancestors() {
        let name = cell(&chosen.tree[node].name);
        let mut numbers = 1..;
        for site in chosen.traces[node].sites() {
            let number = site.called.and_then(|_| numbers.next()).map_or(String::new(), |number| number.to_string());
            let called = site.called.map_or("gap", |codon| &letters[meanings[usize::from(codon)]]);
            write!(sink, "{name}\t{number}\t{}\t{called}", chosen.place(site.column))?;
            row(site).try_for_each(|share| probability(sink, share))?;
            writeln!(sink)?;
        }
    }
    Ok(())
}
