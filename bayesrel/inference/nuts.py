"""One run of nutpie's NUTS: by the fast path, or if that fails, through public interfaces alone."""

import os
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel._quiet import quiet
from bayesrel.errors import NoEstimateError
from bayesrel.inference.agreement import disagreement
from bayesrel.inference.diagnostics import CHAINS
from bayesrel.inference.problem import Problem
from bayesrel.inference.structure import is_built_in, numbers_of, structure_of
from bayesrel.inference.whitening import Whitening
from bayesrel.maths.backend import Array

# Once whitened, a sound posterior takes 3 or 4 doublings; more than this only prolongs a failure.
MAX_DEPTH = 8
# nutpie's statistics, under the names that ArviZ looks for.
STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "depth": "tree_depth",
    "n_steps": "n_steps",
}

_compiled: dict[tuple[tuple[type, str], int], Any] = {}  # by structure and number of free parameters


@dataclass
class Chains:
    """Draws of the whitened coordinates and their statistics; and why the fast path failed, if it did."""

    z: Array
    statistics: dict[str, Array]
    fallback: str = ""


def run_nuts(problem: Problem, whitening: Whitening, **settings: Any) -> Chains:
    """Sample with nutpie's ``seed``, ``progress_bar``, ``target_accept``, ``tune`` and ``draws``."""
    try:
        return _by_fast_path(problem, whitening, settings)
    except BaseException as error:
        # A panic in nutpie's Rust is no Exception, and has no class that can be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        reason = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:200]}"
    found = _by_public_interfaces(problem, whitening, settings)
    return Chains(found.z, found.statistics, reason)


def _by_fast_path(problem: Problem, whitening: Whitening, settings: dict[str, Any]) -> Chains:
    with quiet():
        from bayesrel.inference.machine_code import compiled_model, read_trace

    compiled = compiled_model(problem, whitening, settings["progress_bar"])
    z, statistics = read_trace(_finished(compiled, return_raw_trace=True, **settings), list(STATISTICS))
    kept = (each[:, settings["tune"] :].copy() for each in (z, *statistics))
    return Chains(next(kept), dict(zip(STATISTICS.values(), kept, strict=True)))


def _by_public_interfaces(problem: Problem, whitening: Whitening, settings: dict[str, Any]) -> Chains:
    with quiet():
        import nutpie

        from bayesrel.inference.graph import build_model, density_function, double_precision, input_names

    inputs = [*numbers_of(problem, whitening), *problem.inputs.blocks.values()]
    key = structure_of(problem), len(problem.free)
    with double_precision(), np.errstate(all="ignore"):
        if (compiled := _compiled.get(key)) is None:
            density = density_function(problem, "FAST_COMPILE", gradient=False)
            if fault := disagreement(lambda z: [density(row, *inputs) for row in z], problem, whitening):
                raise NoEstimateError(
                    f"The compiled {type(problem.model).__name__} model disagrees with its formulas in NumPy "
                    f"({fault}), so nothing was sampled. A model's formulas must do the same on either back "
                    "end, and take the data only through inputs."
                )
            try:
                compiled = nutpie.compile_pymc_model(build_model(problem, whitening), var_names=["z"])
            except Exception as error:
                raise NoEstimateError(
                    f"The model could not be compiled ({type(error).__name__}: {error}). Check your settings "
                    "for Numba and PyTensor, or reinstall bayesrel in a new environment."
                ) from error
        if is_built_in(key[0][0]):  # a user's formulas may change without our knowing
            _compiled[key] = compiled
    for name, values in zip(input_names(problem), inputs, strict=True):
        with suppress(KeyError):  # the formulas do not read it
            compiled = compiled.with_data(**{name: values})
    try:
        found = _finished(compiled, save_warmup=False, **settings)
    except RuntimeError as error:
        raise NoEstimateError(
            f"The sampler could not run ({error}). Check the priors against the data."
        ) from error
    statistics = {name: found["sample_stats"][own].to_numpy() for own, name in STATISTICS.items()}
    return Chains(found["posterior"]["z"].to_numpy(), statistics)


def _finished(compiled: Any, **settings: Any) -> Any:
    """Run the chains to their end, and return nutpie's trace."""
    import nutpie

    cores = min(CHAINS, os.cpu_count() or 1)
    sampler = nutpie.sample(
        compiled, chains=CHAINS, cores=cores, maxdepth=MAX_DEPTH, blocking=False, **settings
    )
    try:
        # nutpie's own wait would answer an interrupt with the draws so far, as if they were all.
        return sampler.wait()
    except BaseException:
        with suppress(Exception):
            sampler.cancel()
        raise
