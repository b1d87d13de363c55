"""The grade of an analysis, and the reasons for it in at most three lines."""

from bayesrel.checks.verdict import NOT_CHECKED
from bayesrel.data.life import failures_in
from bayesrel.findings import warnings_in
from bayesrel.limits import FEW_FOR_WALD
from bayesrel.study.results import StudyResults
from bayesrel.text import counted


def trust_in(results: StudyResults) -> tuple[str, list[str]]:
    """Return the grade and its lines."""
    count, shrunk = len(warnings_in(results.findings)), results.factorial.get("Bayes")
    if results.fits.unconverged or (shrunk and not shrunk.diagnostics["ok"]):
        grade, head = "unusable", "Do not use the Bayesian numbers: the sampler failed its checks."
    elif count:
        grade, head = "caution", f"Use with care: {counted(count, 'warning')}."
    elif NOT_CHECKED in results.findings:
        grade, head = "caution", "Use with care: the model was not checked."
    else:
        grade, head = "sound", "No check failed." if results.checks else "No warnings."
    return grade, [head, *filter(None, [_checked(results, grade), _limits(results)])]


def _checked(results: StudyResults, grade: str) -> str:
    """Name what passed. A check of the answers counts only if it was made of every one."""
    if results.checks is None:
        return (
            "Only the sampler was checked, and it converged."
            if "Bayes" in results.factorial and grade != "unusable"
            else ""
        )
    passed = [verdict.name for verdict in results.checks if verdict.status == "passed"]
    if results.checks.little_checked and grade != "sound":
        said = results.checks.little_checked.code in (each.code for each in results.findings)
        return "" if said else "The data is too thin for most checks of the model."
    if grade != "sound":
        made = len(passed) + len(results.checks.failed)
        return f"Of the {made} checks that could be made, {len(passed)} passed."
    return f"Passed: {', '.join(passed)}."


def _limits(results: StudyResults) -> str:
    """Say what no check shows."""
    classical, parts = results.classical, []
    if any(each.code == "extrapolation" for each in results.findings):
        parts.append("The answer is extrapolated, and no check reaches beyond the test.")
    if classical and "wald" in classical.uncertainty.methods:
        lives = failures_in(results.data)
        size, what = (results.data.n, "unit") if lives is None else (lives, "failure")
        if size < FEW_FOR_WALD:
            parts.append(f"With {counted(size, what)}, classical intervals tend to be too narrow.")
    return " ".join(parts)
