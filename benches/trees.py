#!/usr/bin/env python3
"""Trees, supports and roots on simulated families, with no tree given, beside IQ-TREE and FastTree. One thread."""

from __future__ import annotations

import argparse
import resource
import shlex
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from calibration import Case, print_calibration
from formats import Node, read_rows
from kit import print_table

Split = frozenset[str]
# Each runs in a family's own folder, and prints a tree. Later ones read what earlier ones wrote.
COMMANDS = {
    "treeduce": "treeduce {seqs} --threads 1 -q -o out && cat out/tree-support.nwk",
    "treeduce, the tree alone": "guide-tree {seqs} --threads 1 -q",
    "treeduce --fast": "guide-tree {seqs} --threads 1 -q --fast",
    "FastTree on ours": "fasttree -quiet out/alignment.fa",
    "FastTree on FFT-NS-2": "mafft --quiet --retree 2 {seqs} | fasttree -quiet",
    "IQ-TREE on MAFFT --auto": "mafft --quiet --auto {seqs} > mafft.fa"
    " && iqtree2 -s mafft.fa -m JTT+G4 -T 1 -seed 1 -redo {fast} > /dev/null && cat mafft.fa.treefile",
}


@dataclass
class Tree:
    """The leaves below each inner node, with its label. The root comes last."""

    clades: list[tuple[Split, str]]
    root_split: Split

    @classmethod
    def parse(cls, text: str) -> Tree:
        root = Node.parse(text)
        clades = [(frozenset(node.leaves()), node.name) for node in root.postorder() if node.children]
        return cls(clades, side(frozenset(root.children[0].leaves()), clades[-1][0]))

    def splits(self) -> dict[Split, str]:
        leaves = self.clades[-1][0]
        return {side(clade, leaves): label for clade, label in self.clades if 1 < len(clade) < len(leaves) - 1}


def side(clade: Split, leaves: Split) -> Split:
    return leaves - clade if min(leaves) in clade else clade


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(label: str, family: Path, folder: Path, reuse: bool) -> tuple[Tree, float]:
    """A program's tree and its time."""
    kept = folder / f"{label}.txt"
    if not (reuse and kept.exists() and "treeduce" not in label and "ours" not in label):
        fast = "-fast" if len(read_rows(family / "seqs.fa")) > 100 else ""
        command = COMMANDS[label].format(seqs=shlex.quote(str(family.resolve() / "seqs.fa")), fast=fast)
        start = cpu_seconds()
        tree = subprocess.check_output(command, shell=True, cwd=folder, text=True, stderr=subprocess.DEVNULL)
        kept.write_text(f"{cpu_seconds() - start}\n{tree}")
    seconds, _, tree = kept.read_text().partition("\n")
    return Tree.parse(tree), float(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--only", default="*", help="a glob over the families' names")
    parser.add_argument("--tools", nargs="+", choices=COMMANDS, default=list(COMMANDS))
    parser.add_argument("--reuse", action="store_true", help="keep the peers' results from an earlier run")
    args = parser.parse_args()
    scores: dict[str, list[list[float]]] = defaultdict(list)
    supports = []
    for family in sorted(args.families.glob(args.only)):
        truth = Tree.parse((family / "tree.nwk").read_text())
        true_splits = truth.splits().keys()
        folder = args.work / family.name
        folder.mkdir(parents=True, exist_ok=True)
        for label in args.tools:
            tree, seconds = run(label, family, folder, args.reuse)
            missed = len(true_splits - tree.splits().keys()) / len(true_splits)
            scores[label].append([missed, tree.root_split == truth.root_split, seconds])
            if label == "treeduce":
                supports += [Case(float(own) / 100, split in true_splits) for split, own in tree.splits().items()]
    rows = []
    for label, own in scores.items():
        misses, roots, times = zip(*own, strict=True)
        rooted = f"{fmean(roots):.2f}" if "treeduce" in label else ""
        rows.append([label, f"{fmean(misses):.4f}", rooted, f"{sum(times):.1f}"])
    print_table(["Tool", "splits missed", "true root", "CPU seconds"], rows)
    print_calibration("supports", supports)


if __name__ == "__main__":
    main()
