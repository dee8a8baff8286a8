#!/usr/bin/env python3
"""Fit the language model's head, with its pair model, to reference alignments, and write its weights.

The head is linear. It is fitted among the directions in which aligned residues' states agree most.
"""

from __future__ import annotations

import argparse
import itertools
from pathlib import Path

import numpy as np
from climb import Family, add_arguments, climb, report, slopes, true_pairs, write
from language import Transformer
from network import FEATURES, OUTPUTS, Weights
from numpy.random import Generator
from references import LETTERS, Floats, Row, read_family, split_of

KINDS_OF_LETTER = len(LETTERS["protein"]) + 1
ONE_HOT = np.eye(KINDS_OF_LETTER, dtype=np.float32)
# The rows of a family that the first estimates look at.
GLANCE = 8
# At the start, the first features are the best directions at this scale, and the last are the letters' own log-odds.
DIRECTIONS = 14
SCALE = 0.15
LETTER_FEATURES = 16


def read(folder: Path, model: Transformer, cache: Path) -> Family:
    """A family with its states, less each sequence's mean."""
    rows = read_family(folder, "protein")
    path = cache / folder.parent.name / f"{folder.name}.npy"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, np.vstack([model.states(row.residues) for row in rows]).astype(np.float16))
    ends = np.cumsum([len(row.residues) for row in rows])
    for row, states in zip(rows, np.vsplit(np.load(path).astype(np.float32), ends[:-1]), strict=True):
        row.states = states - states.mean(0)
    return rows


def best_directions(families: list[Family], count: int, ridge: float) -> Floats:
    """Those with the greatest correlation between partners, each scaled to a variance of about one."""
    width = families[0][0].states.shape[1]
    within = np.zeros((width, width))
    between = np.zeros((width, width))
    total = 0.0
    for rows in (family[:GLANCE] for family in families):
        weight = len(rows) ** 0.5 / (len(rows) * (len(rows) - 1))
        for left, right in itertools.combinations(rows, 2):
            ours, theirs = (
                row.states[at] for row, at in zip((left, right), true_pairs(left, right).nonzero(), strict=True)
            )
            within += weight * (ours.T @ ours + theirs.T @ theirs)
            between += weight * ours.T @ theirs
            total += 2 * weight * len(ours)
    whitening = np.linalg.inv(np.linalg.cholesky((within + ridge * np.trace(within) / width * np.eye(width)) / total))
    _, vectors = np.linalg.eigh(whitening @ (between + between.T) @ whitening.T)
    return np.asarray(whitening.T @ vectors[:, ::-1][:, :count], np.float32)


def letter_features(families: list[Family]) -> Floats:
    """Vectors whose inner products are about the log-odds of two letters being aligned, the longest last."""
    counts = np.ones((KINDS_OF_LETTER - 1,) * 2)
    for left, right in (family[:2] for family in families):
        counts += (ONE_HOT[left.residues].T @ true_pairs(left, right) @ ONE_HOT[right.residues])[:-1, :-1]
    counts += counts.T
    values, vectors = np.linalg.eigh(np.log(counts * counts.sum() / np.outer(counts.sum(0), counts.sum(0))))
    features = (vectors * np.sqrt(values.clip(0)))[:, -LETTER_FEATURES:]
    return np.vstack([features, np.zeros(LETTER_FEATURES)]).astype(np.float32)


def initial(families: list[Family], random: Generator) -> Weights:
    projection = random.normal(0, 0.01, (families[0][0].states.shape[1], OUTPUTS)).astype(np.float32)
    projection[:DIRECTIONS, :DIRECTIONS] += SCALE * np.eye(DIRECTIONS)
    direct = np.zeros((KINDS_OF_LETTER, OUTPUTS), np.float32)
    direct[:, FEATURES - LETTER_FEATURES : FEATURES] = letter_features(families)
    bias = np.array([[0.0] * FEATURES + [-0.2, -3.5, -5.0]], np.float32)
    return {"projection": projection, "direct": direct, "bias": bias}


def describe(weights: Weights, row: Row) -> Floats:
    return np.asarray(row.states @ weights["projection"] + weights["direct"][row.residues] + weights["bias"])


def add_family(weights: Weights, rows: Family, args: argparse.Namespace, random: Generator, gradient: Weights) -> None:
    def thinned(row: Row) -> Row:
        kept = (random.random(row.states.shape, np.float32) >= args.dropout) / np.float32(1 - args.dropout)
        return Row(row.residues, row.columns, row.trusted, row.states * kept)

    rows = list(map(thinned, rows))
    by_output = slopes(weights, rows, [describe(weights, row) for row in rows], args.boost, gradient)
    for row, slope in zip(rows, by_output, strict=True):
        gradient["projection"] += row.states.T @ slope
        gradient["direct"] += ONE_HOT[row.residues].T @ slope
        gradient["bias"] += slope.sum(0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_arguments(parser)
    parser.set_defaults(steps=3000, batch=6, sample=2, rate=0.002, haste=4, decay=2.5, boost=2, dropout=0.3, ragged=0.2)
    parser.add_argument("--model", type=Path, required=True, help="the file that embed-sequences --fetch names")
    parser.add_argument("--cache", type=Path, required=True, help="a folder that keeps the states")
    parser.add_argument("--directions", type=int, default=256)
    parser.add_argument("--ridge", type=float, default=0.3)
    args = parser.parse_args()
    model = Transformer(args.model)
    folders = [family for folder in args.sets for family in sorted(folder.iterdir()) if split_of(family) != "reserved"]
    families = {folder: read(folder, model, args.cache) for folder in folders}
    fitted = [rows for folder, rows in families.items() if split_of(folder) in args.splits]
    directions = best_directions(fitted, args.directions, args.ridge)
    known = [row for rows in fitted for row in rows]
    sums = np.sum([ONE_HOT[row.residues].T @ row.states for row in known], axis=0)
    means = sums / (10 + np.sum([ONE_HOT[row.residues].sum(0) for row in known], axis=0))[:, None]
    for row in itertools.chain(*families.values()):
        row.states = (row.states - means[row.residues]) @ directions
    random = np.random.default_rng(args.seed)
    weights = initial(fitted, random)
    climb(weights, fitted, lambda rows, gradient: add_family(weights, rows, args, random, gradient), args, random)
    projection = directions @ weights["projection"]
    tables = {"projection": projection, "means": means @ projection, "direct": weights["direct"] + weights["bias"]}
    write(tables | {name: weights[name] for name in ("extension", "overhang")}, args.output, digits=4)
    report(weights, lambda row: describe(weights, row), families)


if __name__ == "__main__":
    main()
