//! PHYLIP and PAML's dialect of it: sequential or interleaved, with names of ten characters or of any length.
//!
//! A file need not say which variant it is. Each is tried against the counts on the first line,
//! and if two fit and give different rows, the file is refused.

use crate::base::error::{Error, Result, bail};
use crate::io::input::{fault, is_comment};
use crate::io::records::{Contents, Dots, Record, cell, starts_tree};

/// Text after the rows is taken for more of them from this many letters.
const ROW_LIKE: usize = 4;
/// The most letters beyond the stated count that may be skipped at the end of a row.
const OVERRUN: usize = 10;

/// What the first line states.
#[derive(Debug, Clone)]
pub(super) struct Header {
    rows: usize,
    columns: usize,
    /// In upper case.
    options: String,
}

impl Header {
    /// The header, if this is the first line of a PHYLIP file.
    pub fn read(line: &str) -> Option<Self> {
        let mut words = line.split_whitespace();
        let rows = words.next()?.parse().ok()?;
        let columns = words.next()?.parse().ok()?;
        // Anything but a few single letters is a title.
        let options = words.take_while(|word| word.chars().all(|c| "ISGCPisgcp".contains(c)));
        Some(Self { rows, columns, options: options.collect::<String>().to_uppercase() })
    }
}

#[derive(Debug, Clone, Copy)]
struct Line<'a> {
    text: &'a str,
    number: usize,
}

impl Line<'_> {
    fn is_numbers(self) -> bool {
        self.text.chars().all(|c| c.is_ascii_digit() || c.is_whitespace())
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Layout {
    Sequential,
    Interleaved,
}

/// Where a name ends.
#[derive(Debug, Clone, Copy)]
enum Naming {
    /// At a space, as in relaxed PHYLIP.
    Space,
    /// At two spaces or a tab, as in PAML.
    TwoSpaces,
    /// After ten characters, as in PHYLIP itself.
    Ten,
}

/// The rows under one variant, and the lines that they take.
struct Reading {
    layout: Layout,
    records: Vec<Record>,
    used: usize,
}

/// Why a variant does not fit. The one that made sense of the most lines has the real cause.
struct Misfit {
    whole_rows: usize,
    error: Error,
}

/// Reads the first alignment of a file.
pub(super) fn parse(text: &str, header: Header) -> Result<Contents> {
    let is_written = |line: &Line| !["", ">"].contains(&line.text.trim()) && !is_comment(line.text);
    let all: Vec<Line> = text.lines().zip(1..).map(|(text, number)| Line { text, number }).filter(is_written).collect();
    let place = (all.first().map_or(1, |line| line.number), 1);
    let lines = after_gene_marks(all.get(1..).unwrap_or_default(), &header);
    if lines.first().is_some_and(|line| starts_tree(line.text) || line.text.trim_start().starts_with("((")) {
        bail!("this looks like a tree, where sequences were expected"; "are two arguments swapped? The sequences come first, and a tree after --tree");
    }
    if header.options.contains('P') {
        let message = "option P means that the columns are counts of site patterns, and not sequences";
        return Err(fault(place, message, "give the sequences themselves"));
    }
    let layouts: &[Layout] = match ['I', 'S'].map(|option| header.options.contains(option)) {
        [true, false] => &[Layout::Interleaved],
        [false, true] => &[Layout::Sequential],
        _ => &[Layout::Interleaved, Layout::Sequential],
    };
    let mut readings = Vec::new();
    let mut misfit: Option<Misfit> = None;
    for naming in [Naming::Space, Naming::TwoSpaces, Naming::Ten] {
        for &layout in layouts {
            match Reader::new(&header, lines, naming, place).read(layout) {
                Ok(reading) => readings.push(reading),
                Err(new) => misfit = misfit.filter(|old| old.whole_rows >= new.whole_rows).or(Some(new)),
            }
        }
    }
    // Of readings with the same letters, that with the longest names has skipped no digits.
    let names = |reading: &Reading| reading.records.iter().map(|record| record.name().len()).sum::<usize>();
    readings.sort_by_key(|reading| std::cmp::Reverse((reading.used == lines.len(), names(reading))));
    let mut readings = readings.into_iter();
    let Some(best) = readings.next() else {
        let error = || misfit.map_or_else(|| Error::new("it holds no rows"), |misfit| misfit.error);
        let reader = Reader::new(&header, lines, Naming::TwoSpaces, place);
        return overrun(&reader, layouts).or_else(|| miscounted(&reader)).ok_or_else(error);
    };
    let is_rival = |other: &Reading| {
        let differs = |(a, b): (&Record, &Record)| a.sequence.letters != b.sequence.letters;
        (other.used == lines.len()) == (best.used == lines.len())
            && other.records.iter().zip(&best.records).any(differs)
    };
    if let Some(rival) = readings.find(is_rival) {
        let (ways, fix) = if rival.layout == best.layout {
            ("with names of ten characters and with names that end at a space", "put two spaces after each name")
        } else {
            ("as sequential and as interleaved", "add S or I to this line to say which")
        };
        return Err(fault(place, format!("the rows can be read two ways: {ways}"), fix));
    }
    let mut contents = Contents::new(best.records, Dots::AsFirstRow);
    contents.skip(lines[best.used..].iter().map(|line| (line.text, line.number)));
    Ok(contents)
}

/// The rows of a file whose count leaves out their last few letters, as PAML reads them. Those must be a stop, or
/// equally many in every row.
fn overrun(&Reader { header, lines, naming, place, .. }: &Reader, layouts: &[Layout]) -> Option<Contents> {
    let read =
        |&layout: &Layout| Reader { slack: OVERRUN, ..Reader::new(header, lines, naming, place) }.read(layout).ok();
    let Reading { mut records, used, .. } = layouts.iter().find_map(read)?;
    let cut = |record: &mut Record| record.sequence.letters.split_off(header.columns).to_ascii_uppercase();
    let tails: Vec<String> = records.iter_mut().map(cut).collect();
    let is_stop = |tail: &String| ["", "*", "TAA", "TAG", "TGA"].contains(&tail.as_str());
    if !tails.iter().all(is_stop) && tails.iter().any(|tail| tail.len() != tails[0].len()) {
        return None;
    }
    let most = tails.iter().map(String::len).max()?;
    let mut contents = Contents::new(records, Dots::AsFirstRow);
    let stated = format!("the {} columns that this line states", header.columns);
    contents.remark(place.0, format!("as in PAML, the letters beyond {stated} are skipped: up to {most} a row"));
    contents.skip(lines[used..].iter().map(|line| (line.text, line.number)));
    Some(contents)
}

/// The rows of a file whose count of columns is stale, as HyPhy reads them. Each must be one line, all equally long,
/// and a tree must follow them, which shows that the file is not cut off.
fn miscounted(&Reader { header, lines, place, .. }: &Reader) -> Option<Contents> {
    let (rows, rest) = lines.split_at_checked(header.rows)?;
    rest.iter().find(|line| !line.is_numbers()).filter(|line| starts_tree(line.text))?;
    let mut reader = Reader::new(header, rows, Naming::Space, place);
    rows.iter().try_for_each(|_| reader.start_row()).ok()?;
    let width = reader.records.first()?.width();
    if width == 0 || reader.records.iter().any(|record| record.width() != width) {
        return None;
    }
    let mut contents = Contents::new(reader.records, Dots::AsFirstRow);
    contents.remark(
        place.0,
        format!("this line states {} columns, but every row has {width}, and is read whole", header.columns),
    );
    contents.skip(rest.iter().map(|line| (line.text, line.number)));
    Some(contents)
}

/// Skips what PAML's option G adds: a line such as `G 4`, with the genes' lengths or else followed by each site's gene.
fn after_gene_marks<'a>(mut lines: &'a [Line<'a>], header: &Header) -> &'a [Line<'a>] {
    let numbers = |line: &Line| -> Option<Vec<usize>> {
        line.text.trim_start().strip_prefix(['G', 'g'])?.split_whitespace().map(|word| word.parse().ok()).collect()
    };
    let has_genes = header.options.contains('G') && !header.options.contains('C');
    let Some(numbers) = lines.first().and_then(numbers).filter(|_| has_genes) else { return lines };
    lines = &lines[1..];
    let mut marks = 0;
    while let ([genes], [line, rest @ ..]) = (&numbers[..], lines)
        && line.is_numbers()
        && marks < header.columns
    {
        marks += line.text.split_whitespace().map(|word| if *genes > 9 { 1 } else { word.len() }).sum::<usize>();
        lines = rest;
    }
    lines
}

struct Reader<'a> {
    header: &'a Header,
    lines: &'a [Line<'a>],
    naming: Naming,
    /// Where the header is.
    place: (usize, usize),
    /// The letters that a row may have beyond the stated count.
    slack: usize,
    records: Vec<Record>,
    used: usize,
}

impl<'a> Reader<'a> {
    fn new(header: &'a Header, lines: &'a [Line<'a>], naming: Naming, place: (usize, usize)) -> Self {
        Self { header, lines, naming, place, slack: 0, records: Vec::new(), used: 0 }
    }

    fn read(mut self, layout: Layout) -> std::result::Result<Reading, Misfit> {
        let filled = if layout == Layout::Sequential { self.sequential() } else { self.interleaved() };
        match filled.and_then(|()| self.check_rest()) {
            Ok(()) => Ok(Reading { layout, records: self.records, used: self.used }),
            Err(error) => Err(Misfit { whole_rows: self.plausible_rows(), error }),
        }
    }

    /// The rows that have the stated length count double, and the others if they are as long as the first.
    fn plausible_rows(&self) -> usize {
        let count = |width: usize| self.records.iter().filter(|record| record.width() == width && width > 0).count();
        2 * count(self.header.columns) + self.records.first().map_or(0, |first| count(first.width()))
    }

    fn sequential(&mut self) -> Result<()> {
        while self.records.len() < self.header.rows {
            self.start_row()?;
            let row = self.records.len() - 1;
            while self.records[row].width() < self.header.columns && self.continue_row(row)? {}
            self.check_row(row)?;
        }
        Ok(())
    }

    fn interleaved(&mut self) -> Result<()> {
        while self.records.len() < self.header.rows {
            self.start_row()?;
        }
        // The rows of a block are equally long, so a first block that is not is no block.
        let is_even = |records: &[Record]| records.iter().all(|record| record.width() == records[0].width());
        let has_whole_row = self.records.iter().any(|record| record.width() >= self.header.columns);
        let mut goes_on = is_even(&self.records) || !has_whole_row;
        while goes_on && self.records.first().is_some_and(|first| first.width() < self.header.columns) {
            for row in 0..self.header.rows {
                goes_on &= self.continue_row(row)?;
            }
        }
        (0..self.header.rows).try_for_each(|row| self.check_row(row))
    }

    fn next_line(&mut self) -> Option<Line<'a>> {
        let line = *self.lines.get(self.used).filter(|line| !starts_tree(line.text) && !line.text.starts_with("//"))?;
        self.used += 1;
        Some(line)
    }

    fn start_row(&mut self) -> Result<()> {
        let Some(line) = self.next_line() else {
            let Header { rows, columns, .. } = self.header;
            let found = self.records.len();
            let message = format!(
                "the PHYLIP file does not hold the {rows} rows of {columns} columns that this line states, but {found}"
            );
            return Err(fault(self.place, message, "check that it is whole, or correct the count"));
        };
        let text = if matches!(self.naming, Naming::Ten) { line.text } else { line.text.trim_start() };
        let end = match self.naming {
            Naming::Space => text.find(char::is_whitespace),
            Naming::TwoSpaces => [text.find("  "), text.find('\t')].into_iter().flatten().min(),
            Naming::Ten => text.char_indices().nth(10).map(|(at, _)| at),
        };
        let (name, letters) = text.split_at(end.unwrap_or(text.len()));
        let name = name.trim().trim_start_matches('>').trim_start();
        if name.is_empty() {
            return Err(fault((line.number, 1), "this row has no name", "start each row with a name"));
        }
        self.records.push(Record::new(name, line.number));
        self.push(self.records.len() - 1, letters, line)
    }

    /// Adds the next line of letters to a row, if there is one.
    fn continue_row(&mut self, row: usize) -> Result<bool> {
        let Some(line) = std::iter::from_fn(|| self.next_line()).find(|line| !line.is_numbers()) else {
            return Ok(false);
        };
        // Some programs name the row again in each block.
        let named = line.text.trim_start().strip_prefix(self.records[row].name());
        let is_name = |rest: &&str| {
            rest.starts_with("  ") || self.records[row].name().contains(|c| cell(c).is_none() && c != ' ')
        };
        self.push(row, named.filter(is_name).unwrap_or(line.text), line).map(|()| true)
    }

    fn push(&mut self, row: usize, letters: &str, line: Line) -> Result<()> {
        let place = (line.number, line.text.chars().count() - letters.chars().count() + 1);
        let comment = ["[", "//", "/*"].iter().filter_map(|mark| letters.find(mark)).min();
        self.records[row].push(&letters[..comment.unwrap_or(letters.len())], place)
    }

    fn check_row(&self, row: usize) -> Result<()> {
        let record = &self.records[row];
        if record.width().checked_sub(self.header.columns).is_some_and(|more| more <= self.slack) {
            return Ok(());
        }
        let stated = format!("line {} states {}", self.place.0, self.header.columns);
        let message = format!("the row of '{}' has {} columns, where {stated}", record.name(), record.width());
        Err(fault(
            (record.line, 1),
            message,
            "check that the row is whole, that the count is right, and that a space follows each name",
        ))
    }

    /// Notes may follow the rows, but more of the rows may not.
    fn check_rest(&self) -> Result<()> {
        let mut is_used = [false; 128];
        self.records
            .iter()
            .flat_map(|record| record.sequence.letters.bytes())
            .for_each(|letter| is_used[usize::from(letter)] = true);
        let is_letters = |text: &str| {
            let mut letters = text.chars().filter(|c| !c.is_whitespace() && !c.is_ascii_digit());
            letters.clone().filter(|&c| c != '-' && c != '*').count() >= ROW_LIKE.min(self.header.columns.max(1))
                && letters.all(|letter| cell(letter).is_some_and(|cell| is_used[cell as usize]))
        };
        let is_row = |line: &&Line| {
            is_letters(line.text)
                || line.text.trim_start().split_once(char::is_whitespace).is_some_and(|(_, rest)| is_letters(rest))
        };
        let ends_rows =
            |line: &Line| line.text.trim_start().starts_with(['/', '[', '(']) || Header::read(line.text).is_some();
        match self.lines[self.used..].iter().take(2).take_while(|line| !ends_rows(line)).find(is_row) {
            Some(line) => {
                let Header { rows, columns, .. } = self.header;
                let message = format!(
                    "the letters go on beyond the {rows} rows of {columns} columns that line {} states",
                    self.place.0
                );
                Err(fault((line.number, 1), message, "correct the counts, or put a line with // before any notes"))
            }
            None => Ok(()),
        }
    }
}
