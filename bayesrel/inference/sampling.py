"""Run nutpie's NUTS on a problem, and try again with tighter settings if the draws fail their checks."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from bayesrel.errors import InputError, NoEstimateError
from bayesrel.inference.diagnostics import Diagnostics, diagnose
from bayesrel.inference.machine_code import functions_for
from bayesrel.inference.problem import Problem
from bayesrel.inference.structure import input_table
from bayesrel.inference.whitening import sheared, unwhiten, whitening_at_mode, whitening_from_draws
from bayesrel.limits import MAX_DRAWS
from bayesrel.maths.backend import NUMPY, Array

CHAINS = 4
FEW = 10  # failures
# In its frame a sound posterior takes 3 or 4 doublings; more than this only prolongs a failure.
MAX_DEPTH = 8
# nutpie's statistics, under the names that ArviZ looks for.
STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "depth": "tree_depth",
    "n_steps": "n_steps",
}


@dataclass
class Sample:
    """Draws of the working coordinates, shaped (chain, draw, parameter), with the sampler's record."""

    u: Array
    statistics: dict[str, Array]
    diagnostics: Diagnostics
    attempts: int = 1

    @property
    def flat(self) -> Array:
        """The draws of all chains, one a row."""
        return self.u.reshape(-1, self.u.shape[-1])


def check_seed(seed: int) -> None:
    """Refuse a seed that the generators cannot take."""
    if not isinstance(seed, Integral) or not 0 <= seed < 2**63:
        raise InputError(f"The seed must be a whole number from 0 up, not {seed!r}.")


def sample(
    problem: Problem, seed: int, draws: int, progress: bool | None = False, attempts: int = 3
) -> Sample:
    """Sample the posterior. The result's diagnostics say whether the last attempt succeeded."""
    check_seed(seed)
    if not isinstance(draws, Integral) or not 10 <= draws <= MAX_DRAWS:
        raise InputError(f"draws must be a whole number from 10 to {MAX_DRAWS:,} a chain, not {draws!r}.")
    progress = sys.stderr.isatty() if progress is None else progress
    whitening = whitening_at_mode(problem)
    plans, factor = [(_first_target(problem), 200), (0.99, 400), (0.998, 800)], 1
    for attempt, (target_accept, tune) in enumerate(plans[:attempts]):
        kept = min(int(draws) * factor, MAX_DRAWS)
        if attempt and problem.model.creased:
            from bayesrel.inference.random_walk import run_random_walk

            z = run_random_walk(problem, whitening, CHAINS, kept, int(seed), progress)
            statistics = {"diverging": np.zeros(z.shape[:2], dtype=bool)}
        else:
            settings = {"target_accept": target_accept, "tune": tune, "draws": kept}
            z, statistics = run_nuts(problem, whitening, seed=int(seed), progress_bar=progress, **settings)
        unsheared = unwhiten(whitening, z, NUMPY)
        u = sheared(problem, unsheared)
        result = Sample(u, statistics, health(problem, u, statistics["diverging"]), attempt + 1)
        if result.diagnostics.ok:
            break
        # Divergences call for smaller steps alone; anything else, for more draws too.
        switching = problem.model.creased and not attempt
        factor *= 1 if switching or replace(result.diagnostics, divergences=0).ok else 2
        if result.diagnostics.r_hat < 1.5:
            with suppress(np.linalg.LinAlgError):
                whitening = whitening_from_draws(unsheared.reshape(-1, u.shape[-1]))
    return result


def _first_target(problem: Problem) -> float:
    """Choose the acceptance rate. Few failures leave steep walls, where long steps would only diverge."""
    model, failures = problem.model, getattr(problem.observed, "n_failed", np.inf)
    if failures > FEW * (5 if model.rivals else 1):  # it takes many to tell two scatters apart
        return model.target_accept
    plain = model.target_accept <= 0.9 and 2 * failures >= problem.observed.n
    return 0.95 if plain else 0.98


def health(problem: Problem, u: Array, diverging: Array) -> Diagnostics:
    """Check the free parameters as the user sees them."""
    values = problem.values(u.reshape(-1, u.shape[-1]))
    return diagnose(np.array([values[name].reshape(u.shape[:2]) for name in problem.free]), diverging)


def run_nuts(problem: Problem, whitening: Array, **settings: Any) -> tuple[Array, dict[str, Array]]:
    """Return draws of ``z`` in the given frame, and their statistics."""
    import nutpie
    import pyarrow
    from nutpie.compile_pymc import CompiledPyMCModel

    density, record = functions_for(problem, whitening, settings["progress_bar"])
    table, matrices = input_table(problem, whitening)
    k = len(problem.free)
    compiled = CompiledPyMCModel(
        dims={},
        compiled_logp_func=density,
        compiled_expand_func=record,
        initial_point_func=lambda seed: np.random.default_rng(seed).uniform(-1, 1, k),
        shared_data=dict(enumerate(matrices)),
        shared_var_keys={},
        user_data=table,
        n_expanded=k,
        shape_info=(["z"], [slice(0, k)], [(k,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=k,
        _shapes={"z": (k,)},
        _coords={},
    )
    cores = min(CHAINS, os.cpu_count() or 1)
    sampler = nutpie.sample(
        compiled,
        chains=CHAINS,
        cores=cores,
        maxdepth=MAX_DEPTH,
        return_raw_trace=True,
        blocking=False,
        **settings,
    )
    try:
        # nutpie's own wait would answer an interrupt with the draws so far, as if they were all.
        chains, records = sampler.wait().get_arrow_trace()
    except RuntimeError as error:
        raise NoEstimateError(
            f"The sampler could not run ({error}). Check the priors against the data."
        ) from error
    except BaseException:
        sampler.cancel()
        raise
    tune = settings["tune"]
    z = np.array(
        [pyarrow.array(chain.column("z")).flatten().to_numpy().reshape(-1, k)[tune:] for chain in chains]
    )
    statistics = {
        name: np.array([pyarrow.array(batch.column(column)).to_numpy(False)[tune:] for batch in records])
        for column, name in STATISTICS.items()
    }
    return z, statistics
