"""Compile a PyMC model's log density and gradient into the two C functions that nutpie calls."""

from typing import Any

import numba
import numpy as np
import pytensor
import pytensor.tensor as pt
from numba import types
from numba.extending import intrinsic
from pytensor.graph import graph_replace

from bayesrel.inference.graph import build_model
from bayesrel.inference.problem import Problem
from bayesrel.inference.whitening import make_whitening

DOUBLES = types.CPointer(types.double)


@intrinsic
def _pointer(context: Any, address: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], target.get_value_type(DOUBLES))

    return DOUBLES(address), generate


def _matrices(count: int) -> Any:
    """Return a compiled function that gives a tuple of the first ``count`` matrices in a table of inputs."""
    if not count:
        return numba.njit(lambda table: ())
    earlier, row = _matrices(count - 1), 3 * count
    return numba.njit(
        lambda table: earlier(table) + (numba.carray(_pointer(table[row]), (table[row + 1], table[row + 2])),)  # noqa: RUF005
    )


def compile_functions(problem: Problem) -> list[Any]:
    """Return the log density with its gradient, and the function that records a draw."""
    k = len(problem.free)
    model = build_model(problem, make_whitening(np.zeros(k), np.eye(k)))
    shared = [model["numbers"], model["frame"], *(model[f"{kind}_rows"] for kind in problem.inputs.blocks)]
    z, inputs = pt.dvector(), [pt.dvector(), *(pt.dmatrix() for _ in shared[1:])]
    # The flat variable adds nothing to the density, and the potentials are plain functions of it.
    logp = graph_replace(pt.add(*model.potentials), {model["z"]: z})
    logp = graph_replace(logp, dict(zip(shared, inputs, strict=True)), strict=False)
    function = pytensor.function(
        [z, *inputs], [logp, pt.grad(logp, z)], mode="NUMBA", on_unused_input="ignore"
    )
    inner = function.vm.jit_fn

    matrices = _matrices(len(shared) - 1)

    @numba.cfunc(types.int64(types.uint64, DOUBLES, DOUBLES, DOUBLES, types.CPointer(types.int64)))
    def density(size: Any, position: Any, gradient: Any, value: Any, table: Any) -> int:
        # nutpie reads a positive status as a divergence.
        try:
            point = numba.carray(position, (np.int64(size),))
            numbers = numba.carray(_pointer(table[0]), (table[2],))
            height, slope = inner(*((point, numbers) + matrices(table)))  # noqa: RUF005
        except Exception:
            return 1
        total = value[0] = height.item()
        for i in range(size):
            gradient[i] = slope[i]
            total += slope[i]
        return 0 if np.isfinite(total) else 3

    @numba.cfunc(types.int64(types.uint64, types.uint64, DOUBLES, DOUBLES, types.voidptr))
    def record(size: Any, _size: Any, position: Any, draw: Any, _table: Any) -> int:
        for i in range(size):
            draw[i] = position[i]
        return 0

    return [density, record]
