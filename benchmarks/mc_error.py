"""Hold the reported Monte Carlo errors against the spread of the answers over seeds.

python benchmarks/mc_error.py [SEEDS]
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import bayesrel as br
from bayesrel import decisions as d
from bayesrel.study import Study, run

ROOT = Path(__file__).parents[1]
SHAFTS, SHAPE = ROOT / "examples/drive-shaft/drive_shaft.csv", {"shape": "between(2.5, 5.5)"}


def answers(fit, at, mission, units):
    life = fit.life(at)
    b10 = life.quantile(0.1).for_print()
    return {
        "B10": b10.estimate,
        "B10, lower bound": b10.lower,
        "B10, upper bound": b10.upper,
        "predictive B1": life.predictive_quantile(0.01, mc_error=True),
        "safe life at 0.1%": d.safe_life(life, 0.001).for_print().age,
        "safe life at 1%, 95% sure": d.safe_life(life, 0.01, 0.95).for_print().age,
        "its plug-in": d.safe_life(life, 0.01).for_print().plug_in_age,
        "replacement age": d.age_replacement(life, 1, 5).for_print().age,
        "probability of meeting": life.probability_of_meeting(mission, mc_error=True),
        "risk in service": d.unit_in_service(life, mission, mission / 5).for_print().risk,
        "failures in a fleet": d.fleet(life, [0, mission] * 10, mission).for_print().expected_failures,
        "assurance: duration": d.assurance_plan(life, mission, 0.9, 0.95, units=units).for_print().duration,
        "interval factor after a test": d.value_of_testing(life, 2).for_print().factor_after,
    }


def ratios(label, model, data, priors, at, mission, units, seeds):
    found = [answers(model.fit(data, priors, seed=seed), at, mission, units) for seed in range(seeds)]
    print(f"\n{label}: spread over {seeds} seeds, reported error (root mean square), their ratio")
    for name in found[0]:
        values = np.array([each[name] for each in found])
        spread = values.std(ddof=1) / values.mean()
        reported = np.sqrt(np.mean([each[name].mc_error ** 2 for each in found]))
        print(f"  {name:32} {spread:7.2%} {reported:7.2%} {spread / reported:5.2f}", flush=True)


def command(seeds):
    plain = {"data": {"file": str(SHAFTS)}, "model": {"stress": ["torque"]}, "priors": SHAPE, "checks": False}
    plain |= {"question": {"at": {"torque": 1066}}, "method": "bayes"}
    found = [run(Study.from_dict(plain | {"seed": seed})) for seed in range(1, seeds + 1)]
    b10 = [each.answers[0].quantiles[0].estimates["credible"] for each in found]
    draws = [each.bayes.sample.u.shape[1] for each in found]
    print(f"\nThe drive-shaft study over {seeds} seeds, with {min(draws):,} to {max(draws):,} draws a chain")
    for end in ("estimate", "lower", "upper"):
        values = np.array([getattr(each, end) for each in b10])
        most = max(each.mc_error[end] for each in b10)
        print(f"  {end:9} {values.min():.4g} to {values.max():.4g}", end="")
        print(f", spread {values.std(ddof=1) / values.mean():.2%}, largest reported error {most:.2%}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.BayesrelWarning)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 30
    command(20)
    shaft = br.models.AcceleratedLife("weibull", {"torque": "power"})
    ratios("Drive shafts", shaft, br.read_life(SHAFTS), SHAPE, {"torque": 1066}, 2e7, 3, count)
    ten = br.read_life(ROOT / "tests/cases/ten.csv")
    ratios("Ten lognormal lives", br.models.AcceleratedLife("lognormal"), ten, None, None, 620, 20, count)
