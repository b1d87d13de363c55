"""Split a problem into its structure, which is compiled, and its numbers, which are inputs."""

from __future__ import annotations

import numpy as np

from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array

MATRICES = 8  # the sampler's frame, and up to seven blocks of data


def structure_of(problem: Problem) -> str:
    """Return a text that is equal for two problems exactly when they can share compiled code."""
    model = problem.model
    # A subclass that changes no formula, such as Weibayes, shares its parent's code.
    methods = ("parameters", "distribution", "terms")
    formulas = [f"{f.__module__}.{f.__qualname__}" for f in (getattr(type(model), name) for name in methods)]
    slots = [(slot.kind, len(slot.where)) for slot in problem.slots.values()]
    return repr(
        (formulas, model.structure(), list(problem.inputs.blocks), list(problem.inputs.constants), slots)
    )


def numbers_of(problem: Problem, frame: Array) -> tuple[Array, Array]:
    """Return the constants and slots as one vector; and the frame, with a column for every parameter."""
    wide = np.zeros((len(frame), len(problem.slots)))
    wide[:, [name in problem.free for name in problem.slots]] = frame
    slots = [number for slot in problem.slots.values() for number in slot.numbers()]
    return np.array([*problem.prior_inputs.constants.values(), *slots], dtype=float), wide


def input_table(problem: Problem, frame: Array) -> tuple[Array, list[Array]]:
    """Return each input's address and shape, for compiled code to read, and the arrays to keep alive."""
    numbers, axes = numbers_of(problem, frame)
    matrices = [
        np.ascontiguousarray(m, dtype=float) for m in (numbers[None], axes, *problem.inputs.blocks.values())
    ]
    table = np.zeros((MATRICES + 1, 3), dtype=np.int64)
    table[: len(matrices)] = [(matrix.ctypes.data, *matrix.shape) for matrix in matrices]
    return table, matrices
