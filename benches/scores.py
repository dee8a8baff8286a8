"""How near an alignment and its history are to the truth, and which third of a set a family is in."""

from __future__ import annotations

import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass
from math import comb

Rows = dict[str, str]
GAPS = "-."


@dataclass(frozen=True)
class Accuracy:
    """The shares of the true residue pairs, and of the true columns, that are found."""

    recall: float
    columns: float


def is_reserved(family: str) -> bool:
    """Whether a family is in the third of its set on which no setting of the pull may be chosen."""
    return zlib.crc32(family.encode()) % 3 == 0


def parse_rows(fasta: str) -> Rows:
    records = (record.partition("\n") for record in f"\n{fasta}".split("\n>")[1:])
    return {header.split()[0]: "".join(letters.split()) for header, _, letters in records}


def places(row: str) -> list[int]:
    return [column for column, cell in enumerate(row) if cell not in GAPS]


def accuracy(truth: Rows, found: Rows, is_history: bool) -> Accuracy:
    """Only upper-case residues count. A history's column must also have no other residue stacked in it."""
    scattered: defaultdict[int, Counter[int]] = defaultdict(Counter)
    depths: Counter[int] = Counter()
    for name, row in truth.items():
        for true, column in zip(places(row), places(found[name]), strict=True):
            depths[column] += 1
            if row[true].isupper():
                scattered[true][column] += 1
    shared = [parts for parts in scattered.values() if parts.total() > 1]
    pairs = sum(comb(count, 2) for parts in shared for count in parts.values())
    whole = [parts.most_common(1)[0] for parts in shared if len(parts) == 1]
    right = sum(not is_history or depths[column] == count for column, count in whole)
    return Accuracy(pairs / sum(comb(parts.total(), 2) for parts in shared), right / len(shared))


def indels(parent: str, child: str) -> Counter[str]:
    """The insertions and deletions on a branch. Between two matches there is at most one of each."""
    matches = 0
    events = set()
    for above, below in zip(parent, child, strict=True):
        if above not in GAPS and below not in GAPS:
            matches += 1
        elif above not in GAPS or below not in GAPS:
            events.add((matches, "insertion" if above in GAPS else "deletion"))
    return Counter(kind for _, kind in events)


def branch_error(truth: Rows, found: Rows, parents: dict[str, str]) -> float:
    """The error in each branch's counts of insertions and deletions, over the true number of events."""
    wrong = 0
    events = 0
    for child, parent in parents.items():
        true = indels(truth[parent], truth[child])
        seen = indels(found[parent], found[child])
        wrong += (true - seen).total() + (seen - true).total()
        events += true.total()
    return wrong / max(events, 1)
