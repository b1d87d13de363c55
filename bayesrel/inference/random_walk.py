"""PyMC's differential-evolution Metropolis sampler, for a posterior too nonsmooth for NUTS."""

import logging

import numpy as np
import pymc as pm

from bayesrel.inference.graph import build_model, double_precision
from bayesrel.inference.problem import Problem
from bayesrel.inference.whitening import Whitening
from bayesrel.maths.backend import Array

TUNE, THIN = 4000, 15  # its steps are short, so it takes many for each draw that is kept


def run_random_walk(
    problem: Problem, whitening: Whitening, chains: int, draws: int, seed: int, progress: bool
) -> Array:
    """Return whitened draws, shaped (chain, draw, parameter). It needs no gradient."""
    log = logging.getLogger("pymc")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with build_model(problem, whitening), double_precision():
            found = pm.sample(
                draws * THIN,
                tune=TUNE,
                step=pm.DEMetropolisZ(),
                chains=chains,
                cores=1,  # further processes would need a main guard in the user's script
                var_names=["z"],
                random_seed=seed,
                progressbar=progress,
                compute_convergence_checks=False,
            )
    finally:
        log.setLevel(level)
    return np.asarray(found.posterior["z"])[:, ::THIN]
