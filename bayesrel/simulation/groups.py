"""One fit for each value of a column, such as a part number."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.approximate import Approximate
from bayesrel.core.formulas import Model
from bayesrel.data.records import Records, match_column
from bayesrel.errors import InputError, unknown
from bayesrel.fits.fitting import fit_bayes, fit_classical
from bayesrel.fits.more_draws import FEW_DRAWS, SOME_DRAWS, errors_of, refine
from bayesrel.inference.estimators import estimator_for
from bayesrel.inference.problem import Problem
from bayesrel.inference.sampling import check_seed
from bayesrel.limits import DefaultDraws
from bayesrel.priors import Prior, PriorSpec
from bayesrel.results.estimate import ENDS, Estimate, tails
from bayesrel.results.fit import Fit
from bayesrel.results.life import probabilities
from bayesrel.simulation.designs import one_condition
from bayesrel.simulation.runner import Outcome, attempt, check_draws, run
from bayesrel.simulation.tabled import Tabled, finite
from bayesrel.simulation.workers import Where
from bayesrel.text import format_number, percent, quantile_name

if TYPE_CHECKING:
    import pandas as pd

KINDS = {"both": ("bayes", "mle"), "bayes": ("bayes",), "mle": ("mle",)}


def split(data: Records, by: str) -> dict[str, Any]:
    """Return each group's rows, in the order of the column's values."""
    names, codes = np.unique(data.labels(by), return_inverse=True)
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    groups = dict(zip(names.tolist(), map(data.select, rows), strict=True))
    numeric = data.columns[match_column(by, data.columns)].dtype.kind in "fiu"
    return {name: groups[name] for name in sorted(groups, key=float if numeric else str)}


def _numbers(found: Estimate) -> Outcome:
    errors = {"mc_error": found.mc_error} if found.mc_error else {}
    return {end: float(getattr(found, end)) for end in ENDS} | {"method": found.method} | errors


@dataclass
class Recipe:
    """Fits one group. Every group has the same seed, so its numbers are those of fitting it alone."""

    model: Model
    kinds: tuple[str, ...]
    priors: dict[str, Prior]
    fixed: dict[str, float]
    at: dict[str, Any] | None
    p: list[float]
    level: float
    side: str
    estimator: str
    draws: int
    seed: int

    def __call__(self, data: Any) -> Outcome:
        return {kind: attempt(self.answers, kind, data) for kind in self.kinds}

    def answers(self, kind: str, data: Any) -> Outcome:
        """Return one fit's numbers."""
        fit: Any
        warnings: list[str] = []
        notes: list[str] = []
        if kind == "bayes":
            first = fit_bayes(self.model, data, self.priors, self.fixed, None, self.seed, self.draws)
            most = FEW_DRAWS if self.model.cost > 1 else SOME_DRAWS  # there may be many groups
            refined = refine(first, self._lives, self.draws, lambda _: most)
            fit, lives, notes = refined.fit, refined.answers, refined.notes
            # With stated draws, a group has the warnings of fitting it alone.
            (warnings if isinstance(self.draws, DefaultDraws) else notes).extend(refined.warnings)
            own = {
                "diagnostics": fit.diagnostics.to_dict(),
                "draws": fit.sample.u.shape[1],
            }
        else:
            fit = fit_classical(self.model, data, self.fixed, self.estimator, self.seed)
            own, lives = {"loglik": fit.loglik}, self._lives(fit)[0]
        warnings = [*fit.warnings, *(text for found in lives.values() for text in found.warnings), *warnings]
        return own | {
            "parameters": {name: _numbers(fit.parameter(name, self.level)) for name in fit.parameter_names},
            "quantiles": [{"p": p} | _numbers(found) for p, found in lives.items()],
            "warnings": list(dict.fromkeys(warnings)),
            "notes": () if self.at is None else fit.life(self.at).notes,
            "precision": notes,
        }

    def _lives(self, fit: Fit) -> tuple[dict[float, Estimate], dict[str, float]]:
        """Return the life quantiles, and their Monte Carlo errors."""
        life = None if self.at is None else fit.life(self.at)
        lives = {p: life.quantile(p, self.level, self.side) for p in self.p} if life else {}
        errors = (errors_of(quantile_name(p), found) for p, found in lives.items())
        return lives, {name: error for each in errors for name, error in each.items()}


@dataclass(frozen=True, repr=False)
class GroupFits(Tabled):
    """The result of :func:`fit_groups`.

    Attributes
    ----------
    data : dict
        Each group's rows, by its label. Fit them again to plot or check one group.
    """

    by: str
    data: dict[str, Any]
    recipe: Recipe
    outcomes: list[Outcome]

    def _fits(self) -> list[tuple[str, str, Outcome]]:
        return [
            (label, kind, outcome.get(kind, outcome))
            for label, outcome in zip(self.data, self.outcomes, strict=True)
            for kind in self.recipe.kinds
        ]

    def summary(self) -> pd.DataFrame:
        """Return one row for each group, kind of fit and quantity. A failed fit has one, with its error."""
        import pandas as pd

        rows = []
        for label, kind, fit in self._fits():
            lives = {quantile_name(each["p"]): each for each in fit.get("quantiles", ())}
            said = {"warning": " ".join(fit.get("warnings", ())), "error": fit.get("error", "")}
            for name, numbers in (lives | fit.get("parameters", {"": {}})).items():
                rows.append({"group": label, "fit": kind, "quantity": name} | numbers | said)
        names = ["group", "fit", "quantity", "estimate", "lower", "upper", "method", "warning", "error"]
        return pd.DataFrame(rows, columns=names)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(
            f"{self.by} {label}, {kind}: {text}"
            for label, kind, fit in self._fits()
            for text in ([fit["error"]] if "error" in fit else fit["warnings"])
        )

    @property
    def heading(self) -> list[str]:
        recipe = self.recipe
        at = ", ".join(
            f"{k} = {v if isinstance(v, str) else format_number(v)}" for k, v in (recipe.at or {}).items()
        )
        kind = (
            f"{recipe.side} bounds"
            if recipe.side in ("lower", "upper") and recipe.at is not None
            else "intervals"
        )
        notes = dict.fromkeys(note for _, _, fit in self._fits() for note in fit.get("notes", ()))
        return [
            f"{recipe.model.describe()}: one fit for each {self.by}",
            f"Estimates with {percent(recipe.level)} {kind}{f' at {at}' if at else ''}",
            *notes,
            *(
                f"{self.by} {label}: {text}"
                for label, _, fit in self._fits()
                for text in fit.get("precision", ())
            ),
        ]

    def table(self) -> pd.DataFrame:
        import pandas as pd

        rows = []
        for label, kind, fit in self._fits():
            shown = {quantile_name(each["p"]): each for each in fit.get("quantiles", ())}
            row = {"group": label, "data": self.data[label].describe(), "fit": kind}
            for name, each in (shown or fit.get("parameters", {})).items():
                estimate, lower, upper = (
                    format_number(Approximate(each[end], each.get("mc_error", {}).get(end, 0.0)))
                    for end in ENDS
                )
                row[name] = f"{estimate} ({lower} to {upper}, {each['method']})"
            rows.append(
                row | {"see below": "failed" if "error" in fit else "warning" * bool(fit["warnings"])}
            )
        table = pd.DataFrame(rows).fillna("")
        remarks = table.pop("see below")
        return table.assign(**{"see below": remarks}) if (remarks != "").any() else table

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data for JSON. A failed fit is None, and the warnings say why."""
        groups = {
            label: {"group": label, "n": data.n, "n_failed": getattr(data, "n_failed", None), "warnings": []}
            for label, data in self.data.items()
        }
        for label, kind, fit in self._fits():
            groups[label][kind] = None if "error" in fit else fit
            groups[label]["warnings"] += [fit["error"]] if "error" in fit else fit["warnings"]
        recipe = self.recipe
        settings = {"model": recipe.model.name, "by": self.by, "at": recipe.at, "level": recipe.level}
        return finite(
            settings | {"side": recipe.side, "warnings": self.warnings, "groups": [*groups.values()]}
        )


def fit_groups(
    model: Model,
    data: Any,
    by: str,
    *,
    at: Mapping[str, Any] | None = None,
    p: ArrayLike = 0.1,
    level: float = 0.95,
    side: str = "two-sided",
    method: str = "both",
    priors: PriorSpec = None,
    fixed: Mapping[str, float] | None = None,
    estimator: str = "mle",
    draws: int = 1000,
    seed: int = 1,
    executor: Where = None,
    checkpoint: str | Path | None = None,
    progress: bool | None = None,
) -> GroupFits:
    """Fit a model separately to each group of rows. One that cannot be fitted gives its reason.

    Parameters
    ----------
    model : Model
        The model for every group.
    data : LifeData or DegradationData
        The rows of all groups.
    by : str
        The column that names each row's group.
    at : mapping, optional
        The condition for the life quantiles. Without it, a model with a stress gives only its parameters.
    p : float or array_like
        The fractions failed.
    level, side
        As for :class:`Life`. Parameters always get two-sided intervals.
    method : {"both", "bayes", "mle"}
        The kinds of fit.
    priors, fixed, estimator, draws, seed
        As for ``model.fit`` and ``model.fit_mle``.
    executor, checkpoint, progress
        As for :func:`coverage`.

    Returns
    -------
    GroupFits
    """
    if method not in KINDS:
        raise unknown("method", method, KINDS)
    check_seed(seed)
    check_draws(draws)
    tails(level, side)
    estimator_for(model, estimator)
    # A mistake that every group would meet is raised once, here.
    whole = Problem(model, data, priors, fixed)
    by = match_column(by, data.columns)
    if (
        by in (match_column(name, data.columns) for name in model.table_columns)
        and not whole.fixed | whole.priors
    ):
        raise InputError(
            f"The model reads {by!r}, which would not vary within a group. Group by another column."
        )
    asked = None
    if at or not model.conditions:
        one_condition(whole, at)
        asked = {name: np.asarray(value).item() for name, value in (at or {}).items()}
    fractions = np.atleast_1d(probabilities(p)).tolist()
    recipe = Recipe(
        model, KINDS[method], whole.priors, whole.fixed, asked, fractions, level, side, estimator, draws, seed
    )
    groups = split(data, by)
    outcomes = run(
        recipe,
        list(groups.values()),
        study=["groups", vars(recipe), data, by, *["more draws"] * isinstance(draws, DefaultDraws)],
        executor=executor,
        checkpoint=checkpoint,
        progress=progress,
        label="Fitting groups",
    )
    return GroupFits(by, groups, recipe, outcomes)
