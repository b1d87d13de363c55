"""Run nutpie's NUTS on a problem, and try again with tighter settings if the draws fail their checks."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel._quiet import quiet
from bayesrel.core.capabilities import HasConfoundedScatters
from bayesrel.data.life import failures_in
from bayesrel.errors import NoEstimateError
from bayesrel.inference.diagnostics import CHAINS, Attempt, Diagnostics, diagnose, with_retries
from bayesrel.inference.machine_code import functions_for
from bayesrel.inference.problem import Problem
from bayesrel.inference.structure import input_table
from bayesrel.inference.whitening import Whitening, sheared, unwhiten, whitening_at_mode, whitening_from_draws
from bayesrel.maths.backend import NUMPY, Array
from bayesrel.validate import check_sampling

FEW = 10  # failures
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


def sample(
    problem: Problem, seed: int, draws: int, progress: bool | None = False, attempts: int = 3
) -> Sample:
    """Sample the posterior. The result's diagnostics say whether the last attempt succeeded."""
    check_sampling(seed, draws)
    progress = sys.stderr.isatty() if progress is None else progress
    whitening, nonsmooth = whitening_at_mode(problem), problem.model.sampler.nonsmooth

    def run(attempt: Attempt) -> tuple[Sample, Diagnostics]:
        nonlocal whitening
        if attempt.number and nonsmooth:
            from bayesrel.inference.random_walk import run_random_walk

            z = run_random_walk(problem, whitening, CHAINS, attempt.settings["draws"], int(seed), progress)
            statistics = {"diverging": np.zeros(z.shape[:2], dtype=bool)}
        else:
            z, statistics = run_nuts(
                problem, whitening, seed=int(seed), progress_bar=progress, **attempt.settings
            )
        unsheared = unwhiten(whitening, z, NUMPY)
        u = sheared(problem, unsheared)
        diagnostics = health(problem, u, statistics["diverging"])
        if not diagnostics.ok and diagnostics.r_hat < 1.5:
            with suppress(np.linalg.LinAlgError):
                whitening = whitening_from_draws(unsheared.reshape(-1, u.shape[-1]))
        return Sample(u, statistics, diagnostics, attempt.number + 1), diagnostics

    return with_retries(run, _first_target(problem), 200, int(draws), attempts, nonsmooth)[0]


def _first_target(problem: Problem) -> float:
    """Choose the acceptance rate. With few failures the posterior is so curved that long steps diverge."""
    model, failures = problem.model, failures_in(problem.observed)
    # It takes many to tell two scatters apart.
    if failures is None or failures > FEW * (5 if isinstance(model, HasConfoundedScatters) else 1):
        return model.sampler.target_accept
    plain = model.sampler.target_accept <= 0.9 and 2 * failures >= problem.observed.n
    return 0.95 if plain else 0.98


def health(problem: Problem, u: Array, diverging: Array) -> Diagnostics:
    """Check the free parameters as the user sees them."""
    values = problem.values(u.reshape(-1, u.shape[-1]))
    return diagnose(np.array([values[name].reshape(u.shape[:2]) for name in problem.free]), diverging)


def run_nuts(problem: Problem, whitening: Whitening, **settings: Any) -> tuple[Array, dict[str, Array]]:
    """Return draws of the whitened coordinates ``z``, and their statistics."""
    with quiet():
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
