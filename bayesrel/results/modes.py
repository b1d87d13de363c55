"""Each failure mode's share of the failures."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from bayesrel.maths.backend import Array, Values
from bayesrel.maths.series import Series
from bayesrel.results.estimate import Estimate
from bayesrel.results.life import Life, log_times
from bayesrel.results.uncertainty import Interval

MOST_DRAWS = 4000  # each takes an integral; a share needs no more


def mode_share(life: Life, mode: int, age: ArrayLike, how: Interval) -> Estimate:
    """Estimate the share that one mode causes, of the failures of the whole part by an age."""
    y = log_times(age)

    def log_odds(values: Values) -> Array:
        whole = life.family(values)
        return whole.log_odds_of(mode, y) if isinstance(whole, Series) else np.full(1, np.inf)

    shape = np.broadcast_shapes(life.shape, y.shape)
    return life.uncertainty.thinned(MOST_DRAWS).estimate(log_odds, expit, shape, how, life.findings)
