"""An analysis as plain data, for ``--json``."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from bayesrel._version import __version__
from bayesrel.approximate import error_of
from bayesrel.results.estimate import ENDS, Estimate
from bayesrel.results.prior_predictive import prior_rows
from bayesrel.study.answers import shown_methods

if TYPE_CHECKING:
    from bayesrel.study.analysis import Analysis
    from bayesrel.study.answers import Answer, Quantified


def strict(value: Any) -> Any:
    """Return a value as JSON's own types. What is infinite or not a number becomes None."""
    if isinstance(value, Estimate):
        errors = {"mc_error": value.mc_error} if value.mc_error else {}
        value = {key: getattr(value, key) for key in (*ENDS, "method")} | errors
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)


def as_json(analysis: Analysis) -> dict[str, Any]:
    """Lay an analysis out as docs/command.md describes."""
    study, data, classical = analysis.study, analysis.data, analysis.classical
    result: dict[str, Any] = {}
    if analysis.model:
        result = {
            "model": analysis.model.name,
            "n": data.n,
            "n_failed": getattr(analysis.model.observed(data), "n_failed", None),
            "description": analysis.subject,
            "mle": None,
            "bayes": _bayes(analysis) if analysis.bayes else None,
        }
    elif data is not None:
        result = {"n": data.n, "n_failed": getattr(data, "n_failed", None)}
    if classical:
        result[classical.estimator] = _classical(analysis)
    if analysis.fits.weibayes:
        result["chi_square"] = _chi_square(analysis)
    tables = {
        table.title: table.records() for table in analysis.tables if table.part in ("model", "spectrum")
    }
    result |= {"warnings": analysis.warnings, "notes": analysis.notes, "verdict": asdict(analysis.verdict)}
    result |= analysis.more_json | ({"tables": tables} if tables else {})
    return strict(
        result | {"level": study.level, "side": study.side, "seed": study.seed, "version": __version__}
    )


def _context(answer: Answer, finding: Quantified) -> dict[str, Any]:
    if finding.kind != "quantiles":
        return finding.given
    return {"at": answer.at, "unit": answer.unit} | ({"spectrum": True} if answer.spectrum else {})


def _findings(analysis: Analysis, methods: tuple[str, ...]) -> dict[str, list[dict[str, Any]]]:
    """Return one fit's findings by kind, each with an interval for each of its methods."""
    kinds: dict[str, list[dict[str, Any]]] = {"quantiles": []}
    for answer in analysis.answers:
        for finding in answer.findings:
            found = {method: finding.estimates.get(method) for method in methods}
            entry = {"p": finding.p, "estimate": next((e.estimate for e in found.values() if e), None)}
            entry |= {method: [e.lower, e.upper] if e else None for method, e in found.items()}
            if credible := found.get("credible"):
                entry["mc_error"] = credible.mc_error
            if "credible" in methods and finding.predictive is not None:
                entry |= {
                    "predictive": finding.predictive,
                    "predictive_mc_error": error_of(finding.predictive),
                }
            if "credible" in methods and finding.meets is not None:
                entry |= {"target": answer.question.target, "probability_of_meeting": finding.meets}
                entry["probability_of_meeting_mc_error"] = error_of(finding.meets)
            kinds.setdefault(finding.kind, []).append(entry | _context(answer, finding))
    return kinds


def _bayes(analysis: Analysis) -> dict[str, Any]:
    fit = analysis.bayes
    assert fit is not None
    return {
        "parameters": analysis.parameters["bayes"],
        "diagnostics": fit.diagnostics.to_dict(),
        "draws": fit.sample.u.shape[1],
        **_findings(analysis, ("credible",)),
        "priors": prior_rows(fit.problem),
        **({} if fit.borrowed is None else {"borrowed": fit.borrowed}),
    }


def _classical(analysis: Analysis) -> dict[str, Any]:
    fit = analysis.classical
    assert fit is not None
    parameters = {
        name: strict(found) | {"se": fit.standard_error(name)}
        for name, found in analysis.parameters["classical"].items()
    }
    scores = {"aic": fit.aic, "bic": fit.bic} if fit.estimator == "mle" else {"estimator": fit.title}
    return {
        "loglik": fit.loglik,
        **scores,
        "parameters": parameters,
        **_findings(analysis, shown_methods(fit)),
    }


def _chi_square(analysis: Analysis) -> dict[str, Any]:
    bounded = [answer for answer in analysis.answers if answer.scale_bound]
    quantiles = [
        {"p": finding.p, **strict(finding.estimates["chi-square"]), **_context(answer, finding)}
        for answer in bounded
        for finding in answer.quantiles
    ]
    return {"side": "lower", "scale": bounded[0].scale_bound if bounded else None, "quantiles": quantiles}
