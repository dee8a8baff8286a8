"""Reference alignments: reading them, and setting some families aside."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Integers = NDArray[np.int64]

LETTERS = {"protein": "ARNDCQEGHILKMFPSTWYV", "nucleotide": "ACGT"}
# One family in this many is never fitted on.
HELD_OUT = 4


@dataclass
class Row:
    """A sequence. An unknown residue has the number after the alphabet's last."""

    residues: Integers
    columns: Integers
    trusted: NDArray[np.bool_]

    def part(self, start: int, stop: int) -> Row:
        return Row(self.residues[start:stop], self.columns[start:stop], self.trusted[start:stop])


def read_rows(path: Path) -> dict[str, str]:
    records = (record.partition("\n") for record in path.read_text().split(">")[1:])
    return {name.strip(): "".join(letters.split()) for name, _, letters in records}


def read_family(folder: Path, alphabet: str) -> list[Row]:
    """The folder's reference.fa, in which upper case marks the trusted residues."""
    numbers = {letter: number for number, letter in enumerate(LETTERS[alphabet])}
    if alphabet == "nucleotide":
        numbers["U"] = numbers["T"]
    rows = []
    for text in read_rows(folder / "reference.fa").values():
        columns = [column for column, letter in enumerate(text) if letter.isalpha()]
        residues = [numbers.get(text[column].upper(), len(LETTERS[alphabet])) for column in columns]
        trusted = [text[column].isupper() for column in columns]
        rows.append(Row(np.array(residues), np.array(columns), np.array(trusted)))
    return rows


def is_held_out(family: str, barred: set[str]) -> bool:
    return family in barred or zlib.crc32(family.encode()) % HELD_OUT == 0


def barred_names(folders: list[Path]) -> set[str]:
    """The names of the families in some benchmark sets."""
    return {family.name for folder in folders for family in folder.iterdir()}
