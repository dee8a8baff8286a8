#!/usr/bin/env python3
"""Print FAMSA's alignment of a FASTA file, on one thread. It needs the package pyfamsa."""

import sys
from pathlib import Path

from formats import read_rows
from pyfamsa import Aligner, Sequence

if __name__ == "__main__":
    family = [Sequence(name.encode(), letters.encode()) for name, letters in read_rows(Path(sys.argv[1])).items()]
    for aligned in Aligner(threads=1).align(family):
        sys.stdout.buffer.write(b">%s\n%s\n" % (aligned.id, aligned.sequence))
