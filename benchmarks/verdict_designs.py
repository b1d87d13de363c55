"""The simulated tests of verdicts.py. Each takes random numbers, and returns a table and a study of it."""

import numpy as np
import pandas as pd

from bayesrel.models.registry import build
from bayesrel.simulation import planned_test
from bayesrel.simulation.designs import design_problem, true_values

POWER = {"stress": {"stress": "power"}}
LEVELS = np.array([1, 1.1, 1.25, 1.5, 1.8])
LINE = {"intercept": 13, "stress_exponent": 6}


def lives(life, stop=np.inf, **columns):
    status = np.where(life <= stop, "failed", "survived")
    return pd.DataFrame({"hours": np.minimum(life, stop), "status": status, **columns})


def study(name="alt", at=None, question=None, data=None, **model):
    asked = (question or {}) | ({"at": at} if at else {})
    return {"model": {"name": name, **model}, "question": [asked], "data": data or {}}


def weibull(rng, n, shape=2.0, scale=1000.0):
    return scale * rng.weibull(shape, n)


def from_model(name, truth, units, stress=LEVELS, stop=1e6, at=None, **model):
    """Simulate with the package's own formulas, where they are too long to repeat here."""

    def make(rng):
        plan = planned_test(units, {"stress": stress}, stop=stop)
        problem = design_problem(build(name, **POWER, **model), plan, None, None)
        data = problem.model.simulate(true_values(problem, truth), problem.observed, problem.inputs, rng)
        table = lives(np.where(data.failed, data.lower, np.inf), data.lower, stress=data.numbers("stress"))
        return table.rename(columns={"hours": "cycles"}), study(
            name, at or {"stress": 1.05}, **POWER, **model
        )

    return make


def shafts(rng, question=None):
    torque = np.repeat([8000.0, 5300, 3200], [2, 3, 2])
    table = lives(weibull(rng, 7, 3.67, 3.3e5 * (torque / 3200) ** -4.5), 4e5, torque=torque)
    return table, study(
        at=None if question else {"torque": 1066}, question=question, stress={"torque": "power"}
    )


def ropes(rng):
    load = np.repeat([15.0, 20, 25], [2, 2, 3])
    table = lives(np.exp(15.4 - 0.095 * load + rng.normal(0, 0.1, 7)), load=load)
    return table, study(at={"load": 10}, dist="lognormal", stress={"load": "linear"})


def heated(rng, energy=0.65):
    celsius = np.repeat([40.0, 60, 80], [30, 15, 15])
    median = 900 * np.exp(energy / 8.617e-5 * (1 / (celsius + 273.15) - 1 / 353.15))
    table = lives(median * rng.lognormal(0, 0.8, 60), 5000, celsius=celsius)
    return table, study(at={"celsius": 20}, dist="lognormal", stress={"celsius": "arrhenius"})


def inspected(rng):
    life = weibull(rng, 60, 2, 6)
    upper = np.where(life > 6, np.nan, np.ceil(life))
    return pd.DataFrame({"years_lower": np.minimum(np.floor(life), 6), "years_upper": upper}), study()


def late_entry(rng):
    life, entry = weibull(rng, 150, 3, 60), rng.uniform(0, 40, 150)
    return lives(life, entry + 25, entry_age=entry)[life > entry], study()


def cutoff(rng, scale=550, data=None):
    life = weibull(rng, 60, 2.5, scale)
    return lives(life, cutoff=1000.0)[life < 1000], study(data={"cutoff": "cutoff"} if data is None else data)


def designs(rng, ratio=2.0, **model):
    design = np.repeat(["old", "new"], 8)
    return lives(weibull(rng, 16, 2.5) * np.where(design == "new", ratio, 1), 2500, design=design), study(
        **model
    )


def batches(rng, number=6, each=5):
    batch = np.repeat(np.arange(number), each)
    life = 1000 * np.exp(rng.normal(0, 0.35, number)[batch] + rng.normal(0, 0.25, len(batch)))
    return lives(life, batch=np.char.add("B", batch.astype(str))), study(dist="lognormal", group="batch")


def modes(rng, data=None):
    seal, wear = weibull(rng, 40, 1.5, 1300), weibull(rng, 40, 4)
    table = lives(np.minimum(seal, wear), 1100)
    mode = np.where(table["status"] == "failed", np.where(seal < wear, "seal", "wear"), "")
    return table.assign(cause=mode), study(data={"mode": "cause"} if data is None else data)


def steps(rng):
    ends, stress = np.array([500, 650, 750]), np.array([1, 1.3, 1.6])
    used = np.r_[0, np.cumsum(np.diff(ends, prepend=0) * stress**4)]
    life = np.interp(weibull(rng, 30, 2.5), used, np.r_[0, ends], right=np.inf)
    profile = {"start": [0, 500, 650], "end": ends, "stress": stress}
    return lives(life, 750), study(at={"stress": 0.8}, data={"steps": profile}, **POWER)


def limited(rng, name="limited-population", p=0.01):
    life = np.where(rng.random(500) < 0.05, weibull(rng, 500, 0.8, 30), np.inf)
    return lives(life, 1000), study(name, question={"p": [p]})


def mixed(rng, name="mixture"):
    return lives(np.where(rng.random(60) < 0.3, weibull(rng, 60, 2, 120), weibull(rng, 60, 5)), 1200), study(
        name
    )


def lengths(rng):
    length = np.repeat([1.0, 5.0], 8)
    return lives(weibull(rng, 16, 4) * length**-0.25, length=length), study(
        "length-effect", {"length": 30}, length="length"
    )


def sn_curve(rng, sigma=0.4, marked=True):
    stress = np.repeat(LEVELS, 4)
    table = lives(np.exp(16.2 - 6 * np.log(stress) + rng.normal(0, sigma, 20)).round(-3), 1e7, stress=stress)
    table = table.rename(columns={"hours": "cycles"}).drop(columns=[] if marked else "status")
    return table, study("basquin", {"stress": 1.05}, **POWER)


def paths(rng, name="degradation-path", ratio=1.0):
    unit, age = np.repeat(np.arange(12), 6), np.tile(np.arange(100.0, 700, 100), 12)
    load, coating = np.repeat([1.0, 1.5, 2.0], 4)[unit], np.resize(["plain", "hard"], 12)[unit]
    life = 1500 * load**-2 * rng.lognormal(0, 0.2, 12)[unit] * np.where(coating == "hard", ratio, 1)
    wear = 10 * age / life + rng.normal(0, 0.15, 72)
    table = pd.DataFrame({"unit": unit, "hours": age, "wear": wear, "load": load, "coating": coating})
    return table, study(
        name, {"load": 0.8}, data={"response": "wear"}, threshold=10, stress={"load": "power"}
    )


def wire_counts(rng, name="degradation-path"):
    load, age = np.repeat([15.0, 20, 25], 3), np.arange(1, 9) / 8
    life = np.exp(15.4 - 0.095 * load + rng.normal(0, 0.12, 9))
    cycles = np.outer(1.2 * np.exp(15.4 - 0.095 * load), age).round()
    hazard = -np.log1p(-13 / 152) * (cycles / life[:, None]) ** 2.5
    broken = (rng.exponential(size=(9, 152, 1)) < hazard[:, None]).sum(axis=1)
    columns = {"unit": np.repeat(np.arange(9), 8), "cycles": cycles.ravel(), "broken": broken.ravel()}
    model = {"threshold": 13, "wires": 152, "stress": {"load": "linear"}}
    table = pd.DataFrame(columns | {"load": np.repeat(load, 8)})
    return table, study(name, {"load": 12}, data={"response": "broken"}, **model)


def bonds(rng):
    weeks, celsius = (
        np.repeat([0.0, 4, 8, 16, 4, 8, 16, 2, 4, 8], 4),
        np.repeat([50.0, 50, 60, 70], [4, 12, 12, 12]),
    )
    rate = 0.23 * np.exp(-0.64 / 8.617e-5 * (1 / (celsius + 273.15) - 1 / 333.15))
    newtons = np.exp(4.47 - rate * np.sqrt(weeks) + rng.normal(0, 0.12, 40))
    model = {"threshold": 40, "time_power": 0.5, "stress": {"celsius": "arrhenius"}}
    table = pd.DataFrame({"weeks": weeks, "celsius": celsius, "newtons": newtons})
    return table, study("destructive-degradation", {"celsius": 30}, data={"response": "newtons"}, **model)


def four_levels(rng, factor=1.0, shape=2.0):
    stress = np.repeat([1.0, 1.5, 2.2, 3.3], 10)
    life = factor * weibull(rng, 40, shape, 1000 * stress**-3)
    return lives(life, 900, stress=stress), study(at={"stress": 0.7}, **POWER)


def with_keys(made, **keys):
    return made[0], made[1] | keys


def deciding(made, **decision):
    return with_keys(made, decision=decision)


def repairs(rng):
    rows = []
    for engine, end in enumerate(rng.uniform(400, 800, 20)):
        ages = np.sort(rng.uniform(0, end, rng.poisson(end / 500)))
        rows += [*((f"E{engine}", age, "failed") for age in ages), (f"E{engine}", end, "survived")]
    return pd.DataFrame(rows, columns=["engine", "days", "status"]), study()


def inspected_once(rng):
    failed = rng.random(100) < 0.1
    table = pd.DataFrame(
        {"hours_lower": np.where(failed, 0, 1000), "hours_upper": np.where(failed, 1000, np.nan)}
    )
    return table, study() | {"method": "bayes"}


SOUND = {
    "7 shafts, Weibull": shafts,
    "the same, with a prior on the shape": lambda rng: with_keys(
        shafts(rng), priors={"shape": "library:shaft-shape"}
    ),
    "7 ropes, lognormal": ropes,
    "60 units, Arrhenius": heated,
    "10 units, safe life and replacement": lambda rng: deciding(
        (lives(weibull(rng, 10, 3)), study()), max_risk=0.01, planned_cost=1, failure_cost=10
    ),
    "10 failures in 200": lambda rng: (lives(weibull(rng, 200), 226), study()),
    "known shape, 8 units": lambda rng: (lives(weibull(rng, 8), 1300), study() | {"fixed": {"shape": 2}}),
    "exponential, 20 units": lambda rng: (lives(weibull(rng, 20, 1), 1500), study(dist="exponential")),
    "normal, 15 units": lambda rng: (lives(rng.normal(100, 15, 15), 115), study(dist="normal")),
    "three-parameter Weibull, 30 units": lambda rng: (
        lives(400 + weibull(rng, 30, 2.5, 600)),
        study(dist="weibull3"),
    ),
    "inspected six times": inspected,
    "late entry": late_entry,
    "cutoff": cutoff,
    "two designs": lambda rng: designs(rng, factor=["design"]),
    "six batches": batches,
    "two failure modes": modes,
    "three steps": steps,
    "limited population": limited,
    "mixture": mixed,
    "length effect": lengths,
    "Basquin": sn_curve,
    "Nelson": from_model("nelson", LINE | {"sigma": 0.3, "scatter_exponent": 1}, 5),
    "Shen, linear": from_model("shen-linear", LINE | {"strength_sigma": 0.05}, 5),
    "fatigue limit": from_model(
        "fatigue-limit",
        {"intercept": 10, "stress_exponent": 2, "fatigue_limit": 0.8, "sigma": 0.25, "scatter_exponent": 0},
        6,
    ),
    "random fatigue limit": from_model(
        "random-fatigue-limit",
        {"intercept": 10, "stress_exponent": 2, "fatigue_limit": 0.85, "sigma": 0.25, "limit_sigma": 0.06},
        8,
        np.r_[0.9, LEVELS],
        1e7,
        {"stress": 1.15},
    ),
    "Shen, bilinear": from_model(
        "shen-bilinear",
        {"strength_sigma": 0.04, "bend": 0.6, "knee": 2.5e5, "stress_exponent": 7, "fatigue_limit": 0.92},
        6,
        stop=5e6,
    ),
    "Castillo-Hadi": from_model(
        "castillo-hadi",
        {"power": 1.4, "fatigue_limit": 0.55, "least_life": 300, "shortest": 2e4, "longest": 2e5},
        6,
        stop=np.inf,
    ),
    "Castillo-Canteli": from_model(
        "castillo-canteli",
        {"shape": 3, "fatigue_limit": 0.5, "least_life": 300, "threshold": 3, "scale": 1},
        8,
        stop=1e7,
    ),
    "logistic, which always warns": lambda rng: wire_counts(rng, "logistic-degradation"),
    "pseudo-life": lambda rng: paths(rng, "pseudo-life"),
    "paths of measurements": paths,
    "paths of wire counts": wire_counts,
    "destructive degradation": bonds,
}

# The finding that names each fault, and its tests.
FAULTS = {
    "B10 from 0.5% failed": (
        "check-extrapolation",
        lambda rng: (lives(weibull(rng, 2000, 0.7), 0.5), study()),
    ),
    "a strength at 1e10 cycles": ("check-extrapolation", lambda rng: shafts(rng, {"strength_at": 1e10})),
    "the failures stop": ("check-one-population", lambda rng: limited(rng, "alt")),
    "a mixture of two lives": ("check-one-population", lambda rng: mixed(rng, "alt")),
    "an unused design doubles life, 16 units": ("check-unused-columns", designs),
    "an unused design triples life, 16 units": ("check-unused-columns", lambda rng: designs(rng, 3)),
    "an unused coating doubles life, 12 paths": ("check-unused-columns", lambda rng: paths(rng, ratio=2)),
    "unused failure modes": ("possible-mode-column", lambda rng: modes(rng, {})),
    "an unused cutoff": ("possible-cutoff", lambda rng: cutoff(rng, 1100, {})),
    "repeated repairs": ("refused", repairs),
    "runouts not marked": ("possible-runouts", lambda rng: sn_curve(rng, marked=False)),
    "points read off a curve to 1%": ("check-real-scatter", lambda rng: sn_curve(rng, 0.01)),
    "life rises with stress": ("check-stress-direction", lambda rng: heated(rng, -0.3)),
    "Weibull lives as lognormal, B0.1 from 30": (
        "check-other-distribution",
        lambda rng: (lives(weibull(rng, 30)), study(dist="lognormal", question={"p": [0.001]})),
    ),
    "the top of four levels 3 times too short, 40 units": (
        "check-lack-of-fit",
        lambda rng: four_levels(rng, np.repeat([1, 1 / 3], [30, 10])),
    ),
    "shape 1 at two levels and 3 at two": (
        "check-common-shape",
        lambda rng: four_levels(rng, shape=np.repeat([1, 3], 20)),
    ),
    "one life 20 times too long": (
        "check-influence",
        lambda rng: four_levels(rng, np.repeat([1, 20], [39, 1])),
    ),
    "shape fixed at 4, truly 2": (
        "check-prior-conflict",
        lambda rng: with_keys(four_levels(rng), fixed={"shape": 4}),
    ),
    "one inspection time": ("rests-on-prior", inspected_once),
    "a 0.1% safe life from two batches": (
        "check-prior-sensitivity",
        lambda rng: with_keys(deciding(batches(rng, 2, 15), max_risk=0.001), method="bayes"),
    ),
}
