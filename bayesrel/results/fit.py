"""What every fit can answer, Bayesian or classical."""

from __future__ import annotations

import html
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.core.formulas import Model
from bayesrel.errors import InputError, unknown
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array, Values
from bayesrel.results.estimate import ENDS, Estimate
from bayesrel.results.extrapolation import extrapolation
from bayesrel.results.life import Life, log_times, probabilities
from bayesrel.results.uncertainty import Quantity, Uncertainty
from bayesrel.text import format_number

if TYPE_CHECKING:
    import pandas as pd


type Condition = Mapping[str, Any] | None


class Fit(ABC):
    """The answers that need only parameter values and their uncertainty.

    Attributes
    ----------
    warnings : tuple of str
        Reasons not to take the fit at face value. Every estimate from it repeats them.
    """

    problem: Problem
    uncertainty: Uncertainty
    warnings: tuple[str, ...] = ()
    title: str  # the kind of fit, for tables and legends

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self.problem.model

    @property
    def data(self) -> Any:
        """The data as it was given."""
        return self.problem.data

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held at known values."""
        return dict(self.problem.fixed)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read, and what the model assumes."""
        return (*self.data.notes, *self.model.notes(self.problem.pooled, self.problem.inputs))

    def _of_predictions(self, condition: Mapping[str, Array]) -> Uncertainty:
        """Return the uncertainty of the parameters, and of the random effects at a checked condition."""
        return self.uncertainty.with_effects(self.model.effects(condition, self.problem.inputs))

    def life(self, at: Condition = None) -> Life:
        """Return the distribution of life at a condition.

        Parameters
        ----------
        at : mapping, optional
            A value for each stress column, such as ``{"torque": 1066}``. Arrays give arrays of answers.
        """
        return self._life(self.model.condition(at))

    def life_in_service(self, at: Condition) -> Life:
        """Return :meth:`life` for a fleet's units, whose batches need not be among those tested."""
        return self._life(self.model.with_untested(self.model.condition(at), self.problem.inputs))

    def _life(self, condition: dict[str, Array]) -> Life:
        problem = self.problem
        shape = np.broadcast_shapes(*(np.shape(value) for value in condition.values()))
        uncertainty = self._of_predictions(condition)
        notes = extrapolation(problem, condition)
        return Life(
            lambda v: problem.life_at(v, condition),
            uncertainty,
            self.warnings,
            notes,
            self.data.time_name,
            shape,
        )

    def life_under(self, spectrum: Any, **options: Any) -> Life:
        """Return the life under a load spectrum, by Miner's rule applied draw by draw.

        Parameters
        ----------
        spectrum : Spectrum
            The loads and their cycles.
        **options
            As for :func:`bayesrel.results.spectrum.life_under`.
        """
        from bayesrel.results.spectrum import life_under

        return life_under(self, spectrum, **options)

    def acceleration_factor(
        self,
        use: Condition,
        test: Condition,
        p: float = 0.5,
        level: float = 0.95,
        side: str = "two-sided",
        method: str | None = None,
    ) -> Estimate:
        """Estimate how many times longer life is at the condition ``use`` than at ``test``.

        Parameters
        ----------
        use, test : mapping
            The two conditions. Two batches have independent effects; one batch at both, or a new one at
            both, has its effect cancel.
        p : float
            The quantile to compare; it matters only where the scatter changes with stress.
        level, side, method
            As for :class:`Life`.
        """
        return self._ratio(self.life(use), p, self.life(test), p, level, side, method)

    def _ratio(
        self,
        top: Life,
        p_top: float,
        bottom: Life,
        p_bottom: float,
        level: float,
        side: str,
        method: str | None,
    ) -> Estimate:
        def log_ratio(values: Values) -> Array:
            above, below = (
                top.family(values).ppf(probabilities(p_top)),
                bottom.family(values).ppf(probabilities(p_bottom)),
            )
            return np.where(above == below, 0.0, above - below)  # two infinite lives are alike

        shape = np.broadcast_shapes(top.shape, bottom.shape)
        both = top.uncertainty.with_effects(bottom.uncertainty.effects)
        return both.estimate(log_ratio, np.exp, shape, level, side, method, self.warnings)

    def length_factor(
        self,
        length: ArrayLike,
        p: float = 0.05,
        at: Condition = None,
        level: float = 0.95,
        side: str = "two-sided",
        method: str | None = None,
    ) -> Estimate:
        """Estimate the ``p`` quantile of life at ``length`` over the median at the reference length.

        Parameters
        ----------
        length : float or array_like
            The length of the part.
        p : float
            The fraction failed.
        at : mapping, optional
            The stress, if the model has one.
        level, side, method
            As for :class:`Life`.
        """
        column = getattr(self.model, "length", None)
        if column is None:
            raise InputError("This model has no length. Fit length-effect or castillo-canteli with --length.")
        part, specimen = (
            self.life({**(at or {}), column: size}) for size in (length, self.problem.inputs["length"])
        )
        return self._ratio(part, p, specimen, 0.5, level, side, method)

    def strength(
        self,
        life: ArrayLike,
        p: float = 0.5,
        at: Condition = None,
        level: float = 0.95,
        side: str = "two-sided",
        method: str | None = None,
    ) -> Estimate:
        """Estimate the fatigue strength: the stress at which the fraction ``p`` fails by ``life``.

        Parameters
        ----------
        life : float or array_like
            The life, in the data's own unit: 1e4 for ten million cycles if the data is in kilocycles.
        p : float
            The fraction failed.
        at : mapping, optional
            Values for all the model's conditions but the stress, such as a length.
        level, side, method
            As for :class:`Life`.
        """
        from bayesrel.results.strength import log_strength, stress_column

        y = log_times(life)
        quantity = log_strength(self.problem, y, probabilities(p), at)
        condition = self.model.condition({**(at or {}), stress_column(self.problem, at): 1.0})
        found = self._of_predictions(condition).estimate(
            quantity, np.exp, y.shape, level, side, method, self.warnings
        )
        if np.all((found.estimate > 0) & np.isfinite(found.estimate)):
            return found
        why = (
            "By this model no stress gives that life to that fraction: its curve turns back or levels off "
            "first. It cannot be carried so far from the test."
        )
        return replace(found, warnings=(*found.warnings, why))

    def fatigue_limit(
        self, p: float = 0.5, level: float = 0.95, side: str = "two-sided", method: str | None = None
    ) -> Estimate:
        """Estimate the stress below which no more than the fraction ``p`` ever fails.

        Parameters
        ----------
        p : float
            The fraction; it matters only where the limit varies among specimens.
        level, side, method
            As for :class:`Life`.
        """
        log_limit = getattr(self.model, "log_fatigue_limit", None)
        if log_limit is None:
            raise InputError(
                f"The {self.model.name} model has no fatigue limit. Use strength at a long life."
            )
        found = self.uncertainty.estimate(
            lambda values: log_limit(values, probabilities(p)), np.exp, (), level, side, method, self.warnings
        )
        # A millionth of the lowest tested stress is the search's way of saying zero.
        least = 1e-6 * next(iter(self.problem.tested.values()))[0]
        return replace(
            found,
            estimate=found.estimate * (found.estimate > least),
            lower=found.lower * (found.lower > least),
            mc_error=found.mc_error
            and {end: error if getattr(found, end) > least else 0.0 for end, error in found.mc_error.items()},
        )

    def remaining_life(self, inspections: Any, at: Condition = None) -> Life:
        """Return the life left to one unit in service after its last inspection, from a degradation fit.

        Parameters
        ----------
        inspections : DegradationData
            That unit's own ages and measurements so far.
        at : mapping, optional
            Its condition; by default, read from the inspections' columns.
        """
        from bayesrel.models.degradation.service.remaining import remaining_life

        return remaining_life(self, inspections, at)

    @property
    def parameter_names(self) -> list[str]:
        """The model's parameters, then the quantities derived from them."""
        return list(self._reported(self.uncertainty.centre()))

    def _reported(self, values: Values) -> Values:
        with np.errstate(all="ignore"):
            return values | self.model.derived(values, self.problem.inputs)

    def _on_its_scale(self, name: str) -> tuple[Quantity, bool]:
        """Return a parameter as a quantity that covers the whole line, and whether that is its logarithm."""
        if name not in self.parameter_names:
            raise unknown("parameter", name, self.parameter_names)
        declared = self.problem.parameters.get(name)
        logged = (
            declared.link.positive if declared else name in self.model.positive
        ) and name not in self.fixed
        return (lambda values: (np.log if logged else np.asarray)(self._reported(values)[name])), logged

    def parameter(
        self, name: str, level: float = 0.95, side: str = "two-sided", method: str | None = None
    ) -> Estimate:
        """Estimate one parameter.

        Parameters
        ----------
        name : str
            One of :attr:`parameter_names`.
        level, side, method
            As for :class:`Life`. A Wald interval for a positive parameter is made on its logarithm.
        """
        quantity, logged = self._on_its_scale(name)
        if name in self.fixed:
            value = self.fixed[name]
            return Estimate(value, value, value, "fixed", level, side, self.warnings)
        return self.uncertainty.estimate(
            quantity, np.exp if logged else np.asarray, (), level, side, method, self.warnings
        )

    @abstractmethod
    def _details(self, name: str) -> dict[str, Any]:
        """Return this kind of fit's own columns of the summary."""

    def summary(self, level: float = 0.95, method: str | None = None) -> pd.DataFrame:
        """Return one row a parameter: estimate, interval and method. Any warning gets a column.

        Parameters
        ----------
        level, method
            As for :class:`Life`.
        """
        import pandas as pd

        rows = {}
        for name in self.parameter_names:
            found = self.parameter(name, level, method=method)
            rows[name] = {
                "estimate": found.estimate,
                "lower": found.lower,
                "upper": found.upper,
                "method": found.method,
            }
            rows[name] |= self._details(name) | (
                {"warning": " ".join(found.warnings)} if found.warnings else {}
            )
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

    def _lines(self) -> tuple[list[str], pd.DataFrame, list[str]]:
        heading = [f"{self.model.describe()}: {self.title}", self.data.describe()]
        table = self.summary().drop(columns="warning", errors="ignore")
        if self.uncertainty.sampled:  # a table of floats has lost their Monte Carlo errors
            found = [self.parameter(name).for_print() for name in table.index]
            table = table.assign(
                **{end: [format_number(getattr(each, end)) for each in found] for end in ENDS}
            )
        return heading, table, [f"Warning: {warning}" for warning in self.warnings]

    def __repr__(self) -> str:
        heading, table, warnings = self._lines()
        return "\n".join([*heading, table.to_string(float_format=format_number), *warnings])

    def _repr_html_(self) -> str:
        heading, table, warnings = self._lines()
        above, below = (
            "".join(f"<p>{html.escape(line)}</p>" for line in lines) for lines in (heading, warnings)
        )
        return f"{above}{table.to_html(float_format=format_number)}<strong>{below}</strong>"
