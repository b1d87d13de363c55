"""Bayesian and maximum-likelihood life estimates from a handful of tests."""

from typing import TYPE_CHECKING

from bayesrel._lazy import lazy_names
from bayesrel._version import __version__
from bayesrel.errors import BayesrelError, BayesrelWarning, InputError, NoEstimateError

if TYPE_CHECKING:
    from bayesrel import decisions, engineering, models, plots, priors, simulation
    from bayesrel.compare import compare_intervals, compare_methods, compare_models
    from bayesrel.data import DegradationData, LifeData, read_degradation, read_life
    from bayesrel.fits.bayes import BayesFit
    from bayesrel.fits.mle import MLEFit
    from bayesrel.fits.saving import load
    from bayesrel.results.estimate import Estimate
    from bayesrel.results.life import Life

__getattr__ = lazy_names(
    __name__,
    {
        **{name: name for name in ("decisions", "engineering", "models", "plots", "priors", "simulation")},
        **dict.fromkeys(("DegradationData", "LifeData", "read_degradation", "read_life"), "data"),
        **dict.fromkeys(("compare_intervals", "compare_methods", "compare_models"), "results.compare"),
        "BayesFit": "results.bayes",
        "Estimate": "results.estimate",
        "Life": "results.life",
        "MLEFit": "results.mle",
        "load": "results.saving",
    },
)

__all__ = [
    "BayesFit",
    "BayesrelError",
    "BayesrelWarning",
    "DegradationData",
    "Estimate",
    "InputError",
    "Life",
    "LifeData",
    "MLEFit",
    "NoEstimateError",
    "__version__",
    "compare_intervals",
    "compare_methods",
    "compare_models",
    "decisions",
    "engineering",
    "load",
    "models",
    "plots",
    "priors",
    "read_degradation",
    "read_life",
    "simulation",
]


def __dir__() -> list[str]:
    return __all__
