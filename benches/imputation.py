#!/usr/bin/env python3
"""Hides a fiftieth of the residues of real families, and compares --impute's probabilities with what was hidden."""

from __future__ import annotations

import argparse
import random
import subprocess
import tempfile
from pathlib import Path
from statistics import fmean

from calibration import print_calibration
from formats import read_rows, read_table

HIDDEN = 0.02


def cases(family: Path) -> list[tuple[float, bool]]:
    """The stated probability of each residue that was filled in, and whether it was right."""
    rng = random.Random(family.name)
    rows = {name: row.upper() for name, row in read_rows(family / "seqs.fa").items()}
    is_protein = any(set(row) & set("EFILPQ") for row in rows.values())
    unknown = "X" if is_protein else "N"
    hidden = {name: "".join(unknown if rng.random() < HIDDEN else own for own in row) for name, row in rows.items()}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "seqs.fa").write_text("".join(f">{name}\n{row}\n" for name, row in hidden.items()))
        command = ["treeduce", "seqs.fa", "--quiet", "--impute", "--outputs", "tree.nwk", "-o", "out"]
        subprocess.run(command, check=True, cwd=folder)
        filled = [row for row in read_table(Path(folder, "out/imputed.tsv")) if row["position"]]
    truths = [rows[row["leaf"]][int(row["position"]) - 1] for row in filled]
    return [
        (float(row["confidence"]), row["called"] == truth)
        for row, truth in zip(filled, truths, strict=True)
        if truth in row
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", help="folders of families")
    for families in parser.parse_args().sets:
        found = [case for family in sorted(families.iterdir()) for case in cases(family)]
        print(f"{families.name}: {fmean(is_right for _, is_right in found):.3f} of {len(found)} are right\n")
        print_calibration(families.name, found)


if __name__ == "__main__":
    main()
