"""The entries of a comparison: label them, and fit those that come as models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bayesrel.core.formulas import Model
from bayesrel.data.records import match_column
from bayesrel.errors import BayesrelError, InputError, NoEstimateError, unknown
from bayesrel.fits.data_fit import DataFit
from bayesrel.fits.fitting import fit_bayes, fit_classical
from bayesrel.fits.mle import MLEFit
from bayesrel.results.fit import Condition

if TYPE_CHECKING:
    from bayesrel.fits.bayes import BayesFit

METHODS = ("both", "mle", "bayes")
type Entry = Model | DataFit | tuple[DataFit | None, DataFit | None] | BayesrelError | Candidate
type Entries = Iterable[Entry] | Mapping[str, Entry]


@dataclass
class Candidate:
    """One model, its fits, and why any is missing."""

    mle: MLEFit | None = None
    bayes: BayesFit | None = None
    reasons: list[str] = field(default_factory=list)

    @property
    def fits(self) -> list[DataFit]:
        """The fits that exist, the classical one first."""
        return [fit for fit in (self.mle, self.bayes) if fit is not None]

    @property
    def maximum(self) -> MLEFit | None:
        """The classical fit, if it is a maximum of the likelihood."""
        return self.mle if self.mle is not None and self.mle.estimator == "mle" else None


def candidates(entries: Entries, data: Any, method: str, seed: int, draws: int) -> dict[str, Candidate]:
    """Fit whatever needs fitting. An entry that cannot be fitted keeps its place, with the reason."""
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        raise InputError("Give a list of models or of fits, or a mapping from labels to them.")
    listed = list(entries.values() if isinstance(entries, Mapping) else entries)
    if not listed:
        raise InputError("There is nothing to compare. Give some models or fits.")
    made = [_candidate(entry, data, method, seed, draws) for entry in listed]
    if isinstance(entries, Mapping):
        return dict(zip(map(str, entries), made, strict=True))
    models = [c.fits[0].model if c.fits else entry for entry, c in zip(listed, made, strict=True)]
    return dict(zip(_labels(models), made, strict=True))


def _candidate(entry: Any, data: Any, method: str, seed: int, draws: int) -> Candidate:
    if isinstance(entry, Candidate):
        return entry
    if isinstance(entry, Model):
        if data is None:
            raise InputError("Models need the data to fit: give it as the second argument.")
        return _fitted(entry, data, method, seed, draws)
    if isinstance(entry, BayesrelError):
        return Candidate(reasons=[str(entry)])
    fits = [fit for fit in (entry if isinstance(entry, tuple) else [entry]) if fit is not None]
    classical = [fit for fit in fits if isinstance(fit, MLEFit)]
    others: list[Any] = [fit for fit in fits if isinstance(fit, DataFit) and fit not in classical]
    if not fits or len(classical) > 1 or len(others) > 1 or len(classical + others) < len(fits):
        raise InputError(f"Cannot compare {entry!r}. Give a model, a fit, or a pair (bayes, mle).")
    return Candidate(next(iter(classical), None), next(iter(others), None))


def _fitted(model: Model, data: Any, method: str, seed: int, draws: int) -> Candidate:
    found = Candidate()
    if method != "bayes":
        # Where the likelihood never has a maximum, the model's own estimator stands in.
        estimator = model.estimators[0] if model.why_no_mle() and model.estimators else "mle"
        try:
            found.mle = fit_classical(model, data, None, estimator, seed)
        except BayesrelError as error:
            found.reasons.append(str(error))
    if method != "mle":
        try:
            found.bayes = fit_bayes(model, data, seed=seed, draws=draws, progress=None)
        except BayesrelError as error:
            found.reasons += [str(error)] * (str(error) not in found.reasons)
    return found


def _labels(models: list[Any]) -> list[str]:
    """Use each model's name, and add what tells apart those that share one."""
    labels = []
    for model in models:
        if not isinstance(model, Model):
            labels.append("not fitted")
            continue
        rivals = [
            other.settings() for other in models if isinstance(other, Model) and other.name == model.name
        ]
        own = {k: v for k, v in model.settings().items() if any(rival.get(k) != v for rival in rivals)}
        details = ", ".join(filter(None, (_setting(key, value) for key, value in own.items())))
        labels.append(f"{model.name} ({details})" if details else model.name)
    return [f"{label} #{i + 1}" if labels.count(label) > 1 else label for i, label in enumerate(labels)]


def _setting(key: str, value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{column}:{relation}" for column, relation in value.items())
    if value is None or isinstance(value, bool):
        return key.replace("_", " ") if value else ""
    return value if key in ("dist", "path") else f"{key} {value}"


def conditions_for(found: Mapping[str, Candidate], at: Condition) -> dict[str, dict[str, Any]]:
    """Give each fitted model the part of ``at`` that it reads, and refuse a column that none reads."""
    models = {label: candidate.fits[0].model for label, candidate in found.items() if candidate.fits}
    columns = dict.fromkeys(name for model in models.values() for name in model.table_columns)
    given = {match_column(name, columns): value for name, value in (at or {}).items()}
    return {
        label: {name: value for name, value in given.items() if name in model.table_columns}
        for label, model in models.items()
    }


def require_one(found: Mapping[str, Candidate]) -> None:
    """Refuse a comparison in which nothing could be fitted."""
    if not any(candidate.fits for candidate in found.values()):
        reasons = " ".join(f"{label}: {' '.join(c.reasons)}" for label, c in found.items())
        raise NoEstimateError(f"No model could be fitted. {reasons}")
