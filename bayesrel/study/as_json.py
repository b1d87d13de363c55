"""An analysis as plain data, for ``--json``."""

from collections.abc import Sequence
from typing import Any

from bayesrel._version import __version__
from bayesrel.approximate import error_of
from bayesrel.data.life import failures_in
from bayesrel.findings import as_plain
from bayesrel.plain_data import plain_data
from bayesrel.results.estimate import json_fields
from bayesrel.results.prior_predictive import prior_rows
from bayesrel.results.ratio import Ratio
from bayesrel.study.answers import Answer, Quantified, shown_methods
from bayesrel.study.results import StudyResults
from bayesrel.study.table import Table
from bayesrel.study.verdict import verdict_on


def as_json(results: StudyResults, tables: Sequence[Table]) -> dict[str, Any]:
    """Lay an analysis out as docs/command.md describes."""
    study, data, classical = results.study, results.data, results.classical
    result: dict[str, Any] = {}
    if results.model:
        result = {
            "model": results.model.name,
            "n": data.n,
            "n_failed": failures_in(results.model.observed(data)),
            "description": results.subject,
            "mle": None,
            "bayes": _bayes(results) if results.bayes else None,
        }
    elif data is not None:
        result = {"n": data.n, "n_failed": failures_in(data)}
    if classical:
        result[classical.estimator] = _classical(results)
    if results.fits.weibayes:
        result["chi_square"] = _chi_square(results)
    records = {table.title: table.records() for table in tables if table.part in ("model", "spectrum")}
    result |= as_plain(results.findings) | {"verdict": verdict_on(results)}
    for section in results.sections:
        result |= section.json
    result |= {"tables": records} if records else {}
    return plain_data(
        result | {"level": study.level, "side": study.side, "seed": study.seed, "version": __version__}
    )


def _context(answer: Answer, quantity: Quantified) -> dict[str, Any]:
    if quantity.kind != "quantiles":
        return quantity.given
    varying = {"spectrum": answer.spectrum, "service_steps": answer.question.service_steps}
    return {"at": answer.at, "unit": answer.unit} | {name: True for name, given in varying.items() if given}


def _quantities(results: StudyResults, methods: tuple[str, ...]) -> dict[str, list[dict[str, Any]]]:
    """Return one fit's quantities by kind, each with an interval for each of its methods."""
    kinds: dict[str, list[dict[str, Any]]] = {"quantiles": []}
    for answer in results.answers:
        for quantity in answer.quantities:
            found = {method: quantity.estimates.get(method) for method in methods}
            entry = {"p": quantity.p, "estimate": next((e.estimate for e in found.values() if e), None)}
            entry |= {method: [e.lower, e.upper] if e else None for method, e in found.items()}
            if credible := found.get("credible"):
                entry["mc_error"] = credible.mc_error
            if isinstance(credible, Ratio):
                entry["probability_above_one"] = credible.probability_above_one
            if "credible" in methods and quantity.predictive is not None:
                entry |= {
                    "predictive": quantity.predictive,
                    "predictive_mc_error": error_of(quantity.predictive),
                }
            if "credible" in methods and quantity.meets is not None:
                entry |= {"target": answer.question.target, "probability_of_meeting": quantity.meets}
                entry["probability_of_meeting_mc_error"] = error_of(quantity.meets)
            kinds.setdefault(quantity.kind, []).append(entry | _context(answer, quantity))
    return kinds


def _bayes(results: StudyResults) -> dict[str, Any]:
    fit = results.bayes
    assert fit is not None
    return {
        "parameters": {name: json_fields(found) for name, found in results.parameters["bayes"].items()},
        "diagnostics": fit.diagnostics.to_dict(),
        "draws": fit.sample.u.shape[1],
        **_quantities(results, ("credible",)),
        "priors": prior_rows(fit.problem),
        **({} if fit.borrowed is None else {"borrowed": fit.borrowed}),
    }


def _classical(results: StudyResults) -> dict[str, Any]:
    fit = results.classical
    assert fit is not None
    parameters = {
        name: json_fields(found) | {"se": fit.standard_error(name)}
        for name, found in results.parameters["classical"].items()
    }
    scores = {"aic": fit.aic, "bic": fit.bic} if fit.estimator == "mle" else {"estimator": fit.title}
    return {
        "loglik": fit.loglik,
        **scores,
        "parameters": parameters,
        **_quantities(results, shown_methods(fit)),
    }


def _chi_square(results: StudyResults) -> dict[str, Any]:
    bounded = [answer for answer in results.answers if answer.scale_bound]
    quantiles = [
        {"p": quantity.p, **json_fields(quantity.estimates["chi-square"]), **_context(answer, quantity)}
        for answer in bounded
        for quantity in answer.quantiles
    ]
    scales = [json_fields(answer.scale_bound) for answer in bounded if answer.scale_bound]
    return {"side": "lower", "scale": scales[0] if scales else None, "quantiles": quantiles}
