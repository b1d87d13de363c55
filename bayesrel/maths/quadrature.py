"""Integrate out each unit's own log life, by adaptive Gauss-Hermite quadrature."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import roots_hermitenorm

from bayesrel.maths.backend import Array, Backend
from bayesrel.maths.distributions import LocationScale


def hermite_nodes(count: int) -> Array:
    """Return a row of nodes, and a row of log weights for integrating a whole function over the line."""
    nodes, weights = roots_hermitenorm(count)
    return np.array([nodes, np.log(weights) + nodes**2 / 2])


@dataclass
class Latent:
    """What is known of some units' log lives, in the population's standard value ``z``.

    Attributes
    ----------
    population : LocationScale
        The distribution of log life before any reading.
    loglik : callable
        Each unit's log-likelihood at the given log lives, which may have further axes in front.
    guess, precision : array
        A rough log life from each unit's readings alone, and the inverse of its variance.
    """

    population: LocationScale
    loglik: Callable[[Array], Array]
    guess: Array
    precision: Array
    xp: Backend

    def log_life(self, z: Array) -> Array:
        """Return the log life at a standard value."""
        return self.population.location + self.population.sigma * z

    def log_joint(self, z: Array) -> Array:
        """Return the log density of a unit's standard value and its readings."""
        return self.population.standard.logpdf(z, self.xp) + self.loglik(self.log_life(z))

    def peak(self, steps: int = 8) -> tuple[Array, Array]:
        """Return the place and width of each unit's peak, by Newton steps on differences a width apart."""
        xp, sigma = self.xp, self.population.sigma
        precision = 1 + self.precision * sigma**2
        start = self.precision * sigma * (self.guess - self.population.location) / precision
        first, second, stencil = (xp.lead(np.array(v), start) for v in ([1.0, 0], [0.0, 1], [-1.0, 0, 1]))

        def step(state: Array) -> Array:
            z, width = state[0], state[1]
            heights = self.log_joint(z + width * stencil)
            rise, bend = (heights[2] - heights[0]) / 2, 2 * heights[1] - heights[0] - heights[2]
            # Far from the peak the curvature may be slight or of the wrong sign, so a move is limited.
            reach = 2 + 0.5 / (sigma * width)
            move = rise / xp.maximum(xp.maximum(bend, xp.abs(rise) / reach), math.ulp(1.0))
            narrower = xp.sqrt(xp.minimum(xp.maximum(bend, 0.25), 1e4))
            return first * (z + width * move) + second * xp.minimum(width / narrower, 2.0)

        state = xp.constant(xp.iterate(step, first * start + second / xp.sqrt(precision), steps))
        return state[0], state[1]

    def log_marginal(self, nodes: Array) -> Array:
        """Return each unit's log-likelihood, with its life integrated out."""
        # A peak that needs many nodes is also slow to find.
        xp, (z, width) = self.xp, self.peak(2 + nodes.shape[1] // 4)
        heights = self.log_joint(z + width * xp.lead(nodes[0], z))
        return xp.logsumexp(heights + xp.lead(nodes[1], z)) + xp.log(width)
