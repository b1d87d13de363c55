"""Maximum likelihood finds the highest of several peaks. The right values are from SciPy, by many starts."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import shaft_model, shafts

import bayesrel as br
from bayesrel import models
from bayesrel.inference import maximum
from bayesrel.inference.scanning import other_peaks

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture(scope="module")
def fixed_limit():
    return models.FatigueLimit("stress").fit_mle(br.read_life(CASES / "two_peaks_fixed_limit.csv"))


def profile(data, limit):
    """Maximise the fixed-limit likelihood at one limit, without the package."""
    stress, y = data.numbers("stress"), np.log(data.lower)
    above = stress > limit
    x, s = np.log(stress[above] - limit), np.log(stress[above] / 170)

    def downhill(p):
        life = stats.norm(p[0] + p[1] * (x - x.mean()), np.exp(p[2] + p[3] * s))
        terms = np.where(data.failed[above], life.logpdf(y[above]) - y[above], life.logsf(y[above]))
        return -terms @ data.count[above]

    return -optimize.minimize(downhill, [15, -1, 0, 0]).fun


def test_a_random_limit_whose_first_search_ends_at_zero():
    fit = models.RandomFatigueLimit("stress").fit_mle(br.read_life(CASES / "two_peaks_random_limit.csv"))
    assert fit.loglik == approx(-176.650, abs=1e-3)
    found = [fit.parameter(name).estimate for name in ("fatigue_limit", "limit_sigma")]
    assert [*found, fit.strength(1e7, 0.1).estimate] == approx([131.1, 0.333, 151.0], rel=2e-3)


def test_a_fixed_limit_whose_first_search_ends_at_zero(fixed_limit):
    limit = fixed_limit.parameter("fatigue_limit").estimate
    assert fixed_limit.loglik == approx(-312.089, abs=1e-3)
    assert fixed_limit.loglik == approx(profile(fixed_limit.data, limit), abs=1e-5)
    assert (limit, fixed_limit.strength(1e7, 0.1).estimate) == approx((134.9, 139.1), abs=0.1)


def test_the_second_peak_is_named_and_lies_within_the_profile_interval(fixed_limit):
    (warning,) = fixed_limit.warnings
    assert "second peak, only 0.29 lower" in warning and "fatigue_limit = 0." in warning
    found = fixed_limit.parameter("fatigue_limit", method="profile")
    assert found.lower == 0
    assert fixed_limit.loglik - profile(fixed_limit.data, found.upper) == approx(1.9207, abs=2e-3)


def test_the_highest_peak_is_found_with_a_fixed_value(fixed_limit):
    held = {"scatter_exponent": fixed_limit.parameter("scatter_exponent").estimate}
    assert fixed_limit.model.fit_mle(fixed_limit.data, fixed=held).loglik == approx(-312.089, abs=1e-3)


def test_units_and_row_order_do_not_change_the_peak(fixed_limit):
    data = fixed_limit.data
    other = br.LifeData.from_arrays(
        data.lower[::-1] / 1000,
        data.failed[::-1],
        count=data.count[::-1],
        columns={"stress": data.numbers("stress")[::-1] * 1e6},
    )
    limits = (fit.fatigue_limit().estimate for fit in (fixed_limit.model.fit_mle(other), fixed_limit))
    assert next(limits) == approx(1e6 * next(limits), rel=1e-5)


def test_a_scan_follows_a_ridge_to_the_next_peak():
    def density(u):
        peaks = np.logaddexp(-2 * (u[:, 0] + 1.5) ** 2, 1 - 2 * (u[:, 0] - 2.25) ** 2)
        return peaks - 50 * (u[:, 1] - u[:, 0]) ** 2

    (found,) = other_peaks(density, np.array([-1.5, -1.5]), 0.0, np.full(2, -np.inf), {0: False})
    assert found == approx([2.25, 2.25], abs=0.01)


def test_a_model_without_an_edge_is_not_scanned(monkeypatch):
    monkeypatch.setattr(maximum, "other_peaks", lambda *_: pytest.fail("a plain fit was scanned"))
    assert shaft_model().fit_mle(shafts()).loglik == approx(-50.557, abs=1e-3)


def test_a_profile_interval_follows_the_ridge_from_a_limit_at_its_ceiling():
    lives = [232364, 205705, 232364, 178741, 122131, 90834, 145684, 117817, 136835, 68767, 112588, 117798]
    lives = np.array([*lives, 109764, 134968, 95453])
    stress = np.repeat([236, 266, 273, 327, 380], 3)
    data = br.LifeData.from_arrays(lives, lives < 232364, columns={"stress": stress})
    fit = models.FatigueLimit("stress").fit_mle(data)
    assert fit.parameter("fatigue_limit", method="profile").lower == approx(221.1, abs=0.3)


def test_a_peak_is_found_where_every_start_ends_on_an_edge():
    lives = [705882, 705882, 339805, 118918, 345512, 333019, 101778, 542986, 309912, 244609, 137624, 259917]
    stress = np.repeat([204, 272, 310, 312], 3)
    data = br.LifeData.from_arrays(lives, np.array(lives) < 7e5, columns={"stress": stress})
    fit = models.RandomFatigueLimit("stress", "weibull", "weibull").fit_mle(data, fixed={"sigma": 0.3})
    assert fit.loglik == approx(-133.927, abs=1e-3)


def test_a_loaded_fit_still_names_its_second_peak_under_the_bootstrap(fixed_limit, tmp_path):
    fixed_limit.save(tmp_path / "fit.nc")
    assert "second peak" in br.load(tmp_path / "fit.nc").bootstrap(19).warnings[0]


def test_a_level_ridge_is_no_peak():
    # One-shot units. Only the inspections at 1,000 find both outcomes, so any shape fits as well as another.
    failed = {"A": [0, 5, 1], "B": [0, 0, 5], "C": [0, 1, 3], "D": [0, 2, 3]}
    working = {"A": [4, 1, 0], "B": [2, 4, 0], "C": [4, 0, 0], "D": [3, 2, 0]}
    rows = [
        (lot, lower, upper, count)
        for lot in failed
        for age, dead, alive in zip([100, 1e3, 1e4], failed[lot], working[lot], strict=True)
        for lower, upper, count in ((0, age, dead), (age, np.inf, alive))
        if count
    ]
    lot, lower, upper, count = map(np.array, zip(*rows, strict=True))
    data = br.LifeData.from_arrays(lower, upper=upper, count=count, columns={"lot": lot})
    with pytest.raises(br.NoEstimateError, match="no peak"):
        models.PooledLife(group="lot").fit_mle(data)
