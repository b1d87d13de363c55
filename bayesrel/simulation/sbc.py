"""Simulation-based calibration tests that the sampler finds the right posterior.

If the truth is drawn from the prior and the data from the truth, the truth is one more posterior draw, so
its rank among the draws is uniform.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.errors import InputError
from bayesrel.findings import Findings, warning
from bayesrel.inference.problem import Problem
from bayesrel.inference.sampling import sample
from bayesrel.maths.backend import Array, Values
from bayesrel.models.base import Model
from bayesrel.priors import PriorSpec
from bayesrel.results.prior_predictive import draw_from_prior
from bayesrel.simulation.designs import design_problem
from bayesrel.simulation.runner import Outcome, check_replicates, generator, run
from bayesrel.simulation.tabled import Tabled, commonest
from bayesrel.simulation.workers import Where
from bayesrel.text import format_number
from bayesrel.validate import check_sampling

if TYPE_CHECKING:
    import pandas as pd

KEPT = 99  # draws, far enough apart to be independent: ranks run from 0 to 99
BINS = 10
FALSE_ALARM = 0.01
MOST_FAILED = 0.05
TRIES = 200


@dataclass
class CalibrationTrial:
    """Draws a truth and a test, and ranks the truth among the posterior draws."""

    problem: Problem
    draws: int
    seed: int

    def simulate(self, rng: np.random.Generator) -> tuple[Values, Problem, Array]:
        """Return a truth, the problem of a test made from it, and the truth's coordinates there."""
        plan = self.problem
        for _ in range(TRIES):
            truth = draw_from_prior(plan, 1, rng)
            data = plan.model.simulate(truth, plan.observed, plan.inputs, rng)
            problem = Problem(plan.model, data, plan.priors, plan.fixed)
            u = problem.coordinates(truth)
            # Where the data bounds a parameter, a fit cuts its prior off there. Dropping the pairs beyond
            # the bound cuts the joint distribution in the same way, so the ranks stay uniform.
            if all(np.allclose(value, truth[name], 1e-6, 0) for name, value in problem.values(u).items()):
                return truth, problem, u
        raise InputError("The priors lie almost wholly outside the range that the model allows. Move them.")

    def check_prior_stays(self) -> None:
        """Refuse a default prior that moves with the outcomes."""
        plan = self.problem
        for replicate in range(3):
            truth, _, u = self.simulate(generator(self.seed, replicate))
            moved = dict(zip(plan.free, np.abs(u - plan.coordinates(truth))[0] > 1e-5, strict=True))
            if names := [name for name in plan.free if moved[name] and not plan.prior_terms[name].given]:
                raise InputError(
                    f"The default prior of {' and '.join(names)} is set from the data, but calibration needs "
                    "one prior for all simulated tests. Give it a prior, or fix it."
                )

    def __call__(self, replicate: int) -> Outcome:
        rng = generator(self.seed, replicate)
        _, problem, u = self.simulate(rng)
        posterior = sample(problem, int(rng.integers(2**62)), self.draws)
        points = np.vstack([u, posterior.flat[np.linspace(0, len(posterior.flat) - 1, KEPT).astype(int)]])
        values = problem.values(points)
        # A fit that ignored the data would pass on every parameter, but not on the likelihood.
        ranked = {name: values[name][:, 0] for name in problem.free} | {"loglik": problem.loglik(points)}
        ranks = {
            name: int((v[1:] < v[0]).sum() + rng.integers((v == v[0]).sum())) for name, v in ranked.items()
        }
        return {"ranks": ranks, "ok": bool(posterior.diagnostics.ok)}


@dataclass(frozen=True, repr=False)
class Calibration(Tabled):
    """The result of :func:`calibration`."""

    model: str
    outcomes: list[Outcome]

    @property
    def ranks(self) -> dict[str, Array]:
        """By parameter, and for the log-likelihood: how many of 99 draws lay below each truth."""
        found = [each["ranks"] for each in self.outcomes if "ranks" in each]
        return {name: np.array([each[name] for each in found]) for name in (found[0] if found else ())}

    @property
    def failed(self) -> int:
        """The number of fits that gave no draws, or draws that failed the sampler's checks."""
        return sum(not each.get("ok") for each in self.outcomes)

    def _rows(self) -> dict[str, dict[str, float]]:
        from scipy.stats import chisquare

        return {
            name: {
                "p_value": float(chisquare(np.bincount(ranks * BINS // (KEPT + 1), minlength=BINS)).pvalue),
                "mean_rank": float(ranks.mean() / KEPT),
                "within_90": float(((ranks >= 5) & (ranks < 95)).mean()),
            }
            for name, ranks in self.ranks.items()
        }

    def summary(self) -> pd.DataFrame:
        """Return one row a quantity.

        Returns
        -------
        DataFrame
            ``p_value`` is from a chi-square test that the ranks fill ten bins evenly. ``mean_rank`` should be
            near 0.5, and ``within_90``, the fraction of central 90% intervals that held the truth, near 0.9.
        """
        import pandas as pd

        return pd.DataFrame.from_dict(self._rows(), orient="index").rename_axis("quantity")

    def _uneven(self) -> list[str]:
        rows = self._rows()
        return [name for name, row in rows.items() if row["p_value"] < FALSE_ALARM / len(rows)]

    @property
    def ok(self) -> bool:
        """Whether all ranks pass, at 1% for all tests together, and at most 5% of the fits failed."""
        return not self._uneven() and self.failed <= MOST_FAILED * len(self.outcomes)

    @property
    def findings(self) -> Findings:
        found = []
        for name in self._uneven():
            text = f"The ranks of {name} are not uniform, so the posterior is off."
            found.append(warning("ranks-not-uniform", text, quantity=name))
        if self.failed:
            unsound = "The sampler failed its checks, but its ranks are kept"
            reasons = commonest(each.get("error", unsound) for each in self.outcomes if not each.get("ok"))
            text = f"{self.failed:,} of {len(self.outcomes):,} fits failed. {reasons}"
            found.append(warning("simulated-fits-failed", text, failed=self.failed, fits=len(self.outcomes)))
        return tuple(found)

    @property
    def heading(self) -> list[str]:
        verdict = "passed" if self.ok else "failed"
        title = f"Simulation-based calibration in {len(self.outcomes):,} simulated tests: {verdict}"
        return [title, self.model]

    def table(self) -> pd.DataFrame:
        import pandas as pd

        rows = [
            (name, format_number(row["p_value"], 2), f"{row['mean_rank']:.2f}", f"{row['within_90']:.1%}")
            for name, row in self._rows().items()
        ]
        return pd.DataFrame(rows, columns=["quantity", "p-value", "mean rank", "within the 90% interval"])

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data for JSON."""
        counts = {"model": self.model, "replicates": len(self.outcomes), "failed": self.failed}
        return self._json(**counts, ok=self.ok, quantities=self._rows())


def calibration(
    model: Model,
    priors: PriorSpec,
    design: Any,
    *,
    fixed: Mapping[str, float] | None = None,
    replicates: int = 500,
    draws: int = 1000,
    seed: int = 1,
    executor: Where = None,
    checkpoint: str | Path | None = None,
    progress: bool | None = None,
) -> Calibration:
    """Test by simulation that a model's likelihood, priors and sampler give the right posterior.

    Parameters
    ----------
    model : Model
        The model to test.
    priors : mapping
        The priors that make the truths and fit the data. Every parameter whose default prior is set from
        the data needs one.
    design : LifeData or DegradationData
        A finished test to repeat, or a :func:`planned_test`.
    fixed, draws
        As for ``model.fit``.
    replicates, seed, executor, checkpoint, progress
        As for :func:`coverage`.

    Returns
    -------
    Calibration
    """
    check_replicates(replicates, 5 * BINS)
    check_sampling(seed, draws)
    problem = design_problem(model, design, priors, fixed)
    trial = CalibrationTrial(problem, draws, seed)
    trial.check_prior_stays()
    study = ["calibration", model, design, problem.priors, problem.fixed, draws, seed]
    outcomes = run(trial, range(replicates), study, executor, checkpoint, progress, "Simulating tests")
    return Calibration(problem.model.describe(), outcomes)
