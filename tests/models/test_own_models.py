"""A model of one's own is treated by what it declares, and never by what it calls things."""

import numpy as np
import pytest

import bayesrel as br
from bayesrel.core.design import DesignMatrix
from bayesrel.core.parameters import life_level, scatter, slope
from bayesrel.inference.problem import Problem
from bayesrel.maths.distributions import LocationScale
from bayesrel.maths.standard import NORMAL, SEV
from bayesrel.models import AcceleratedLife
from bayesrel.models.life_model import LifeModel, LinearLifeModel

FEW = br.LifeData.from_arrays(
    [1e5, 1.3e5, 1.1e5, 4e5, 2e6], [1, 1, 1, 1, 0], columns={"mpa": [300, 300, 300, 250, 150]}
)


class OwnLognormal(LinearLifeModel):
    name = "own"
    scatter_name, standard = "alpha", NORMAL
    design = DesignMatrix.of("mpa")

    def describe(self):
        return "Lognormal life"

    def distribution(self, values, x, inputs, xp):
        return LocationScale(NORMAL, self.design.location(values, x, xp), values["alpha"], xp)


class OwnWeibull(OwnLognormal):
    scatter_name, standard = "shape", SEV

    def distribution(self, values, x, inputs, xp):
        return LocationScale(SEV, self.design.location(values, x, xp), 1 / values["shape"], xp)


@pytest.mark.parametrize(("kind", "dist"), [(OwnLognormal, "lognormal"), (OwnWeibull, "weibull")])
def test_a_linear_model_has_the_built_in_priors(kind, dist):
    data = br.LifeData.from_arrays(
        [300, 420, 500, 500], [1, 1, 0, 0], count=[1, 1, 48, 50], columns={"mpa": [200, 150, 200, 150]}
    )
    u = np.random.default_rng(1).normal(size=(20, 3))
    own, built_in = (Problem(model, data) for model in (kind(), AcceleratedLife(dist, "mpa")))
    assert own.log_posterior(u) == pytest.approx(built_in.log_posterior(u))
    assert own.model.intercept_name == "intercept"


def test_a_conflict_is_found_whatever_the_scatter_is_called():
    found = []
    for model, name in ((OwnLognormal(), "alpha"), (AcceleratedLife("lognormal", "mpa"), "sigma")):
        checks = model.fit_mle(FEW, fixed={name: 0.2, "mpa_exponent": 20}).check()
        found += [each for each in checks if "conflict" in each.name]
    own, built_in = found
    assert "conflicts with mpa_exponent" in own.message
    assert own.message.replace("alpha", "sigma") == built_in.message


class Squared:
    def covariates(self, condition, inputs=None):
        return [x**2 for x in super().covariates(condition, inputs)]


class Wider:
    def sigma(self, values):
        return 3 * super().sigma(values)


class Normal:
    def __init__(self, dist, stress):
        super().__init__(dist, stress)
        self.standard = NORMAL


@pytest.mark.filterwarnings("ignore::bayesrel.BayesrelWarning")
@pytest.mark.parametrize(
    ("mixin", "tests"), [(Squared, 0), (Wider, 0), (Normal, 0), (type("Plain", (), {}), 1)]
)
def test_only_a_subclass_with_the_same_likelihood_is_tested_as_nested(mixin, tests):
    own = type("Own", (mixin, AcceleratedLife), {"name": "own"})("weibull", "mpa")
    found = br.compare_models([AcceleratedLife("exponential", "mpa"), own], FEW, method="mle")
    assert len(found.tests) == tests


@pytest.mark.parametrize("method", ["cautions", "notes", "gaps", "why_no_mle"])
def test_a_method_that_would_never_be_called_is_refused(method):
    with pytest.raises(TypeError, match="would never be used"):
        type("Own", (AcceleratedLife,), {method: lambda self, data: ["Not valid above 150."]})


def test_a_model_may_make_its_own_covariates():
    class Own(LifeModel):
        name, conditions, curve = "own", {"mpa": 0.0}, ("b",)

        def describe(self):
            return "Lognormal life"

        def covariates(self, condition, inputs=None):
            return [-np.log(condition["mpa"] / 250)]

        def parameters(self, declare, inputs, xp):
            for each in (scatter("sigma"), slope("b", 0.3), life_level("a", inputs["y"])):
                declare(each)

        def distribution(self, values, x, inputs, xp):
            return LocationScale(NORMAL, values["a"] + values["b"] * x[0], values["sigma"], xp)

    assert Own().fit_mle(FEW).loglik == pytest.approx(AcceleratedLife("lognormal", "mpa").fit_mle(FEW).loglik)
