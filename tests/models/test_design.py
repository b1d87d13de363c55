"""The design matrix takes terms that are not single stresses, and compiled code any number of blocks."""

from dataclasses import dataclass

import numpy as np
import pytest

import bayesrel as br
from bayesrel.core.design import DesignMatrix, Term
from bayesrel.inference.problem import Problem


@dataclass
class Product(Term):
    coefficient = "interaction"
    floors = property(lambda self: {"a": -np.inf, "b": -np.inf})

    def values(self, condition):
        return condition["a"] * condition["b"]


def interacting():
    model = br.models.AcceleratedLife("lognormal", {"a": "linear", "b": "linear"})
    model.design = DesignMatrix([*model.design.terms, Product()])
    return model


def factorial(a, b):
    noise = 0.2 * np.random.default_rng(0).standard_normal(len(a))
    return br.LifeData.from_arrays(np.exp(8 - 0.5 * a + b - 0.3 * a * b + noise), columns={"a": a, "b": b})


def test_an_interaction_fits_as_least_squares_does():
    a, b = np.tile([1.0, 2.0, 3.0], 10), np.repeat([0.0, 1.0], 15)
    data = factorial(a, b)
    exact = np.linalg.lstsq(np.column_stack([np.ones(30), a, b, a * b]), np.log(data.lower))[0]
    fit = interacting().fit_mle(data)
    found = [fit.parameter(name).estimate for name in ("intercept", "a_slope", "b_slope", "interaction")]
    assert found == pytest.approx(exact, abs=1e-6)
    assert fit.life({"a": 4, "b": 1}).quantile(0.5).estimate == pytest.approx(np.exp(exact @ [1, 4, 1, 4]))
    assert fit.check()["lack of fit"].status == "passed"


def test_an_interaction_that_the_plan_cannot_show_is_named():
    a, b = np.tile([1.0, 0.0, 0.0], 5), np.tile([0.0, 1.0, 0.0], 5)
    with pytest.raises(br.NoEstimateError, match="estimate of interaction"):
        interacting().fit_mle(factorial(a, b))


class OneBlockALife(br.models.AcceleratedLife):
    def extend(self, inputs, data):
        super().extend(inputs, data)
        inputs.blocks |= {f"life{i}": column[:, None] for i, column in enumerate(inputs.blocks["failed"].T)}

    def terms(self, values, inputs, xp):
        life = self.distribution(values, [], inputs, xp)
        return {
            name: life.logpdf(rows[1]) - rows[1] for name, rows in inputs.blocks.items() if "life" in name
        }


def test_compiled_code_takes_a_dozen_blocks():
    data = br.LifeData.from_arrays(np.arange(100.0, 1100.0, 100.0))
    assert len(Problem(OneBlockALife(), data).inputs.blocks) == 12
    whole, split = (
        kind().fit(data).parameter("shape") for kind in (br.models.AcceleratedLife, OneBlockALife)
    )
    assert (split.estimate, split.lower) == pytest.approx((whole.estimate, whole.lower), rel=0.05)
