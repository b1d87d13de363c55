"""How often a destructive degradation fit warns, when the model is right and when it is wrong.

    python benchmarks/destructive.py [--replicates N]

All data is simulated. Each test is fitted by maximum likelihood, with the square root of age.
"""

import argparse
from collections import Counter

import numpy as np

import bayesrel as br
from bayesrel.findings import collecting

CELLS = [(weeks, celsius) for celsius in (50, 60, 70) for weeks in (2, 6, 12, 16)]
DESIGNS = {
    15: [(0, 25)] * 3 + [(8, 50), (16, 50), (8, 60), (16, 60), (4, 70), (8, 70)] * 2,
    68: [(0, 25)] * 8 + CELLS * 5,
}
TRUTHS = {
    "right, lognormal": {},
    "right, Weibull": {"dist": "weibull"},
    "right, loglogistic": {"dist": "loglogistic"},
    "true power 1": {"power": 1.0},
    "true power 0.7": {"power": 0.7},
    "twice the rate at 70 °C": {"hottest": 2.0},
    "units differ in rate by 25%": {"among": 0.25},
    "no trend": {"rate": 0.0},
}
COLUMNS = {
    "refused": "refused",
    "power": "time-power-misfit",
    "relation": "rate-relation-misfit",
    "lack of fit": "check-lack-of-fit",
    "scatter": "check-common-shape",
    "distribution": "check-predictive",
    "influence": "check-influence",
}


def codes(design, rng, dist="lognormal", power=0.5, hottest=1.0, among=0.0, rate=0.1025):
    weeks, celsius = np.transpose(design).astype(float)
    n = len(weeks)
    speed = np.exp(0.6364 * 11604.518 * (1 / 323.15 - 1 / (celsius + 273.15)) + among * rng.normal(size=n))
    # Whatever the power, the change at eight weeks is the same.
    change = rate * speed * np.where(celsius == 70, hottest, 1) * 8**0.5 * (weeks / 8) ** power
    errors = {
        "lognormal": rng.normal(size=n),
        "weibull": -0.78 * rng.gumbel(size=n),
        "loglogistic": 0.55 * rng.logistic(size=n),
    }
    newtons = np.exp(4.471 - change + 0.158 * errors[dist])
    data = br.DegradationData.from_arrays(range(n), weeks, newtons, columns={"celsius": celsius})
    try:
        with collecting():
            fit = br.models.DestructiveDegradation(40, {"celsius": "arrhenius"}, 0.5, dist).fit_mle(data)
    except br.BayesrelError:
        return {"refused"}
    return {each.code for each in (*fit.findings, *fit.check({"celsius": 25}).findings)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--replicates", type=int, default=300)
    replicates = parser.parse_args().replicates
    print(f"| truth | units | {' | '.join(COLUMNS)} |\n| --- |{' ---: |' * (1 + len(COLUMNS))}")
    for title, truth in TRUTHS.items():
        for units, design in DESIGNS.items():
            rng = np.random.default_rng(1)
            seen = Counter(code for _ in range(replicates) for code in codes(design, rng, **truth))
            cells = [f"{100 * seen[code] / replicates:.1f}" for code in COLUMNS.values()]
            print(f"| {title} | {units} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
