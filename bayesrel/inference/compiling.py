"""Compile a PyMC model's log density and gradient into the two C functions that nutpie calls."""

from __future__ import annotations

import warnings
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
from bayesrel.inference.structure import MATRICES
from bayesrel.inference.whitening import make_whitening

DOUBLES = types.CPointer(types.double)


@intrinsic
def _pointer(context: Any, address: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], target.get_value_type(DOUBLES))

    return DOUBLES(address), generate


def compile_functions(problem: Problem) -> list[Any]:
    """Return the log density with its gradient, and the function that records a draw."""
    k = len(problem.free)
    model = build_model(problem, make_whitening(np.zeros(k), np.eye(k)))
    shared = [model["numbers"], model["frame"], *(model[f"{kind}_rows"] for kind in problem.inputs.blocks)]
    z, inputs = pt.dvector(), [pt.dvector(), *(pt.dmatrix() for _ in range(MATRICES))]
    # The flat variable adds nothing to the density, and the potentials are plain functions of it.
    logp = graph_replace(pt.add(*model.potentials), {model["z"]: z})
    logp = graph_replace(logp, dict(zip(shared, inputs, strict=False)), strict=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        function = pytensor.function(
            [z, *inputs], [logp, pt.grad(logp, z)], mode="NUMBA", on_unused_input="ignore"
        )
        inner = function.vm.jit_fn

        @numba.njit(types.double[:, ::1](types.CPointer(types.int64), types.int64))
        def matrix(table: Any, i: int) -> Any:
            return numba.carray(_pointer(table[3 * i]), (table[3 * i + 1], table[3 * i + 2]))

        @numba.cfunc(types.int64(types.uint64, DOUBLES, DOUBLES, DOUBLES, types.CPointer(types.int64)))
        def density(size: Any, position: Any, gradient: Any, value: Any, table: Any) -> int:
            # nutpie reads a positive status as a divergence.
            try:
                height, slope = inner(
                    numba.carray(position, (np.int64(size),)),
                    numba.carray(_pointer(table[0]), (table[2],)),
                    matrix(table, 1),
                    matrix(table, 2),
                    matrix(table, 3),
                    matrix(table, 4),
                    matrix(table, 5),
                    matrix(table, 6),
                    matrix(table, 7),
                    matrix(table, 8),
                )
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
