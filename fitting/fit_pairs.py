#!/usr/bin/env python3
"""Fit the pair model of src/stages/evidence to reference alignments, and write its weights.

Each SET is a folder with a folder for each family, which holds reference.fa. The fit climbs
log Z(reference pairs boosted) - log Z, which lies between the expected number of right pairs and
their log-likelihood, and so is not ruled by the pairs that no sequence method can find.
"""

from __future__ import annotations

import argparse
import itertools
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from network import FEATURES, Shape, Weights, add_gradient, evaluate, initial
from pair_hmm import Doubles, Usage, usage
from references import LETTERS, Floats, Row, is_in_networks, read_family, split_of

# The sequences drawn from a family at a time, the most residues of each, and the families in a step.
SAMPLE = 4
CROP = 220
BATCH = 4
DECAYED = ("layer", "output", "embedding")


@dataclass
class Pair:
    """The pair model's weights for two sequences."""

    odds: Doubles
    left: Doubles
    right: Doubles
    extensions: Doubles
    overhangs: Doubles

    @staticmethod
    def of(weights: Weights, left: Floats, right: Floats) -> Pair:
        scores = left[:, :FEATURES] @ right[:, :FEATURES].T + left[:, FEATURES, None] + right[:, FEATURES]
        return Pair(
            np.exp(scores.clip(-12, 12)).astype(float),
            np.exp(left[:, FEATURES + 1 :]).astype(float),
            np.exp(right[:, FEATURES + 1 :]).astype(float),
            1 / (1 + np.exp(-weights["extension"][0].astype(float))),
            np.exp(np.append(0.0, weights["overhang"][0])),
        )

    def usage(self, factor: Doubles | float = 1.0) -> Usage:
        return usage(self.odds * factor, self.left, self.right, self.extensions, self.overhangs)


def true_pairs(left: Row, right: Row) -> Doubles:
    return np.asarray((left.columns[:, None] == right.columns) & left.trusted[:, None] & right.trusted, float)


def draw(family: list[Row], args: argparse.Namespace, random: np.random.Generator) -> list[Row]:
    """A few rows, cut to one stretch with ragged ends, with some residues hidden or taken from relatives."""
    rows = [family[at] for at in random.permutation(len(family))[:SAMPLE]]
    first = int(random.integers(max(1, len(rows[0].columns) - CROP + 1)))
    low, high = rows[0].columns[[first, min(first + CROP, len(rows[0].columns)) - 1]]
    drawn = []
    for row in rows:
        start, stop = np.searchsorted(row.columns, [low, high + 1]) if len(rows[0].columns) > CROP else (0, CROP)
        stop = min(stop, len(row.columns), start + 2 * CROP)
        trims = random.integers(0, 1 + (stop - start) // 4, 2) * (random.random(2) < args.ragged)
        part = row.part(start + trims[0], stop - trims[1])
        noise = random.integers(len(LETTERS[args.alphabet]), size=len(part.residues))
        residues = np.where(random.random(len(noise)) < args.hide, len(LETTERS[args.alphabet]), part.residues)
        residues = np.where(random.random(len(noise)) < args.mutate, noise, residues)
        drawn.append(Row(residues, part.columns, part.trusted))
    return [row for row in drawn if len(row.residues) > 5]


def add_family(
    weights: Weights,
    shape: Shape,
    rows: list[Row],
    args: argparse.Namespace,
    random: np.random.Generator,
    gradient: Weights,
) -> None:
    seen = [evaluate(weights, shape, row.residues, args.dropout, random) for row in rows]
    by_output = [np.zeros_like(one.outputs) for one in seen]
    for x, y in itertools.combinations(range(len(rows)), 2):
        truth = true_pairs(rows[x], rows[y])
        pair = Pair.of(weights, seen[x].outputs, seen[y].outputs)
        free = pair.usage()
        boosted = pair.usage(1 + np.expm1(args.boost) * truth)
        weight = 1 / (truth.sum() + 50)
        change = Usage(*(weight * (b - a) for a, b in zip(vars(free).values(), vars(boosted).values(), strict=True)))
        matches = change.matches.astype(np.float32)
        for own, other, cells, gaps in (x, y, matches, change.left_openings), (y, x, matches.T, change.right_openings):
            by_output[own][:, :FEATURES] += cells @ seen[other].outputs[:, :FEATURES]
            by_output[own][:, FEATURES] += cells.sum(1)
            by_output[own][:, FEATURES + 1 :] += gaps
        gradient["extension"] += change.extensions * (1 - pair.extensions)
        gradient["overhang"] += change.overhangs[1:]
    for one, slope in zip(seen, by_output, strict=True):
        add_gradient(weights, shape, one, slope, gradient)


def recall(weights: Weights, shape: Shape, families: list[list[Row]]) -> float:
    """The share of reference pairs that are the likeliest in their row, among each family's first sequences."""
    random = np.random.default_rng(0)
    shares = []
    for family in families:
        rows = family[:SAMPLE]
        outputs = [evaluate(weights, shape, row.residues, 0.0, random).outputs for row in rows]
        found = wanted = 0.0
        for x, y in itertools.combinations(range(len(rows)), 2):
            truth = true_pairs(rows[x], rows[y])
            best = Pair.of(weights, outputs[x], outputs[y]).usage().matches.argmax(1)
            found += truth[np.arange(len(best)), best].sum()
            wanted += truth.sum()
        shares.append(found / max(wanted, 1))
    return float(np.mean(shares))


def fit(shape: Shape, families: list[list[Row]], args: argparse.Namespace) -> Weights:
    """Adam with decoupled weight decay, and a rate that falls along a cosine."""
    random = np.random.default_rng(args.seed)
    weights = initial(shape, random)
    weights["extension"] = np.array([[0.0, 2.0]], np.float32)
    weights["overhang"] = np.array([[-1.5, -4.0]], np.float32)
    means = {name: np.zeros_like(value) for name, value in weights.items()}
    squares = {name: np.zeros_like(value) for name, value in weights.items()}
    chances = np.array([len(family) ** 0.5 for family in families])
    for step in range(1, args.steps + 1):
        gradient = {name: np.zeros_like(value) for name, value in weights.items()}
        for at in random.choice(len(families), BATCH, p=chances / chances.sum()):
            add_family(weights, shape, draw(families[at], args, random), args, random, gradient)
        rate = args.rate * min(1, step / 50) * (1 + np.cos(np.pi * step / args.steps)) / 2
        for name, value in weights.items():
            means[name] += 0.1 * (gradient[name] - means[name])
            squares[name] += 0.01 * (gradient[name] ** 2 - squares[name])
            spread = np.sqrt(squares[name] / (1 - 0.99**step)) + 1e-8
            decay = args.decay if name.rstrip("0123456789") in DECAYED else 0.0
            value += rate * (means[name] / spread - decay * value)
    return weights


def write(weights: Weights, shape: Shape, path: Path) -> None:
    """The file is a Rust expression, so that no run has to parse it. Each row of a table has a line."""
    tables = {f"offsets{layer}": np.array([offsets], np.float32) for layer, offsets in enumerate(shape.offsets)}
    lines = ["// Written by fitting/fit_pairs.py.", "&["]
    for name, table in (tables | weights).items():
        rows = ["".join(f"{round(float(value), 3) + 0.0}," for value in row) for row in table]
        lines += [f'Fitted {{ name: "{name}", columns: {table.shape[1]}, numbers: &[', *rows, "]},"]
    path.write_text("\n".join([*lines, "]"]) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("alphabet", choices=LETTERS)
    parser.add_argument("sets", metavar="SET", type=Path, nargs="+")
    parser.add_argument("--as-shipped", action="store_true", help="fit on the families of the present weights")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--steps", type=int, default=2000)
    parser.add_argument("--rate", type=float, default=0.006)
    parser.add_argument("--decay", type=float, default=0.1)
    parser.add_argument("--boost", type=float, default=2.0, help="nats for each reference pair")
    parser.add_argument("--dropout", type=float, default=0.1)
    parser.add_argument("--hide", type=float, default=0.02, help="the share of residues made unknown")
    parser.add_argument("--mutate", type=float, default=0.02, help="the share of residues replaced at random")
    parser.add_argument("--ragged", type=float, default=0.1, help="the share of ends that are trimmed")
    parser.add_argument("--embedding", type=int, default=8)
    parser.add_argument("--hidden", type=int, default=48)
    parser.add_argument("--layers", nargs="+", default=["7:1"], help="each layer's reach and stride, as in 4:2")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    reaches = [[int(number) for number in layer.split(":")] for layer in args.layers]
    offsets = [list(range(-reach, reach + 1, stride)) for reach, stride in reaches]
    shape = Shape(len(LETTERS[args.alphabet]), args.embedding, args.hidden, offsets)
    folders = [family for folder in args.sets for family in sorted(folder.iterdir())]
    families = {family: read_family(family, args.alphabet) for family in folders}
    fitted = [
        family for family in folders if (is_in_networks(family) if args.as_shipped else split_of(family) == "fit")
    ]
    weights = fit(shape, [families[family] for family in fitted], args)
    write(weights, shape, args.output)
    for folder, split in itertools.product(args.sets, ("fit", "choose")):
        chosen = [rows for at, rows in families.items() if at.parent == folder and split_of(at) == split]
        print(f"{folder.name}, {len(chosen)} to {split} on: {recall(weights, shape, chosen):.4f}", file=sys.stderr)


if __name__ == "__main__":
    main()
