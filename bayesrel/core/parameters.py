"""How a model declares a parameter.

Samplers and optimisers move one unit-free number ``u`` for each parameter, whose value is
``link(centre + unit * u)``. The centre, the unit and the link's limits may depend on the data and on
parameters declared earlier. That lets a model pick stable coordinates while any parameter can still be
fixed, or given a prior on the user's own scale: the map is triangular, so its Jacobian is a product.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.maths.backend import Array, Backend


class Link:
    """The identity, and the base of the maps from the real line onto a parameter's range."""

    positive = False

    def forward(self, eta: Array, xp: Backend) -> Array:
        """Return the parameter's value."""
        return eta

    def log_slope(self, eta: Array, xp: Backend) -> Array:
        """Return the log of the size of the map's derivative."""
        return 0.0

    def inverse(self, value: Array) -> Array:
        """Undo :meth:`forward`; NaN outside the range."""
        return value

    def limits(self, xp: Backend) -> tuple[Array | None, Array | None]:
        """Return the ends of the range; None for an end at infinity, or at zero for a positive value."""
        return None, None


class Positive(Link):
    """Any value above zero."""

    positive = True

    def forward(self, eta: Array, xp: Backend) -> Array:
        return xp.exp(eta)

    def log_slope(self, eta: Array, xp: Backend) -> Array:
        return eta

    def inverse(self, value: Array) -> Array:
        return np.log(value)


@dataclass
class UpTo(Link):
    """A value between zero and a ceiling that the data sets."""

    ceiling: Array
    positive = True

    def forward(self, eta: Array, xp: Backend) -> Array:
        return self.ceiling * xp.sigmoid(eta)

    def log_slope(self, eta: Array, xp: Backend) -> Array:
        return xp.log(self.ceiling) - xp.softplus(eta) - xp.softplus(-eta)

    def inverse(self, value: Array) -> Array:
        return np.log(value) - np.log(self.ceiling - value)

    def limits(self, xp: Backend) -> tuple[Array | None, Array | None]:
        return None, self.ceiling


@dataclass
class Beyond(Link):
    """A value above (``side`` 1) or below (-1) an edge; with ``logged``, the exponential of one."""

    edge: Array
    side: int
    logged: bool = False

    def __post_init__(self) -> None:
        self.positive = self.logged

    def forward(self, eta: Array, xp: Backend) -> Array:
        value = self.edge + self.side * xp.exp(eta)
        return xp.exp(value) if self.logged else value

    def log_slope(self, eta: Array, xp: Backend) -> Array:
        return eta + self.edge + self.side * xp.exp(eta) if self.logged else eta

    def inverse(self, value: Array) -> Array:
        return np.log(self.side * ((np.log(value) if self.logged else value) - self.edge))

    def limits(self, xp: Backend) -> tuple[Array | None, Array | None]:
        edge = xp.exp(self.edge) if self.logged else self.edge
        return (edge, None) if self.side > 0 else (None, edge)


REAL, POSITIVE = Link(), Positive()


@dataclass
class Parameter:
    """One parameter and its default prior, which is ``u ~ normal(0, spread)``.

    Attributes
    ----------
    name : str
        The engineer's name for it.
    default : str
        The default prior in words; ``{spread}`` stands for the number.
    floor : float, optional
        For a parameter that the data may drive to zero, the ``u`` at which it counts as zero.
    fade : float, optional
        The ``u`` beyond which the default prior fades out, because no real part gets there.
    log_stretch : array, optional
        The log of a factor on ``spread`` that depends on earlier parameters.
    skew : array, optional
        The default prior is multiplied by ``2 * sigmoid(-skew * u)``, which leaves its total at 1.
    leading : bool
        List it first, as a scatter should be, although it is declared after another parameter.
    is_scatter : bool
        Whether it sets the scatter of life, which the checks must know or estimate before they test the rest.
    """

    name: str
    link: Link
    default: str
    spread: float
    centre: Array = 0.0
    unit: Array = 1.0
    floor: float | None = None
    fade: float | None = None
    log_stretch: Array | None = None
    skew: Array | None = None
    leading: bool = False
    is_scatter: bool = False

    def log_fade(self, u: Array, xp: Backend) -> Array:
        """Return the log of the factor, at most 1, by which the default prior fades out."""
        if self.fade is None:
            return 0.0 * u
        return -xp.exp(xp.minimum(math.copysign(2, self.fade) * (u - self.fade), 50.0))

    def log_skew(self, u: Array, xp: Backend) -> Array:
        """Return the log of the factor, at most 2, by which the default prior favours low values."""
        return 0.0 * u if self.skew is None else math.log(2) - xp.softplus(self.skew * u)

    @property
    def vague(self) -> bool:
        """Whether the default prior is meant to leave the answer wholly to the data."""
        return self.floor is None and self.spread >= 2 and self.link in (REAL, POSITIVE)


type Declare = Callable[[Parameter], Array]

# A scatter acts through its square, so it is gone sooner than a threshold is.
SCATTER_FLOOR, THRESHOLD_FLOOR = -9.0, -25.0
TYPICAL_SIGMA = 0.5

# At this many times the typical scatter, the middle half of a population spans two decades of life or more.
WIDEST = 8.0


def positive(name: str, typical: float, spread: float, floor: float | None = None) -> Parameter:
    """Declare a positive, unit-free parameter with a lognormal default prior."""
    return Parameter(
        name, POSITIVE, f"lognormal({typical:g}, {{spread}})", spread, math.log(typical), floor=floor
    )


def scatter(
    name: str, typical: float = TYPICAL_SIGMA, spread: float = 2.0, floor: float | None = None
) -> Parameter:
    """Declare a positive parameter that sets the scatter of life."""
    return replace(positive(name, typical, spread, floor), is_scatter=True)


def life_scatter(
    name: str = "sigma", floor: float | None = None, typical: float = TYPICAL_SIGMA
) -> Parameter:
    """Declare the scatter of log life, or with the name ``shape`` its reciprocal."""
    side, word = (-1, "below") if name == "shape" else (1, "above")
    parameter = scatter(name, typical**side, floor=floor)
    parameter.default += f", fading out {word} {(WIDEST * typical) ** side:g}"
    parameter.fade = side * math.log(WIDEST)
    return parameter


def life_level(name: str, centre: Array, link: Link = REAL) -> Parameter:
    """Declare the parameter that scales every life; ``centre`` puts the lives amid the test times."""
    text = "life at the middle of the test is lognormal(typical test time, {spread})"
    return Parameter(name, link, text, 10.0, centre)


def slope(name: str, width: Array, spread: float = 10.0, of: str = "life") -> Parameter:
    """Declare the slope of a logarithm in a stress whose tested values have the spread ``width``."""
    text = f"log {of} changes by normal(0, {{spread}}) over one standard deviation of the tested stress"
    return Parameter(name, REAL, text, spread, unit=1 / width)


@dataclass(frozen=True)
class Unidentified:
    """Something that the data cannot tell, and the parameters that it leaves open."""

    parameters: tuple[str, ...]
    cause: str
    remedy: str
