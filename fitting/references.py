"""Reference alignments, and which of them may be fitted on. The benchmarks have the manifest."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

sys.path.insert(0, str(Path(__file__).parents[1] / "benches"))
from datasets import is_in_networks, split_of
from formats import read_rows, read_table, write_rows
from truth import Judge, with_truth

__all__ = ["Judge", "is_in_networks", "read_rows", "read_table", "split_of", "with_truth", "write_rows"]

Floats = NDArray[np.float32]
Integers = NDArray[np.int64]

LETTERS = {"protein": "ARNDCQEGHILKMFPSTWYV", "nucleotide": "ACGT"}


@dataclass
class Row:
    """A sequence. An unknown residue has the number after the alphabet's last."""

    residues: Integers
    columns: Integers
    trusted: NDArray[np.bool_]
    # What a language model says of each residue, if one is used.
    states: Floats = field(default_factory=lambda: np.zeros((0, 0), np.float32))

    def part(self, start: int, stop: int) -> Row:
        return Row(*(own[start:stop] for own in vars(self).values()))


def read_family(folder: Path, alphabet: str) -> list[Row]:
    """The folder's reference.fa, in which upper case marks the trusted residues; or the leaves of its true history."""
    numbers = {letter: number for number, letter in enumerate(LETTERS[alphabet])}
    if alphabet == "nucleotide":
        numbers["U"] = numbers["T"]
    if (folder / "true.fa").exists():
        history = read_rows(folder / "true.fa")
        texts = [history[leaf] for leaf in read_rows(folder / "seqs.fa")]
    else:
        texts = list(read_rows(folder / "reference.fa").values())
    rows = []
    for text in texts:
        columns = [column for column, letter in enumerate(text) if letter.isalpha()]
        residues = [numbers.get(text[column].upper(), len(LETTERS[alphabet])) for column in columns]
        trusted = [text[column].isupper() for column in columns]
        rows.append(Row(np.array(residues), np.array(columns), np.array(trusted)))
    return rows
