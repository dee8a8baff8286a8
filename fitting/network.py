"""The network of src/stages/evidence/network.rs, with its gradient."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from references import Floats, Integers

# A residue's outputs: its features, its own share of every match's log-odds, and the log weights of two kinds of gap.
FEATURES = 22
OUTPUTS = FEATURES + 3

Weights = dict[str, Floats]


@dataclass
class Shape:
    """Each layer reads the one before at some offsets along the sequence."""

    letters: int
    embedding: int
    hidden: int
    offsets: list[list[int]]


@dataclass
class Trace:
    """What the way back needs of one layer."""

    window: Floats
    slope: Floats


@dataclass
class Evaluation:
    """The network on one sequence."""

    residues: Integers
    top: Floats
    outputs: Floats
    layers: list[Trace] = field(default_factory=list)


def initial(shape: Shape, random: np.random.Generator) -> Weights:
    def normal(rows: int, columns: int, spread: float) -> Floats:
        return random.normal(0, spread, (rows, columns)).astype(np.float32)

    weights = {"embedding": normal(shape.letters + 1, shape.embedding, 1.0)}
    width = shape.embedding
    for layer, offsets in enumerate(shape.offsets):
        weights[f"layer{layer}"] = normal(len(offsets) * width, shape.hidden, (len(offsets) * width) ** -0.5)
        weights[f"bias{layer}"] = normal(1, shape.hidden, 0.0)
        width = shape.hidden
    weights["output"] = normal(width, OUTPUTS, 0.02)
    weights["direct"] = normal(shape.letters + 1, OUTPUTS, 0.2)
    weights["direct"][:, FEATURES:] = 0.0
    weights["output_bias"] = np.array([[0.0] * FEATURES + [-0.2, -3.5, -5.0]], np.float32)
    return weights


def shifted(values: Floats, offset: int) -> Floats:
    """Row i holds row i + offset, or zeros beyond the ends."""
    moved = np.zeros_like(values)
    count = max(0, len(values) - abs(offset))
    moved[max(0, -offset) :][:count] = values[max(0, offset) :][:count]
    return moved


def evaluate(
    weights: Weights, shape: Shape, residues: Integers, dropout: float, random: np.random.Generator
) -> Evaluation:
    """A layer after the first is added to the one before."""

    def kept(size: tuple[int, ...]) -> Floats:
        return (random.random(size, np.float32) >= dropout).astype(np.float32) / np.float32(1 - dropout)

    values = weights["embedding"][residues]
    layers = []
    for layer, offsets in enumerate(shape.offsets):
        window = np.hstack([shifted(values, offset) for offset in offsets])
        sums = window @ weights[f"layer{layer}"] + weights[f"bias{layer}"]
        slope = (sums > 0) * kept(sums.shape)
        layers.append(Trace(window, slope))
        values = sums * slope + (values if layer else 0)
    outputs = values @ weights["output"] + weights["direct"][residues] + weights["output_bias"]
    return Evaluation(residues, values, outputs, layers)


def add_gradient(weights: Weights, shape: Shape, seen: Evaluation, by_output: Floats, gradient: Weights) -> None:
    letters = np.eye(shape.letters + 1, dtype=np.float32)[seen.residues].T
    gradient["output_bias"] += by_output.sum(0)
    gradient["direct"] += letters @ by_output
    gradient["output"] += seen.top.T @ by_output
    by_value = by_output @ weights["output"].T
    for layer in reversed(range(len(shape.offsets))):
        by_sum = by_value * seen.layers[layer].slope
        gradient[f"bias{layer}"] += by_sum.sum(0)
        gradient[f"layer{layer}"] += seen.layers[layer].window.T @ by_sum
        parts = np.hsplit(by_sum @ weights[f"layer{layer}"].T, len(shape.offsets[layer]))
        through = np.sum([shifted(part, -at) for part, at in zip(parts, shape.offsets[layer], strict=True)], axis=0)
        by_value = through + (by_value if layer else 0)
    gradient["embedding"] += letters @ by_value
