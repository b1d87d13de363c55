"""How often each kind of interval holds the true life, on one design."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel.core.capabilities import HasBatches, prediction_effects
from bayesrel.data.life import failures_in
from bayesrel.errors import InputError, NoEstimateError, one_of
from bayesrel.fits.fitting import FitPlan
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array, Values
from bayesrel.models.base import Model
from bayesrel.priors import PriorSpec
from bayesrel.simulation.coverage_result import Coverage
from bayesrel.simulation.designs import Truth, design_problem, log_life, one_condition, true_values
from bayesrel.simulation.runner import Outcome, attempt, check_replicates, generator, run
from bayesrel.simulation.workers import Where
from bayesrel.text import quantile_name
from bayesrel.validate import check_sampling, probabilities, tails

METHODS = ("wald", "profile", "bootstrap", "bayes")


@dataclass
class CoverageTrial:
    """Simulates one test and bounds the life quantile by each method."""

    problem: Problem
    values: Values
    at: dict[str, Any]
    p: float
    level: float
    side: str
    methods: tuple[str, ...]
    resamples: int
    draws: int
    seed: int

    def __call__(self, replicate: int) -> Outcome:
        rng, model = generator(self.seed, replicate), self.problem.model
        seed = int(rng.integers(2**62))
        data = model.simulate(self.values, self.problem.observed, self.problem.inputs, rng)
        # A prediction for a new batch is judged against a batch drawn afresh.
        truth = self.truth({name: rng.standard_normal() for name in prediction_effects(model)})
        plan = FitPlan(model, self.problem.priors, self.problem.fixed, seed=seed, draws=self.draws)
        mle = cache(lambda: plan.classical(data))

        def interval(method: str) -> Outcome:
            fit: Any
            if method == "bayes":
                fit = plan.bayes(data)
                if not fit.diagnostics.ok:
                    raise NoEstimateError("The sampler failed its checks.")
            else:
                fit = mle().bootstrap(self.resamples) if method == "bootstrap" else mle()
            way = None if method == "bayes" else method
            found = fit.life(self.at).quantile(self.p, self.level, self.side, way)
            if math.isnan(found.lower) or math.isnan(found.upper):
                raise NoEstimateError("A bound could not be found.")
            numbers = {"estimate": found.estimate, "lower": found.lower, "upper": found.upper}
            return numbers | {"warned": bool(found.warnings)}

        failures = failures_in(data)
        return {"truth": truth, "failures": failures} | {m: attempt(interval, m) for m in self.methods}

    def truth(self, normals: Mapping[str, Array]) -> float:
        """Return the true life quantile."""
        condition = one_condition(self.problem, self.at)
        with np.errstate(over="ignore"):
            return float(np.exp(log_life(self.problem, {**self.values, **normals}, self.p, condition)))


def coverage(
    model: Model,
    truth: Truth,
    design: Any,
    *,
    at: Mapping[str, Any] | None = None,
    p: float = 0.1,
    level: float = 0.95,
    side: str = "two-sided",
    methods: Sequence[str] = METHODS,
    priors: PriorSpec = None,
    fixed: Mapping[str, float] | None = None,
    replicates: int = 1000,
    resamples: int = 199,
    draws: int = 1000,
    seed: int = 1,
    executor: Where = None,
    checkpoint: str | Path | None = None,
    progress: bool | None = None,
) -> Coverage:
    """Simulate a test many times from a known truth, and count how often each interval holds the true life.

    Parameters
    ----------
    model : Model
        The model that makes the data, and is fitted to it.
    truth : mapping or fit
        The value of every parameter, or a fit whose estimates to take. A life quantile such as
        ``"B10@torque=1066"`` may stand in for the intercept or scale.
    design : LifeData or DegradationData
        A finished test to repeat, or a :func:`planned_test`.
    at : mapping, optional
        The condition in service.
    p : float
        The fraction failed: 0.1 for B10.
    level, side
        As for :class:`Life`.
    methods : sequence of str
        Any of ``"wald"``, ``"profile"``, ``"bootstrap"`` and ``"bayes"``.
    priors, fixed, draws
        As for ``model.fit``. A fixed value may differ from the truth, to see what a wrong one costs.
    replicates : int
        How many tests to simulate. Each is the same whatever the methods, priors and workers.
    resamples : int
        Bootstrap tests for each replicate. They take most of the time.
    seed : int
        The same seed gives the same result.
    executor : int, str or concurrent.futures.Executor, optional
        A number of local processes (1 is this process), a Dask scheduler's address, or any executor.
        By default, one process a core.
    checkpoint : path, optional
        A file that keeps each finished replicate. The same call resumes from it, or adds replicates.
    progress : bool, optional
        Whether to show a progress bar; by default, on a terminal.

    Returns
    -------
    Coverage
    """
    check_replicates(replicates)
    check_sampling(seed, draws)
    if probabilities(p).ndim:
        raise InputError("p takes one fraction here. Run one study for each.")
    problem = design_problem(model, design, priors, fixed)
    methods = _checked_methods(methods, resamples, tails(level, side))
    condition = one_condition(problem, at)
    if isinstance(model, HasBatches) and model.group in condition:
        raise InputError(f"Each simulated test has new batches. Leave {model.group} out of the condition.")
    values = true_values(problem, truth)
    at = dict(at or {})
    trial = CoverageTrial(problem, values, at, float(p), level, side, methods, resamples, draws, seed)
    true_life = trial.truth(dict.fromkeys(prediction_effects(model), 0.0))
    if not true_life > 0:
        raise InputError(f"These true values give no valid {quantile_name(p)}. Check them and their units.")
    # A truth that cannot be simulated is the caller's mistake, not a failed fit.
    problem.model.simulate(values, problem.observed, problem.inputs, generator(seed, 0))
    study = vars(trial) | {"problem": [model, design, problem.priors, problem.fixed]}
    study["at"] = condition
    tasks = range(replicates)
    outcomes = run(trial, tasks, ["coverage", study], executor, checkpoint, progress, "Simulating tests")
    return Coverage(
        model=problem.model.describe(),
        truth={name: value.item() for name, value in values.items()},
        true_life=true_life,
        at={name: np.asarray(value).item() for name, value in trial.at.items()},
        p=trial.p,
        level=level,
        side=side,
        methods=methods,
        resamples=resamples,
        outcomes=outcomes,
    )


def _checked_methods(methods: Sequence[str], resamples: int, ends: tuple[float, float]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(str(m).lower() for m in ([methods] if isinstance(methods, str) else methods)))
    for name in names or ("",):
        one_of("interval method", name, METHODS)
    # With fewer, even the most extreme resample leaves too much in the tail.
    least = max(math.ceil(1 / max(ends[0], 1 - ends[1]) - 1 - 1e-9), 19)
    if "bootstrap" in names and not (isinstance(resamples, int) and least <= resamples <= 100_000):
        raise InputError(f"At this level resamples must be from {least} to 100,000, not {resamples!r}.")
    return names
