#!/usr/bin/env python3
"""How many sure indels of real families are lost when the sequences are merely reversed.

Each family has seqs.fa. Samples of it are run forwards, and then backwards on the same tree. An indel is kept if
its branch still has one of that kind and length within five residues.
"""

from __future__ import annotations

import argparse
import random
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from calibration import SURE
from formats import Rows, read_rows, read_table, write_rows
from kit import print_table
from truth import Judge

LEAVES = 60


def reverse(rows: Rows) -> Rows:
    return {name: row[::-1] for name, row in rows.items()}


def survivals(family: Path, seed: int) -> list[tuple[float, bool]]:
    """Each indel's probability, and whether it is kept."""
    rows = dict(random.Random(seed).sample(sorted(read_rows(family / "seqs.fa").items()), LEAVES))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_rows(folder / "seqs.fa", {f"s{number}": row for number, row in enumerate(rows.values())})
        write_rows(folder / "back.fa", reverse(read_rows(folder / "seqs.fa")))
        command = ["treeduce", "--quiet", "--threads", "1", "--outputs", "history.fa,tree.nwk,events.tsv"]
        subprocess.run([*command, "seqs.fa", "-o", "."], check=True, cwd=folder)
        subprocess.run([*command, "back.fa", "--tree", "tree.nwk", "-o", "back"], check=True, cwd=folder)
        write_rows(folder / "true.fa", reverse(read_rows(folder / "back/history.fa")))
        judge = Judge(folder, folder / "history.fa", 1)
        events = read_table(folder / "events.tsv")
    kept = {(child, own.kind, own.column + 1): ok for child in judge.parents for own, ok in judge.indels(child).items()}
    keys = [(row["branch"], row["kind"], int(row["column"])) for row in events]
    return [(float(row["confidence"]), kept[key]) for row, key in zip(events, keys, strict=True) if key in kept]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", type=Path, nargs="+")
    parser.add_argument("--samples", type=int, default=3)
    args = parser.parse_args()
    rows = []
    for family in args.families:
        with ThreadPoolExecutor(2) as pool:
            cases = [case for own in pool.map(survivals, [family] * args.samples, range(args.samples)) for case in own]
        sure = [is_kept for stated, is_kept in cases if stated >= SURE]
        rows.append([family.name, str(len(cases)), str(len(sure)), str(sure.count(False))])
    print_table(["Family", "indels", "sure", "sure but lost"], rows)


if __name__ == "__main__":
    main()
