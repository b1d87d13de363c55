"""Units that show nothing change no posterior, and neither does a time that moves slightly."""

from dataclasses import replace

import numpy as np
import pytest

import bayesrel as br
from bayesrel.data.pooling import pooled
from bayesrel.inference.problem import Problem
from bayesrel.models import DegradationPath, LogisticDegradation

LOAD = {"load": "linear"}


def assert_alike(model, data, other, tolerance=1e-6):
    one, two = Problem(model, data), Problem(model, other)
    assert one.free == two.free and one.unidentified == two.unidentified
    u = one.coordinates(model.starts(one.inputs)[0]) + np.random.default_rng(1).normal(
        0, 0.1, (5, len(one.free))
    )
    np.testing.assert_allclose(two.log_posterior(u), one.log_posterior(u), rtol=tolerance)
    for name, values in one.values(u).items():
        np.testing.assert_allclose(two.values(u)[name], values, rtol=tolerance)


def with_new_units(model, data, age):
    new = br.DegradationData.from_arrays(np.arange(50), np.full(50, age), 0, columns={"load": 5})
    return pooled(data, new, 1.0, model.table_columns)


@pytest.mark.parametrize("age", [0, 1])
@pytest.mark.parametrize("least_load", [15, 25])
@pytest.mark.parametrize(
    "model", [DegradationPath(13, stress=LOAD, wires=152), LogisticDegradation(13, 152, LOAD)]
)
def test_new_ropes_change_nothing(ropes, model, least_load, age):
    data = ropes.select(ropes.numbers("load") >= least_load)
    assert_alike(model, data, with_new_units(model, data, age))


@pytest.mark.parametrize("age", [0, 1e-3])
@pytest.mark.parametrize("loads", [[20] * 12, [20, 25] * 6])
def test_new_measured_units_change_nothing(wear, loads, age):
    model, data = DegradationPath(10, stress=LOAD), replace(wear, columns={"load": np.repeat(loads, 7)})
    assert_alike(model, data, with_new_units(model, data, age))


def test_a_first_reading_a_moment_late_is_still_the_start(wear):
    assert_alike(DegradationPath(10), wear, replace(wear, time=wear.time + 1e-3 * (wear.rows == 1)))
