//! FASTQ. The qualities are skipped.

use super::fasta;
use crate::base::error::Result;
use crate::io::input::fault;
use crate::io::records::Contents;

/// The records. Their letters and qualities may each take several lines.
pub(super) fn parse(text: &str) -> Result<Contents> {
    // The same lines as FASTA, with those of the qualities blank, so that every place in an error is right.
    let mut plain = String::with_capacity(text.len() / 2);
    let mut lines = text.lines().map(str::trim).zip(1..);
    while let Some((line, number)) = lines.next() {
        match line.strip_prefix('@') {
            Some(header) => plain.extend([">", header, "\n"]),
            None if line.is_empty() || line.starts_with(['#', ';']) => {
                plain.push('\n');
                continue;
            }
            None => {
                return Err(fault(
                    (number, 1),
                    "this line should start a read with '@'",
                    "check that each read has as many qualities as letters",
                ));
            }
        }
        let cut_off =
            || fault((number, 1), "this read lacks some of its qualities", "the file is cut off; get it again");
        let mut letters = 0;
        loop {
            let (line, _) = lines.next().ok_or_else(cut_off)?;
            if line.starts_with('+') {
                plain.push('\n');
                break;
            }
            letters += line.len();
            plain.extend([line, "\n"]);
        }
        while letters > 0 {
            let (line, at) = lines.next().ok_or_else(cut_off)?;
            let too_many = || {
                fault(
                    (at, 1),
                    "the read has another number of letters than of qualities",
                    "correct it, or convert the file to FASTA",
                )
            };
            letters = letters.checked_sub(line.len()).ok_or_else(too_many)?;
            plain.push('\n');
        }
    }
    fasta::parse(&plain)
}
