#!/usr/bin/env python3
"""The probabilities of columns beside those of BAli-Phy, on small simulated protein families with their trees."""

from __future__ import annotations

import argparse
import resource
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from calibration import Case, means
from formats import parse_rows, read_rows, read_table
from kit import print_table

Column = tuple[int, ...]


def columns_of(rows: dict[str, str], names: list[str]) -> list[Column]:
    """For each column that any leaf uses, each leaf's residue there from 1, or 0 for a gap."""
    counts = [0] * len(names)
    columns = []
    for cells in zip(*(rows[name] for name in names), strict=True):
        counts = [count + (cell != "-") for count, cell in zip(counts, cells, strict=True)]
        columns.append(tuple(count * (cell != "-") for count, cell in zip(counts, cells, strict=True)))
    return [column for column in columns if any(column)]


def ours(family: Path, work: Path, names: list[str]) -> dict[Column, float]:
    command = ["treeduce", str(family / "seqs.fa"), "--tree", str(family / "tree.nwk"), "-q", "--threads", "1"]
    subprocess.run([*command, "-o", work], check=True)
    stated = [float(row["confidence"]) for row in read_table(work / "columns.tsv")]
    return dict(zip(columns_of(read_rows(work / "alignment.fa"), names), stated, strict=True))


def theirs(family: Path, work: Path, names: list[str], iterations: int) -> dict[Column, float]:
    """The columns of the alignment with the greatest posterior sum, after a third of the chain."""
    model = ["-A", "Amino-Acids", "-S", "lg08+Rates.gamma", "--seed", "1", f"--iterations={iterations}"]
    tree = ["--tree", str(family / "tree.nwk"), "--disable", "topology"]
    subprocess.run(
        ["bali-phy", family / "seqs.fa", *model, *tree, "-n", "run"], cwd=work, check=True, capture_output=True
    )
    texts = [own[own.index(">") :] for own in (work / "run-1/C1.P1.fastas").read_text().split("iterations = ")[1:]]
    samples = [parse_rows(own) for own in texts[len(texts) // 3 :]]
    shares = Counter(column for own in samples for column in columns_of(own, names))
    leaves = "\n".join("".join(f">{name}\n{own[name]}\n" for name in names) for own in samples)
    best = subprocess.run(["alignment-max"], input=leaves, text=True, check=True, capture_output=True).stdout
    return {column: shares[column] / len(samples) for column in columns_of(parse_rows(best), names)}


def seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", type=Path, nargs="+")
    parser.add_argument("--iterations", type=int, default=600)
    args = parser.parse_args()
    rows = []
    for tool in ("treeduce", "BAli-Phy"):
        cases: list[Case] = []
        true_columns = 0
        start = seconds()
        for family in map(Path.resolve, args.families):
            names = list(read_rows(family / "seqs.fa"))
            truth = set(columns_of(read_rows(family / "true.fa"), names))
            with tempfile.TemporaryDirectory() as folder:
                work = Path(folder)
                found = (
                    ours(family, work, names) if tool == "treeduce" else theirs(family, work, names, args.iterations)
                )
            cases += [Case(stated, column in truth) for column, stated in found.items()]
            true_columns += len(truth)
        figures = [sum(case.is_right for case in cases) / true_columns, *means(cases)]
        rows.append([tool, *(f"{figure:.3f}" for figure in figures), f"{seconds() - start:.1f}"])
    print_table(["Tool", "true columns found", "stated", "right", "CPU seconds"], rows)


if __name__ == "__main__":
    main()
