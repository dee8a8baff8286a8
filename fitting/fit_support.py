#!/usr/bin/env python3
"""Hold the confidences of src/stages/evidence/support.rs to reference alignments in which every residue counts.

It runs treeduce, which must be on the path, on the families that settings are chosen on.
For each curve it prints the factor a and the power b of the best correction: the curve's scale should
become a * scale^b, and its power b * power. Then it prints how far the stated figures are from the truth.
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from references import read_rows, read_table, split_of

Residue = tuple[str, int]
# A tenth with fewer cases is too noisy to show.
ENOUGH = 200


@dataclass
class Case:
    kind: str
    stated: float
    observed: float


def columns_of(path: Path) -> dict[int, set[Residue]]:
    columns: dict[int, set[Residue]] = defaultdict(set)
    for name, row in read_rows(path).items():
        for position, column in enumerate(k for k, letter in enumerate(row) if letter.isalpha()):
            columns[column + 1].add((name, position + 1))
    return columns


def cases(family: Path, out: Path) -> Iterator[Case]:
    ours = columns_of(out / "alignment.fa")
    true = {residue: column for column in columns_of(family / "reference.fa").values() for residue in column}
    for row in read_table(out / "columns.tsv"):
        column = ours[int(row["column"])]
        yield Case("column", float(row["confidence"]), column == true[min(column)])
    for row in read_table(out / "residues.tsv"):
        column = ours[int(row["column"])]
        own = true[row["leaf"], int(row["position"])]
        overlap = 1.0 if len(column | own) == 1 else (len(column & own) - 1) / (len(column | own) - 1)
        yield Case("residue", float(row["confidence"]), overlap)


def correction(stated: NDArray[np.float64], observed: NDArray[np.float64]) -> tuple[float, float]:
    doubts = -np.log(stated.clip(1e-6, 1))

    def loss(figures: tuple[float, float]) -> float:
        corrected = np.exp(-figures[0] * doubts ** figures[1]).clip(1e-3, 1 - 1e-3)
        return float(-(observed * np.log(corrected) + (1 - observed) * np.log1p(-corrected)).sum())

    steps = [float(step) for step in np.exp(np.linspace(-0.6, 0.6, 41))]
    return min(((factor, power) for factor in steps for power in steps), key=loss)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("families", metavar="SET", type=Path)
    parser.add_argument("--rest", action="store_true", help="take the reserved families, to check the curves on")
    args = parser.parse_args()
    found: list[Case] = []
    for family in sorted(args.families.iterdir()):
        if split_of(family) == ("reserved" if args.rest else "choose"):
            with tempfile.TemporaryDirectory() as out:
                subprocess.run(["treeduce", family / "seqs.fa", "--quiet", "-o", out], check=True)
                found += cases(family, Path(out))
    for kind in ("residue", "column"):
        stated, observed = np.array([(case.stated, case.observed) for case in found if case.kind == kind]).T
        factor, power = correction(stated, observed)
        tenths = [(observed - stated)[np.minimum(9, (stated * 10).astype(int)) == tenth] for tenth in range(10)]
        errors = " | ".join(f"{tenth.mean():+.3f}" if len(tenth) >= ENOUGH else "" for tenth in tenths)
        print(f"{kind}: a = {factor:.2f}, b = {power:.2f}; observed less stated, by tenths: | {errors} |")


if __name__ == "__main__":
    main()
