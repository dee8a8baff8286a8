#!/usr/bin/env python3
"""Accuracy, time and memory beside the peers, on one thread unless said. The programs must be on the path."""

from __future__ import annotations

import argparse
from math import log
from pathlib import Path
from statistics import linear_regression

import matplotlib.pyplot as plt
from kit import WITH_TREE, Kit, print_table
from scores import Scores

OURS = {
    "treeduce": WITH_TREE + " --threads 1",
    "fast": WITH_TREE + " --threads 1 --fast",
    "thorough": WITH_TREE + " --threads 1 --thorough",
    "two-threads": WITH_TREE + " --threads 2",
    "codon": WITH_TREE + " --threads 1 --codon",
    "no-tree": "treeduce {seqs} --quiet --threads 1",
}
# The first of each set is the one whose time the others are divided by.
SETS = {
    "lifelike": ["treeduce", "prank", "linsi"],
    "flies": ["treeduce", "fast", "thorough", "no-tree", "prank", "linsi", "fftns2", "kalign"],
    "codon": ["codon", "treeduce"],
    "wide": ["treeduce", "two-threads", "fftns2"],
    "long": ["treeduce", "two-threads", "prank"],
}
MEASURES = ["recall", "columns", "branch_error", "ancestor_error", "ins_rmse", "del_rmse"]


def scaling(name: str, tools: dict[str, dict[str, Scores]], work: Path) -> None:
    """Time against size for a set whose families are named for their size, such as l00800-0."""
    families = [family for family in tools["treeduce"] if family != "all"]
    sizes = [int(family[1:].split("-")[0]) for family in families]
    figure, panel = plt.subplots(figsize=(6, 4), layout="constrained")
    rows = []
    for tool, scores in tools.items():
        seconds = [scores[family]["seconds"] for family in families]
        slope = linear_regression([log(size) for size in sizes], [log(time) for time in seconds]).slope
        rows.append([f"{tool}, seconds", *(f"{time:.3f}" for time in seconds), f"{slope:.2f}"])
        panel.loglog(sizes, seconds, "o-", label=f"{tool} (exponent {slope:.2f})")
    rows += [
        [f"treeduce, {key}", *(f"{tools['treeduce'][family][key]:.3g}" for family in families), ""]
        for key in ("recall", "columns", "peak_mb")
    ]
    print_table([name, *map(str, sizes), "exponent"], rows)
    panel.set(xlabel="columns" if name == "long" else "leaves", ylabel="seconds")
    panel.legend()
    figure.savefig(work / f"{name}.png", dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--only", default="*", help="a glob over the families' names")
    parser.add_argument("--reuse", action="store_true", help="keep the peers' results from an earlier run")
    parser.add_argument("--rounds", type=int, default=5, help="how often to time a quick run")
    args = parser.parse_args()
    kit = Kit(args.work, args.reuse, args.rounds)
    for name in args.sets:
        families = sorted((args.data / name).glob(args.only))
        tools = kit.measure({tool: OURS.get(tool, tool) for tool in SETS[name]}, families)
        base, rows = tools[SETS[name][0]]["all"]["seconds"], []
        for tool, scores in tools.items():
            total = scores["all"]
            figures = [f"{total[key]:.3f}" if key in total else "" for key in MEASURES]
            rows.append([tool, *figures, f"{total['seconds']:.2f}", f"{total['seconds'] / base:.2f}"])
        print_table([name, *MEASURES, "seconds", "time ratio"], rows)
        if name in ("wide", "long"):
            scaling(name, tools, args.work)


if __name__ == "__main__":
    main()
