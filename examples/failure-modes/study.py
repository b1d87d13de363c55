"""study.toml in Python. The data is simulated."""

from pathlib import Path

import bayesrel as br

data = br.read_life(Path(__file__).with_name("simulated_gearboxes.csv"), mode="cause", stopping="time")
bayes, service = br.models.AcceleratedLife("weibull", "torque").fit(data, seed=1), {"torque": 200}
answer = bayes.life(service).quantile(0.1)
print(f"B10 of the gearbox at 200 N·m: {answer}")
print(f"The seal's share of the failures by 1,000 hours: {bayes.mode_share('seal', 1000, service)}")
print(f"B10 with the seal designed out: {bayes.life(service | {'cause': 'without seal'}).quantile(0.1)}")
