"""Make the simulated test in this folder: python examples/step-stress/simulate.py

Twenty-four cable samples go up steps of voltage, half of them slowly and half quickly. Each fails when the
shares of its life that the steps have used add up to 1. No real product stands behind the numbers.
"""

from pathlib import Path

import numpy as np
import pandas as pd

KILOVOLTS = np.array([20, 24, 28, 32, 36])
HOURS_A_STEP = {"slow": 400, "fast": 25}
SHAPE, SCALE, EXPONENT = 2.5, 4000, 7.0  # the scale is in hours at 20 kV


def life(rng, hold):
    own = SCALE * (KILOVOLTS / 20) ** -EXPONENT * rng.weibull(SHAPE)
    used = np.append(0, np.cumsum(hold / own))
    return np.interp(1, used, hold * np.arange(len(used)), right=np.inf)


def example_tables():
    rng, profiles = np.random.default_rng(1), np.repeat(list(HOURS_A_STEP), 12)
    holds = np.array([HOURS_A_STEP[name] for name in profiles])
    lives, stop = np.array([life(rng, hold) for hold in holds]), holds * len(KILOVOLTS)
    samples = {
        "profile": profiles,
        "hours": np.minimum(lives, stop).round(1),
        "status": np.where(lives < stop, "failed", "survived"),
    }
    steps = [
        {"profile": name, "start": i * hold, "end": (i + 1) * hold, "kilovolts": level}
        for name, hold in HOURS_A_STEP.items()
        for i, level in enumerate(KILOVOLTS)
    ]
    return {"simulated_cables.csv": pd.DataFrame(samples), "test_steps.csv": pd.DataFrame(steps)}


if __name__ == "__main__":
    for name, table in example_tables().items():
        table.to_csv(Path(__file__).with_name(name), index=False, lineterminator="\n")
