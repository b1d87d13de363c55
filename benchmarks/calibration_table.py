"""Simulation-based calibration of every Bayesian model. All data is simulated.

    python benchmarks/calibration_table.py [ROW ...] [--workers N] [--fresh]

An interrupted run resumes from benchmarks/out/calibration. After a change to the package, give --fresh.
"""

import argparse
from pathlib import Path

import numpy as np

import bayesrel as br
from bayesrel.data.modes import with_modes
from bayesrel.models.registry import build
from bayesrel.priors import between
from bayesrel.simulation import calibration, planned_test

FULL, QUICK, SLOW = 200, 100, 50
DRAWS = 500

# Stress is in units of the lowest level, so that an intercept is near the log life there.
LEVELS = {"stress": [1, 1.1, 1.25, 1.5, 1.8]}
SMALL = planned_test([2, 3, 2], {"stress": [1, 1.4, 1.8]}, stop=5e5)
CURVE, BROKEN = planned_test([6, 5, 5, 5, 5], LEVELS, stop=1e6), planned_test([6, 5, 5, 5, 5], LEVELS)
LENGTHS = planned_test([8, 8], {"length": [1, 5]}, stop=1.2e6)
BATCHES = planned_test(4, {"batch": list("ABCDE")}, stop=1.5e6)
UNIT, AGE = np.repeat(np.arange(6), 5), np.tile([100, 200, 300, 400, 500], 6)
READINGS = br.DegradationData.from_arrays(UNIT, AGE, np.round(AGE * (20 + UNIT) / 1000))
MODES = planned_test([7, 7], {"stress": [1, 1.4]}, stop=6e5, modes=["seal", "wear"])
VISITS = np.arange(0, 12) % 4 * 3e5
INSPECTED = with_modes(
    br.LifeData.from_arrays(VISITS, upper=VISITS + 3e5), np.full(12, "seal"), "mode", ["wear"]
)
DESIGNS = planned_test(4, {"stress": [1, 1.5, 1, 1.5], "design": list("AABB")}, stop=7e5)
STEPS = planned_test(10, stop=2e5, steps={"end": [1e5, 1.5e5, 2e5], "stress": [1, 1.25, 1.5]})
LISTED = br.LifeData.from_arrays(np.linspace(2e5, 7e5, 12), entry=np.resize([0, 1e5], 12), cutoff=8e5)

# One reading a unit: three when new, and two at each of six ages and stresses.
AGED = [0] * 3 + [8, 16, 8, 16, 4, 8] * 2
HEAT = {"stress": [1] * 3 + [1, 1, 1.3, 1.3, 1.7, 1.7] * 2}
BONDS = br.DegradationData.from_arrays(range(15), AGED, [85] * 15, columns=HEAT)

# The 95% range of each prior.
LINE = {"intercept": (12, 14), "stress_exponent": (4, 9)}
SIGMA, SHAPE, SCALE = {"sigma": (0.15, 0.8)}, {"shape": (1.5, 6)}, {"scale": (5e5, 1.5e6)}
LIMIT = {"intercept": (9.5, 11.5), "stress_exponent": (1.5, 3), "fatigue_limit": (0.6, 0.9)}
SPREAD, STRENGTH = {"scatter_exponent": (-1, 3)}, {"strength_sigma": (0.02, 0.08)}
PATH = {"sigma": (0.1, 0.4), "scale": (350, 700)}
STRESS, LENGTH = {"stress": "stress"}, {"length": "length"}
WIRES = {"threshold": 10, "wires": 100}


def of_modes(ranges):
    return {f"{mode}_{name}": ends for mode in ("seal", "wear") for name, ends in ranges.items()}


# The model's name and options, its priors, the design and the number of simulated tests.
ROWS = {
    "weibull": ("alt", STRESS, LINE | SHAPE, SMALL, QUICK),
    "lognormal": ("alt", STRESS | {"dist": "lognormal"}, LINE | SIGMA, SMALL, QUICK),
    "loglogistic": ("alt", STRESS | {"dist": "loglogistic"}, LINE | SIGMA, SMALL, QUICK),
    "exponential": ("alt", STRESS | {"dist": "exponential"}, LINE, SMALL, QUICK),
    "pooled": ("alt", {"group": "batch"}, SHAPE | SCALE | {"group_sigma": (0.1, 0.5)}, BATCHES, SLOW),
    "normal": (
        "alt",
        STRESS | {"dist": "normal"},
        {"stress_exponent": (4, 9), "mean": (8e4, 12e4), "sd": (8e3, 2e4)},
        SMALL,
        FULL,
    ),
    "weibull3": (
        "alt",
        {"dist": "weibull3"},
        SHAPE | SCALE | {"threshold": (5e4, 4e5)},
        planned_test(14),
        FULL,
    ),
    "modes": ("alt", STRESS, of_modes(LINE | SHAPE), MODES, FULL),
    "modes-inspected": ("alt", {}, of_modes(SHAPE | SCALE), INSPECTED, FULL),
    "categories": (
        "alt",
        STRESS | {"factor": "design", "interaction": "design:stress", "scatter_with": "design"},
        LINE
        | SHAPE
        | {
            "design_B_effect": (-1, 1),
            "design_B_stress_interaction": (-2, 2),
            "design_B_scatter": (-0.6, 0.6),
        },
        DESIGNS,
        FULL,
    ),
    "steps": ("alt", STRESS, LINE | SHAPE, STEPS, FULL),
    "cutoff": ("alt", {}, SHAPE | SCALE, LISTED, FULL),
    "limited-population": (
        "limited-population",
        {},
        {"shape": (0.5, 2), "scale": (30, 600), "fraction": (0.05, 0.6)},
        planned_test(100, stop=300),
        FULL,
    ),
    "mixture": (
        "mixture",
        {},
        {"shape": (2, 6), "early_shape": (0.6, 2), "scale": (600, 1500)}
        | {"fraction": (0.1, 0.5), "life_ratio": (0.03, 0.5)},
        planned_test(30, stop=1500),
        FULL,
    ),
    "basquin": ("basquin", STRESS, LINE | SIGMA, CURVE, QUICK),
    "nelson": ("nelson", STRESS, LINE | SIGMA | SPREAD, CURVE, QUICK),
    "shen-linear": ("shen-linear", STRESS, LINE | STRENGTH, CURVE, QUICK),
    "shen-bilinear": (
        "shen-bilinear",
        STRESS,
        STRENGTH
        | {"bend": (0.3, 1), "knee": (1e5, 6e5), "stress_exponent": (5, 10), "fatigue_limit": (0.85, 1)},
        CURVE,
        SLOW,
    ),
    "castillo-hadi": (
        "castillo-hadi",
        STRESS,
        {
            "power": (0.8, 2.5),
            "fatigue_limit": (0.4, 0.7),
            "least_life": (100, 1000),
            "shortest": (1e4, 3e4),
            "longest": (1e5, 3e5),
        },
        BROKEN,
        SLOW,
    ),
    "fatigue-limit": ("fatigue-limit", STRESS, LIMIT | SIGMA | SPREAD, CURVE, SLOW),
    "random-fatigue-limit": (
        "random-fatigue-limit",
        STRESS,
        LIMIT | SIGMA | {"fatigue_limit": (0.7, 0.95), "limit_sigma": (0.02, 0.1)},
        CURVE,
        SLOW,
    ),
    "length-weibull": (
        "length-effect",
        LENGTH | {"free_length_exponent": True},
        SHAPE | SCALE | {"length_exponent": (0.5, 2)},
        LENGTHS,
        QUICK,
    ),
    "length-lognormal": ("length-effect", LENGTH | {"dist": "lognormal"}, SIGMA | SCALE, LENGTHS, QUICK),
    "length-weibull3": (
        "length-effect",
        LENGTH | {"dist": "weibull3"},
        SHAPE | SCALE | {"threshold": (5e4, 4e5)},
        LENGTHS,
        SLOW,
    ),
    "castillo-canteli": (
        "castillo-canteli",
        STRESS,
        SHAPE
        | {"fatigue_limit": (0.4, 0.65), "least_life": (100, 1000), "threshold": (2, 4), "scale": (0.7, 1.5)},
        CURVE,
        SLOW,
    ),
    "pseudo-life": ("pseudo-life", {"threshold": 10}, PATH, READINGS, QUICK),
    "logistic-degradation": (
        "logistic-degradation",
        WIRES,
        {"growth": (0.003, 0.008), "intercept": (-5.5, -4)},
        READINGS,
        QUICK,
    ),
    "path-readings": (
        "degradation-path",
        {"threshold": 10},
        PATH | {"noise": (0.1, 0.6), "start": (-0.5, 0.5), "start_sd": (0.05, 0.5)},
        READINGS,
        SLOW,
    ),
    "path-counts": ("degradation-path", WIRES | {"path": "power"}, PATH | {"power": (1, 3)}, READINGS, SLOW),
    "destructive": (
        "destructive-degradation",
        STRESS | {"threshold": 40, "time_power": 0.5},
        {"sigma": (0.05, 0.2), "stress_exponent": (1.5, 3.5), "intercept": (1.8, 2.6), "start": (4.3, 4.6)},
        BONDS,
        FULL,
    ),
}


def line(row, options):
    name, settings, ranges, design, replicates = ROWS[row]
    path = options.out / f"{row}.jsonl"
    if options.fresh:
        path.unlink(missing_ok=True)
    study = calibration(
        build(name, **settings),
        {parameter: between(*ends) for parameter, ends in ranges.items()},
        design,
        replicates=options.replicates or replicates,
        draws=DRAWS,
        executor=options.workers,
        checkpoint=path,
    )
    found = study.summary()
    cells = [
        row,
        len(study.outcomes),
        study.failed,
        f"{found.p_value.min():.2g} of {len(found)} (`{found.p_value.idxmin()}`)",
        f"{100 * found.within_90.min():.0f} to {100 * found.within_90.max():.0f}",
        "passed" if study.ok else "**failed**",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", choices=list(ROWS), metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--replicates", type=int)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "out/calibration")
    parser.add_argument("--fresh", action="store_true")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    print("| model | tests | failed fits | least p-value | within the 90% interval, % | verdict |")
    print("| --- | ---: | ---: | --- | ---: | --- |")
    for row in options.rows or ROWS:
        print(line(row, options), flush=True)


if __name__ == "__main__":
    main()
