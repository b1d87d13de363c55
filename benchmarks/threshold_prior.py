"""Choose the default prior on the threshold of a three-parameter Weibull life. All data is simulated.

    python benchmarks/threshold_prior.py

Each cell gives the percentages of 300 complete tests in which the 95% interval for B10 lies wholly above the
truth, which is unsafe, and wholly below it. The posteriors are summed on a grid, apart from the package.
"""

import numpy as np

# Units, threshold, shape and scale.
DESIGNS = [
    (8, 0, 2, 1),
    (20, 0.7, 1.5, 0.3),
    (10, 0.2, 4, 0.8),
    (15, 0.5, 1.2, 0.5),
    (25, 0.5, 3, 0.5),
    (10, 0.9, 2, 0.1),
]
# The median of threshold / (shortest life - threshold), from r: that life over the lives' standard deviation.
PRIORS = {
    "1 + r": lambda r: 1 + r,
    "1 + r/3": lambda r: 1 + r / 3,
    "1 + r/10": lambda r: 1 + r / 10,
    "1": lambda r: 1,
    "r/3": lambda r: r / 3,
    "r/5": lambda r: r / 5,
    "r/10": lambda r: r / 10,
}
LOGIT, SHAPE, LEVEL = np.ix_(np.linspace(-6, 9, 46), np.linspace(-1.3, 1.3, 24), np.linspace(-2.2, 2.2, 28))
HAZARD = -np.log(0.9)


def chances_below(lives, truth):
    """Return the posterior probability that B10 is below the truth, under each prior."""
    threshold = lives.min() / (1 + np.exp(-LOGIT))
    y = np.log(lives[:, None, None, None] - threshold)
    shape = np.pi / np.sqrt(6) / y.std(axis=0) * np.exp(SHAPE)
    log_scale = y.mean(axis=0) + np.euler_gamma / shape + y.std(axis=0) * LEVEL * np.sqrt(8 / len(lives))
    z = (y - log_scale) * shape
    height = (z - np.exp(np.minimum(z, 50)) + np.log(shape) - y).sum(axis=0) - SHAPE**2 / 8
    mass, b10 = np.exp(height - height.max()), threshold + np.exp(log_scale + np.log(HAZARD) / shape)
    medians = np.array([prior(lives.min() / lives.std()) for prior in PRIORS.values()])
    priors = np.exp(-0.5 * ((LOGIT.ravel() - np.log(medians)[:, None]) / 1.7) ** 2)
    return priors @ (mass * (b10 < truth)).sum(axis=(1, 2)) / (priors @ mass.sum(axis=(1, 2)))


def main():
    print(f"| design | {' | '.join(PRIORS)} |\n| --- |{' ---: |' * len(PRIORS)}")
    for n, threshold, shape, scale in DESIGNS:
        rng, truth = np.random.default_rng(5), threshold + scale * HAZARD ** (1 / shape)
        below = np.array(
            [chances_below(threshold + scale * rng.weibull(shape, n), truth) for _ in range(300)]
        )
        cells = (f"{100 * np.mean(each < 0.025):.1f}, {100 * np.mean(each > 0.975):.1f}" for each in below.T)
        print(f"| {n, threshold, shape, scale} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
