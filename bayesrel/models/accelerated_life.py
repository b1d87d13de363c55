"""The accelerated life model, and Weibayes: its case of a known shape."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from bayesrel.core.capabilities import SNCurve
from bayesrel.core.formulas import Formulas, Inputs, formulas_class, same_formulas_as_parent
from bayesrel.core.parameters import TYPICAL_SIGMA, Declare, Unidentified
from bayesrel.core.regression import Columns, FactorSpec, design_of
from bayesrel.core.relations import StressSpec
from bayesrel.core.stopping import FLAT
from bayesrel.data import LifeData
from bayesrel.errors import InputError, one_of
from bayesrel.findings import Finding
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array, Backend, Values
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.standard import STANDARDS
from bayesrel.models.competing_modes import CompetingModes
from bayesrel.models.data_summaries import need_failures, shares
from bayesrel.models.life_model import LifeModel, LinearLifeModel, straight_line
from bayesrel.models.profiles import Profiles
from bayesrel.models.scaled_life import SCALED, ScaledLife, typical_time
from bayesrel.models.step_stress import StepStress
from bayesrel.models.threshold import IRREGULAR
from bayesrel.options import Option
from bayesrel.results.chi_square import chi_square_life
from bayesrel.results.life import Life

# The methods through which a subclass can change the likelihood.
LIKELIHOOD = ("observed", "columns", "covariates", "row_covariates", "sigma", "distribution", "terms")


class AcceleratedLife(LinearLifeModel):
    """Life whose logarithm has a constant scatter about a straight line in the transformed stresses.

    Parameters
    ----------
    dist : {"weibull", "lognormal", "loglogistic", "exponential", "normal", "weibull3"}
        The distribution of life. A stress multiplies the whole of a normal or a three-parameter Weibull life.
    stress : mapping, optional
        The relation for each stress column: ``"power"``, ``"linear"``, ``"arrhenius"`` or ``"eyring"``
        (in the header's unit, or else °C; add ``-kelvin`` or ``-fahrenheit`` for a header with
        none). With no stress, a plain life distribution.
    factor : str, sequence or mapping, optional
        Columns of categories. A mapping gives each one's first levels; the very first is the reference.
    interaction : str or sequence of str, optional
        Pairs of those stresses and categories, each as ``"volts:celsius"``.
    scatter_with : str or sequence of str, optional
        Those of them with which the scatter changes.
    centre : mapping, optional
        The stresses at which the other coefficients of an interaction, a changing scatter, and a normal or
        three-parameter life are stated; by default, the middle of the tested levels.

    Notes
    -----
    Data that was read with ``mode`` is fitted by competing modes, and with ``steps`` by cumulative exposure.
    """

    name = "alt"
    scaled: ScaledLife | None = None

    def __init__(
        self,
        dist: str = "weibull",
        stress: StressSpec = None,
        *,
        factor: FactorSpec = None,
        interaction: Columns = None,
        scatter_with: Columns = None,
        centre: Mapping[str, float] | None = None,
    ) -> None:
        one_of(f"distribution for the {self.name} model,", dist, (*STANDARDS, *SCALED))
        if scatter_with and dist in ("exponential", *SCALED):
            raise InputError(f"{Option('scatter_with')} needs a Weibull, lognormal or loglogistic life.")
        self.dist, self.scatter_name = dist, "shape" if dist == "weibull" else "sigma"
        if scaled := SCALED.get(dist):
            self.scaled, self.intercept_name = scaled, None
            self.sampler, self.classical = scaled.sampler, scaled.classical
        self.standard = scaled.standard if scaled else STANDARDS[dist]
        self.design = design_of(
            stress, factor, interaction, scatter_with, centre, scaled.stated if scaled else ""
        )

    @property
    def log_linear(self) -> bool:
        same = (getattr(type(self), name) is getattr(AcceleratedLife, name) for name in LIKELIHOOD)
        return all(same) and self.standard is STANDARDS.get(self.dist) and not self.design.scatter_terms

    def describe(self) -> str:
        return f"{self.scaled.title if self.scaled else self.dist.capitalize()} life{self.design.describe()}"

    def structure(self) -> Hashable:
        return self.dist, self.design.structure

    def for_data(self, data: Any) -> Formulas:
        plain = formulas_class(type(self)) is AcceleratedLife and not isinstance(self, SNCurve)
        if not plain or not isinstance(data, LifeData) or not (data.mode_names or data.steps):
            return super().for_data(data)
        if data.mode_names:
            return CompetingModes(cast(LifeModel, self.for_data(data.without_modes())), data)
        if self.classical.unbounded:
            raise InputError(f"A life with a threshold takes no {Option('steps')}. Use another distribution.")
        model = self.in_units_of(data)
        profiles = Profiles(data, model.conditions)
        return StepStress(model.with_design_for(profiles.for_centres(data)), profiles)

    def observed(self, data: LifeData) -> LifeData:
        if self.classical.unbounded and self.scaled:
            need_failures(data, "three-parameter Weibull")
        return data

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        if self.scaled:
            origin = self.design.matrix(self.design.reference())
            inputs.constants |= {f"origin{i}": float(x) for i, x in enumerate(origin)}
        if self.scaled and self.classical.unbounded:
            inputs.blocks["edges"] = shares(self.failures(inputs))
            inputs.constants |= FLAT  # its priors heed no stopping rule

    def _shift(self, values: Values, inputs: Inputs, x: Callable[[int], Array]) -> Array:
        """Return the log of how much longer life is at the covariates ``x(i)`` than at the centre."""
        return self.design.effect(values, [x(i) - inputs[f"origin{i}"] for i in range(self.design.width)])

    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        if self.scaled:
            slopes = self.design.declare_slopes(declare, inputs.constants)
            self.scaled.declare(declare, inputs, partial(self._shift, slopes, inputs), xp)
        else:
            super().parameters(declare, inputs, xp)

    def declare_scatter(self, declare: Declare, inputs: Inputs) -> Array:
        return 1.0 if self.dist == "exponential" else super().declare_scatter(declare, inputs)

    def sigma(self, values: Values) -> Array:
        """Return the scatter of log life, at the centre of any columns that it changes with."""
        return 1 / values["shape"] if self.dist == "weibull" else values.get("sigma", 1.0)

    def scatter_at(self, values: Values, x: Sequence[Array], xp: Backend) -> Array:
        """Return the scatter of log life at the covariates."""
        changes = self.design.scatter_terms
        return (
            self.sigma(values) * xp.exp(self.design.log_scatter(values, x)) if changes else self.sigma(values)
        )

    def log_sigma(self, values: Values, inputs: Inputs) -> Array:
        if self.dist != "normal" or not self.scaled:
            return super().log_sigma(values, inputs)
        return np.log(values["sd"]) - typical_time(inputs, partial(self._shift, values, inputs))

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        if self.scaled:
            return self.scaled.distribution(values, self._shift(values, inputs, x.__getitem__), xp)
        return LocationScale(
            self.standard, self.design.location(values, x, xp), self.scatter_at(values, x, xp), xp
        )

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        slopes, sigma = straight_line(self.outcomes(inputs), len(self.design.slopes))
        start = dict(zip(self.design.slopes, slopes, strict=True))
        if self.scaled:
            return [start]
        if inputs["z"] < self.standard.ppf(0.5):
            sigma = max(sigma, TYPICAL_SIGMA)  # the times of survivors say little about the scatter
        return [{"sigma": sigma, "shape": 1 / sigma, **start}]

    def findings(self, data: LifeData, inputs: Inputs) -> list[Finding]:
        return [
            *super().findings(data, inputs),
            *[IRREGULAR] * bool(self.scaled and self.classical.unbounded),
        ]

    def estimate_findings(self, values: Values) -> list[Finding]:
        return self.scaled.findings(values) if self.scaled else []

    def unidentified(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        unidentified = super().unidentified(data, free)
        open_scatter = [name for name in ("shape", "sigma", "sd") if name in free]
        if (
            unidentified
            or not open_scatter
            or (self.intercept_name or "mean") not in free
            or data.failed.sum() > 1000
        ):
            return unidentified
        if self._fits_exactly(data, free):
            cause = "The failures show no scatter, and no survivor outlasts them"
            if data.n_failed == 1:
                cause = "The only failure is the longest time"
            return [
                Unidentified(
                    tuple(open_scatter), cause, f"Fix {open_scatter[0]} at a known value, or give it a prior."
                )
            ]
        return []

    def _fits_exactly(self, data: LifeData, free: Sequence[str]) -> bool:
        """Whether a line through every failure lies above every survivor, so that sigma can shrink to 0."""
        if (data.exact != data.failed).any() or not set(self.curve) <= set(free) or self.design.offsets:
            return False
        x = [
            (column - column.mean()) / column.std()
            for column in self.covariates(self.columns(data))[: len(self.slopes)]
        ]
        design, y = np.column_stack([np.ones(len(data)), *x]), np.log(data.lower)
        above = y - design @ np.linalg.lstsq(design[data.failed], y[data.failed])[0]
        return bool(np.abs(above[data.failed]).max() < 1e-10 and above.max() < 1e-10)

    def chi_square_life(
        self, data: LifeData, at: Mapping[str, Any] | None = None, *, fixed: Mapping[str, float] | None = None
    ) -> Life:
        """Return life with the classical chi-square (Weibayes) bounds, which need no failure.

        With r failures the lower bound has 2r + 2 degrees of freedom and the upper 2r.

        Parameters
        ----------
        data : LifeData
            Failures at known times, and survivors.
        at : mapping, optional
            The condition.
        fixed : mapping, optional
            The Weibull shape and every stress coefficient must be known.

        Returns
        -------
        Life
            Its estimates are infinite if no unit failed.
        """
        return chi_square_life(Problem(self, data, None, fixed), at)


@same_formulas_as_parent
class Weibayes(AcceleratedLife):
    """Weibull life with a known shape, for tests with few failures or none.

    Parameters
    ----------
    shape : float
        The Weibull shape, from experience of the same failure mechanism.
    stress : mapping, optional
        As for :class:`AcceleratedLife`.
    """

    def __init__(self, shape: float, stress: StressSpec = None) -> None:
        super().__init__("weibull", stress)
        self.shape = shape

    @property
    def known(self) -> dict[str, float]:
        return {"shape": self.shape}

    def describe(self) -> str:
        return f"Weibayes: Weibull life with shape {self.shape:g}{self.design.describe()}"
