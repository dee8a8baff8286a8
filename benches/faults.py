#!/usr/bin/env python3
"""How well pieces are placed and foreign stretches are found, and how often a clean record is given a fault.

`pieces` cuts reads from genomes. `stretches` puts letters of other families in place of a family's own.
Half of the families that get a stretch have it in two leaves. Further flags go to treeduce.
"""

from __future__ import annotations

import argparse
import random
import re
import subprocess
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from datasets import is_reserved
from formats import Rows, parse_rows, places, read_rows, read_table, ungapped, write_rows
from kit import print_table

READ_LENGTHS = (50, 150, 600)
ERRORS = 0.01
# The reads are cut from this many genomes of a family.
GENOMES = 6


def run(*command: str | Path) -> str:
    done = subprocess.run(command, check=False, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout


def cut_reads(kept: Rows, length: int, count: int, rng: random.Random) -> tuple[Rows, dict[str, list[int]]]:
    """Reads outside exact repeats and unknown bases, and the true columns of each."""
    genomes = [(ungapped(row).upper(), places(row)) for row in kept.values() if len(ungapped(row)) > 4 * length]
    reads: Rows = {}
    truth: dict[str, list[int]] = {}
    while len(reads) < count:
        letters, columns = rng.choice(genomes)
        start = rng.randrange(len(letters) - length)
        exact = letters[start : start + length]
        if set(exact) <= set("ACGT") and letters.find(exact) == letters.rfind(exact):
            name = f"read{len(reads)}"
            reads[name] = "".join(
                rng.choice("ACGT".replace(own, "")) if rng.random() < ERRORS else own for own in exact
            )
            truth[name] = columns[start : start + length]
    return reads, truth


def share_at_source(printed: str, kept: Rows, truth: dict[str, list[int]]) -> float:
    """A read is at its source if nine in ten of its bases are in their own columns."""
    rows = parse_rows(printed)
    old = {new: own for name, row in kept.items() for new, own in zip(places(rows[name]), places(row), strict=True)}
    right = 0
    for name, columns in truth.items():
        found = (match.start() for match in re.finditer("[^-]", rows[name]))
        right += sum(old.get(new) == own for new, own in zip(found, columns, strict=True)) >= 0.9 * len(columns)
    return right / len(truth)


def pieces(family: Path, count: int, peer: bool) -> list[list[str]]:
    table = []
    with tempfile.TemporaryDirectory() as name:
        old, new = Path(name, "old.fa"), Path(name, "new.fa")
        longest = sorted(read_rows(family / "seqs.fa").items(), key=lambda own: -len(own[1]))[:GENOMES]
        write_rows(old, {f"genome{number}": letters for number, (_, letters) in enumerate(longest)})
        kept = parse_rows(run("treeduce", old, "--evidence", "always"))
        write_rows(old, kept)
        commands: dict[str, list[str | Path]] = {"treeduce": ["treeduce", old, "--add", new, "--threads", "1"]}
        if peer:
            commands["MAFFT"] = ["mafft", "--6merpair", "--addfragments", new, old]
        for length in READ_LENGTHS:
            reads, truth = cut_reads(kept, length, count, random.Random(length))
            write_rows(new, reads)
            for tool, command in commands.items():
                start = time.monotonic()
                printed = run(*command)
                seconds = time.monotonic() - start
                table.append(
                    [family.name, str(length), tool, f"{share_at_source(printed, kept, truth):.4f}", f"{seconds:.1f}"]
                )
    return table


def faults_of(rows: Rows, flags: list[str]) -> list[dict[str, str]]:
    with tempfile.TemporaryDirectory() as name:
        write_rows(Path(name, "seqs.fa"), rows)
        wanted = ["--outputs", "sequences.tsv", "--site-model", "none", "--threads", "1"]
        run("treeduce", Path(name, "seqs.fa"), *wanted, *flags, "-o", Path(name, "out"))
        return read_table(Path(name, "out/sequences.tsv"))


def flagged(record: dict[str, str]) -> set[int]:
    bounds = re.findall(r"(?:bases|residues) (\d+) to (\d+)", record["detail"])
    return {at for first, last in bounds for at in range(int(first) - 1, int(last))}


def stretches(family: Path, donors: list[Path], flags: list[str]) -> Counter[str]:
    """Puts one stretch of one to three times the least length into a family, at a random place."""
    rng = random.Random(family.name)
    rows = read_rows(family / "seqs.fa")
    aligned = parse_rows(
        run("treeduce", family / "seqs.fa", "--evidence", "always", "--trust-records", "--threads", "1")
    )
    least = 30 if re.search("[EFILPQ]", "".join(rows.values()).upper()) else 60
    longest = max(map(len, rows.values()))
    hosts = rng.sample([name for name in rows if 2 * len(rows[name]) > longest], rng.choice([1, 2]))
    length = min(rng.randrange(least, 3 * least), min(len(rows[name]) for name in hosts) // 3)
    truth: dict[str, set[int]] = {}
    if length >= least:
        donor = max(read_rows(rng.choice([own for own in donors if own != family]) / "seqs.fa").values(), key=len) * 3
        letters = donor[rng.randrange(len(donor) // 3) :][:length]
        column = rng.choice(places(aligned[hosts[0]])[:-length])
        for name in hosts:
            start = min(len(ungapped(aligned[name][:column])), len(rows[name]) - length)
            rows[name] = rows[name][:start] + letters + rows[name][start + length :]
            truth[name] = set(range(start, start + length))
    counts: Counter[str] = Counter(families=bool(truth))
    for record in faults_of(rows, flags):
        own = truth.get(record["name"], set())
        counts.update(foreign=len(own), found=len(own & flagged(record)), false=len(flagged(record) - own))
        counts["true"] += int(record["length"]) - len(own)
    return counts


def clean(family: Path, flags: list[str]) -> Counter[str]:
    records = faults_of(read_rows(family / "seqs.fa"), flags)
    return Counter(
        families=1, records=len(records), faulty=sum(own["verdict"] not in ("ok", "fragment") for own in records)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("test", choices=["pieces", "stretches", "clean"])
    parser.add_argument("sets", type=Path, nargs="+", help="for pieces, single families")
    parser.add_argument("--part", choices=["reserved", "others", "all"], default="all")
    parser.add_argument("--reads", type=int, default=1000)
    parser.add_argument("--peer", action="store_true", help="also place the reads with MAFFT")
    args, flags = parser.parse_known_args()
    if args.test == "pieces":
        rows = [row for family in args.sets for row in pieces(family, args.reads, args.peer)]
        print_table(["Family", "Read length", "Tool", "at their source", "seconds"], rows)
        return
    rows = []
    for folder in args.sets:
        every = sorted(folder.iterdir())
        families = [own for own in every if args.part in ("all", "reserved" if is_reserved(own.name) else "others")]
        measure = partial(clean, flags=flags) if args.test == "clean" else partial(stretches, donors=every, flags=flags)
        with ThreadPoolExecutor(2) as pool:
            sums: Counter[str] = sum(pool.map(measure, families), Counter())
        pairs = [("faulty", "records")] if args.test == "clean" else [("found", "foreign"), ("false", "true")]
        rows.append(
            [f"{folder.name}, {sums['families']}", *(f"{sums[part] / sums[whole]:.4f}" for part, whole in pairs)]
        )
    headings = ["records with a fault"] if args.test == "clean" else ["foreign letters found", "true letters flagged"]
    print_table(["Set", *headings], rows)


if __name__ == "__main__":
    main()
