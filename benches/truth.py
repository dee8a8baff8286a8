"""Which parts of a reported history are right, by a true history on the same tree."""

from __future__ import annotations

import shutil
import subprocess
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from formats import Node, places, read_rows

# An indel is right if its branch has one of that kind and length within this many residues.
NEAR = 5


@dataclass(frozen=True)
class Indel:
    kind: str
    length: int
    # Counted in sites from 0, where a codon is one.
    column: int


def indels_between(parent: list[str], child: list[str]) -> list[Indel]:
    """Between two matches there is at most one of each kind."""
    runs: dict[tuple[int, str], list[int]] = {}
    matches = 0
    for column, (above, below) in enumerate(zip(parent, child, strict=True)):
        matches += bool(above and below)
        if bool(above) != bool(below):
            runs.setdefault((matches, "deletion" if above else "insertion"), []).append(column)
    return [Indel(kind, len(columns), columns[0]) for (_, kind), columns in runs.items()]


def read_sites(path: Path, letters: int) -> dict[str, list[str]]:
    """Each row as a list of its sites, in which a gap is empty."""
    rows = {name: row.upper().replace("U", "T") for name, row in read_rows(path).items()}
    return {
        name: [row[at : at + letters].strip("-") for at in range(0, len(row), letters)] for name, row in rows.items()
    }


def filled(row: list[str]) -> list[int]:
    return places("".join(site[:1] or "-" for site in row))


class Judge:
    """An ancestor's true state in a reported column is the one homologous to the column's nearest leaf residue."""

    def __init__(self, family: Path, history: Path, letters: int):
        self.tree = Node.read(family / "tree.nwk")
        self.truth = read_sites(family / "true.fa", letters)
        self.ours = read_sites(history, letters)
        self.parents = {child.name: parent.name for parent, child in self.tree.branches()}
        self.true_columns: dict[str, list[int]] = {}
        if self.truth.keys() == self.ours.keys():
            self.find_true_columns()

    def find_true_columns(self) -> None:
        """Each node takes its neighbours' anchors where they are nearer, on the way up and on the way down."""
        width = len(self.ours[self.tree.name])
        anchors = {name: np.full(width, -1) for name in self.ours}
        distances = {name: np.full(width, np.inf) for name in self.ours}
        for leaf in self.tree.leaves():
            anchors[leaf][filled(self.ours[leaf])] = filled(self.truth[leaf])
            distances[leaf][filled(self.ours[leaf])] = 0
        down = [(parent.name, child.name, child.length) for parent, child in self.tree.branches()]
        for source, target, length in [(child, parent, length) for parent, child, length in reversed(down)] + down:
            is_nearer = distances[source] + length < distances[target]
            anchors[target][is_nearer] = anchors[source][is_nearer]
            distances[target][is_nearer] = distances[source][is_nearer] + length
        self.true_columns = {name: own.tolist() for name, own in anchors.items()}

    def state(self, node: str, column: int) -> str | None:
        """The true residue, or an empty gap. None if no leaf has a residue in the column."""
        true_column = self.true_columns[node][column]
        return self.truth[node][true_column] if true_column >= 0 else None

    def true_indels(self, child: str) -> list[Indel]:
        return indels_between(self.truth[self.parents[child]], self.truth[child])

    def indels(self, child: str) -> dict[Indel, bool]:
        """Whether each that is reported on a branch is right. No true one counts twice."""
        parent = self.parents[child]
        true_sites = filled(self.truth[parent])
        our_sites = [column for column in filled(self.ours[parent]) if self.true_columns[parent][column] >= 0]
        unclaimed = {true: bisect_left(true_sites, true.column) for true in self.true_indels(child)}
        verdicts = {}
        for own in indels_between(self.ours[parent], self.ours[child]):
            before = bisect_left(our_sites, own.column)
            place = bisect_right(true_sites, self.true_columns[parent][our_sites[before - 1]]) if before else 0
            alike = [true for true in unclaimed if (true.kind, true.length) == (own.kind, own.length)]
            near = [true for true in alike if abs(unclaimed[true] - place) <= NEAR]
            verdicts[own] = bool(near)
            if near:
                del unclaimed[near[0]]
        return verdicts


def with_truth(family: Path, spare: Path) -> Path:
    """A family that has a true history. For a real one, that on its structural alignment stands in."""
    if (family / "true.fa").exists():
        return family
    if not spare.exists():
        command = ["treeduce", str(family / "reference.fa"), "--keep-alignment", "--quiet", "--threads", "1"]
        subprocess.run([*command, "--outputs", "history.fa,tree.nwk", "-o", spare], check=True)
        shutil.copy(spare / "history.fa", spare / "true.fa")
        shutil.copy(family / "seqs.fa", spare)
    return spare
