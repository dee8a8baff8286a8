#!/usr/bin/env python3
"""How often the 90% intervals of rates.tsv hold the true rates of simulated families, and their ratio of one."""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, median

from formats import read_table
from kit import print_table


def over_truth(family: Path) -> dict[str, list[float]]:
    """Each figure's estimate and bounds, over its true value."""
    truth = json.loads((family / "truth.json").read_text())
    command = ["treeduce", str(family / "seqs.fa"), "--tree", str(family / "tree.nwk"), "--quiet", "--threads", "1"]
    command += ["--site-model", "none", "--outputs", "rates.tsv"] + ["--codon"] * (truth["residues_per_site"] == 3)
    with tempfile.TemporaryDirectory() as out:
        subprocess.run([*command, "-o", out], check=True)
        rows = read_table(Path(out, "rates.tsv"))
    trues = [truth["indel_rate"], truth["indel_rate"], 1]
    return {
        row["figure"]: [float(row[key]) / true for key in ("estimate", "low", "high")]
        for row, true in zip(rows, trues, strict=True)
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+")
    rows = []
    for folder in parser.parse_args().sets:
        with ThreadPoolExecutor(2) as pool:
            each = list(pool.map(over_truth, folder.iterdir()))
        for figure in each[0]:
            estimates, lows, highs = zip(*(own[figure] for own in each), strict=True)
            held = fmean(low <= 1 <= high for low, high in zip(lows, highs, strict=True))
            rows.append([f"{folder.name}, {len(each)}", figure, f"{median(estimates):.2f}", f"{held:.2f}"])
    print_table(["Set", "Figure", "median over the truth", "intervals that hold it"], rows)


if __name__ == "__main__":
    main()
