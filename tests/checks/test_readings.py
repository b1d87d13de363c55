"""The checks of a destructive test find planted faults. All data is simulated."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from simulated_bonds import AT, bonds, codes, model, read


def failed(table, **options):
    return {verdict.name for verdict in model(**options).fit_mle(read(table)).check(AT).failed}


def test_a_sound_test_passes_every_check():
    fit = model().fit_mle(read(bonds()))
    assert [verdict.status for verdict in fit.check(AT)][3:7] == ["passed"] * 4 and not codes(fit)


@pytest.mark.parametrize(
    ("fault", "code"),
    [({"power": 1.0, "rate": 0.04}, "time-power-misfit"), ({"hottest": 0.4}, "rate-relation-misfit")],
)
def test_a_wrong_form_brings_a_warning_with_the_fit(fault, code):
    fit = model().fit_mle(read(bonds(**fault)))
    assert codes(fit) - {"failed-when-new"} == {code} and fit.check(AT)["lack of fit"].status == "failed"
    if "power" in fault:
        assert next(f for f in fit.findings if f.code == code).facts["best"] == approx(1, abs=0.1)


def test_a_wrong_relation_shows_where_no_level_is_repeated():
    table = bonds(each=10, rate=0.0).assign(celsius=np.linspace(40, 80, 140))
    table["newtons"] *= np.exp(-(0.1 + 3e-7 * (table.celsius - 40) ** 4 / 2) * np.sqrt(table.weeks))
    assert "rate-relation-misfit" in codes(model().fit_mle(read(table)))


def test_one_age_cannot_check_the_power():
    assert "time-power-untested" in codes(model().fit_mle(read(bonds().query("weeks in (0, 12)"))))


def test_lack_of_fit_is_the_textbook_f_test():
    table = bonds(power=0.65).query("celsius == 70 or weeks == 0")
    y = np.log(table.newtons)
    line = stats.linregress(np.sqrt(table.weeks), y)
    total = ((y - line.intercept - line.slope * np.sqrt(table.weeks)) ** 2).sum()
    pure = ((y - y.groupby(table.weeks).transform("mean")) ** 2).sum()
    p = stats.f.sf((total - pure) / 3 / (pure / 19), 3, 19)
    found = model(stress=None).fit_mle(read(table)).check()["lack of fit"].numbers
    assert 2 * p < 1 and found["p_value_cells"] == approx(2 * p, rel=1e-6)

    def squares(power):
        return y.var(ddof=0) * len(y) * (1 - stats.linregress(table.weeks**power, y).rvalue ** 2)

    least = optimize.minimize_scalar(squares, bounds=(0.1, 2)).fun
    assert found["p_value_power"] == approx(2 * stats.f.sf((total - least) / (least / 21), 1, 21), rel=1e-4)


def test_units_that_differ_in_rate_show_as_growing_scatter():
    assert "common shape" in failed(bonds(each=10, among=0.3))


def test_the_wrong_distribution_bends_the_probability_plot():
    assert "predictive" in failed(bonds(each=20), dist="weibull")


def test_an_outlier_is_named_with_its_effect():
    table = bonds()
    table.loc[5, "newtons"] /= 4
    fits = [model().fit_mle(read(each)) for each in (table, table.drop(5))]
    with_it, without = (fit.life(AT).quantile(0.1).estimate for fit in fits)
    verdict = fits[0].check(AT)["influence"]
    assert verdict.status == "failed" and verdict.numbers["row"] == 6
    assert verdict.numbers["factor"] == approx(without / with_it, rel=1e-3)
