#!/usr/bin/env python3
"""Stated probabilities against the truth, on sets of families with their trees. Further flags go to treeduce."""

from __future__ import annotations

import argparse
import subprocess
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import matplotlib.pyplot as plt
from datasets import is_reserved
from formats import read_rows, read_table
from kit import print_table
from truth import Judge, with_truth

SURE = 0.95
KINDS = ("indels", "gaps", "residues")
# A part of the range with fewer cases is too noisy to show.
ENOUGH = 30


class Case(NamedTuple):
    stated: float
    is_right: bool


Cases = dict[str, list[Case]]


def cases_of(family: Path, flags: list[str]) -> Cases:
    """The reported indels, ancestral residues and gaps; and under "found", the true indels.

    Nothing stands in for the ancestral residues of a real family.
    """
    cases: Cases = defaultdict(list)
    is_simulated = (family / "true.fa").exists()
    letters = 3 if "--codon" in flags else 1
    with tempfile.TemporaryDirectory() as folder:
        family = with_truth(family, Path(folder, "truth"))
        out = Path(folder, "out")
        command = ["treeduce", str(family / "seqs.fa"), "--tree", str(family / "tree.nwk"), "--quiet", "--threads", "1"]
        subprocess.run([*command, *flags, "--outputs", "history.fa,events.tsv,ancestors.tsv", "-o", out], check=True)
        judge = Judge(family, out / "history.fa", letters)
        events = read_table(out / "events.tsv")
        sites = read_table(out / "ancestors.tsv")
    if not judge.true_columns:
        return cases
    stated = {(row["branch"], row["kind"], (int(row["column"]) - 1) // letters): row["confidence"] for row in events}
    for child in judge.parents:
        verdicts = {(child, own.kind, own.column): is_right for own, is_right in judge.indels(child).items()}
        own = [Case(float(stated[key]), is_right) for key, is_right in verdicts.items() if key in stated]
        found = sum(case.is_right for case in own)
        cases["indels"] += own
        cases["found"] += [Case(1, number < found) for number in range(len(judge.true_indels(child)))]
    for row in sites:
        true = judge.state(row["node"], (int(row["column"]) - 1) // letters)
        if true is not None and row["called"] == "gap":
            cases["gaps"].append(Case(float(row["gap"]), not true))
        elif true is not None and is_simulated:
            cases["residues"].append(Case(float(row[row["called"]]), row["called"].replace("U", "T") == true))
    return cases


def parts(cases: list[Case], count: int) -> list[list[Case]]:
    return [[case for case in cases if min(count - 1, int(case.stated * count)) == part] for part in range(count)]


def means(cases: list[Case]) -> tuple[float, float]:
    return fmean(case.stated for case in cases), fmean(case.is_right for case in cases)


def print_calibration(name: str, cases: list[Case]) -> None:
    rows = [
        [f"{fifth / 5:.1f} to {(fifth + 1) / 5:.1f}", str(len(own)), *(f"{mean:.3f}" for mean in means(own))]
        for fifth, own in enumerate(parts(cases, 5))
        if own
    ]
    print_table([name, "cases", "stated", "observed"], rows)


def summary(cases: list[Case]) -> list[str]:
    sure = [case for case in cases if case.stated >= SURE]
    errors = [abs(stated - right) for stated, right in (means(own) for own in parts(cases, 5) if len(own) >= ENOUGH)]
    figures = [*means(cases), max(errors, default=0), len(sure) / len(cases), 1 - means(sure)[1] if sure else 0]
    return [str(len(cases)), *(f"{figure:.3f}" for figure in figures)]


def plot(sets: dict[str, Cases], path: Path) -> None:
    figure, panels = plt.subplots(1, len(KINDS), figsize=(11, 3.8), layout="constrained")
    for panel, kind in zip(panels, KINDS, strict=True):
        panel.plot([0, 1], [0, 1], color="#bbbbbb", linewidth=1)
        for name, cases in sets.items():
            points = [means(own) for own in parts(cases[kind], 10) if len(own) >= ENOUGH]
            panel.plot([stated for stated, _ in points], [right for _, right in points], "o-", markersize=3, label=name)
        panel.set(title=f"Reported {kind}", xlabel="stated", ylabel="observed", xlim=(0, 1), ylim=(0, 1))
    panels[0].legend()
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", help="of a real set, only the reserved families count")
    parser.add_argument("--plot", type=Path, help="draw stated against observed here")
    args, flags = parser.parse_known_args()
    sets: dict[str, Cases] = {}
    for folder in args.sets:
        families = [own for own in sorted(folder.iterdir()) if (own / "true.fa").exists() or is_reserved(own.name)]
        families = [own for own in families if len(read_rows(own / "seqs.fa")) >= 4]
        own_flags = [*flags, "--codon"] if folder.name.startswith("codon") else flags
        with ProcessPoolExecutor() as pool:
            each = list(pool.map(partial(cases_of, flags=own_flags), families))
        sets[folder.name] = {kind: [case for own in each for case in own[kind]] for kind in (*KINDS, "found")}
    rows = [
        [name, kind, *summary(cases[kind]), f"{means(cases['found'])[1]:.3f}" if kind == "indels" else ""]
        for kind in KINDS
        for name, cases in sets.items()
        if cases[kind]
    ]
    print_table(["Set", "Of", "cases", "stated", "right", "worst fifth", "sure", "sure but wrong", "found"], rows)
    if args.plot:
        plot(sets, args.plot)


if __name__ == "__main__":
    main()
