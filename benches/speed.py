#!/usr/bin/env python3
"""Whole runs on real families: beside the peers, on two threads, and at ten times the size."""

from __future__ import annotations

import argparse
import os
import random
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from formats import read_rows
from kit import ENOUGH, PEERS, print_table

LIMIT = 300
ROUNDS = 5
OURS = "treeduce {seqs} --quiet --threads 1"
# The share of a copy's residues that are drawn again from its own letters.
MUTATED = 0.05


@dataclass(order=True)
class Cost:
    """The seconds are infinite if the run was stopped at the limit."""

    seconds: float
    processor: float
    megabytes: int


def run(command: str, family: Path) -> Cost:
    line = command.format(seqs=shlex.quote(str(family / "seqs.fa")), tree=shlex.quote(str(family / "tree.nwk")))
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen(
            ["timeout", str(LIMIT), "sh", "-c", line], cwd=folder, stdout=subprocess.DEVNULL, stderr=log
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in (0, 124):
            sys.exit(f"{line}: {Path(log.name).read_text()}")
    return Cost(float("inf") if child.returncode else seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss >> 10)


def measure(commands: list[str], families: list[Path]) -> list[Cost]:
    """Each command's total. They take turns on each family, and a quick one keeps the median of several runs."""
    totals = [Cost(0, 0, 0) for _ in commands]
    for family in families:
        runs: list[list[Cost]] = [[] for _ in commands]
        for _ in range(ROUNDS):
            for command, done in zip(commands, runs, strict=True):
                if sum(cost.seconds for cost in done) < ENOUGH:
                    done.append(run(command, family))
        for total, done in zip(totals, runs, strict=True):
            middle = sorted(done)[len(done) // 2]
            total.seconds += middle.seconds
            total.processor += middle.processor
            total.megabytes = max(total.megabytes, middle.megabytes)
    return totals


def families_of(data: Path, name: str) -> list[Path]:
    return sorted((data / name).iterdir())


def outputs(data: Path, sets: list[str], every: int) -> None:
    rows = []
    for name in sets:
        pairs = [
            [run(line, family) for line in (f"{OURS} -o out", f"{PEERS['famsa']} | fasttree")]
            for family in families_of(data, name)[::every]
        ]
        ours, theirs = (sum(cost.seconds for cost in own) for own in zip(*pairs, strict=True))
        rows.append([f"{name}, {len(pairs)}", f"{ours:.0f}", f"{theirs:.0f}", f"{theirs / ours:.1f}"])
    print_table(["Every output, in seconds", "treeduce", "FAMSA and FastTree", "ratio"], rows)


def genomes(data: Path) -> None:
    rows = []
    for family in families_of(data, "genomes"):
        ours, theirs = measure([OURS, "mafft --quiet --retree 2 {seqs}"], [family])
        rows.append(
            [family.name, f"{ours.seconds:.2f}", f"{theirs.seconds:.1f}", f"{theirs.seconds / ours.seconds:.1f}"]
        )
    print_table(["The alignment, in seconds", "treeduce", "FFT-NS-2", "ratio"], rows)


def threads(data: Path) -> None:
    """The serial share is the time for which one of two threads had no work, over all the work."""
    rows = []
    for name, flags in (("large", ""), ("genomes", ""), ("long", " --tree {tree}"), ("long", "")):
        one, two = measure([OURS + flags, OURS.replace("--threads 1", "--threads 2") + flags], families_of(data, name))
        serial = 2 * two.seconds / two.processor - 1
        figures = [one.seconds, two.seconds, one.seconds / two.seconds, serial, 1 / (serial + (1 - serial) / 32)]
        rows.append([name + (", with its tree" if flags else ""), *(f"{figure:.2f}" for figure in figures)])
    print_table(["Set", "one thread", "two", "ratio", "serial share", "most for 32 cores"], rows)


def copies(family: Path, count: int, folder: Path) -> Path:
    """A family with several copies of each sequence, all mutated."""
    rng = random.Random(1)
    with (folder / "seqs.fa").open("w") as sink:
        for number, letters in enumerate([*read_rows(family / "seqs.fa").values()] * count):
            mutant = "".join(rng.choice(letters) if rng.random() < MUTATED else letter for letter in letters)
            sink.write(f">s{number}\n{mutant}\n")
    return folder


def tenfold(data: Path) -> None:
    rows = []
    for name in ("large/PF00142", "huge/adh", "genomes/hiv1"):
        with tempfile.TemporaryDirectory() as folder:
            small, large = (measure([OURS], [copies(data / name, count, Path(folder))])[0] for count in (1, 10))
        figures = [small.seconds, large.seconds, large.seconds / small.seconds]
        rows.append([name, *(f"{figure:.1f}" for figure in figures), str(small.megabytes), str(large.megabytes)])
    print_table(["Family", "seconds", "at ten times", "ratio", "peak MB", "at ten times"], rows)


def main() -> None:
    parts = {"genomes": genomes, "threads": threads, "tenfold": tenfold}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", choices=["outputs", *parts], default=["outputs", *parts])
    parser.add_argument("--sets", nargs="+", default=["large", "quantest"], help="those that get every output")
    parser.add_argument("--every", type=int, default=1, help="of their families, take only one in this many")
    args = parser.parse_args()
    for part in args.parts:
        if part == "outputs":
            outputs(args.data.resolve(), args.sets, args.every)
        else:
            parts[part](args.data.resolve())


if __name__ == "__main__":
    main()
