"""study.toml in Python. The data is simulated."""

from pathlib import Path

import bayesrel as br

here = Path(__file__).parent
data = br.read_life(here / "simulated_cables.csv", steps=here / "test_steps.csv", stopping="time")
bayes = br.models.AcceleratedLife("weibull", "kilovolts").fit(data, seed=1)
answer = bayes.life({"kilovolts": 12}).quantile(0.1)
print(f"B10 at 12 kV: {answer}")
print(f"B10 under the daily duty: {bayes.life_under_steps(here / 'daily_duty.csv').quantile(0.1)}")
