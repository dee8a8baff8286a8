#!/usr/bin/env python3
"""Holds out each fifth of some families' samples, adds them again, and compares their places with those of a full run.

Both trees are cut down to the old leaves and one new one. It is beside its place if the two branches share a node.
A branch too short to hold a change counts as a node.
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
from pathlib import Path

from formats import Node, read_rows, write_rows
from kit import print_table

FOLDS = 5

Split = frozenset[str]


def splits(tree: Node, leaves: set[str], least: float) -> set[Split]:
    """Those among some leaves whose branches have some length in all, each by its side without the first leaf."""
    lengths: dict[Split, float] = {}
    for _, child in tree.branches():
        side = set(child.leaves()) & leaves
        split = frozenset(leaves - side if min(leaves) in side else side)
        lengths[split] = lengths.get(split, 0) + child.length
    return {split for split, length in lengths.items() if length >= least and 1 < len(split) < len(leaves) - 1}


def branches_apart(full: Node, grown: Node, old: set[str], new: str, least: float) -> int:
    """The branches of the full tree, among those that both have, on whose other side the new leaf was put."""
    ours = splits(grown, old | {new}, 0)
    first = min(old | {new})

    def is_crossed(split: Split) -> bool:
        moved = split ^ {new}
        return split not in ours and (frozenset((old | {new}) - moved) if first in moved else moved) in ours

    return sum(map(is_crossed, splits(full, old | {new}, least)))


def measure(family: Path, work: Path) -> list[str]:
    def run(program: str, *words: str | Path) -> str:
        return subprocess.check_output([program, "--quiet", "--trust-records", *words], cwd=work, text=True)

    rows = {f"s{number}": letters for number, letters in enumerate(read_rows(family / "seqs.fa").values())}
    least = 0.5 / max(map(len, rows.values()))
    write_rows(work / "all.fa", rows)
    full = Node.parse(run("guide-tree", "all.fa"))
    apart = []
    for fold in range(FOLDS):
        new = list(rows)[fold::FOLDS]
        write_rows(work / "new.fa", {name: rows[name] for name in new})
        write_rows(work / "old.fa", {name: letters for name, letters in rows.items() if name not in new})
        (work / "old.nwk").write_text(run("guide-tree", "old.fa"))
        (work / "aligned.fa").write_text(run("treeduce", "old.fa", "--evidence", "always"))
        grown = Node.parse(run("guide-tree", "aligned.fa", "--add", "new.fa", "--tree", "old.nwk"))
        apart += [branches_apart(full, grown, set(rows) - set(new), name, least) for name in new]
    return [family.name, str(len(apart)), str(apart.count(0)), str(apart.count(1)), str(sum(own > 1 for own in apart))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("families", type=Path, nargs="+")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        rows = [measure(family, Path(work)) for family in args.families]
    print_table(["Family", "samples", "on their branch", "beside it", "further"], rows)


if __name__ == "__main__":
    main()
