"""Make the simulated test in this folder: python examples/failure-modes/simulate.py

Thirty-six gearboxes each fail at the seal or at a bearing, whichever comes first. No real product stands
behind the numbers.
"""

from pathlib import Path

import numpy as np
import pandas as pd

TORQUES = np.repeat([300, 400, 500], 12)  # N·m
STOP = 3000  # hours
# Each mode's Weibull shape, its scale in hours at 400 N·m, and its exponent.
MODES = {"bearing": (3.0, 1500, 3.3), "seal": (1.8, 2300, 1.0)}


def example_tables():
    rng = np.random.default_rng(1)
    lives = np.array(
        [
            scale * (TORQUES / 400) ** -m * rng.weibull(shape, len(TORQUES))
            for shape, scale, m in MODES.values()
        ]
    )
    first = lives.min(axis=0)
    table = {
        "unit": [f"G{i + 1}" for i in range(len(first))],
        "torque": TORQUES,
        "hours": np.minimum(first, STOP).round().astype(int),
        "cause": np.where(first < STOP, np.array(list(MODES))[lives.argmin(axis=0)], "survived"),
    }
    return {"simulated_gearboxes.csv": pd.DataFrame(table)}


if __name__ == "__main__":
    for name, table in example_tables().items():
        table.to_csv(Path(__file__).with_name(name), index=False, lineterminator="\n")
