"""The result of comparing models, and its verdict."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bayesrel.approximate import keep_errors
from bayesrel.compare.nested import COLUMNS
from bayesrel.text import format_number

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from bayesrel.fits.bayes import BayesFit
    from bayesrel.fits.data_fit import DataFit
    from bayesrel.fits.mle import MLEFit

# A gap of 6 in AIC is odds of 20 to 1; leave-one-out is on half that scale.
CLEAR_AIC = 6.0
# Ratios of design values that matter: 10% in stress is about 50% in life on a usual S-N curve.
DISAGREE = {"strength": 1.1, "life": 1.5}

type Rows = Mapping[str, Mapping[str, Any]]


def judge(rows: Rows, names: Mapping[str, str]) -> tuple[str, bool]:
    """Return the verdict, and whether it is a warning. ``names`` describes each kind of design value."""
    by_aic = [label for label, row in rows.items() if "aic" in row]
    by_loo = [label for label, row in rows.items() if "elpd_loo" in row]
    if len({*by_aic, *by_loo}) < 2:
        return "Fewer than two models have a likelihood to compare, so none is preferred.", False
    if len(by_aic) >= len(by_loo):
        best, rule = min(by_aic, key=lambda label: rows[label]["aic"]), "AIC"
    else:
        best, rule = max(by_loo, key=lambda label: rows[label]["elpd_loo"]), "leave-one-out"
    ranked = by_aic if rule == "AIC" else by_loo
    tied = [best, *(label for label in ranked if label != best and not _behind(rows[label], rule))]
    others = [label for label, row in rows.items() if label not in ranked and "parameters" in row]
    aside = f" {_listed(others)} could not be ranked." if others else ""
    if len(tied) == 1:
        return (
            f"The data favours {best}, by {rule}. That ranks the fits to the test, not beyond it.{aside}",
            False,
        )
    opening = f"The data cannot tell apart {_listed(tied)} (by {rule})"
    agreed = ""
    for kind, name in names.items():
        values = {label: rows[label].get(kind, rows[label].get(f"bayes_{kind}")) for label in tied}
        found = sorted((value, label) for label, value in values.items() if value is not None)
        if len(found) < 2:
            continue
        (low, lowest), (high, highest) = found[0], found[-1]
        if high > DISAGREE[kind] * low:
            return (
                f"{opening}, yet they disagree on {name}: from {format_number(low)} ({lowest}) to "
                f"{format_number(high)} ({highest}). Design to the lower, or test nearer that point.{aside}"
            ), True
        agreed += f" They roughly agree on {name}: {format_number(low)} to {format_number(high)}."
    return f"{opening}.{agreed}{aside}", False


def _behind(row: Mapping[str, Any], rule: str) -> bool:
    if rule == "AIC":
        return row["delta_aic"] >= CLEAR_AIC
    return row["delta_elpd"] >= max(CLEAR_AIC / 2, 2 * row["delta_elpd_se"])


def _listed(labels: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of :func:`bayesrel.compare_models`. docs/checks.md explains each column.

    Attributes
    ----------
    verdict : str
        Which model the data favours; or that it cannot tell, and whether that matters.
    mle, bayes : dict
        The fits of each kind, by label.
    failures : dict
        For each model that gave no fit at all, the reason.
    warnings, notes : tuple of str
    stress, life, p, at
        The design values asked for: the ``stress`` at which ``p`` fails by ``life``, and the life at ``at``.
    """

    verdict: str
    mle: dict[str, MLEFit]
    bayes: dict[str, BayesFit]
    failures: dict[str, str]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    stress: str | None
    life: float | None
    p: float
    at: dict[str, Any]
    _rows: dict[str, dict[str, Any]]
    _tests: list[dict[str, Any]]

    @property
    def fits(self) -> dict[str, DataFit]:
        """One fit a model: the classical one if there is one."""
        both: dict[str, DataFit] = {**self.bayes, **self.mle}
        return {label: both[label] for label in self._rows if label in both}

    @property
    def data(self) -> Any:
        """The data that the models share."""
        return next(iter(self.fits.values())).data

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row a model, in the order given."""
        import pandas as pd

        fullest = sorted(self._rows.values(), key=len, reverse=True)
        columns = sorted(dict.fromkeys(key for row in fullest for key in row), key=lambda key: key == "note")
        table = pd.DataFrame(list(self._rows.values()), pd.Index(list(self._rows), name="model"), columns)
        return keep_errors(table.fillna({"note": ""}), (x for row in fullest for x in row.values()))

    @cached_property
    def tests(self) -> pd.DataFrame:
        """One row a nested pair, with its likelihood-ratio test."""
        import pandas as pd

        return pd.DataFrame(self._tests, columns=COLUMNS)

    def summary(self) -> pd.DataFrame:
        """Return :attr:`table`."""
        return self.table

    def to_dict(self) -> dict[str, Any]:
        """Return everything but the fits as plain data, with None for a number that is not finite."""

        def plain(row: Mapping[str, Any]) -> dict[str, Any]:
            numbers = {k: float(v) for k, v in row.items() if isinstance(v, float)}
            return {**row, **{k: v if math.isfinite(v) else None for k, v in numbers.items()}}

        return {
            "models": [{"model": label, **plain(row)} for label, row in self._rows.items()],
            "tests": [plain(row) for row in self._tests],
            "design": {"stress": self.stress, "life": self.life, "p": self.p, "at": self.at},
            "verdict": self.verdict,
            "failures": dict(self.failures),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Overlay the models' curves on the data.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default, in a new figure.
        """
        from bayesrel.plots import compared_curves

        return compared_curves(self, self.p, self.at, ax=ax)

    def _parts(self) -> tuple[list[pd.DataFrame], list[str]]:
        tables = [self.table.drop(columns="note", errors="ignore")]
        if self._tests:
            tables.append(self.tests.drop(columns="note").set_index(["simpler", "fuller"]))
        about_tests = dict.fromkeys(row["note"] for row in self._tests if row["note"])
        warnings = [f"Warning: {text}" for text in self.warnings if text != self.verdict]
        return tables, [self.verdict, *warnings, *self.notes, *about_tests]

    def __repr__(self) -> str:
        tables, lines = self._parts()
        shown = [table.to_string(float_format=lambda x: format_number(x, 5), na_rep="") for table in tables]
        return "\n\n".join([*shown, "\n".join(lines)])

    def _repr_html_(self) -> str:
        tables, lines = self._parts()
        shown = [table.to_html(float_format=lambda x: format_number(x, 5), na_rep="") for table in tables]
        return "".join([*shown, *(f"<p>{html.escape(line)}</p>" for line in lines)])
