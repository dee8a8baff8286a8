#!/usr/bin/env python3
"""Whole runs beside the peers, on two threads, and at ten times the size. The programs take turns on each family."""

from __future__ import annotations

import argparse
import json
import random
import tempfile
from dataclasses import dataclass
from pathlib import Path

from formats import read_rows, write_rows
from kit import PEERS, WITH_TREE, Kit, print_table

OURS = "treeduce {seqs} --quiet --threads 1"
OURS_ON_TREE = f"{WITH_TREE} --threads 1"
# The share of a copy's residues that are drawn again from its own letters.
MUTATED = 0.05


@dataclass
class Race:
    """Some commands of ours against one peer, on one in `every` of the families that a pattern matches."""

    families: str
    ours: dict[str, str]
    peer: str
    every: int = 1
    rounds: int = 1


@dataclass
class Cost:
    seconds: float
    megabytes: float


def on_two_threads(families: str, command: str) -> Race:
    return Race(families, {"two threads": command.replace("--threads 1", "--threads 2")}, command, rounds=3)


PRINTING = {"printed": OURS}
WITH_FAST = PRINTING | {"--fast": f"{OURS} --fast"}
WITH_ANCESTORS = {"with ancestors": OURS_ON_TREE}
GENOMES = ["hiv1", "marburg", "measles", "mpox", "sars-cov-2", "zika"]
PARTS = {
    "large": [Race("large/*", WITH_FAST, "famsa"), Race("quantest/*", WITH_FAST, "famsa", every=2)],
    "huge": [Race("huge/*", WITH_FAST, "famsa")],
    "outputs": [
        Race(
            "large/*",
            {"every output": f"{OURS} -o out && cat out/alignment.fa"},
            f"{PEERS['famsa']} > famsa.fa && fasttree famsa.fa > famsa.nwk && cat famsa.fa",
            every=4,
        )
    ],
    "small": [Race("homstrad/*", PRINTING, "muscle", every=2), Race("sabre/*", PRINTING, "muscle", every=2)],
    "simulated": [
        Race("flies/*", WITH_ANCESTORS, "prank", every=3),
        Race("lifelike/*", WITH_ANCESTORS, "prank", every=3),
        Race("long/l06400*", WITH_ANCESTORS, "prank", rounds=5),
    ],
    "genomes": [Race(f"genomes/{name}", PRINTING, "fftns2", rounds=3) for name in GENOMES],
    "threads": [
        on_two_threads("large/*", OURS),
        on_two_threads("genomes/*", OURS),
        on_two_threads("long/*", OURS_ON_TREE),
    ],
}


def measure(commands: dict[str, str], families: list[Path], rounds: int) -> dict[str, Cost]:
    """Each command's total time, and its greatest memory."""
    with tempfile.TemporaryDirectory() as work:
        kit = Kit(Path(work), rounds=rounds)
        for family in families:
            kit.run(commands, family)
        each = {label: [json.loads(kit.costs(label, own).read_text()) for own in families] for label in commands}
    return {
        label: Cost(sum(cost["seconds"] for cost in costs), max(cost["peak_mb"] for cost in costs))
        for label, costs in each.items()
    }


def rows_of(race: Race, data: Path) -> list[list[str]]:
    families = sorted(data.glob(race.families))[:: race.every]
    costs = measure(race.ours | {"peer": race.peer}, families, race.rounds)
    peer = costs.pop("peer")
    return [
        [
            f"{race.families.removesuffix('/*')}, {len(families)}",
            label,
            *(f"{figure:.2f}" for figure in (own.seconds, peer.seconds, peer.seconds / own.seconds)),
            *(f"{figure:.0f}" for figure in (own.megabytes, peer.megabytes)),
        ]
        for label, own in costs.items()
    ]


def copies(family: Path, count: int, folder: Path) -> Path:
    """A family with several copies of each sequence, all mutated."""
    rng = random.Random(1)
    originals = [*read_rows(family / "seqs.fa").values()] * count
    mutants = ("".join(rng.choice(own) if rng.random() < MUTATED else letter for letter in own) for own in originals)
    write_rows(folder / "seqs.fa", {f"s{number}": letters for number, letters in enumerate(mutants)})
    return folder


def tenfold(data: Path) -> None:
    rows = []
    for name in ("large/PF00142", "huge/PF07654", "genomes/hiv1"):
        with tempfile.TemporaryDirectory() as folder:
            small, large = (
                measure(PRINTING, [copies(data / name, count, Path(folder))], 1)["printed"] for count in (1, 10)
            )
        figures = [small.seconds, large.seconds, large.seconds / small.seconds, small.megabytes, large.megabytes]
        rows.append([name, *(f"{figure:.1f}" for figure in figures)])
    print_table(["Family", "seconds", "at ten times", "ratio", "peak MB", "at ten times"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", choices=[*PARTS, "tenfold"], default=[*PARTS, "tenfold"])
    args = parser.parse_args()
    for part in args.parts:
        if part == "tenfold":
            tenfold(args.data)
            continue
        rows = [row for race in PARTS[part] for row in rows_of(race, args.data)]
        print_table(["Families", "Work", "seconds", "the peer's", "times faster", "peak MB", "the peer's"], rows)


if __name__ == "__main__":
    main()
