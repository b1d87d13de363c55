"""Hold compiled code against NumPy, so that the sampler never follows another model's density."""

import ctypes

import numpy as np

from bayesrel.inference.problem import Problem
from bayesrel.inference.structure import input_table, is_built_in
from bayesrel.inference.whitening import Whitening, log_jacobian, sheared, unwhiten
from bayesrel.maths.backend import NUMPY, Array

SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
# Far above rounding, and far below any difference in log density that would show in an answer.
ABSOLUTE, RELATIVE = 1e-4, 1e-9
TAIL_POINTS = 64


def compiled_density(address: int, problem: Problem, whitening: Whitening, z: Array) -> tuple[Array, Array]:
    """Call compiled code as the sampler does. Return the log density and its gradient at each row of z."""
    table, _alive = input_table(problem, whitening)
    z = np.array(z, dtype=float, ndmin=2, order="C")
    values, gradients = np.full((len(z), 1), np.nan), np.zeros_like(z)
    for arrays in zip(z, gradients, values, strict=True):
        SIGNATURE(address)(z.shape[1], *(array.ctypes.data for array in (*arrays, table)))
    return values[:, 0], gradients


def disagreement(address: int, problem: Problem, whitening: Whitening) -> str:
    """Compare the two at and about the centre of the whitening; return the difference in words, if any."""
    z = np.outer([0.0, 0.7, -1.0], np.cos(np.arange(len(problem.free))))
    if not is_built_in(type(problem.model)):
        # A user's formulas may read what no key can see, and differ only in the posterior's tails.
        z = np.vstack([z, 2 * np.random.default_rng(0).standard_normal((TAIL_POINTS, z.shape[1]))])
    compiled = np.nan_to_num(compiled_density(address, problem, whitening, z)[0], nan=-np.inf, neginf=-np.inf)
    expected = problem.log_posterior(sheared(problem, unwhiten(whitening, z, NUMPY))) + log_jacobian(
        whitening, z
    )
    for one, other in zip(compiled, expected, strict=True):
        # Where the posterior is all but impossible, the two may overflow differently.
        if max(one, other) > expected[0] - 1e3 and not np.isclose(one, other, RELATIVE, ABSOLUTE):
            return f"log density {one:.6g} against {other:.6g}"
    return ""
