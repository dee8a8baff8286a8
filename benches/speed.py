#!/usr/bin/env python3
"""Whole runs on real families beside the peers, and on two threads. The commands take turns on each family."""

from __future__ import annotations

import argparse
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from kit import print_table

LIMIT = 300
OURS = "treeduce {seqs} --quiet --threads 1"
THREADS = {"one thread": OURS, "two threads": OURS.replace("--threads 1", "--threads 2")}


def seconds(command: str, family: Path) -> float:
    """Infinite if it is stopped at the limit."""
    line = command.format(seqs=shlex.quote(str(family / "seqs.fa")))
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        done = subprocess.run(["timeout", str(LIMIT), "sh", "-c", line], cwd=folder, capture_output=True, check=False)
    if done.returncode not in (0, 124):
        sys.exit(f"{line}: {done.stderr.decode()}")
    return float("inf") if done.returncode else time.perf_counter() - start


def compare(title: str, commands: dict[str, str], groups: dict[str, list[Path]]) -> None:
    rows = []
    for name, families in groups.items():
        times = [[seconds(command, family) for command in commands.values()] for family in families]
        rows.append([name, *(f"{sum(own):.1f}" for own in zip(*times, strict=True))])
    print_table([f"{title}, in seconds", *commands], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", default=["outputs", "genomes", "threads"])
    parser.add_argument("--sets", nargs="+", default=["large", "quantest"], help="those that get every output")
    args = parser.parse_args()
    data = args.data.resolve()
    sets = {name: sorted((data / name).iterdir()) for name in ["large", "genomes", "long", *args.sets]}
    if "outputs" in args.parts:
        famsa = shlex.join([sys.executable, str(data.parent / "tools/famsa.py")])
        folder = tempfile.TemporaryDirectory()
        kept = shlex.quote(f"{folder.name}/tree.nwk")
        commands = {
            "treeduce -o": f"{OURS} -o out && cp out/tree.nwk {kept}",
            "the same, given that tree": f"{OURS} --tree {kept} -o out",
            "FAMSA and FastTree": f"{famsa} {{seqs}} | fasttree",
        }
        compare("Every output", commands, {name: sets[name] for name in args.sets})
    if "genomes" in args.parts:
        commands = {"treeduce": OURS, "FFT-NS-2": "mafft --quiet --retree 2 {seqs}"}
        compare("The alignment", commands, {family.name: [family] for family in sets["genomes"]})
    if "threads" in args.parts:
        compare("The alignment", THREADS, {name: sets[name] for name in ("large", "genomes", "long")})


if __name__ == "__main__":
    main()
