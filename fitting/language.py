"""The states of ESM-2's 35M model, as src/stages/evidence/language/transformer.rs has them, in plain NumPy."""

from __future__ import annotations

import math
from pathlib import Path
from typing import cast

import numba
import numpy as np
from references import LETTERS, Floats, Integers
from safetensors.numpy import load_file

VOCABULARY = "^_$?LAGVSERTIDPKQNFYMHWCX"
LAYERS = 12
HEADS = 20
# The share of the embeddings that were not masked in training.
UNMASKED = 0.88


@numba.vectorize(["float32(float32)"])  # type: ignore[no-untyped-call, untyped-decorator]
def gelu(number: float) -> float:
    return number * (1 + math.erf(number / math.sqrt(2))) / 2


def standardised(vectors: Floats) -> Floats:
    return cast(Floats, (vectors - vectors.mean(1, keepdims=True)) / np.sqrt(vectors.var(1, keepdims=True) + 1e-5))


def turned(vectors: Floats) -> Floats:
    """The two halves of a head are the parts of complex numbers, which each place turns further."""
    first, second = np.hsplit(vectors, 2)
    speeds = np.geomspace(1, 1e-4, first.shape[1], endpoint=False)
    points = (first + 1j * second) * np.exp(1j * np.arange(len(vectors))[:, None] * speeds)
    return np.hstack([points.real, points.imag]).astype(np.float32)


def attention(queries: Floats, keys: Floats, values: Floats) -> Floats:
    scores = turned(queries) @ turned(keys).T / math.sqrt(queries.shape[1])
    weights = np.exp(scores - scores.max(1, keepdims=True))
    return cast(Floats, weights / weights.sum(1, keepdims=True) @ values)


class Transformer:
    def __init__(self, path: Path) -> None:
        self.tensors = load_file(path)

    def part(self, layer: int, name: str, inputs: Floats) -> Floats:
        """A norm or a linear map, as its weights' shape tells."""
        weight, bias = (self.tensors[f"esm.encoder.layer.{layer}.{name}.{own}"] for own in ("weight", "bias"))
        return cast(Floats, bias + (standardised(inputs) * weight if weight.ndim == 1 else inputs @ weight.T))

    def states(self, residues: Integers) -> Floats:
        """The last layer's output for each residue, standardised."""
        letters = "".join((LETTERS["protein"] + "X")[residue] for residue in residues)
        tokens = [VOCABULARY.index(letter) for letter in f"^{letters}$"]
        states = UNMASKED * self.tensors["esm.embeddings.word_embeddings.weight"][tokens]
        for layer in range(LAYERS):
            normed = self.part(layer, "attention.LayerNorm", states)
            roles = [self.part(layer, f"attention.self.{role}", normed) for role in ("query", "key", "value")]
            answers = np.hstack(list(map(attention, *(np.hsplit(role, HEADS) for role in roles))))
            states = states + self.part(layer, "attention.output.dense", answers)
            hidden = gelu(self.part(layer, "intermediate.dense", self.part(layer, "LayerNorm", states)))
            states = states + self.part(layer, "output.dense", hidden)
        return standardised(states[1:-1])
