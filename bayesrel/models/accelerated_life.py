"""The accelerated life model, and Weibayes: its case of a known shape."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from bayesrel.core.design import DesignMatrix
from bayesrel.core.formulas import Inputs, same_formulas_as_parent
from bayesrel.core.parameters import TYPICAL_SIGMA, Declare, Unidentified
from bayesrel.core.relations import StressSpec
from bayesrel.data import LifeData
from bayesrel.errors import one_of
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array, Backend, Values
from bayesrel.maths.distributions import Distribution, LocationScale
from bayesrel.maths.standard import STANDARDS
from bayesrel.models.life_model import LinearLifeModel, straight_line
from bayesrel.results.chi_square import chi_square_life
from bayesrel.results.life import Life

# The methods through which a subclass can change the likelihood.
LIKELIHOOD = ("observed", "columns", "covariates", "row_covariates", "sigma", "distribution", "terms")


class AcceleratedLife(LinearLifeModel):
    """Life whose logarithm has a constant scatter about a straight line in the transformed stresses.

    Parameters
    ----------
    dist : {"weibull", "lognormal", "loglogistic", "exponential"}
        The distribution of life.
    stress : mapping, optional
        The relation for each stress column: ``"power"``, ``"linear"``, ``"arrhenius"`` or ``"eyring"``
        (in °C), ``"arrhenius-kelvin"`` or ``"eyring-kelvin"``. With none, a plain life distribution.
    """

    name = "alt"

    def __init__(self, dist: str = "weibull", stress: StressSpec = None) -> None:
        one_of(f"distribution for the {self.name} model,", dist, STANDARDS)
        self.dist, self.standard, self.design = dist, STANDARDS[dist], DesignMatrix.of(stress)
        self.scatter_name = "shape" if dist == "weibull" else "sigma"

    @property
    def log_linear(self) -> bool:
        same = (getattr(type(self), name) is getattr(AcceleratedLife, name) for name in LIKELIHOOD)
        return all(same) and self.standard is STANDARDS.get(self.dist)

    def describe(self) -> str:
        return f"{self.dist.capitalize()} life{self.design.describe()}"

    def structure(self) -> Hashable:
        return self.dist, self.design.structure

    def declare_scatter(self, declare: Declare, inputs: Inputs) -> Array:
        return 1.0 if self.dist == "exponential" else super().declare_scatter(declare, inputs)

    def sigma(self, values: Values) -> Array:
        """Return the scatter of log life."""
        return 1 / values["shape"] if self.dist == "weibull" else values.get("sigma", 1.0)

    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        return LocationScale(self.standard, self.design.location(values, x, xp), self.sigma(values), xp)

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        slopes, sigma = straight_line(self.outcomes(inputs), len(self.design.slopes))
        if inputs["z"] < self.standard.ppf(0.5):
            sigma = max(sigma, TYPICAL_SIGMA)  # the times of survivors say little about the scatter
        return [{"sigma": sigma, "shape": 1 / sigma, **dict(zip(self.design.slopes, slopes, strict=True))}]

    def unidentified(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        unidentified = super().unidentified(data, free)
        open_scatter = [name for name in ("shape", "sigma") if name in free]
        if unidentified or not open_scatter or self.intercept_name not in free or data.failed.sum() > 1000:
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
        x = [(column - column.mean()) / column.std() for column in self.covariates(self.columns(data))]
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
