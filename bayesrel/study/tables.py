"""The tables of answers, parameters and priors."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayesrel.results.estimate import Estimate
from bayesrel.results.prior_predictive import prior_rows
from bayesrel.study.table import Span, Table
from bayesrel.text import format_number, percent, quantile_name

if TYPE_CHECKING:
    from bayesrel.study.analysis import Analysis
    from bayesrel.study.answers import Answer, Quantified
    from bayesrel.study.spec import ReferenceLife

NO_STRENGTH = "A strength of 0 means that, by that model, more than this fraction fails at every stress."
METHODS = {"wald": "Wald", "profile": "profile likelihood"}


def method_name(found: Estimate) -> str:
    """Name an interval: its level and its method."""
    return f"{percent(found.level)} {METHODS.get(found.method, found.method)}"


def fit_name(analysis: Analysis, method: str) -> str:
    """Name the fit that an interval method belongs to."""
    if method == "credible":
        return "Bayes, NOT CONVERGED" if analysis.fits.unconverged else "Bayes"
    if method == "chi-square" or analysis.classical is None:
        return "Weibayes"
    return analysis.classical.title.capitalize()


def reference_value(reference: ReferenceLife) -> float:
    """Return a reference's stated value, or work out Feyrer's."""
    if reference.feyrer is None:
        return float(reference.value or 0)
    from bayesrel.engineering import feyrer_life
    from bayesrel.study.checking import call

    return float(call(feyrer_life, reference.feyrer, "feyrer"))


def answer_tables(analysis: Analysis) -> list[Table]:
    """Return one table a finding, with Bayes above the classical methods."""
    return [_finding(analysis, answer, finding) for answer in analysis.answers for finding in answer.findings]


def _finding(analysis: Analysis, answer: Answer, finding: Quantified) -> Table:
    rows: list[list[Any]] = []
    for method, found in finding.estimates.items():
        nothing_failed = method == "chi-square" and found.estimate == float("inf")
        estimate = None if nothing_failed else found.for_print().estimate
        rows.append([fit_name(analysis, method), estimate, Span.of(found), method_name(found)])
        if method == "credible" and finding.predictive is not None:
            name = f"Predictive {'median' if finding.p == 0.5 else quantile_name(finding.p)}"
            rows.append([name, finding.predictive, None, "for one new unit"])
    notes = [NO_STRENGTH] if finding.kind == "strengths" and any(row[1] == 0 for row in rows) else []
    if finding.kind == "quantiles":
        references = [item for item in answer.question.reference if item.p == finding.p]
        rows += [[item.label, reference_value(item), None, "for reference"] for item in references]
        if answer.scale_bound and finding is answer.quantiles[-1]:
            bound = answer.scale_bound
            notes.append(
                f"The Weibull scale is at least {format_number(bound.lower)} ({method_name(bound)})."
            )
    return Table("answer", finding.title, ["", "estimate", "interval", "method"], rows, tuple(notes))


def parameter_tables(analysis: Analysis) -> list[Table]:
    """Return the parameters side by side, and the priors."""
    found, bayes, classical = analysis.parameters, analysis.bayes, analysis.classical
    if not found:
        return []
    columns, notes = ["parameter"], []
    for kind, estimates in found.items():
        sample = next(estimate for estimate in estimates.values() if estimate.method != "fixed")
        label = classical.estimator if kind == "classical" and classical else "Bayes"
        columns += ["MLE" if label == "mle" else label, method_name(sample)]
    rows = []
    for name in dict.fromkeys(name for estimates in found.values() for name in estimates):
        row: list[Any] = [name]
        for estimates in found.values():
            one = estimates.get(name)
            one = one and one.for_print()
            row += [one.estimate, "fixed" if one.method == "fixed" else Span.of(one)] if one else [None, None]
        rows.append(row)
    if bayes:
        notes.append(
            f"Sampler{' NOT CONVERGED' * analysis.fits.unconverged}: {bayes.diagnostics}; seed {bayes.seed}; "
            f"{bayes.sample.u.shape[1]:,} draws a chain."
        )
    if classical and classical.estimator == "mle":
        notes.append(
            f"Log-likelihood {classical.loglik:.3f}, AIC {classical.aic:.2f}, BIC {classical.bic:.2f}."
        )
    tables = [Table("parameters", "Parameters", columns, rows, tuple(notes))]
    if bayes:
        priors = [[name, row["prior"], row["source"]] for name, row in prior_rows(bayes.problem).items()]
        tables.append(Table("priors", "Priors", ["parameter", "prior", "source"], priors))
    return tables
