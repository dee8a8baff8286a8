//! Named clades: `NAME=a,b`, in a flag or on each line of a file.

use super::Input;
use super::input::{fault, is_comment};
use crate::base::error::Result;
use crate::data::annotations::Clade;

/// Parses one.
pub fn parse(text: &str) -> std::result::Result<Clade, &'static str> {
    let marks: &[char] = if text.contains([',', '\t']) { &[',', '\t'] } else { &[';'] };
    let fields: Vec<&str> = match text.split_once('=').filter(|(name, _)| !name.contains('\t')) {
        Some((name, leaves)) => [name].into_iter().chain(leaves.split(marks)).collect(),
        None => text.split(marks).collect(),
    };
    // A spreadsheet's quotes may be around one field or several.
    let mut fields = fields.into_iter().map(|field| field.trim().trim_matches('"').trim().to_string());
    let name =
        fields.next().filter(|name| !name.is_empty() && !name.contains(char::is_control) && text.contains(['=', '\t']));
    let leaves: Vec<String> = fields.filter(|leaf| !leaf.is_empty()).collect();
    name.filter(|_| !leaves.is_empty()).map(|name| Clade { name, leaves }).ok_or("write it like NAME=leaf1,leaf2")
}

/// Reads a file of them. Tabs may stand for the `=` and the commas, as a spreadsheet saves them.
pub fn read(input: &Input) -> Result<Vec<Clade>> {
    input.parse(|text| {
        let is_blank = |line: &str| line.chars().all(|mark| mark.is_whitespace() || ",;\"".contains(mark));
        let lines = text.lines().zip(1..).filter(|(line, _)| !is_blank(line) && !is_comment(line));
        lines
            .map(|(line, number)| parse(line.trim()).map_err(|fix| fault((number, 1), "this is no clade", fix)))
            .collect()
    })
}
