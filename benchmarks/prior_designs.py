"""The simulated life tests on which the default priors were chosen (TUNING) and then judged (JUDGING)."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

import bayesrel as br

SCALE = 1000.0
COHORTS = 20


@dataclass(frozen=True)
class Design:
    """A test of ``units`` that ends with ``failures``: exactly under the rule "failures", else on average."""

    rule: str  # "failures", "time", "staggered" or "inspected"
    units: int
    failures: int
    shape: float  # for the lognormal, 1 / sigma
    visits: int = 0
    dist: str = "weibull"

    @property
    def title(self):
        rule = {
            "failures": "failure-censored" if self.failures < self.units else "complete",
            "time": "time-censored",
            "staggered": "staggered ages",
            "inspected": f"{self.visits} inspections",
        }[self.rule]
        scatter = f"shape {self.shape:g}" if self.dist == "weibull" else f"lognormal {1 / self.shape:g}"
        return f"{rule}, {self.failures} of {self.units:,}, {scatter}"

    @property
    def life(self):
        if self.dist == "weibull":
            return stats.weibull_min(self.shape, scale=SCALE)
        return stats.lognorm(1 / self.shape, scale=SCALE)

    def tests(self, count, seed=0):
        """Yield simulated tests. They do not say how they were stopped."""
        life, n = self.life, self.units
        rng = np.random.default_rng([seed, n, self.failures, round(10 * self.shape), self.visits])
        stop = life.ppf(self.failures / n)
        if self.rule == "staggered":
            ages = (np.arange(n) % COHORTS + 1) / COHORTS
            oldest = np.geomspace(stop, 30 * stop, 2000)
            stop = ages * np.interp(self.failures, life.cdf(np.outer(oldest, ages)).sum(axis=1), oldest)
        for lives in life.rvs((count, n), random_state=rng):
            end = np.sort(lives)[self.failures - 1] if self.rule == "failures" else stop
            failed = lives <= end
            lower, upper = np.minimum(lives, end), np.where(failed, lives, np.inf)
            if self.visits:
                visit = np.ceil(lives / stop * self.visits)
                lower = np.where(failed, (visit - 1) / self.visits, 1.0) * stop
                upper = np.where(failed, visit / self.visits * stop, np.inf)
            (lower, upper), counts = np.unique([lower, upper], axis=1, return_counts=True)
            yield br.LifeData.from_arrays(lower, upper=upper, count=counts)


TUNING = [
    Design("failures", 3, 3, 2),
    Design("failures", 20, 2, 3),
    Design("failures", 100, 3, 8),
    Design("failures", 10, 5, 2),
    Design("failures", 1000, 10, 0.7),
    Design("failures", 40, 20, 8),
    Design("time", 100, 2, 0.7),
    Design("time", 30, 3, 8),
    Design("time", 20, 5, 0.7),
    Design("time", 100, 10, 2),
    Design("time", 500, 5, 1.5),
    Design("time", 2000, 20, 8),
    Design("staggered", 50, 3, 1),
    Design("staggered", 2000, 6, 2),
    Design("staggered", 100, 8, 8),
    Design("inspected", 30, 3, 2, 4),
    Design("inspected", 200, 10, 1.5, 3),
    Design("inspected", 40, 20, 8, 8),
    Design("failures", 50, 4, 2, dist="lognormal"),
    Design("time", 200, 4, 1, dist="lognormal"),
    Design("failures", 8, 8, 0.7),
    Design("failures", 4, 3, 0.7),
    Design("failures", 5, 2, 1.5),
    Design("failures", 20, 3, 0.7),
    Design("failures", 10, 2, 0.7),
]
JUDGING = [
    Design("failures", 5, 5, 0.7),
    Design("failures", 4, 4, 8),
    Design("failures", 12, 12, 1),
    Design("failures", 8, 2, 1.2),
    Design("failures", 30, 4, 0.7),
    Design("failures", 200, 5, 1),
    Design("failures", 50, 10, 4),
    Design("failures", 300, 20, 2),
    Design("time", 10, 2, 2),
    Design("time", 300, 3, 1.5),
    Design("time", 100, 5, 4),
    Design("time", 12, 6, 8),
    Design("time", 1000, 10, 3),
    Design("time", 50, 20, 1),
    Design("staggered", 200, 4, 3),
    Design("staggered", 500, 10, 0.7),
    Design("staggered", 60, 20, 2),
    Design("inspected", 100, 5, 0.7, 5),
    Design("inspected", 20, 10, 4, 6),
    Design("inspected", 500, 20, 3, 4),
    Design("failures", 15, 3, 4, dist="lognormal"),
    Design("time", 40, 6, 2, dist="lognormal"),
]
