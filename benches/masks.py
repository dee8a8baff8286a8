#!/usr/bin/env python3
"""What --mask-below hides of the structural core of real families, and of their other residues."""

from __future__ import annotations

import argparse
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean

from formats import parse_rows, read_rows, ungapped
from kit import print_table


def hidden_shares(family: Path, flags: list[str]) -> dict[bool, float]:
    """Of the reference's residues that are in its core, and of those that are not, if it has any."""
    command = ["treeduce", str(family / "seqs.fa"), "--quiet", "--threads", "1", *flags]
    masked = parse_rows(subprocess.check_output(command, text=True))
    hidden: dict[bool, list[bool]] = {True: [], False: []}
    for name, row in read_rows(family / "reference.fa").items():
        for own, written in zip(ungapped(row), ungapped(masked[name]), strict=True):
            hidden[own.isupper()].append(written == "X")
    return {is_core: fmean(own) for is_core, own in hidden.items() if own}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+")
    args, flags = parser.parse_known_args()
    rows = []
    for folder in args.sets:
        with ThreadPoolExecutor(2) as pool:
            each = list(pool.map(partial(hidden_shares, flags=flags or ["--mask-below", "0.8"]), folder.iterdir()))
        means = [fmean(own[is_core] for own in each if is_core in own) for is_core in (True, False)]
        rows.append([f"{folder.name}, {len(each)}", *(f"{mean:.3f}" for mean in means)])
    print_table(["Set", "core hidden", "others hidden"], rows)


if __name__ == "__main__":
    main()
