"""Forward and Backward of the pair model in src/stages/evidence/pair/plain.rs, with the expected use of every weight."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., object])
Doubles = NDArray[np.float64]
KINDS = 2


@dataclass
class Usage:
    """How often paths use each weight, which is the gradient of the log total by the weight's logarithm."""

    matches: Doubles
    left_openings: Doubles
    right_openings: Doubles
    extensions: Doubles
    overhangs: Doubles


def usage(odds: Doubles, left: Doubles, right: Doubles, extensions: Doubles, overhangs: Doubles) -> Usage:
    """`left[i, k]` opens a gap of kind k after residue i. `overhangs[k]` weighs an end at which k sequences go on."""
    found = Usage(np.zeros_like(odds), np.zeros_like(left), np.zeros_like(right), np.zeros(KINDS), np.zeros(3))
    cells, scales = compiled_forward(odds, left, right, extensions, overhangs)
    compiled_backward(odds, left, right, extensions, overhangs, cells, scales, *vars(found).values())
    return found


def forward(odds: Doubles, left: Doubles, right: Doubles, extend: Doubles, ends: Doubles) -> tuple[Doubles, Doubles]:
    """A cell holds the match, the gaps in the right sequence, and those in the left, times all the scales so far."""
    rows, columns = odds.shape
    cells = np.zeros((rows + 1, columns + 1, 1 + 2 * KINDS))
    scales = np.ones(rows + 1)
    start = 1.0
    for i in range(rows):
        top = 1.0
        for j in range(columns):
            entered = start * ends[(i > 0) + (j > 0)]
            for state in range(1 + 2 * KINDS):
                entered += cells[i, j, state]
            cells[i + 1, j + 1, 0] = entered * odds[i, j] * scales[i]
            top = max(top, cells[i + 1, j + 1, 0])
            for k in range(KINDS):
                down = cells[i, j + 1, 1 + k] * extend[k] + cells[i, j + 1, 0] * right[j, k]
                cells[i + 1, j + 1, 1 + k] = down * scales[i]
                across = cells[i + 1, j, 1 + KINDS + k] * extend[k] + cells[i + 1, j, 0] * left[i, k]
                cells[i + 1, j + 1, 1 + KINDS + k] = across
        start *= scales[i]
        scales[i + 1] = 1e100 / max(top, 1e100)
    return cells, scales


def backward(
    odds: Doubles,
    left: Doubles,
    right: Doubles,
    extend: Doubles,
    ends: Doubles,
    cells: Doubles,
    scales: Doubles,
    matches: Doubles,
    left_used: Doubles,
    right_used: Doubles,
    extend_used: Doubles,
    ends_used: Doubles,
) -> None:
    rows, columns = odds.shape
    finish = np.ones(rows)
    for i in range(rows - 2, -1, -1):
        finish[i] = finish[i + 1] * scales[i + 1]
    total = 0.0
    for i in range(rows):
        for j in range(columns):
            total += finish[i] * cells[i + 1, j + 1, 0] * ends[(i < rows - 1) + (j < columns - 1)]
    starts = np.cumprod(scales)
    below = np.zeros((columns + 1, 1 + KINDS))
    across = np.zeros(KINDS)
    for i in range(rows - 1, -1, -1):
        across[:] = 0.0
        diagonal = 0.0
        for j in range(columns - 1, -1, -1):
            match = cells[i + 1, j + 1, 0]
            last = (i < rows - 1) + (j < columns - 1)
            onward = finish[i] * ends[last] / total
            ends_used[last] += match * onward
            onward += diagonal
            for k in range(KINDS):
                down = below[j, 1 + k] * scales[i + 1]
                onward += right[j, k] * down + left[i, k] * across[k]
                right_used[j, k] += match * right[j, k] * down
                left_used[i, k] += match * left[i, k] * across[k]
                gaps = cells[i + 1, j + 1, 1 + k] * down + cells[i + 1, j + 1, 1 + KINDS + k] * across[k]
                extend_used[k] += extend[k] * gaps
                below[j, 1 + k] = diagonal + extend[k] * down
                across[k] = diagonal + extend[k] * across[k]
            matches[i, j] = match * onward
            first = (i > 0) + (j > 0)
            ends_used[first] += starts[i] * ends[first] * odds[i, j] * onward
            diagonal = below[j, 0]
            below[j, 0] = onward * odds[i, j] * scales[i]


def compiled(function: Function) -> Function:
    return cast(Function, numba.njit(fastmath=True)(function))


compiled_forward = compiled(forward)
compiled_backward = compiled(backward)
