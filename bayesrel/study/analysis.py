"""The result of running a study."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bayesrel.study.as_json import as_json
from bayesrel.study.fits import Fits
from bayesrel.study.table import PARTS, Table
from bayesrel.study.tables import answer_tables, parameter_tables
from bayesrel.study.verdict import StudyVerdict, verdict_on

if TYPE_CHECKING:
    from bayesrel.checks import Checks
    from bayesrel.core.formulas import Model
    from bayesrel.fits.bayes import BayesFit
    from bayesrel.fits.mle import MLEFit
    from bayesrel.study.answers import Answer
    from bayesrel.study.spec import Study


@dataclass
class Analysis:
    """Everything that a study found. Get one from :func:`run`.

    Attributes
    ----------
    study : Study
    model, data
        The model, and the data as read. None in a study with no life data.
    fits : Fits
        See also :attr:`bayes` and :attr:`classical`.
    answers : list of Answer
        One for each question.
    checks : Checks or None
        The checks of the leading fit.
    comparison
        The result of ``compare_models`` or ``compare_methods``, or None.
    decisions : dict
        The results of ``bayesrel.decisions``, by name.
    factorial : dict
        A factorial's fits, under ``"Bayes"`` and ``"Least squares"``.
    command : str
        The command line that ran the study, if one did.
    notes : list of str
        What was read, what is assumed, and how far each condition lies outside the tested range.
    warnings : list of str
        A sentence for each failed check, and for each other reason not to take a number at face value.
    """

    study: Study
    model: Model | None = None
    data: Any = None
    fits: Fits = field(default_factory=Fits)
    answers: list[Answer] = field(default_factory=list)
    checks: Checks | None = None
    comparison: Any = None
    decisions: dict[str, Any] = field(default_factory=dict)
    factorial: dict[str, Any] = field(default_factory=dict)
    command: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # What the parts beyond the fit add to the tables, to the verdict's answer and to the JSON.
    more_tables: list[Table] = field(default_factory=list)
    more_answers: list[str] = field(default_factory=list)
    more_json: dict[str, Any] = field(default_factory=dict)

    @property
    def bayes(self) -> BayesFit | None:
        """The posterior, if there is one."""
        return self.fits.bayes

    @property
    def classical(self) -> MLEFit | None:
        """The classical fit, if there is one. Its ``title`` names the estimator."""
        return self.fits.classical

    @property
    def title(self) -> str:
        """The study's title, or else the name of its first file."""
        files = [path.name for path in self.study.files]
        return self.study.title or (files[0] if files else "Study")

    @property
    def subject(self) -> str:
        """The model and the count of failures, in a line."""
        return f"{self.model.describe()}. {self.data.describe()}." if self.model else self._data_alone()

    def _data_alone(self) -> str:
        return "" if self.data is None else f"{self.data.describe()}."

    @cached_property
    def verdict(self) -> StudyVerdict:
        """The answer, whether to trust it and what to do, in plain words."""
        return verdict_on(self)

    @cached_property
    def tables(self) -> list[Table]:
        """Every table, in the order of the output."""
        tables = [*answer_tables(self), *parameter_tables(self), *self.more_tables]
        return sorted(tables, key=lambda table: PARTS.index(table.part))

    @cached_property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """Each parameter's Estimate, under ``"bayes"`` and ``"classical"``."""
        named = {"bayes": self.bayes, "classical": self.classical}
        return {
            kind: {
                name: fit.parameter(name, self.study.level, method=fit.uncertainty.methods[0])
                for name in fit.parameter_names
            }
            for kind, fit in named.items()
            if fit
        }

    def to_json(self) -> dict[str, Any]:
        """Return what ``--json`` prints: plain data, with None for any value that is not finite."""
        return as_json(self)
