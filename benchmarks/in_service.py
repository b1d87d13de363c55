"""False alarms and power of the two checks on a unit in service, and coverage of its remaining life.

    python benchmarks/in_service.py tuning|judging [--tests 10] [--seed 1]
    python benchmarks/in_service.py public-alarms|public-coverage FOLDER

Units are simulated here, with none of the package's formulas. Every fit is by maximum likelihood; the checks
are the same for a Bayesian fit. The method may be changed in the light of the tuning designs and the lasers.
The judging designs and the other public tests only judge it.
"""

import argparse
import time
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

import bayesrel as br
from bayesrel.models.degradation.service.remaining import FALSE_ALARM, service_unit

LIFE, INSPECTIONS, ORDINARY = 1000.0, 12, 10
AGES = np.linspace(0, 10 * LIFE, 20_001)
SHAPES = {
    "linear": lambda r: r,
    "power": lambda r: r**0.6,
    "cubic": lambda r: r**3,
    "exponential": lambda r: np.expm1(2 * r) / np.expm1(2),
    "saturating": lambda r: np.expm1(-r) / np.expm1(-1),
}
# The age that a faulty unit acts, at the age t, given that of its last inspection.
FAULTS = {
    "none": lambda t, last: t,
    "jump": lambda t, last: t + 0.25 * last * (t > 0.95 * last),
    "age doubles at once": lambda t, last: t + last * (t > 0.95 * last),
    "rate triples": lambda t, last: t + 2 * np.maximum(t - 0.75 * last, 0),
    "speeds up": lambda t, last: t + 0.5 * last * (t / last) ** 4,
    "3x faster": lambda t, last: 3 * t,
    "3x slower": lambda t, last: t / 3,
}


@dataclass
class Measured:
    """Readings from ``start`` to ``threshold``. Noise is 1% of the way, and lives scatter by 0.25."""

    path: str = "linear"
    start: float = 0.0
    threshold: float = 10.0
    start_sd: float = 0.0
    units: int = 12
    steps: float = 0.0  # gamma-distributed steps of wear, with this standard deviation over a life
    memory: float = 0.0  # correlation of successive errors
    sigma = 0.25

    def model(self):
        return br.models.DegradationPath(self.threshold, self.path)

    def unit(self, rng, acted, life, ages):
        """Return a unit's readings at ``ages``, and the age at which it truly fails."""
        progress = np.minimum(SHAPES[self.path](np.minimum(acted / life, 20)), 50)
        if self.steps:
            progress = np.r_[0, rng.gamma(np.diff(progress) / self.steps**2, self.steps**2).cumsum()]
        start, errors = rng.normal(self.start, self.start_sd), rng.standard_normal(len(ages))
        for i in range(1, len(ages)):
            errors[i] = self.memory * errors[i - 1] + np.sqrt(1 - self.memory**2) * errors[i]
        errors *= 0.01 * (self.threshold - self.start) * ((ages > 0) | bool(self.start_sd))
        readings = start + (self.threshold - start) * np.interp(ages, AGES, progress) + errors
        return readings, AGES[np.argmax(progress >= 1) or -1]


@dataclass
class Counted:
    """Broken wires, each with a life of its own. Ropes scatter by 0.15."""

    shape: str = "cubic"
    path: str = "power"
    wires: int = 152
    threshold: int = 13
    units: int = 7
    start: int = field(default=0, init=False)
    sigma = 0.15

    def model(self):
        return br.models.DegradationPath(self.threshold, self.path, wires=self.wires)

    def unit(self, rng, acted, life, ages):
        """Return a rope's counts at ``ages``, and the age at which it truly fails."""
        hazard = -np.log1p(-self.threshold / self.wires) * SHAPES[self.shape](np.minimum(acted / life, 20))
        breaks = np.sort(np.interp(rng.exponential(size=self.wires), hazard, AGES))
        return np.searchsorted(breaks, ages).astype(float), breaks[self.threshold - 1]


DESIGNS = {
    "tuning": {"linear": Measured(), "ropes, power": Counted()},
    "judging": {
        "falling power, own starts": Measured("power", 50, 20, start_sd=1),
        "exponential": Measured("exponential"),
        "falling, saturating": Measured("saturating", 0, -2),
        "linear, 4 units": Measured(units=4),
        "linear, gamma steps": Measured(steps=0.05),
        "linear, correlated noise": Measured(memory=0.7),
        "ropes, linear": Counted("linear", "linear"),
        "ropes, exponential, to 26": Counted("exponential", "exponential", threshold=26),
    },
}
ARRHENIUS = {"celsius": "arrhenius"}
PUBLIC = {
    "gaas_laser": {"threshold": 10},
    "carbon_film_resistor": {"threshold": 5, "stress": ARRHENIUS},
    "device_b": {"threshold": -0.5, "path": "saturating", "stress": ARRHENIUS},
}


def alarms(fit, seen):
    """Return whether each check flags the unit."""
    unit, _ = service_unit(fit, seen)
    with np.errstate(all="ignore"):
        path, population = unit.against_path().p < FALSE_ALARM, unit.against_population().p < FALSE_ALARM
    return {"path": path, "population": population, "either": path or population}


def forecast(fit, seen, left):
    """Return how the true life left compares with the forecast."""
    failed = 1 - fit.remaining_life(seen).plug_in().reliability(left).estimate
    return {
        "in 90% range": 0.05 < failed < 0.95,
        "before 5% point": failed <= 0.05,
        "before 1% point": failed < 0.01,
    }


def simulated(design, rng):
    """Yield the results for units in service after one test. Each acts 40% to 80% of its life."""
    ages = np.linspace(0, LIFE, INSPECTIONS + 1)
    lives = LIFE * rng.lognormal(0, design.sigma, design.units)
    readings = [design.unit(rng, AGES, life, ages)[0] for life in lives]
    names = np.repeat(np.arange(design.units), len(ages))
    data = br.DegradationData.from_arrays(names, np.tile(ages, design.units), np.concatenate(readings))
    fit = design.model().fit_mle(data)
    for fault in ["none"] * (ORDINARY - 2) + [*FAULTS] * 2:
        life = LIFE * rng.lognormal(0, design.sigma)
        last = rng.uniform(0.4, 0.8) * life / FAULTS[fault](1.0, 1.0)
        ages = np.linspace(0, last, INSPECTIONS + 1)
        readings, end = design.unit(rng, FAULTS[fault](AGES, last), life, ages)
        if end > last and (readings[-1] - design.threshold) * (design.threshold - design.start) < 0:
            seen = br.DegradationData.from_arrays("X", ages, readings)
            yield {"fault": fault} | alarms(fit, seen) | forecast(fit, seen, end - last)


def quarters(unit):
    """Return the first quarter, half and three quarters of a unit's record."""
    return [unit.select(np.arange(len(unit)) <= (len(unit) - 1) * part / 4) for part in (1, 2, 3)]


def real_alarms(data, options):
    """Yield the alarms for each real unit short of the threshold. A tested unit is judged by the others."""
    fit = br.models.DegradationPath(**options).fit_mle(data)
    for unit in data.by_unit().values():
        short = unit.select(np.logical_and.accumulate(unit.response / options["threshold"] < 1))
        yield from (alarms(fit, seen) for seen in (*quarters(short)[1:], short))


def real_coverage(data, options):
    """Yield the forecasts of the age at which each real unit, left out of the fit, meets a threshold.

    For Device B that is the true threshold. Few lasers and resistors reach theirs, so it is the last reading.
    """
    for name, unit in data.by_unit().items():
        threshold, end = unit.response[-1], unit.time[-1]
        if options.get("path") == "saturating":
            threshold, past = options["threshold"], np.argmax(unit.response <= options["threshold"])
            if not past:
                continue
            end = np.interp(threshold, unit.response[[past, past - 1]], unit.time[[past, past - 1]])
            unit = unit.select(np.arange(past + 1))
        model = br.models.DegradationPath(**options | {"threshold": threshold})
        try:
            fit = model.fit_mle(data.select(data.unit != name))
        except br.NoEstimateError:
            print(f"No fit without unit {name}.")
            continue
        for seen in quarters(unit):
            if seen.response[-1] / threshold < 1:
                yield forecast(fit, seen, end - seen.time[-1])


REAL = {"public-alarms": real_alarms, "public-coverage": real_coverage}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", choices=[*DESIGNS, *REAL])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--only", help="the name of one design or public test")
    parser.add_argument("--tests", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", br.BayesrelWarning)
    for i, (name, case) in enumerate(DESIGNS.get(options.cases, PUBLIC).items()):
        if options.only not in (None, name):
            continue
        if options.cases in REAL:
            rows = pd.DataFrame(
                REAL[options.cases](br.read_degradation(options.folder / f"{name}.csv"), case)
            )
            table = rows.astype(float).agg(["sum", "count"]).astype(int)
        else:
            rngs = np.random.default_rng([options.seed, i]).spawn(options.tests)
            groups = pd.DataFrame(row for rng in rngs for row in simulated(case, rng)).groupby(
                "fault", sort=False
            )
            table = (100 * groups.mean()).round(1).assign(units=groups.size())
        print(
            f"{name} ({time.process_time():.0f} s of processor time so far)\n{table.to_string()}\n",
            flush=True,
        )


if __name__ == "__main__":
    main()
