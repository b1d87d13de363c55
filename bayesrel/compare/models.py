"""Several models on the same data: how well each fits, and what each would have you design to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel.compare.candidates import Candidate, Entries, candidates, conditions_for, require_one
from bayesrel.compare.design_values import Design, choose_design
from bayesrel.compare.intervals import same_data
from bayesrel.compare.nested import likelihood_ratio_tests
from bayesrel.compare.result import Comparison, judge
from bayesrel.data import LifeData
from bayesrel.errors import BayesrelError, InputError
from bayesrel.fits.data_fit import DataFit
from bayesrel.results.estimate import tails
from bayesrel.results.fit import Condition
from bayesrel.text import percent

type Table = dict[str, dict[str, Any]]


def compare_models(
    models: Entries,
    data: Any = None,
    *,
    life: float | None = None,
    p: float | None = None,
    at: Condition = None,
    level: float = 0.95,
    method: str = "both",
    seed: int = 1,
    draws: int = 1000,
) -> Comparison:
    """Compare models on the same data, by likelihood, by leave-one-out, and by their design values.

    Parameters
    ----------
    models : sequence or mapping
        Models, fits, or pairs ``(bayes, mle)``; a mapping's keys label the rows. A model that cannot be
        fitted keeps its row, with the reason.
    data : LifeData or DegradationData, optional
        The data to which any models are fitted, with default priors.
    life : float, optional
        The life at which to compare fatigue strengths, in the data's unit. By default ten million cycles:
        1e7, or 1e4 under a header in kilocycles.
    p : float, optional
        The fraction failed: by default 0.5 where there is a strength, and otherwise 0.1.
    at : mapping, optional
        A condition at which to compare lives; or, for a strength, the conditions besides the stress.
    level : float
        The level of the intervals.
    method : {"both", "mle", "bayes"}
        How to fit the models. ``"mle"`` is the quickest, and gives no leave-one-out.
    seed : int
        Seeds those fits.
    draws : int
        Draws a chain, in each Bayesian one.

    Returns
    -------
    Comparison
    """
    tails(level, "two-sided")
    found = candidates(models, data, method, seed, draws)
    require_one(found)
    fits = [fit for candidate in found.values() for fit in candidate.fits]
    if not all(same_data(fit.data, fits[0].data if data is None else data) for fit in fits):
        raise InputError(
            "These fits are not to the same data, so they cannot be ranked. Use compare_methods."
        )
    conditions = conditions_for(found, at)
    design = choose_design(fits, life, p, {k: v for each in conditions.values() for k, v in each.items()})
    rows: Table = {
        label: {"parameters": len(c.fits[0].problem.free)} if c.fits else {} for label, c in found.items()
    }
    fitted = {label: candidate for label, candidate in found.items() if candidate.fits}
    maxima = {label: fit for label, candidate in fitted.items() if (fit := candidate.maximum)}
    notes, tests = list(design.notes), []
    if _share_a_likelihood(fits):
        _add_likelihoods(rows, fitted, notes)
        _add_leave_one_out(rows, fitted, notes)
        tests = likelihood_ratio_tests(maxima)
    else:
        notes.append("These models describe different observations, so their likelihoods cannot be compared.")
    for label, candidate in fitted.items():
        rows[label] |= _design_values(candidate, design, conditions[label], level, notes)
    kinds = ["strength"] * (design.life is not None) + ["life"] * design.gives_life
    notes[:0] = [f"{kind} is {design.name(kind)}, with its {percent(level)} interval." for kind in kinds]
    verdict, matters = judge(rows, {kind: design.name(kind) for kind in kinds})
    warnings = [verdict] * matters + design.warnings
    for label, candidate in found.items():
        said = dict.fromkeys([*candidate.reasons, *(text for fit in candidate.fits for text in fit.warnings)])
        warnings += [f"{label}: {text}" for text in said]
        rows[label] |= {"note": " ".join(said)} if said else {}
    return Comparison(
        verdict,
        {label: c.mle for label, c in found.items() if c.mle is not None},
        {label: c.bayes for label, c in found.items() if c.bayes is not None},
        {label: " ".join(c.reasons) for label, c in found.items() if not c.fits},
        tuple(warnings),
        tuple(dict.fromkeys(notes)),
        *(design.stress, design.life, design.p, design.at),
        rows,
        tests,
    )


def _share_a_likelihood(fits: list[DataFit]) -> bool:
    """Whether every likelihood is about the same numbers; two kinds of pseudo-life are not."""
    observed = [fit.model.observed(fit.data) for fit in fits]
    if all(isinstance(each, LifeData) for each in observed):
        return all(same_data(each, observed[0]) for each in observed)
    return len({(fit.model.name, getattr(fit.model, "wires", None)) for fit in fits}) == 1


def _add_likelihoods(rows: Table, fitted: Mapping[str, Candidate], notes: list[str]) -> None:
    least = min((c.maximum.aic for c in fitted.values() if c.maximum), default=0.0)
    for label, candidate in fitted.items():
        if fit := candidate.maximum:
            rows[label] |= {
                "loglik": float(fit.loglik),
                "aic": float(fit.aic),
                "delta_aic": float(fit.aic - least),
            }
        elif candidate.mle is not None:
            notes.append(f"{label} is fitted by {candidate.mle.title}, which gives no AIC.")
        if (square := _mean_square(candidate.fits[0])) is not None:
            rows[label]["ms_r"] = square
            if np.isinf(square):
                notes.append(
                    f"{label} gives some specimens an infinite median life, and so an infinite ms_r."
                )
            if not candidate.fits[0].problem.observed.failed.all():
                notes.append("ms_r counts each runout as if it had failed, so prefer AIC.")


def _mean_square(fit: DataFit) -> float | None:
    """Return MS_R: the squared distances of log life from the median curve, over n less the parameters."""
    data = fit.model.observed(fit.data)
    if not isinstance(data, LifeData) or (data.failed & ~data.exact).any() or data.n <= len(fit.problem.free):
        return None
    median = fit.life(fit.model.columns(data)).typical().quantile(0.5).estimate
    return float((np.log(data.lower) - np.log(median)) ** 2 @ data.count / (data.n - len(fit.problem.free)))


def _add_leave_one_out(rows: Table, fitted: Mapping[str, Candidate], notes: list[str]) -> None:
    found, kinds = {}, {c.bayes.model.observation for c in fitted.values() if c.bayes}
    for label, candidate in fitted.items():
        if candidate.bayes is None:
            continue
        if len(kinds) > 1 and (kind := candidate.bayes.model.observation) != "specimen":
            notes.append(f"{label} can leave out only a whole {kind}, so it has no elpd_loo to compare.")
        else:
            try:
                found[label] = candidate.bayes.loo()
            except InputError as error:
                candidate.reasons.append(str(error))
    for label, loo in found.items():
        best = max(found.values(), key=lambda each: each.elpd)
        behind, se = loo.total(best.pointwise - loo.pointwise)
        rows[label] |= {"elpd_loo": loo.elpd, "elpd_se": loo.se, "delta_elpd": behind, "delta_elpd_se": se}
        rows[label]["high_pareto_k"] = loo.unreliable
        if loo.unreliable:
            fitted[label].reasons.append(
                f"Pareto k is above 0.7 for {loo.unreliable:,} of the {loo.counts.sum():,.0f} left out, so "
                "elpd_loo may be too high: the fit leans hard on them."
            )


def _design_values(
    candidate: Candidate, design: Design, at: Mapping[str, Any], level: float, notes: list[str]
) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for fit in candidate.fits:
        prefix = "bayes_" if fit is candidate.bayes else ""
        notes += fit.life(at).notes if design.gives_life else ()
        try:
            values |= {prefix + key: value for key, value in design.values(fit, at, level).items()}
        except BayesrelError as error:
            candidate.reasons.append(str(error))
    return values
