import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.maths.derived import Mixture
from bayesrel.maths.distributions import LocationScale
from bayesrel.maths.standard import SEV
from bayesrel.results.spectrum_damage import MayNeverFail
from bayesrel.results.uncertainty import Draws


@pytest.fixture(scope="session")
def parameters():
    """Simulated Weibull shapes and scales, as wide as a posterior from a few failures."""
    rng = np.random.default_rng(5)
    return 2.5 * np.exp(0.25 * rng.normal(size=400)), 1000 * np.exp(0.25 * rng.normal(size=400))


@pytest.fixture(scope="session")
def posterior(parameters):
    return br.Life.known("weibull", shape=parameters[0], scale=parameters[1])


@pytest.fixture(scope="session")
def partly_immortal():
    """Return a Weibull(2.5, 1000) life of which a fraction, one for each draw, never fails."""

    def family(values):
        never = np.stack([1 - values["never"], values["never"]])
        parts = MayNeverFail(SEV, np.log([1000, np.inf])[:, None, None] + 0 * never, 0.4)
        return Mixture(parts, np.log(np.maximum(never, 1e-300)))

    return lambda *never: br.Life(family, Draws({"never": np.array(never, float)[:, None]}))


@pytest.fixture(scope="session")
def gamma_prior():
    """Exponential life whose rate is gamma(3, rate 2000): every plan for it has a closed form."""
    from scipy import stats

    rates = stats.gamma(3, scale=1 / 2000).ppf((np.arange(4000) + 0.5) / 4000)
    values = {"rate": rates[:, None]}
    return br.Life(
        lambda v: LocationScale(SEV, -np.log(v["rate"]), 1.0), Draws(values, sampled=0), unit="hours"
    )


@pytest.fixture(scope="session")
def shafts(examples):
    return pd.read_csv(examples / "drive-shaft" / "drive_shaft.csv")


@pytest.fixture(scope="session")
def shaft_model():
    return br.models.AcceleratedLife("weibull", stress={"torque": "power"})


@pytest.fixture(scope="session")
def shaft_mle(shafts, shaft_model):
    return shaft_model.fit_mle(br.read_life(shafts), fixed={"shape": 3.67})
