//! The sequences in a NEXUS matrix.

use super::format::{Format, Part};
use crate::base::error::{Error, Result, bail};
use crate::data::alphabet::Alphabet;
use crate::io::cursor::Cursor;
use crate::io::input::fault;
use crate::io::records::{Contents, Dots, Record, cell};
use rustc_hash::FxHashMap;

/// Stands for the match character until the first row is known.
const AS_FIRST: char = '=';

/// The first matrix that holds sequences.
pub fn matrix(text: &str) -> Result<Contents> {
    let mut cursor = Cursor::new(text);
    let mut taxa = Vec::new();
    let mut format = Format::default();
    let mut refusal = None;
    while let Some(command) = cursor.command()? {
        match command.as_str() {
            "begin" => {
                let unaligned =
                    cursor.arguments()?.first().is_some_and(|block| block.eq_ignore_ascii_case("unaligned"));
                format = Format { unaligned, ..Format::default() };
            }
            "taxlabels" => taxa = cursor.arguments()?,
            "dimensions" | "format" => format.read(&mut cursor)?,
            "matrix" if format.parts.is_empty() || format.parts.iter().any(|part| part.alphabet().is_some()) => {
                let mut contents = Matrix { format: &format, taxa: &taxa, line: cursor.place.0 }.read(&mut cursor)?;
                remark_on_rest(cursor, &mut contents);
                return Ok(contents);
            }
            "matrix" => {
                let message = format!("this matrix holds {} data, and no sequences", format.parts[0].datatype);
                refusal = Some(cursor.fault(message, "give DNA, RNA or proteins, and say which with datatype="));
                while cursor.skip()?.is_some() && cursor.advance() != Some(';') {}
            }
            _ => drop(cursor.arguments()?),
        }
    }
    refusal.map_or(Ok(()), Err)?;
    bail!("this NEXUS file holds no sequences"; "are two arguments swapped? The sequences come first, and a tree after --tree");
}

/// Looks for trees and for more matrices. A fault there does not touch the rows.
fn remark_on_rest(mut cursor: Cursor, contents: &mut Contents) {
    while let Ok(Some(command)) = cursor.command() {
        match command.as_str() {
            "tree" | "utree" => contents.tree_line = contents.tree_line.or(Some(cursor.place.0)),
            "matrix" => {
                contents.remark(cursor.place.0, "only the first matrix of sequences is read, and this one is skipped")
            }
            _ => {}
        }
        if cursor.arguments().is_err() {
            return;
        }
    }
}

struct Matrix<'a> {
    format: &'a Format,
    /// The names in the block of taxa.
    taxa: &'a [String],
    line: usize,
}

/// Where the letters after a name end.
#[derive(Clone, Copy, PartialEq)]
enum RowEnd {
    Line,
    Count(usize),
    Comma,
}

impl Matrix<'_> {
    /// The numbers of rows and of cells in each, as written, where the file states them.
    fn shape(&self) -> [Option<usize>; 2] {
        // A matrix that names its rows may leave out some of the block of taxa.
        let listed =
            Some(self.taxa.len()).filter(|&taxa| taxa > 0 && (self.format.unlabelled || self.format.transposed));
        let taxa = self.format.taxa.or(listed);
        if self.format.transposed { [self.format.characters, taxa] } else { [taxa, self.format.characters] }
    }

    fn read(&self, cursor: &mut Cursor) -> Result<Contents> {
        let start = cursor.clone();
        let by_lines = self.rows(cursor, if self.format.unaligned { RowEnd::Comma } else { RowEnd::Line });
        let found = by_lines.as_ref().ok().map(Vec::len);
        let mut rows = by_lines.and_then(|rows| self.checked(rows));
        // A row that is not interleaved may go on over several lines.
        if let (Err(_), false, [count, Some(cells)]) = (&rows, self.format.interleaved, self.shape()) {
            *cursor = start;
            let flowing = self.rows(cursor, RowEnd::Count(cells)).and_then(|rows| self.checked(rows));
            if flowing.is_ok() || found.is_some() && count.is_some() && found != count {
                rows = flowing;
            }
        }
        let rows = if self.format.transposed { self.transposed(&rows?)? } else { rows? };
        self.sequences(rows)
    }

    /// The rows as written, up to the closing semicolon.
    fn rows(&self, cursor: &mut Cursor, end: RowEnd) -> Result<Vec<Record>> {
        let mut rows = Vec::new();
        let mut places = FxHashMap::default();
        let mut pieces = 0;
        while cursor.skip()?.is_some_and(|next| next != ';') {
            let line = cursor.place.0;
            let name = if self.format.unlabelled { self.implied_name(pieces, cursor)? } else { cursor.token()? };
            if name.is_empty() {
                return Err(cursor.fault("this row has no name", "start each row of the matrix with a name"));
            }
            let at = *places.entry(name.replace(' ', "_")).or_insert_with(|| {
                rows.push(Record::new(name, line));
                rows.len() - 1
            });
            self.fill(cursor, &mut rows[at], at, end)?;
            pieces += 1;
        }
        if cursor.advance().is_none() {
            return Err(cursor.fault("the matrix has no closing ';'", "the file may be cut off; get it again"));
        }
        Ok(rows)
    }

    fn implied_name(&self, piece: usize, cursor: &Cursor) -> Result<String> {
        let row = piece.checked_rem(self.shape()[0].unwrap_or(0));
        let name = row
            .and_then(|row| if self.format.transposed { Some(row.to_string()) } else { self.taxa.get(row).cloned() });
        name.ok_or_else(|| {
            cursor.fault("the rows have no labels, and no list of taxa names them", "add a taxlabels command")
        })
    }

    /// Reads the cells that follow a name.
    fn fill(&self, cursor: &mut Cursor, row: &mut Record, number: usize, end: RowEnd) -> Result<()> {
        let mut line = cursor.place.0;
        while end != RowEnd::Count(row.width())
            && let Some(symbol) = cursor.skip()?
            && symbol != ';'
            && (end != RowEnd::Line || cursor.place.0 == line)
        {
            let place = cursor.place;
            cursor.advance();
            if symbol == ',' && end == RowEnd::Comma {
                return Ok(());
            }
            let members = if "{(".contains(symbol) { Some(members(cursor, place)?) } else { None };
            let part = self.format.part(if self.format.transposed { number } else { row.width() });
            let Some(cell) = self.cell(symbol, members, part) else {
                let fix = "a sequence holds only letters and the symbols that the format command declares";
                return Err(fault(place, format!("{symbol:?} is not a residue"), fix));
            };
            row.sequence.letters.push(cell);
            line = cursor.place.0;
        }
        if end == RowEnd::Count(row.width())
            && row.width() > 0
            && cursor.peek().is_some_and(|next| cell(next).is_some())
        {
            let message =
                format!("the row of '{}' goes on beyond the {} columns that nchar states", row.name(), row.width());
            return Err(cursor.fault(message, "check that each row is whole and that nchar is right"));
        }
        Ok(())
    }

    /// What a symbol, or the set that it opens, stands for.
    fn cell(&self, symbol: char, members: Option<String>, part: Option<&Part>) -> Option<char> {
        let Format { gap, missing, matching, equations, .. } = self.format;
        let alphabet = part.and_then(Part::alphabet);
        let is = |declared: &Option<char>| declared.is_some_and(|declared| declared.eq_ignore_ascii_case(&symbol));
        let equated =
            equations.iter().find(|equation| is(&Some(equation.symbol))).map(|equation| equation.members.clone());
        match members.or(equated) {
            _ if part.is_some() && alphabet.is_none() => Some('?'),
            Some(members) if members.len() == 1 => members.chars().next().and_then(cell),
            Some(members) => Alphabet::code_for(alphabet, &members),
            None if is(gap) => Some('-'),
            // N and X say the same as ?, and so stay.
            None if is(missing) => {
                Some(if "Xx".contains(symbol) || alphabet == Some(Alphabet::Dna) && "Nn".contains(symbol) {
                    symbol
                } else {
                    '?'
                })
            }
            None if is(matching) => Some(AS_FIRST),
            None => cell(symbol),
        }
    }

    /// The rows, if they have the counts that the file states.
    fn checked(&self, rows: Vec<Record>) -> Result<Vec<Record>> {
        let [count, cells] = self.shape();
        let [count_key, cells_key] = if self.format.transposed { ["nchar", "ntax"] } else { ["ntax", "nchar"] };
        let width = cells.or(rows.first().map(Record::width)).filter(|_| !self.format.unaligned);
        if let Some((odd, width)) = width.and_then(|width| Some((rows.iter().find(|row| row.width() != width)?, width)))
        {
            let source = if cells.is_some() { format!("{cells_key} states") } else { "the first has".into() };
            let message = format!("the row of '{}' has {} columns, where {source} {width}", odd.name(), odd.width());
            return Err(fault((odd.line, 1), message, "check that the row is whole and that no two rows share a name"));
        }
        match count.filter(|&count| count != rows.len()) {
            Some(count) => {
                Err(self.fault(format!("the matrix has {} rows, where {count_key} states {count}", rows.len())))
            }
            None => Ok(rows),
        }
    }

    fn fault(&self, message: String) -> Error {
        fault((self.line, 1), message, "check that the file is whole, or correct the dimensions")
    }

    /// A row for each taxon, from a row for each character.
    fn transposed(&self, characters: &[Record]) -> Result<Vec<Record>> {
        if characters.iter().any(|character| character.width() != self.taxa.len()) {
            return Err(
                self.fault(format!("the matrix is transposed, and taxlabels names {} of its taxa", self.taxa.len()))
            );
        }
        let row = |(taxon, name): (usize, &String)| {
            let mut row = Record::new(name, self.line);
            row.sequence.letters =
                characters.iter().map(|cells| char::from(cells.sequence.letters.as_bytes()[taxon])).collect();
            row
        };
        Ok(self.taxa.iter().enumerate().map(row).collect())
    }

    /// Writes out the match character, and keeps the columns of the alphabet that has the most.
    fn sequences(&self, mut rows: Vec<Record>) -> Result<Contents> {
        let first = rows.first().map_or(Vec::new(), |row| row.sequence.letters.clone().into_bytes());
        let alphabets: Vec<Option<Alphabet>> =
            (0..first.len()).map(|column| self.format.part(column)?.alphabet()).collect();
        let columns_of = |alphabet: &Alphabet| alphabets.iter().filter(|&&own| own == Some(*alphabet)).count();
        let declared = self.format.parts.iter().rev().filter_map(Part::alphabet).max_by_key(columns_of);
        let is_kept = |column: usize| self.format.parts.len() < 2 || alphabets.get(column) == Some(&declared);
        for row in &mut rows {
            let meant = |(column, cell)| {
                if cell == AS_FIRST { first.get(column).map_or(cell, |&above| char::from(above)) } else { cell }
            };
            row.sequence.letters =
                row.sequence.letters.char_indices().filter(|&(column, _)| is_kept(column)).map(meant).collect();
            if row.sequence.letters.contains(AS_FIRST) {
                let message = "the match character stands where the first row has no letter for it to repeat";
                return Err(fault((row.line, 1), message, "write the first row out in full"));
            }
        }
        let kept = rows.first().map_or(0, Record::width);
        let mut contents = Contents { declared, ..Contents::new(rows, Dots::AsFirstRow) };
        if let Some(alphabet) = declared.filter(|_| kept < first.len()) {
            let others = first.len() - kept;
            contents.remark(
                self.line,
                format!(
                    "the matrix is mixed: its {kept} columns of {} are read, and the other {others} are skipped",
                    alphabet.name()
                ),
            );
        }
        Ok(contents)
    }
}

/// The members of a set whose opening bracket was at `place`.
fn members(cursor: &mut Cursor, place: (usize, usize)) -> Result<String> {
    let members = cursor.word(|next| "});\n".contains(next))?;
    match cursor.advance() {
        Some('}' | ')') => Ok(members.replace([' ', '\t', ',', '/'], "")),
        _ => Err(fault(place, "this set of residues is never closed", "close it, as in {AG}")),
    }
}
