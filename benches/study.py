#!/usr/bin/env python3
"""The paper's simulation study: 5 indel rates by 3 substitution rates, beside PRANK +F."""

from __future__ import annotations

import argparse
from pathlib import Path
from statistics import fmean

import matplotlib.pyplot as plt
import numpy as np
from kit import WITH_TREE, Kit, print_table
from scores import Scores
from simulate import plain_families

INDEL_RATES = ["0.005", "0.01", "0.02", "0.04", "0.08"]
SPEEDS = ["0.5", "1", "2"]
MEASURES = ["recall", "columns", "branch_error", "ancestor_error", "ins_rmse", "del_rmse"]


def summary(scores: dict[str, Scores], prefix: str, measure: str) -> float:
    rows = [row for name, row in scores.items() if name.startswith(prefix)]
    if measure.endswith("rmse"):
        return float(fmean((row[measure.replace("rmse", "ratio")] - 1) ** 2 for row in rows) ** 0.5)
    return fmean(row[measure] for row in rows)


def plot(tools: dict[str, dict[str, Scores]], path: Path) -> None:
    figure, panels = plt.subplots(2, 3, figsize=(11, 6), layout="constrained")
    for panel, measure in zip(panels.flat, MEASURES, strict=True):
        for name, scores in tools.items():
            if name != "truth" or measure.endswith("rmse"):
                panel.plot(
                    INDEL_RATES, [summary(scores, f"i{rate}-", measure) for rate in INDEL_RATES], "o-", label=name
                )
        panel.set(title=measure, xlabel="indel rate")
    panels.flat[-1].legend()
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--replicates", type=int, default=20)
    args = parser.parse_args()
    kit = Kit(args.work, reuse=True)
    families = args.work / "study"
    if not families.exists():
        random = np.random.default_rng(2026)
        for replicate in range(args.replicates):
            for family in plain_families("flies", replicate, random):
                family.write(families)
    commands = {"treeduce": WITH_TREE + " --threads 1", "prank": "prank", "truth": "cat $(dirname {seqs})/true.fa"}
    tools = kit.measure(commands, sorted(families.iterdir()))
    print_table(
        ["Tool", *MEASURES],
        [[name, *(f"{scores['all'][key]:.3f}" for key in MEASURES)] for name, scores in tools.items()],
    )
    rows = []
    for rate, speed in ((rate, speed) for rate in INDEL_RATES for speed in SPEEDS):
        pairs = (
            [summary(tools[name], f"i{rate}-r{speed}-", key) for name in ("treeduce", "prank")] for key in MEASURES
        )
        rows.append([rate, speed, *(f"{ours:.3f} / {theirs:.3f}" for ours, theirs in pairs)])
    print_table(["Indel rate", "Substitution rate", *MEASURES], rows)
    plot(tools, args.work / "study.png")


if __name__ == "__main__":
    main()
