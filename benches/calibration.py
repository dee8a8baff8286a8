#!/usr/bin/env python3
"""Stated probability against observed frequency, by tenths, on a folder of simulated families."""

from __future__ import annotations

import argparse
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from formats import read_rows, read_table
from kit import print_table

Residue = tuple[str, int]


def columns_of(rows: dict[str, str], leaves: list[str]) -> list[set[Residue]]:
    columns: list[set[Residue]] = [set() for _ in rows[leaves[0]]]
    for leaf in leaves:
        for position, column in enumerate(k for k, letter in enumerate(rows[leaf]) if letter != "-"):
            columns[column].add((leaf, position))
    return columns


def cases(family: Path, out: Path) -> Iterator[tuple[str, float, bool]]:
    """An ancestor's true state in a column is the one homologous to the column's nearest leaf residue."""
    truth, leaves = read_rows(family / "true.fa"), list(read_rows(out / "alignment.fa"))
    ours, theirs = columns_of(read_rows(out / "alignment.fa"), leaves), columns_of(truth, leaves)
    true_column = {residue: k for k, column in enumerate(theirs) for residue in column}
    for column, row in zip(ours, read_table(out / "columns.tsv"), strict=True):
        yield "columns", float(row["confidence"]), column == theirs[true_column[min(column)]]
    nodes = {row["node"]: row for row in read_table(out / "nodes.tsv")}

    def climb(node: str) -> dict[str, float]:
        parent, length = nodes[node]["parent"], float(nodes[node]["branch_length"])
        return {node: 0.0} | ({top: far + length for top, far in climb(parent).items()} if parent else {})

    paths = {node: climb(node) for node in nodes}
    apart = {
        (a, b): min(paths[a][top] + paths[b][top] for top in paths[a] if top in paths[b]) for a in nodes for b in leaves
    }
    for row in read_table(out / "ancestors.tsv"):
        node = row["node"]
        anchor = min((apart[node, leaf], (leaf, at)) for leaf, at in ours[int(row["column"]) - 1])[1]
        letter = truth[node][true_column[anchor]]
        yield "ancestral gaps", float(row["gap"]), letter == "-"
        for residue in list(row)[3:-1]:
            yield "ancestral residues", float(row[residue]), letter == residue


def print_calibration(name: str, found: list[tuple[float, bool]]) -> None:
    """Stated probabilities, and whether each thing happened, by fifths."""
    rows = []
    for fifth in range(5):
        own = [case for case in found if min(4, int(case[0] * 5)) == fifth]
        means = [f"{fmean(case[part] for case in own):.3f}" if own else "" for part in (0, 1)]
        rows.append([f"{fifth / 5:.1f} to {(fifth + 1) / 5:.1f}", str(len(own)), *means])
    print_table([name, "cases", "stated", "observed"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", type=Path)
    args, flags = parser.parse_known_args()
    bins: dict[str, dict[int, list[tuple[float, bool]]]] = defaultdict(lambda: defaultdict(list))
    for family in sorted(args.families.iterdir()):
        with tempfile.TemporaryDirectory() as out:
            subprocess.run(
                ["treeduce", family / "seqs.fa", "--tree", family / "tree.nwk", "-q", "-o", out, *flags], check=True
            )
            for kind, stated, happened in cases(family, Path(out)):
                bins[kind][min(9, int(stated * 10))].append((stated, happened))

    def cell(found: list[tuple[float, bool]]) -> str:
        return f"{fmean(happened - stated for stated, happened in found):+.3f}" if len(found) >= 200 else ""

    rows = [[kind, *(cell(tenths[tenth]) for tenth in range(10))] for kind, tenths in bins.items()]
    print_table(["Observed less stated", *(f"{tenth / 10:.1f}" for tenth in range(10))], rows)


if __name__ == "__main__":
    main()
