#!/usr/bin/env python3
"""A thousand small families through the Python module in a loop, and through the program. One thread."""

from __future__ import annotations

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from kit import print_table

import treeduce

FAMILIES = 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, nargs="+", help="folders of families")
    paths = sorted(path for families in parser.parse_args().sets for path in families.glob("*/seqs.fa"))[:FAMILIES]
    with tempfile.TemporaryDirectory() as folder:

        def run(path: Path, *flags: str) -> object:
            return subprocess.check_output(["treeduce", path, "--threads=1", "--quiet", *flags])

        def call(path: Path) -> treeduce.Result:
            return treeduce.align(path, threads=1, quiet=True)

        ways: dict[str, Callable[[Path], object]] = {
            "the program, printing the alignment": run,
            "the module, `.alignment`": lambda path: call(path).alignment,
            "the program, with `-o`": lambda path: run(path, "-o", folder),
            "the module, `.write`": lambda path: call(path).write(folder),
            "the module, `.ancestors`": lambda path: call(path).ancestors,
        }
        seconds = dict.fromkeys(ways, 0.0)
        for path in paths:
            for label, way in ways.items():
                start = time.perf_counter()
                way(path)
                seconds[label] += time.perf_counter() - start
    print_table([f"{len(paths)} families", "seconds"], [[label, f"{own:.1f}"] for label, own in seconds.items()])


if __name__ == "__main__":
    main()
