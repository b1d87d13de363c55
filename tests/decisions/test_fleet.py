from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.decisions import fleet, fleet_from_table
from bayesrel.decisions.failures import simulate
from bayesrel.maths.derived import Shifted

AGES = np.linspace(0, 900, 12)


def test_known_identical_units_are_binomial():
    found = fleet(br.Life.known("weibull", shape=2, scale=1000), [500] * 60, 200, replaced=False)
    exact = stats.binom(60, 1 - np.exp(0.25 - 0.49))
    assert found.expected_failures == pytest.approx(exact.mean())
    assert found.spares == exact.ppf(0.95)
    assert found.curve.y == pytest.approx(exact.cdf(found.curve.x), abs=0.01)


def test_shared_draws_widen_the_count(gamma_prior):
    """With replacement, exponential lives and a gamma rate give exactly a negative binomial count."""
    found = fleet(gamma_prior, np.linspace(0, 500, 20), 400, 0.9)
    exact = stats.nbinom(3, 2000 / (2000 + 20 * 400))
    assert found.expected_failures == pytest.approx(exact.mean(), rel=0.01)
    assert found.curve.y == pytest.approx(exact.cdf(found.curve.x), abs=0.006)
    assert found.spares == exact.ppf(0.9)
    assert found.plug_in_spares == stats.poisson(8000 * stats.gamma(3).median() / 2000).ppf(0.9)
    assert found.plug_in_service == pytest.approx(exact.cdf(found.plug_in_spares), abs=0.006)
    shortage = exact.expect(lambda n: np.maximum(n - found.spares, 0))
    assert found.shortage == pytest.approx(shortage, rel=0.05)


def test_spares_that_fail_in_turn_agree_with_an_event_simulation(posterior, parameters):
    rng, counts = np.random.default_rng(4), []
    for shape, scale in zip(*parameters, strict=True):
        lives = [
            stats.truncweibull_min.ppf(rng.random(20), shape, age / scale, np.inf, scale=scale) - age
            for age in (0, 300, 600)
        ]
        dates = np.concatenate([[lives], scale * rng.weibull(shape, (15, 3, 20))]).cumsum(axis=0)
        counts += list((dates < np.array([[1500], [1000], [500]])).sum(axis=(0, 1)))
    found = fleet(posterior, [0, 300, 600], [1500, 1000, 500])
    assert found.expected_failures == pytest.approx(np.mean(counts), rel=0.015)
    assert found.curve.y == pytest.approx([np.mean(np.array(counts) <= n) for n in found.curve.x], abs=0.02)
    assert found.expected_failures > 1.2 * found.risks.sum()


def test_a_distribution_with_no_closed_form_gives_the_same_futures(posterior):
    wrapped = replace(posterior, family=lambda values: Shifted(posterior.family(values), 0.0))
    general, closed = (
        simulate(life, AGES, np.full(12, 900.0), True, 2000, 1) for life in (wrapped, posterior)
    )
    assert closed.repeats.max() > 5
    assert list(general.failures) == list(closed.failures)


def test_order_and_units_change_nothing(posterior):
    found = fleet(posterior, AGES, 700)
    other = fleet(posterior.rescaled(60, "minutes"), 60 * AGES[::-1], 60 * 700)
    assert other.curve.y == pytest.approx(found.curve.y)
    assert other.risks[::-1] == pytest.approx(found.risks)
    assert list(found.ranking()["age"]) == list(AGES[::-1])
    assert fleet(posterior, AGES, 700, seed=2).service != found.service


def test_units_that_never_fail_need_no_spares(partly_immortal):
    assert fleet(partly_immortal(1, 1), AGES, 500).spares == 0
    found = fleet(partly_immortal(0.5), [0], 1e5)
    assert found.expected_failures == pytest.approx(1, rel=0.05)  # failures until the first immortal unit


def test_a_table_gives_each_unit_its_own_batch():
    lives = np.random.default_rng(1).weibull(3, 18) * np.repeat([60, 100, 170], 6)
    data = br.LifeData.from_arrays(lives, columns={"batch": np.repeat(["a", "b", "c"], 6)})
    fit = br.models.PooledLife("weibull", group="batch").fit_mle(data)
    found = fleet_from_table(fit, pd.DataFrame({"age": 0, "batch": ["c", "a"]}), 50)
    assert 1 - found.risks == pytest.approx(
        [fit.life({"batch": b}).plug_in().reliability(50).estimate for b in "ca"]
    )


def test_a_table_gives_each_unit_its_own_condition(shaft_mle, tmp_path):
    table = pd.DataFrame(
        {
            "Serial": ["007", "B"],
            "age": [2e7, 1e7],
            "torque": [1000, 1400],
            "qty": [2, 1],
            "depot": ["x", "y"],
        }
    )
    table.to_csv(tmp_path / "fleet.csv", index=False)
    found = fleet_from_table(shaft_mle, tmp_path / "fleet.csv", 3e6)
    assert list(found.ranking().index) == ["B", "007", "007"]
    alone = br.decisions.unit_in_service(shaft_mle.life({"torque": 1400}), 1e7, 3e6)
    assert found.risks[2] == pytest.approx(alone.risk)
    assert "Columns not used: 'depot'" in str(found)
    shared = fleet_from_table(
        shaft_mle, table.drop(columns="torque").assign(ahead=[0, 3e6]), "ahead", at={"torque": 1400}
    )
    assert shared.risks == pytest.approx([0, 0, alone.risk])
    one = fleet_from_table(shaft_mle.life({"torque": 1400}), table, 3e6)
    assert one.risks[2] == pytest.approx(alone.risk)
    assert "not used: 'torque', 'depot'" in str(one)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"age": [1, -1]}, "Row 2: 'age' must be zero or more"),
        ({"age": [1, None]}, "Row 2: column 'age' is empty"),
        ({"torque": [0, 1000]}, "Row 1: 'torque' must be above 0"),
        ({"count": [1, 1.5]}, "Row 2: 'count' must be a whole number"),
        ({"count": [1, 1e9]}, "Split the fleet"),
    ],
)
def test_a_bad_row_is_named(shaft_mle, change, message):
    with pytest.raises(br.InputError, match=message):
        fleet_from_table(shaft_mle, pd.DataFrame({"age": [1, 2], "torque": 1000} | change), 1e6)


def test_mistaken_units_are_caught(posterior, shaft_mle):
    with pytest.raises(br.InputError, match="over 100 times"):
        fleet(posterior, [0], 1e6)
    assert "1 unit under 1% chance" in fleet(posterior, [0, 1e5], 10).warnings[0]
    with pytest.raises(br.InputError, match="do not fit together"):
        fleet(shaft_mle.life({"torque": [1000, 1200]}), [1, 2, 3], 10)
