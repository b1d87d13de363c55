"""Several models on the same data: how well each fits, and what each would have you design to."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bayesrel.compare.candidates import Candidate, Entries, candidates, not_fitted
from bayesrel.compare.design_values import choose_design
from bayesrel.compare.intervals import same_data
from bayesrel.compare.nested import likelihood_ratio_tests
from bayesrel.compare.result import Comparison, Scores, judge
from bayesrel.core.capabilities import HasPaths
from bayesrel.data import LifeData
from bayesrel.errors import BayesrelError, InputError
from bayesrel.findings import Finding, distinct, note, notes_in, texts, warning, warnings_in
from bayesrel.results.fit import Condition, Fit
from bayesrel.text import percent
from bayesrel.validate import tails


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
    return comparison_of(candidates(models, data, at, method, seed, draws), data, life, p, level)


def comparison_of(
    found: Mapping[str, Candidate], data: Any, life: float | None, p: float | None, level: float
) -> Comparison:
    """Compare candidates that have been fitted."""
    fitted = {label: each for label, each in found.items() if each.fits}
    fits = [fit for each in fitted.values() for fit in each.fits]
    if not all(same_data(fit.data, fits[0].data if data is None else data) for fit in fits):
        raise InputError(
            "These fits are not to the same data, so they cannot be ranked. Use compare_methods."
        )
    design = choose_design(found, life, p)
    names = {
        kind: design.name(kind)
        for kind in ["strength"] * (design.life is not None) + ["life"] * design.gives_life
    }
    notes = [
        note(
            "design-value",
            f"{kind} is {name}, with its {percent(level)} interval.",
            quantity=kind,
            level=level,
        )
        for kind, name in names.items()
    ]
    notes += notes_in(design.findings)
    rows: Scores = {
        label: {"parameters": len(c.fits[0].problem.free)} if c.fits else {} for label, c in found.items()
    }
    reasons, tests = {label: list(warnings_in(each.findings)) for label, each in found.items()}, []
    if _share_a_likelihood(fits):
        notes += [*_add_likelihoods(rows, fitted), *_add_leave_one_out(rows, fitted, reasons)]
        tests = likelihood_ratio_tests({label: c.maximum for label, c in fitted.items() if c.maximum})
    else:
        text = "These models describe different observations, so their likelihoods cannot be compared."
        notes.append(note("not-ranked", text))
    for label, candidate in fitted.items():
        for fit in candidate.fits:
            notes += notes_in(fit.life(candidate.at).findings) if design.gives_life else ()
            try:
                values = design.values(fit, candidate.at, level)
                rows[label] |= {
                    "bayes_" * (fit is candidate.bayes) + key: each for key, each in values.items()
                }
            except BayesrelError as error:
                reasons[label].append(not_fitted(error))
    verdict, disagreement = judge(rows, names)
    warnings = [*disagreement, *warnings_in(design.findings)]
    for label, candidate in found.items():
        said = distinct(reasons[label], *(warnings_in(fit.findings) for fit in candidate.fits))
        warnings += [each.about(label) for each in said]
        rows[label] |= {"note": " ".join(texts(said))} if said else {}
    asked = design.stress, design.life, design.p, design.at
    return Comparison(verdict, *asked, found, rows, tests, distinct(warnings, notes))


def _share_a_likelihood(fits: Sequence[Fit]) -> bool:
    """Whether every likelihood is about the same numbers; two kinds of pseudo-life are not."""
    observed = [fit.model.observed(fit.data) for fit in fits]
    if all(isinstance(each, LifeData) for each in observed):
        return all(same_data(each, observed[0]) for each in observed)
    return len({(type(fit.model), isinstance(fit.model, HasPaths) and fit.model.wires) for fit in fits}) == 1


def _mean_square(fit: Fit) -> float | None:
    """Return MS_R: the squared distances of log life from the median curve, over n less the parameters."""
    data = fit.model.observed(fit.data)
    if not isinstance(data, LifeData) or (data.failed & ~data.exact).any() or data.n <= len(fit.problem.free):
        return None
    median = fit.life(fit.model.columns(data)).typical().quantile(0.5).estimate
    return float((np.log(data.lower) - np.log(median)) ** 2 @ data.count / (data.n - len(fit.problem.free)))


def _add_likelihoods(rows: Scores, fitted: Mapping[str, Candidate]) -> Iterator[Finding]:
    least = min((c.maximum.aic for c in fitted.values() if c.maximum), default=0.0)
    for label, candidate in fitted.items():
        if fit := candidate.maximum:
            rows[label] |= {
                "loglik": float(fit.loglik),
                "aic": float(fit.aic),
                "delta_aic": float(fit.aic - least),
            }
        elif candidate.classical is not None:
            text = f"{label} is fitted by {candidate.classical.title}, which gives no AIC."
            yield note("not-ranked", text, model=label)
        if (square := _mean_square(candidate.fits[0])) is not None:
            rows[label]["ms_r"] = square
            if np.isinf(square):
                text = f"{label} gives some specimens an infinite median life, and so an infinite ms_r."
                yield note("mean-square-doubtful", text, model=label)
            if not candidate.fits[0].problem.observed.failed.all():
                yield note(
                    "mean-square-doubtful", "ms_r counts each runout as if it had failed, so prefer AIC."
                )


def _add_leave_one_out(
    rows: Scores, fitted: Mapping[str, Candidate], reasons: Mapping[str, list[Finding]]
) -> Iterator[Finding]:
    posteriors, found = {label: c.bayes for label, c in fitted.items() if c.bayes}, {}
    mixed = len({fit.model.observation for fit in posteriors.values()}) > 1
    for label, fit in posteriors.items():
        if mixed and (kind := fit.model.observation) != "specimen":
            text = f"{label} can leave out only a whole {kind}, so it has no elpd_loo to compare."
            yield note("not-ranked", text, model=label)
            continue
        try:
            found[label] = fit.loo()
        except InputError as error:
            reasons[label].append(not_fitted(error))
    for label, loo in found.items():
        behind, se = loo.total(max(found.values(), key=lambda each: each.elpd).pointwise - loo.pointwise)
        rows[label] |= {"elpd_loo": loo.elpd, "elpd_se": loo.se, "delta_elpd": behind, "delta_elpd_se": se}
        rows[label]["high_pareto_k"] = loo.unreliable
        if loo.unreliable:
            text = (
                f"The fit leans hard on {loo.unreliable:,} of the {loo.counts.sum():,.0f} left out in turn "
                "(Pareto k is above 0.7), so elpd_loo may be too high. Do not choose a model by it alone."
            )
            reasons[label].append(warning("high-pareto-k", text, units=loo.unreliable))
