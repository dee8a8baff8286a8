#!/usr/bin/env python3
"""One very large family through Snakemake, with the time and the memory of each job."""

from __future__ import annotations

import argparse
import json
import os
import random
import shutil
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from kit import print_table
from scale import SNAKEMAKE

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
LENGTH = 150


@dataclass
class Cost:
    seconds: float
    megabytes: int


def simulate(count: int) -> Path:
    """Proteins on a random tree, with about three substitutions and a fifteenth of an indel on a branch.

    simulate-history would also write their true alignment, which at this size is larger than a disk.
    """
    rng = random.Random(1)

    def evolve(letters: str) -> str:
        for _ in range(round(rng.expovariate(1 / 3))):
            at = rng.randrange(len(letters))
            letters = letters[:at] + rng.choice(AMINO_ACIDS) + letters[at + 1 :]
        if rng.random() < 1 / 15:
            at, size = rng.randrange(len(letters)), 1 + int(rng.expovariate(1 / 2))
            inserted = "".join(rng.choices(AMINO_ACIDS, k=size))
            letters = letters[:at] + (inserted + letters[at:] if rng.random() < 0.5 else letters[at + size :])
        return letters

    leaves = ["".join(rng.choices(AMINO_ACIDS, k=LENGTH))]
    while len(leaves) < count:
        at = rng.randrange(len(leaves))
        leaves.append(evolve(leaves[at]))
        leaves[at] = evolve(leaves[at])
    Path("seqs.fa").write_text("".join(f">s{number}\n{letters}\n" for number, letters in enumerate(leaves)))
    return Path("seqs.fa")


def wrap_programs() -> None:
    """Puts programs on the path that run the real ones, and record what they cost."""
    Path("bin").mkdir()
    for program in ("plan-jobs", "run-job", "trace-history"):
        record = f"/usr/bin/time -a -o '{Path.cwd()}/costs' -f \"%U %S %M {program} $4\""
        Path("bin", program).write_text(f"#!/bin/sh\nexec {record} '{shutil.which(program)}' \"$@\"\n")
        Path("bin", program).chmod(0o755)
    os.environ["PATH"] = f"{Path.cwd()}/bin:{os.environ['PATH']}"


def read_costs() -> dict[str, list[Cost]]:
    stages = json.loads(Path("out/work/family/plan/stages.json").read_text())["jobs"]
    labels = {job["id"]: f"{job['stage']}, {job['work']}" for job in stages}
    costs = defaultdict(list)
    for line in Path("costs").read_text().splitlines():
        user, system, peak, program, job = line.split()[:5]
        costs[labels.get(job, program)].append(Cost(float(user) + float(system), int(peak) // 1024))
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", help="a file of sequences, or how many of 150 residues to simulate")
    parser.add_argument("work", type=Path, help="a folder that does not exist yet")
    parser.add_argument("config", nargs="*", help="more keys for the workflow, such as outputs=history.fa")
    args = parser.parse_args()
    sequences = Path(args.family).resolve()
    args.work.mkdir(parents=True)
    os.chdir(args.work)
    if args.family.isdigit():
        sequences = simulate(int(args.family))
    wrap_programs()
    subprocess.run([*SNAKEMAKE.split(), f"seqs={sequences}", "clades=16", "outdir=out", *args.config], check=True)
    costs = read_costs()
    total = sum(cost.seconds for own in costs.values() for cost in own)
    rows = []
    for label, own in costs.items():
        longest = max(cost.seconds for cost in own)
        figures = [len(own), sum(cost.seconds for cost in own), longest, 100 * longest / total]
        rows.append([label, *(f"{figure:.0f}" for figure in figures), str(max(cost.megabytes for cost in own))])
    print_table(["Stage", "jobs", "CPU seconds", "the longest job", "% of all the time", "peak MB"], rows)
    alone = sum(own[0].seconds for own in costs.values() if len(own) == 1)
    print(f"{total:.0f} CPU seconds in all, of which the jobs that run alone take {alone / total:.0%}")


if __name__ == "__main__":
    main()
