"""How a model states its observations as random variables, without knowing of PyMC."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from bayesrel.data import LifeData
from bayesrel.maths.backend import Array, Backend, Values
from bayesrel.maths.distributions import Distribution, LocationScale

SPECIMEN, UNIT, INSPECTION, BATCH = "specimen", "unit", "inspection", "batch"  # the dimensions

type Blocks = dict[str, Array]


@dataclass
class LifeRows:
    """The lives of a test's specimens, as its likelihood sees them.

    Attributes
    ----------
    x : list of array
        Each specimen's covariates.
    terms, life : callable
        ``Formulas.terms`` and ``LifeModel.life_in_test``, given blocks in place of the inputs.
    blocks : dict
        Further matrices that those read.
    modes : tuple of str
        If there are any, the last covariate but one is to hold the code of each specimen's mode.
    """

    x: list[Array]
    terms: Callable[[Values, Blocks, Backend], dict[str, Array]]
    life: Callable[[Values, Sequence[Array], Blocks], Distribution]
    blocks: Blocks = field(default_factory=dict)
    modes: tuple[str, ...] = ()


class ModelGraph(ABC):
    """A generative model that is being built. Each method adds named variables to it."""

    xp: Backend
    peak: Values  # the parameters at the posterior's mode, as NumPy's formulas take them

    @abstractmethod
    def data(self, name: str, values: Array, *dimensions: str) -> Array:
        """Add an array of data that the user may replace."""

    @abstractmethod
    def index(self, name: str, codes: Array, dimension: str, over: str, labels: Sequence[str]) -> Array:
        """Add the position of each row in the dimension ``over``, which has these labels."""

    @abstractmethod
    def pick(self, values: Array, index: Array) -> Array:
        """Return ``values[index]``, and refuse an index beyond them, which compiled code would not."""

    @abstractmethod
    def conditions(self, columns: Mapping[str, Array], dimension: str) -> dict[str, Array]:
        """Add the stresses and categories among ``columns``, in the table's own units."""

    @abstractmethod
    def effects(
        self, name: str, among: LocationScale, dimension: str, seen: tuple[Array, Array], logged: bool = False
    ) -> Array:
        """Add a random effect, and return it. With ``logged`` the named variable is its exponential.

        ``seen`` holds what each unit's own data says of its effect at :attr:`peak`, and the inverse variance
        of that. They only help the sampler.
        """

    @abstractmethod
    def lives(self, units: LifeData, levels: Array, values: Values, rows: LifeRows) -> None:
        """Observe the lives of a table with one row a unit. ``levels`` numbers their conditions."""

    @abstractmethod
    def measurements(self, readings: Array, about: LocationScale, dimension: str, logged: bool) -> None:
        """Observe independent readings, or with ``logged`` those whose logarithms follow ``about``."""

    @abstractmethod
    def binomial_counts(self, readings: Array, wires: int, log_odds: Array) -> None:
        """Observe independent counts, one an inspection."""

    @abstractmethod
    def cumulative_counts(self, readings: Array, wires: int, hazard: Array, unit: Array, age: Array) -> None:
        """Observe the wires broken so far, where each of a unit's has met the cumulative ``hazard``."""


def own_evidence(among: LocationScale, mean: Array, sd: Array) -> tuple[Array, Array]:
    """Return ``seen`` for :meth:`ModelGraph.effects`, by taking the population out of each unit's peak."""
    xp, sigma = among.xp, among.sigma
    precision = xp.maximum(1 / sd**2 - 1 / sigma**2, 0.01 / sigma**2)
    return (mean + (mean - among.location) / (precision * sigma**2)).ravel(), precision.ravel()
