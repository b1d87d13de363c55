"""Destructive degradation on two public sets, against separate fits by maximum likelihood in SciPy."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bayesrel as br

# The threshold, the power and the service temperature; a temperature and the rate there; start, energy and
# sigma; the log-likelihood; and B10.
SETS = {
    "adhesive_bond_b": ((40, 0.5, 25), (50, 0.102482), (4.47129, 0.63642, 0.15797), -288.843, 1479.2),
    "insulation_strength": ((2, 1, 200), (250, 0.010410), (2.58854, 1.41730, 0.17260), -248.673, 4458.6),
}


@pytest.mark.parametrize(("time", "size", "zero"), [(1, 1, 0), (604_800, 1e-3, 273.15), (1e-4, 1e6, 0)])
@pytest.mark.parametrize("name", SETS)
def test_the_reference_fit_in_any_units_and_order(public, name, time, size, zero):
    (threshold, power, service), (level, rate), (start, energy, sigma), loglik, b10 = SETS[name]
    table = pd.read_csv(public(name)).sample(frac=1, random_state=1) * [time, 1, size] + [0, zero, 0]
    table = table.rename(columns={"celsius": "oven"})
    stress = {"oven": "arrhenius-kelvin" if zero else "arrhenius"}
    model = br.models.DestructiveDegradation(threshold * size, stress, power)
    fit = model.fit_mle(data := br.read_destructive(table, stress=stress))
    found = [fit.parameter(each).estimate for each in ("start", "oven_activation_energy", "sigma")]
    assert found == approx([start + np.log(size), energy, sigma], abs=1e-5)
    assert fit.loglik + len(table) * np.log(size) == approx(loglik, abs=1e-3)
    assert fit.life({"oven": service + zero}).quantile(0.1).estimate / time == approx(b10, abs=0.1)
    rates = model.tables(data, fit)["Tested conditions"].set_index("oven")["rate"]
    assert rates[level + zero] * time**power == approx(rate, abs=1e-6)


@pytest.mark.parametrize("name", SETS)
def test_the_default_posterior_is_clean(public, name):
    (threshold, power, service), *_, b10 = SETS[name]
    model = br.models.DestructiveDegradation(threshold, {"celsius": "arrhenius"}, power)
    fit = model.fit(br.read_destructive(public(name), stress="celsius"))
    health = fit.diagnostics
    assert health.divergences == 0 and health.r_hat <= 1.01 and min(health.ess_bulk, health.ess_tail) >= 400
    assert fit.life({"celsius": service}).quantile(0.1).estimate == approx(b10, rel=0.1)
