"""The capability of a model whose units are of two kinds, with nothing in the data to say which is which."""

from abc import ABC, abstractmethod
from typing import ClassVar

from bayesrel.core.formulas import Formulas, Inputs
from bayesrel.maths.backend import Array, Values

FEW_FAILURES = 5  # too few to set a component's share, level and scatter


class HasSubpopulations(ABC):
    """Two kinds of unit, in the shares ``fraction`` and the rest. Its densities may have several peaks."""

    all_fail: ClassVar[bool]  # whether both kinds fail in the end
    positive_derived: ClassVar[tuple[str, ...]] = ()  # derived quantities to bound on their logarithm

    @abstractmethod
    def single_life(self) -> Formulas:
        """Return the model with one kind of unit, and the same distribution and conditions."""

    @abstractmethod
    def start_groups(self, inputs: Inputs) -> list[Values]:
        """Return groups of starting points, one a row. A search starts from the best of each group."""

    @abstractmethod
    def failures_by_component(self, values: Values, inputs: Inputs) -> dict[str, Array]:
        """Return how many failures each life accounts for, at each point. Tied exact times count once."""

    @abstractmethod
    def why_no_peak(self, values: Values, inputs: Inputs) -> str:
        """Give the cause and the remedy, where the likelihood is highest at these values and has no peak."""

    def restarts(self, values: Values) -> list[Values]:
        """Return where to go on from, if a search ended at an edge that only the components' order makes."""
        return []

    def is_spike(self, values: Values, inputs: Inputs) -> bool:
        """Whether a component has closed in on a few failures, as far as the bound on its scatter allows."""
        return False
