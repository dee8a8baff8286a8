#!/usr/bin/env python3
"""Fit a network of src/stages/evidence, with its pair model, to reference alignments, and write its weights."""

from __future__ import annotations

import argparse

import numpy as np
from climb import Family, add_arguments, climb, report, slopes, write
from network import Shape, Weights, add_gradient, evaluate, initial
from numpy.random import Generator
from references import LETTERS, Integers, is_in_networks, read_family, split_of


def blurred(residues: Integers, letters: int, args: argparse.Namespace, random: Generator) -> Integers:
    """Some residues are hidden, and some are replaced."""
    residues = np.where(random.random(len(residues)) < args.hide, letters, residues)
    return np.where(random.random(len(residues)) < args.mutate, random.integers(letters, size=len(residues)), residues)


def add_family(
    weights: Weights, shape: Shape, rows: Family, args: argparse.Namespace, random: Generator, gradient: Weights
) -> None:
    given = [blurred(row.residues, shape.letters, args, random) for row in rows]
    seen = [evaluate(weights, shape, residues, args.dropout, random) for residues in given]
    by_output = slopes(weights, rows, [one.outputs for one in seen], args.boost, gradient)
    for one, slope in zip(seen, by_output, strict=True):
        add_gradient(weights, shape, one, slope, gradient)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("alphabet", choices=LETTERS)
    add_arguments(parser)
    parser.set_defaults(steps=2000, batch=4, sample=4, rate=0.006, haste=1, decay=0.1, boost=2, dropout=0.1, ragged=0.1)
    parser.add_argument("--as-shipped", action="store_true", help="fit on the families that the manifest marks")
    parser.add_argument("--hide", type=float, default=0.02, help="the share of residues made unknown")
    parser.add_argument("--mutate", type=float, default=0.02, help="the share of residues replaced at random")
    parser.add_argument("--embedding", type=int, default=8)
    parser.add_argument("--hidden", type=int, default=48)
    parser.add_argument("--layers", nargs="+", default=["7:1"], help="each layer's reach and stride, as in 4:2")
    args = parser.parse_args()
    reaches = [[int(number) for number in layer.split(":")] for layer in args.layers]
    offsets = [list(range(-reach, reach + 1, stride)) for reach, stride in reaches]
    shape = Shape(len(LETTERS[args.alphabet]), args.embedding, args.hidden, offsets)
    folders = [family for folder in args.sets for family in sorted(folder.iterdir())]
    fitted = [at for at in folders if (is_in_networks(at) if args.as_shipped else split_of(at) in args.splits)]
    families = {at: read_family(at, args.alphabet) for at in folders if at in fitted or split_of(at) != "reserved"}
    random = np.random.default_rng(args.seed)
    weights = initial(shape, random)

    def add(rows: Family, gradient: Weights) -> None:
        add_family(weights, shape, rows, args, random, gradient)

    climb(weights, [families[at] for at in fitted], add, args, random)
    reaches_as_tables = {f"offsets{layer}": np.array([own], np.float32) for layer, own in enumerate(offsets)}
    write(reaches_as_tables | weights, args.output, digits=3)
    report(weights, lambda row: evaluate(weights, shape, row.residues, 0.0, random).outputs, families)


if __name__ == "__main__":
    main()
