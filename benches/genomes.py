#!/usr/bin/env python3
"""A thousand genomes at the distances of SARS-CoV-2, with ragged ends and runs of N, beside FFT-NS-2 on a hundred."""

from __future__ import annotations

import argparse
import random
import subprocess
from pathlib import Path

from formats import read_rows
from kit import print_table

LENGTH = 30_000


def simulate(count: int, rng: random.Random) -> list[str]:
    """Each genome descends from an earlier one by a few substitutions and now and then a deletion."""
    genomes = [rng.choices("ACGT", k=LENGTH)]
    while len(genomes) < count:
        genome = list(rng.choice(genomes))
        for site in rng.sample(range(LENGTH), rng.randrange(10)):
            genome[site] = rng.choice("ACGT") if genome[site] != "-" else "-"
        if rng.random() < 0.05:
            start = rng.randrange(500, LENGTH - 500)
            length = rng.choice([3, 6, 9])
            genome[start : start + length] = "-" * length
        genomes.append(genome)
    return ["".join(genomes[0]), *(sequenced(genome, rng) for genome in genomes[1:])]


def sequenced(genome: list[str], rng: random.Random) -> str:
    for _ in range(rng.randrange(4)):
        start = rng.randrange(500, LENGTH - 1000)
        stop = start + rng.randrange(50, 400)
        genome[start:stop] = ["-" if letter == "-" else "N" for letter in genome[start:stop]]
    first = rng.randrange(100)
    return ("-" * first + "".join(genome[first : LENGTH - rng.randrange(200)])).ljust(LENGTH, "-")


def measure(label: str, command: list[str], truth: list[str], work: Path, limit: int) -> list[str]:
    given = work / f"genomes-{len(truth)}.fa"
    given.write_text("".join(f">g{number}\n{row.replace('-', '')}\n" for number, row in enumerate(truth)))
    found = work / f"{label}.fa"
    costs = work / f"{label}.costs"
    with found.open("w") as sink:
        timed = ["/usr/bin/time", "-q", "-f%e %M", "-o", str(costs), "timeout", str(limit), *command, str(given)]
        stopped = subprocess.run(timed, stdout=sink, check=False).returncode
    seconds, kilobytes = costs.read_text().split()
    if stopped:
        return [label, str(len(truth)), f"stopped at {seconds}", "", "", ""]
    rows = [row.upper() for row in read_rows(found).values()]
    wrong = sum(a != b for row, true in zip(rows, truth, strict=True) for a, b in zip(row, true, strict=False))
    return [label, str(len(truth)), seconds, str(int(kilobytes) // 1024), str(len(rows[0])), f"{wrong / len(rows):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--limit", type=int, default=600, help="the seconds after which a program is stopped")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    truth = simulate(1000, random.Random(1))
    rows = [
        measure("treeduce", ["treeduce", "--quiet", "--threads", "1"], truth, args.work, args.limit),
        measure("fftns2", ["mafft", "--quiet", "--retree", "2"], truth[:100], args.work, args.limit),
    ]
    print_table(["Tool", "genomes", "seconds", "peak MB", "columns", "wrong cells a row"], rows)


if __name__ == "__main__":
    main()
