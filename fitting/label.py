#!/usr/bin/env python3
"""Make model-labelled references for fit_pairs.py, by aligning large families with the language model.

Only the sequences are read, and reserved families are left out. treeduce must be on the path.
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
from pathlib import Path

from references import read_rows, read_table, split_of, write_rows

# A residue is trusted from this confidence up.
TRUSTED = 0.6


def label(family: Path, model: str, folder: Path) -> None:
    with tempfile.TemporaryDirectory() as out:
        flags = ["--language-model", model, "--evidence", "always", "--outputs", "alignment.fa,residues.tsv"]
        subprocess.run(["treeduce", family / "seqs.fa", *flags, "--site-model", "none", "-q", "-o", out], check=True)
        rows = {name: list(row.lower()) for name, row in read_rows(Path(out, "alignment.fa")).items()}
        for residue in read_table(Path(out, "residues.tsv")):
            row = rows[residue["leaf"]]
            column = int(residue["column"]) - 1
            if float(residue["confidence"]) >= TRUSTED:
                row[column] = row[column].upper()
    folder.mkdir(parents=True, exist_ok=True)
    write_rows(folder / "reference.fa", {name: "".join(row) for name, row in rows.items()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", metavar="SET", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the set to write")
    parser.add_argument("--model", default="facebook/esm2_t12_35M_UR50D")
    args = parser.parse_args()
    for family in (own for folder in args.sets for own in sorted(folder.iterdir()) if split_of(own) != "reserved"):
        label(family, args.model, args.output / family.name)


if __name__ == "__main__":
    main()
