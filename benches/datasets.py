#!/usr/bin/env python3
"""Fetch the real families of manifest.tsv into a folder, or check a folder against it.

A family is a folder with seqs.fa and reference.fa. Checksums ignore names, order and the way that gaps are written.
"""

from __future__ import annotations

import argparse
import hashlib
import io
import re
import sys
import tarfile
import tomllib
import urllib.request
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from formats import GAPS, Rows, parse_rows, read_rows, read_table, ungapped, write_rows

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Entry:
    """One family. Its split is `fit`, `choose` or `reserved`; nothing may be fitted or chosen on the last."""

    set: str
    family: str
    split: str
    is_in_networks: bool
    sequences: str
    reference: str


@cache
def manifest(path: Path = HERE / "manifest.tsv") -> dict[tuple[str, str], Entry]:
    return {
        (row["set"], row["family"]): Entry(
            row["set"], row["family"], row["split"], row["in_networks"] == "yes", row["sequences"], row["reference"]
        )
        for row in read_table(path)
    }


def is_reserved(family: str) -> bool:
    """It goes by the name, so a family that is in two sets is reserved in both."""
    return zlib.crc32(family.encode()) % 3 == 0


def split_of(family: Path) -> str:
    """A family that the manifest lacks may be fitted on, unless it is reserved."""
    entry = manifest().get((family.parent.name, family.name))
    return entry.split if entry else "reserved" if is_reserved(family.name) else "fit"


def is_in_networks(family: Path) -> bool:
    """Whether the weights in src/stages/evidence were fitted on it."""
    entry = manifest().get((family.parent.name, family.name))
    return entry is not None and entry.is_in_networks


def checksum(texts: list[str]) -> str:
    return hashlib.sha256("\n".join(sorted(texts)).upper().encode()).hexdigest()[:16]


def sequences_checksum(rows: Rows) -> str:
    return checksum([ungapped(row) for row in rows.values()])


def reference_checksum(rows: Rows) -> str:
    columns = [column for column in zip(*rows.values(), strict=False) if set(column) - set(GAPS)]
    return checksum(["".join(row).replace(".", "-") for row in zip(*columns, strict=True)])


def parse_alignment(text: str) -> Rows:
    """FASTA, PIR, Clustal or Stockholm, with names that any program takes."""
    rows: Rows = defaultdict(str)
    if text.startswith(">"):
        rows = parse_rows(text.replace(">P1;", ">"))
    elif text.startswith(("CLUSTAL", "# STOCKHOLM")):
        for name, letters in re.findall(r"(?m)^([^#\s]\S*) +([A-Za-z.-]+)$", text.partition("\n")[2]):
            rows[name] += letters
    return {re.sub(r"[(),:;]", "_", name): row.rstrip("*") for name, row in rows.items()}


def texts(archive: bytes) -> Iterator[str]:
    """Every file of an archive, and of the archives in it. Nothing is unpacked to the disk."""
    with tarfile.open(fileobj=io.BytesIO(archive)) as opened:
        for member in opened:
            file = opened.extractfile(member) if member.isfile() else None
            if file and member.name.endswith((".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")):
                yield from texts(file.read())
            elif file:
                yield file.read().decode(errors="replace").replace("\r", "")


def unpack(archive: bytes, entries: list[Entry], data: Path) -> None:
    """Writes the families that an archive has."""
    wanted = {entry.sequences for entry in entries} | {entry.reference for entry in entries}
    sequences: dict[str, Rows] = {}
    references: dict[str, list[Rows]] = defaultdict(list)
    for rows in filter(None, map(parse_alignment, texts(archive))):
        if (own := sequences_checksum(rows)) in wanted:
            sequences[own] = rows
        if (own := reference_checksum(rows)) in wanted:
            references[own].append(rows)
    for entry in entries:
        for reference in references[entry.reference]:
            rows = reference if sequences_checksum(reference) == entry.sequences else sequences.get(entry.sequences, {})
            if reference.keys() <= rows.keys():
                folder = data / entry.set / entry.family
                folder.mkdir(parents=True, exist_ok=True)
                write_rows(folder / "seqs.fa", {name: ungapped(row).upper() for name, row in rows.items()})
                write_rows(folder / "reference.fa", reference)


def is_sound(entry: Entry, data: Path) -> bool:
    sequences, reference = (data / entry.set / entry.family / name for name in ("seqs.fa", "reference.fa"))
    return (
        sequences.exists()
        and reference.exists()
        and sequences_checksum(read_rows(sequences)) == entry.sequences
        and reference_checksum(read_rows(reference)) == entry.reference
    )


def download(source: dict[str, str]) -> bytes:
    address = source.get("archive") or f"https://github.com/{source['repository']}/archive/{source['commit']}.tar.gz"
    try:
        with urllib.request.urlopen(address, timeout=60) as response:
            return bytes(response.read())
    except OSError as error:
        sys.exit(f"{address}: {error}\n  download it another way, and pass it with --archive")


def main() -> None:
    sources = tomllib.loads((HERE / "sources.toml").read_text())
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", choices=["fetch", "check"])
    parser.add_argument("data", type=Path)
    parser.add_argument("--sets", nargs="+", choices=sources, default=list(sources))
    parser.add_argument("--archive", type=Path, help="a tar archive to look through, in place of downloading")
    args = parser.parse_args()
    is_whole = True
    for name in args.sets:
        entries = [entry for entry in manifest().values() if entry.set == name]
        lacking = [entry for entry in entries if not is_sound(entry, args.data)]
        if lacking and args.action == "fetch":
            unpack(args.archive.read_bytes() if args.archive else download(sources[name]), lacking, args.data)
            lacking = [entry for entry in lacking if not is_sound(entry, args.data)]
        print(f"{name}: {len(entries) - len(lacking)} of {len(entries)} families. {sources[name]['credit']}")
        if lacking:
            is_whole = False
            print("  missing or changed:", *(entry.family for entry in lacking))
    sys.exit(not is_whole)


if __name__ == "__main__":
    main()
