#!/usr/bin/env python3
"""Fit the corrections of src/stages/revision to true histories, and write their weights.

It needs a treeduce on the path that was built with `--features internals`. Each SET is a folder of families. A real
family counts unless it is reserved, and the history on its structural alignment stands in for the truth. The
corrections are fitted in turn, since each changes the signs of the next.
"""

from __future__ import annotations

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from references import Judge, read_rows, split_of, with_truth

Doubles = NDArray[np.float64]

# Every second family is also run in one of these other ways.
VARIANTS = ["--fast", "--thorough", "--evidence none", "--evidence always", "--guide {truth} --keep-alignment"]
# The most cases that one run gives each correction.
MOST_CASES = 3000
# The spread of the normal prior on each weight, around no correction.
PRIOR_SPREAD = 1.0


@dataclass
class Cases:
    """For each: its signs, its least and greatest probability, and whether it is true."""

    names: list[str] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)

    def fit(self) -> Doubles:
        """By Fisher's scoring. With no correction, the first sign has the weight one."""
        table = np.array(self.rows)
        signs = table[:, :-3]
        least, most, truths = table[:, -3:].T
        start = np.eye(len(self.names))[0]
        weights = start / 2
        for _ in range(40):
            share = 1 / (1 + np.exp(-(signs @ weights).clip(-30, 30)))
            stated = least + (most - least) * share
            rise = (most - least) * share * (1 - share)
            slope = rise / (stated * (1 - stated)).clip(1e-12)
            gradient = signs.T @ (slope * (truths - stated)) - (weights - start) / PRIOR_SPREAD**2
            curvature = (signs.T * slope * rise) @ signs + np.eye(len(start)) / PRIOR_SPREAD**2
            weights = weights + np.linalg.solve(curvature, gradient) / 2
        return np.asarray(weights)


@dataclass(frozen=True)
class Run:
    family: Path
    flags: str


def cases_of(run: Run, work: Path, corrections: Path) -> dict[str, Cases]:
    family = with_truth(run.family, work / f"{run.family.parent.name}-{run.family.name}")
    is_codons = run.family.parent.name.startswith("codon")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = ["treeduce", str(family / "seqs.fa"), "--tree", str(family / "tree.nwk"), "--quiet", "--threads", "1"]
        command += [flag.format(truth=family / "true.fa") for flag in run.flags.split()] + ["--codon"] * is_codons
        asked = {"TREEDUCE_SIGNS": str(folder / "signs.tsv"), "TREEDUCE_CORRECTIONS": str(corrections)}
        (folder / "signs.tsv").touch()
        subprocess.run([*command, "--outputs", "history.fa", "-o", folder], check=True, env=os.environ | asked)
        judge = Judge(family, folder / "history.fa", 3 if is_codons else 1)
        lines = (folder / "signs.tsv").read_text().splitlines() if judge.true_columns else []
    indels = {
        (child, own.kind, own.column): is_right
        for child in (judge.parents if lines else [])
        for own, is_right in judge.indels(child).items()
    }
    found: dict[str, Cases] = defaultdict(Cases)
    for correction, group in itertools.groupby(sorted(lines), key=lambda line: line.partition("\t")[0]):
        own = list(group)
        for line in own[:: len(own) // MOST_CASES + 1]:
            _, node, column, detail, least, most, *signs = line.split("\t")
            state = judge.state(node, int(column))
            truths = {
                "indel": indels.get((node, detail, int(column))),
                "presence": None if state is None else bool(state),
                # The residues of a real family's ancestors are not known.
                "residue": state == detail if state and family == run.family else None,
            }
            if (truth := truths[correction]) is not None:
                found[correction].names = [sign.partition("=")[0] for sign in signs]
                values = [float(sign.partition("=")[2]) for sign in signs]
                found[correction].rows.append([*values, float(least), float(most), truth])
    return found


def plan(sets: list[Path]) -> list[Run]:
    runs = []
    variants = itertools.cycle(VARIANTS)
    for folder in sets:
        for number, family in enumerate(sorted(folder.iterdir())):
            if (family / "true.fa").exists():
                runs += [Run(family, flags) for flags in ([""] if number % 2 else ["", next(variants)])]
            elif split_of(family) != "reserved" and len(read_rows(family / "seqs.fa")) >= 4:
                runs.append(Run(family, ""))
    return runs


def gather(runs: list[Run], work: Path, corrections: Path) -> dict[str, Cases]:
    whole: dict[str, Cases] = defaultdict(Cases)
    with ProcessPoolExecutor() as pool:
        for found in pool.map(partial(cases_of, work=work, corrections=corrections), runs):
            for correction, cases in found.items():
                whole[correction].names = cases.names
                whole[correction].rows += cases.rows
    return whole


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", metavar="SET", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, required=True)

    args = parser.parse_args()
    runs = plan(args.sets)
    lines = {correction: [f"{correction}\tunfitted\t1"] for correction in ("presence", "residue", "indel")}
    with tempfile.TemporaryDirectory() as name:
        trial = Path(name, "corrections.tsv")
        for turn in (["presence", "residue"], ["indel"]):
            trial.write_text("".join(f"{line}\n" for own in lines.values() for line in own))
            cases = gather(runs, Path(name), trial)
            for correction in turn:
                weights = zip(cases[correction].names, cases[correction].fit(), strict=True)
                lines[correction] = [f"{correction}\t{sign}\t{weight:.3f}" for sign, weight in weights]
                print(f"{correction}: {len(cases[correction].rows)} cases", file=sys.stderr)
    args.output.write_text("".join(f"{line}\n" for own in lines.values() for line in own))


if __name__ == "__main__":
    main()
