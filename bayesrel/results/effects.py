"""Average a life over its random effects, such as a batch's, with the parameters at one point."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax, logsumexp

from bayesrel.maths.backend import Array, Values
from bayesrel.maths.derived import Averaged, Remaining, Shifted
from bayesrel.maths.distributions import LONGEST, Distribution

# For each source of scatter, the names of its independent standard normal effects: one a batch, say.
type Effects = dict[str, tuple[str, ...]]

REACH = 7.0  # standard deviations


def quadrature(point: Values, effects: Effects) -> tuple[Values, Array]:
    """Return the point with its effects on a grid, one row a node, and a column of log weights.

    One unit meets one effect of each source, so the effects of a source can share their nodes.
    """
    axis = np.linspace(-REACH, REACH, 561 if len(effects) == 1 else 113)
    nodes = [z.reshape(-1, 1) for z in np.meshgrid(*[axis] * len(effects))]
    values = {name: np.broadcast_to(value, nodes[0].shape) for name, value in point.items()}
    values |= {name: z for names, z in zip(effects.values(), nodes, strict=True) for name in names}
    return values, log_softmax(-0.5 * np.sum(np.square(nodes), axis=0), axis=0)


def _log_reached(life: Distribution) -> Array:
    """Return the log probability of the survival that a remaining life takes as given."""
    if isinstance(life, Remaining):
        return life.base.logsf(np.log(life.age)) + _log_reached(life.base)
    return _log_reached(life.base) if isinstance(life, Shifted) else 0.0


@dataclass
class Marginal(Averaged):
    """The life of a unit whose effects are unknown. ``parts`` has one row a node, and the result one row."""

    parts: Distribution
    log_weights: Array

    def __post_init__(self) -> None:
        self.standard = self.parts.standard
        # A unit that has lasted is likelier to come from a good batch.
        self.log_weights = log_softmax(self.log_weights + np.maximum(_log_reached(self.parts), -1e6), axis=0)

    def _sum(self, log_terms: Array) -> Array:
        return logsumexp(log_terms + self.log_weights, axis=-2, keepdims=True)

    def _mix(self, method: str, y: Array) -> Array:
        return self._sum(getattr(self.parts, method)(y))

    def never_fails(self) -> Array:
        return np.minimum((np.exp(self.log_weights) * self.parts.never_fails()).sum(axis=0, keepdims=True), 1)

    def bracket(self, logsf: Array) -> tuple[Array, Array]:
        each = np.clip(self.parts.from_logsf(logsf), -LONGEST, LONGEST)
        return each.min(axis=-2, keepdims=True) - 1e-6, each.max(axis=-2, keepdims=True) + 1e-6

    def log_mean(self) -> Array:
        return self._sum(self.parts.log_mean())
