//! A reference's coding genes, from GFF3 or GenBank.

use super::Input;
use super::input::fault;
use crate::base::error::{Result, bail, some_of};
use crate::data::alphabet::GeneticCode;
use crate::data::genes::Gene;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The keys that may name a gene, the best first.
const NAMES: [&str; 6] = ["gene", "gene_name", "Name", "locus_tag", "product", "ID"];

/// One line of GFF3, or one feature of GenBank.
#[derive(Default)]
struct Feature<'a> {
    line: usize,
    sequence: &'a str,
    kind: &'a str,
    /// In the order of reading.
    segments: Vec<Range<u32>>,
    is_reversed: bool,
    /// The bases before its first whole codon.
    phase: u32,
    values: FxHashMap<&'a str, String>,
}

/// The genes of a reference with some name and length. Of several with one name, the longest is kept.
pub fn read(input: &Input, reference: &str, length: usize) -> Result<Vec<Gene>> {
    input.parse(|text| {
        let is_genbank = text.lines().take(30).any(|line| line.starts_with("LOCUS ") || line.starts_with("FEATURES "));
        let mut features = if is_genbank { genbank(text)? } else { gff(text)? };
        keep_those_of(&mut features, reference)?;
        if let Some(own) = features.iter().find(|own| own.segments.iter().any(|part| part.end as usize > length)) {
            let what = format!("this {} goes beyond the {length} bases of '{reference}'", own.kind);
            return Err(fault((own.line, 1), what, "give the annotation of that very sequence"));
        }
        genes(&features)
    })
}

fn keep_those_of(features: &mut Vec<Feature>, reference: &str) -> Result<()> {
    let accession = |name: &str| name.split(['.', '|']).next().map(String::from);
    let is_ours = |own: &Feature| accession(own.sequence) == accession(reference);
    let mut names: Vec<&str> = features.iter().map(|own| own.sequence).collect();
    names.dedup();
    if features.iter().any(is_ours) {
        features.retain(is_ours);
    } else if names.len() > 1 {
        bail!("it is of several sequences, none of which is '{reference}': {}", some_of(&names); "keep only that of the reference");
    }
    Ok(())
}

fn genes(features: &[Feature]) -> Result<Vec<Gene>> {
    let kind = if features.iter().any(|own| own.kind == "CDS") { "CDS" } else { "gene" };
    let identity = |own: &Feature| ["ID", "Parent"].iter().find_map(|key| own.values.get(key).cloned());
    let mut groups: Vec<Vec<&Feature>> = Vec::new();
    for own in features.iter().filter(|own| own.kind == kind) {
        match groups.iter_mut().find(|group| identity(own).is_some() && identity(group[0]) == identity(own)) {
            Some(group) => group.push(own),
            None => groups.push(vec![own]),
        }
    }
    let mut genes: Vec<Gene> = Vec::new();
    for mut group in groups {
        group.sort_by_key(|own| i64::from(own.segments[0].start) * if own.is_reversed { -1 } else { 1 });
        let first = group[0];
        let parent =
            features.iter().find(|own| own.values.get("ID").is_some_and(|id| first.values.get("Parent") == Some(id)));
        let named = |own: &Feature, keys: &[&str]| keys.iter().find_map(|key| own.values.get(key).cloned());
        let name = named(first, &NAMES[..2]).or_else(|| named(parent?, &NAMES[..3])).or_else(|| named(first, &NAMES));
        let name = name.unwrap_or(format!("CDS{}", genes.len() + 1));
        let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric() && !"_.-".contains(letter), "_");
        let code = first.values.get("transl_table").map(|number| GeneticCode::try_from(number.parse().unwrap_or(0)));
        let code =
            code.transpose().map_err(|error| error.at(format!("{}:1", first.line)))?.unwrap_or(GeneticCode::STANDARD);
        let segments = group.iter().flat_map(|own| own.segments.clone()).collect();
        let mut gene = Gene { name, segments, is_reversed: first.is_reversed, code };
        gene.skip(first.phase);
        match genes.iter_mut().find(|other| other.name == gene.name) {
            Some(other) if other.length() < gene.length() => *other = gene,
            Some(_) => {}
            None => genes.push(gene),
        }
    }
    if genes.is_empty() {
        bail!("it has no CDS and no gene"; "give the reference's annotation, in GFF3 or GenBank");
    }
    Ok(genes)
}

fn range(first: &str, last: &str, line: usize) -> Result<Range<u32>> {
    match [first, last].map(|text| text.trim().trim_start_matches(['<', '>']).parse::<u32>()) {
        [Ok(first @ 1..), Ok(last)] if first <= last => Ok(first - 1..last),
        _ => Err(fault(
            (line, 1),
            format!("'{first}' to '{last}' is no range of bases"),
            "give two rising numbers, from 1",
        )),
    }
}

fn gff(text: &str) -> Result<Vec<Feature<'_>>> {
    let mut features = Vec::new();
    let lines = (1..).zip(text.lines()).take_while(|(_, own)| !own.starts_with("##FASTA") && !own.starts_with('>'));
    for (line, own) in lines.filter(|(_, own)| !own.trim().is_empty() && !own.trim_start().starts_with('#')) {
        let cells: Vec<&str> =
            if own.contains('\t') { own.split('\t').collect() } else { own.split_whitespace().collect() };
        let [sequence, _, kind, first, last, _, strand, phase, ref rest @ ..] = cells[..] else {
            return Err(fault((line, 1), "this line has fewer than the nine columns of GFF3", "give GFF3 or GenBank"));
        };
        let pairs = rest.iter().flat_map(|cell| cell.split(';')).filter_map(|pair| pair.trim().split_once(['=', ' ']));
        if ["CDS", "gene"].contains(&kind.trim()) {
            features.push(Feature {
                line,
                sequence: sequence.trim(),
                kind: kind.trim(),
                segments: vec![range(first, last, line)?],
                is_reversed: strand.trim() == "-",
                phase: phase.trim().parse().unwrap_or(0).min(2),
                values: pairs.map(|(key, value)| (key, value.trim().trim_matches('"').replace("%20", " "))).collect(),
            });
        }
    }
    Ok(features)
}

fn genbank(text: &str) -> Result<Vec<Feature<'_>>> {
    let mut found: Vec<(Feature, String)> = Vec::new();
    let mut sequence = "";
    let mut is_in_table = false;
    let mut is_in_location = false;
    for (line, own) in (1..).zip(text.lines()) {
        let mut words = own.split_whitespace();
        let Some(first) = words.next() else { continue };
        match own.len() - own.trim_start().len() {
            0 => {
                is_in_table = first == "FEATURES";
                sequence = words.next().filter(|_| ["LOCUS", "VERSION"].contains(&first)).unwrap_or(sequence);
            }
            _ if !is_in_table => {}
            1..=10 => {
                found.push((Feature { line, sequence, kind: first, ..Feature::default() }, words.collect()));
                is_in_location = true;
            }
            _ => {
                let Some((feature, location)) = found.last_mut() else { continue };
                is_in_location &= !first.starts_with('/');
                if is_in_location {
                    location.push_str(own.trim());
                } else if let Some((key, value)) = own.trim().strip_prefix('/').and_then(|pair| pair.split_once('=')) {
                    feature.values.insert(key, value.trim_matches('"').into());
                }
            }
        }
    }
    found
        .into_iter()
        .filter(|(own, _)| ["CDS", "gene"].contains(&own.kind))
        .map(|(own, location)| located(own, &location))
        .collect()
}

/// Reads a location such as `complement(join(1..9,20..31))`.
fn located<'a>(feature: Feature<'a>, location: &str) -> Result<Feature<'a>> {
    let bare = ["complement", "join", "order", "(", ")"]
        .iter()
        .fold(location.to_string(), |text, word| text.replace(word, ""));
    let part = |part: &str| {
        part.split_once("..")
            .map_or_else(|| range(part, part, feature.line), |(first, last)| range(first, last, feature.line))
    };
    let mut segments: Vec<Range<u32>> = bare.split(',').map(part).collect::<Result<_>>()?;
    if location.starts_with("complement") {
        segments.reverse();
    }
    let start = feature.values.get("codon_start").and_then(|start| start.parse::<u32>().ok()).unwrap_or(1);
    Ok(Feature { segments, is_reversed: location.contains("complement"), phase: start.clamp(1, 3) - 1, ..feature })
}
