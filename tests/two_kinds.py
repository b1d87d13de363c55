"""Limited populations and mixtures by SciPy alone: simulated tests, the likelihood and a search of it."""

import numpy as np
from scipy import optimize, special, stats
from support import stopped_at

LOG_LIFE = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}
LOG_LIFE["exponential"] = stats.gumbel_l
# The log density and log reliability; scipy.stats is too slow for thousands of searches.
FORMULAS = {
    "weibull": lambda z: (z - np.exp(z), -np.exp(z)),
    "lognormal": lambda z: (-z * z / 2 - np.log(2 * np.pi) / 2, special.log_ndtr(-z)),
    "loglogistic": lambda z: (special.log_expit(z) + special.log_expit(-z), special.log_expit(-z)),
}
LEAST_SIGMA = 1 / 30


def simulated(rng, n, fraction, first, second=None, stop=np.inf, dist="weibull"):
    """Each life is a (scale, sigma). With no second one, the other units never fail."""
    one, other = (
        life[0] * np.exp(life[1] * LOG_LIFE[dist].rvs(size=n, random_state=rng)) if life else np.inf
        for life in (first, second)
    )
    return stopped_at(np.where(rng.random(n) < fraction, one, other), stop)


class Reference:
    """A point is the log odds of the fraction, then each life's log scale and log sigma."""

    def __init__(self, data, lives, dist="weibull"):
        rows, codes = np.unique(np.c_[np.log(data.time), data.failed], axis=0, return_inverse=True)
        self.y, self.failed, self.count = rows[:, 0], rows[:, 1] > 0, np.bincount(codes.ravel(), data.count)
        self.lives, self.dist = lives, dist
        self.seen = self.y[self.failed]
        least = np.log(LEAST_SIGMA) if lives == 2 else -8
        self.bounds = [(-20, 30), *[(self.seen.min() - 30, self.y.max() + 60), (least, 4)] * lives]

    def parts(self, point):
        """Return each life's log share plus its log-likelihood, for points on the last axis."""
        odds, *rest = np.moveaxis(np.asarray(point, float)[..., None], -2, 0)
        found = [special.log_expit(odds), special.log_expit(-odds)]
        for i, (location, log_sigma) in enumerate(zip(rest[::2], rest[1::2], strict=True)):
            density, alive = FORMULAS[self.dist](np.minimum((self.y - location) / np.exp(log_sigma), 500))
            found[i] = found[i] + np.where(self.failed, density - log_sigma - self.y, alive)
        return found if self.lives == 2 else [found[0], np.where(self.failed, -np.inf, found[1])]

    def loglik(self, point):
        return np.logaddexp(*self.parts(point)) @ self.count

    def is_spike(self, point):
        parts = self.parts(point)
        held = [np.exp(part - np.logaddexp(*parts))[self.failed].sum() for part in parts]
        on_bound = np.exp(point[2::2]) < 1.001 * LEAST_SIGMA
        return self.lives == 2 and any(on and 0.5 < n < 5 for on, n in zip(on_bound, held, strict=True))

    def start(self, rng):
        share = self.count[self.failed].sum() / self.count.sum()
        point = [special.logit(np.clip(share ** rng.random() * rng.uniform(0.02, 1), 1e-6, 0.99))]
        for _ in range(self.lives):
            point += [rng.choice(self.seen) + rng.choice([0, 1, 3]) * rng.random(), rng.uniform(-3, 1)]
        return np.array(point)

    def climb(self, objective, start, bounds):
        steps = 1e-6 * np.vstack([np.zeros(len(start)), np.eye(len(start)), -np.eye(len(start))])

        def negative(point):
            heights = np.arcsinh(objective(point + steps) / 1e4) * 1e4
            return -heights[0], -np.subtract(*np.split(heights[1:], 2)) / 2e-6

        how = {"jac": True, "method": "L-BFGS-B", "bounds": bounds, "options": {"ftol": 1e-14, "gtol": 1e-7}}
        with np.errstate(all="ignore"):
            point = optimize.minimize(negative, start, **how).x
            return float(objective(point)), point

    def ends(self, rng, starts):
        """Return the height and place of each search's end, the highest first."""
        found = [self.climb(self.loglik, self.start(rng), self.bounds) for _ in range(starts)]
        return sorted(found, key=lambda end: -end[0])

    def profile(self, p, life, rng, starts=20, near=()):
        """Return the greatest log-likelihood with which the fraction ``p`` fails by ``life``.

        Each life's scale in turn is solved from the other parameters.
        """
        standard, y = LOG_LIFE[self.dist], np.log(life)

        def whole(point, i):
            point, shares = point.copy(), special.expit([point[..., 0], -point[..., 0]])
            j, other = 3 - 2 * i, 0.0
            if self.lives == 2:
                z = np.minimum((y - point[..., j]) / np.exp(point[..., j + 1]), 500)
                other = -np.expm1(FORMULAS[self.dist](z)[1]) * shares[1 - i]
            needed = (p - other) / shares[i]
            inside = np.clip(needed, 1e-14, 1 - 1e-14)
            z = {"weibull": np.log(-np.log1p(-inside)), "lognormal": special.ndtri(inside)}.get(self.dist)
            z = standard.ppf(inside) if z is None else z
            point[..., 1 + 2 * i] = y - np.exp(point[..., 2 + 2 * i]) * z
            return self.loglik(point) - 1e4 * np.abs(needed - inside) / p

        points = [*near, *(self.start(rng) for _ in range(starts))]
        return max(
            self.climb(lambda x, i=i: whole(x, i), point, self.bounds)[0]
            for point in points
            for i in range(self.lives)
        )
