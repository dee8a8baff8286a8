#!/usr/bin/env python3
"""Hides a fiftieth of the residues of real families, and compares --impute's probabilities with what was hidden."""

from __future__ import annotations

import argparse
import random
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from math import log
from pathlib import Path
from statistics import fmean

from calibration import Case, print_calibration
from formats import read_rows, read_table

HIDDEN = 0.02


def cases(family: Path) -> list[tuple[Case, float]]:
    """The stated probability of each residue that was filled in, whether it was right, and the probability of the true one."""
    rng = random.Random(family.name)
    rows = {name: row.upper() for name, row in read_rows(family / "seqs.fa").items()}
    is_protein = any(set(row) & set("EFILPQ") for row in rows.values())
    unknown = "X" if is_protein else "N"
    hidden = {name: "".join(unknown if rng.random() < HIDDEN else own for own in row) for name, row in rows.items()}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "seqs.fa").write_text("".join(f">{name}\n{row}\n" for name, row in hidden.items()))
        command = ["treeduce", "seqs.fa", "--quiet", "--threads", "1", "--impute", "--outputs", "tree.nwk", "-o", "out"]
        subprocess.run(command, check=True, cwd=folder)
        filled = [row for row in read_table(Path(folder, "out/imputed.tsv")) if row["position"]]
    truths = [rows[row["leaf"]][int(row["position"]) - 1] for row in filled]
    return [
        (Case(float(row["confidence"]), row["called"] == truth), float(row[truth]))
        for row, truth in zip(filled, truths, strict=True)
        if truth in row
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", help="folders of families")
    for families in parser.parse_args().sets:
        with ThreadPoolExecutor(2) as pool:
            found = [case for own in pool.map(cases, sorted(families.iterdir())) for case in own]
        # The table has three places, so a zero stands for anything under 0.0005.
        mean = fmean(log(max(true, 0.00025)) for _, true in found)
        right = fmean(case.is_right for case, _ in found)
        print(f"{families.name}: {right:.3f} of {len(found)} are right; the mean log-probability is {mean:.4f}\n")
        print_calibration(families.name, [case for case, _ in found])


if __name__ == "__main__":
    main()
