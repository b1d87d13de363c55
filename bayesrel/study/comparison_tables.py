"""The tables of a comparison, narrow enough for a terminal."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from bayesrel.approximate import with_kept_errors
from bayesrel.study.answers import in_words, life_title, strength_title
from bayesrel.study.table import Score, Span, Table
from bayesrel.study.tables import METHODS, NO_STRENGTH
from bayesrel.text import percent

if TYPE_CHECKING:
    import pandas as pd

    from bayesrel.compare.result import Comparison

SCORES = {
    "loglik": "loglik",
    "aic": "AIC",
    "delta_aic": "AIC behind",
    "elpd_loo": "LOO",
    "delta_elpd": "LOO behind",
    "delta_elpd_se": "its se",
}
COUNTS = {"parameters": "k", "ms_r": "MS_R", "high_pareto_k": "high Pareto k"}
ORDER = (
    "parameters",
    "loglik",
    "aic",
    "delta_aic",
    "ms_r",
    "elpd_loo",
    "delta_elpd",
    "delta_elpd_se",
    "high_pareto_k",
)


def model_tables(found: Comparison, level: float, unit: str) -> list[Table]:
    """Return how well each model fits, its design values, and the tests of nested pairs."""
    rows, tables = with_kept_errors(found.table).to_dict("index"), []
    keys = [key for key in ORDER if key in found.table]
    keys = [key for key in keys if key != "delta_aic" or "elpd_loo" not in keys]  # to fit 80 columns
    cells = [[label, *(_cell(key, row[key]) for key in keys)] for label, row in rows.items()]
    note = "k counts the parameters. Lower AIC is better, and higher LOO (leave-one-out)."
    note = note if "elpd_loo" in keys else note.split(", and")[0] + "."
    tables.append(
        Table(
            "comparison",
            "How well each model fits",
            ["model", *((SCORES | COUNTS)[k] for k in keys)],
            cells,
            (note,),
        )
    )
    tables += _tests(found.tests)
    if found.stress and found.life:
        others = {name: value for name, value in found.at.items() if name != found.stress}
        title = strength_title(found.stress, found.p, found.life, unit, others)
        tables += _design(rows, "strength", f"{title}, by model", level)
    return tables + _design(rows, "life", f"{life_title(found.p, in_words(found.at), unit)}, by model", level)


def _tests(tests: pd.DataFrame) -> list[Table]:
    rows = [
        [t.simpler, t.fuller, t.statistic, t.df, t.p_value, t.p_value_boundary if t.boundary else None]
        for t in tests.itertuples()
    ]
    columns = ["simpler", "fuller", "statistic", "df", "p", "p at boundary"]
    notes = [
        note.replace("p_value_boundary", "'p at boundary'") for note in dict.fromkeys(tests["note"]) if note
    ]
    return (
        [Table("comparison", "Likelihood-ratio tests", columns, rows, tuple(notes), detail=True)]
        if rows
        else []
    )


def _cell(key: str, value: float) -> Any:
    if math.isnan(value):
        return None
    return Score(value) if key in SCORES else value if key == "ms_r" else int(value)


def _method(name: Any, level: float) -> str:
    return (
        f"{percent(level)} {METHODS.get(name, name).removesuffix(' likelihood')}"
        if isinstance(name, str)
        else ""
    )


def _design(rows: dict[str, dict[str, Any]], kind: str, title: str, level: float) -> list[Table]:
    cells = []
    for label, row in rows.items():
        for key in (f"bayes_{kind}", kind):
            estimate, lower, upper = (row.get(key + end, math.nan) for end in ("", "_lower", "_upper"))
            if not math.isnan(estimate):
                bounds = (
                    [None, "no interval"]
                    if math.isnan(lower)
                    else [Span(lower, upper), _method(row.get(f"{key}_method"), level)]
                )
                cells.append([label + ", Bayes" * (key != kind), estimate, *bounds])
    notes = (NO_STRENGTH,) if kind == "strength" and any(row[1] == 0 for row in cells) else ()
    return (
        [Table("comparison", title, ["model", "estimate", "interval", "method"], cells, notes)]
        if cells
        else []
    )


def method_table(frame: pd.DataFrame, p: float, at: dict[str, Any], unit: str) -> tuple[Table, list[str]]:
    """Return one life quantile by each method, and the methods' warnings."""
    cells, warnings = [], []
    for label, row in with_kept_errors(frame).iterrows():
        if row["method"] == "none":
            cells.append([label, None, None, "no estimate"])
        else:
            cells.append(
                [
                    label + ", Bayes" * (row["method"] == "credible"),
                    row["estimate"],
                    Span(row["lower"], row["upper"]),
                    _method(row["method"], row["level"]),
                ]
            )
        warnings += [f"{label}: {row['warning']}"] if row.get("warning") else []
    title = f"{life_title(p, in_words(at), unit)}, by method"
    return Table("comparison", title, ["analysis", "estimate", "interval", "method"], cells), list(
        dict.fromkeys(warnings)
    )
