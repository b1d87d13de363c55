"""What ArviZ is told of a fit."""

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest
from arviz_stats.survival import generate_survival_curves, kaplan_meier
from pymc_cases import every_kind_of_row
from scipy import integrate, stats
from support import set_b, stopped_at

import bayesrel as br
from bayesrel.fits import saving

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
MODEL = br.models.AcceleratedLife()


def simulated(n, scale=300.0, stop=np.inf, seed=0):
    return stopped_at(scale * np.random.default_rng(seed).weibull(2, n), stop)


def test_arviz_sees_the_runouts():
    ages, survival = kaplan_meier(MODEL.fit(set_b()).idata, "life")["life"].to_numpy()
    assert ages[-1] == 500 and survival[-1] == pytest.approx(3 / 8)


def test_inspections_entry_and_counts_are_in_the_constant_data():
    from bayesrel.inference.problem import Problem
    from bayesrel.results.replicates import observations_of

    data = every_kind_of_row()
    seen = observations_of(Problem(MODEL, data))
    expected = {"life": data.failed, **{k: getattr(data, k) for k in ("lower", "upper", "entry", "cutoff")}}
    for name, values in expected.items():
        assert np.array_equal(seen.constants[name], np.repeat(values, data.count.astype(int)))


def test_the_leave_one_out_pit_of_a_right_model_is_uniform_under_heavy_censoring():
    fit = MODEL.fit(simulated(150, stop=200), draws=400)
    tree = fit.to_idata(posterior_predictive=True)
    assert stats.kstest(az.loo_pit(tree)["life"], "uniform").pvalue > 0.05
    assert tree["posterior_predictive"]["life"].max() == pytest.approx(200, rel=1e-9)
    assert az.plot_ppc_tstat(tree).viz["figure"]  # of the median, which is a survivor's
    plt.close("all")


@pytest.mark.parametrize("stops", [200, np.tile([100, 400], 75)])
def test_arvizs_predicted_survival_curves_are_the_models(stops):
    fit = MODEL.fit(simulated(150, stop=stops), draws=400)
    tree = fit.to_idata(posterior_predictive=True, common_stop=bool(np.ndim(stops)))
    ages, survival = generate_survival_curves(tree.isel(draw=slice(15)), "life")["life"].to_numpy()
    found = np.where(ages < 190, survival, 1).min(axis=1).mean()
    assert found == pytest.approx(fit.life().predictive_reliability(190), abs=0.025)


def test_repeats_of_field_data_last_as_long_as_the_field_data():
    stops = np.random.default_rng(1).uniform(0, 600, 3000)
    fit = MODEL.fit(simulated(3000, stop=stops), draws=100)
    repeats = fit.to_idata(False, posterior_predictive=True)["posterior_predictive"]["life"]
    # The mean of the less of a Weibull life and a uniform stop.
    expected = integrate.quad(lambda t: np.exp(-((t / 300) ** 2)) * (1 - t / 600), 0, 600)[0]
    assert repeats.mean() == pytest.approx(expected, rel=0.025)


@pytest.mark.parametrize("robust", [False, True])
def test_a_borrowed_test_counts_as_a_prior(robust):
    earlier, new = simulated(80), simulated(3, seed=1)
    fit = MODEL.fit(new, borrow=br.priors.borrow(earlier, 0.5, robust=robust))
    tree = fit.idata
    assert az.psense_summary(tree).loc["scale", "prior"] > 0.05
    assert az.psense_summary(MODEL.fit(earlier).idata).loc["scale", "prior"] < 0.02
    shape, scale = (tree["posterior"][name].to_numpy()[..., None] for name in ("shape", "scale"))
    loglik = 0.5 * stats.weibull_min(shape, scale=scale).logpdf(earlier.lower).sum(axis=-1)
    near = loglik > loglik.max() - 2
    assert np.ptp((tree["log_prior"]["earlier_test"].to_numpy() - loglik)[near]) < (0.2 if robust else 1e-8)
    within = (abs(np.log(tree["prior"]["scale"] / 300)) < 0.4).mean()
    assert within == pytest.approx(0.8 if robust else 1.0, abs=0.04)


def test_a_test_that_was_let_go_of_does_not():
    fit = MODEL.fit(simulated(20, 3e4), borrow=br.priors.borrow(simulated(80, seed=1), robust=True))
    assert fit.borrowed < 1e-3 and az.psense_summary(fit.idata)["prior"].max() < 0.05


def test_a_saved_fit_of_hundreds_of_units_keeps_its_log_likelihood(tmp_path, monkeypatch):
    fit = MODEL.fit(simulated(400, stop=300), draws=2000)
    for most, draws in ((saving.MOST_POINTWISE, 2000), (2_000_000, 1000)):
        monkeypatch.setattr(saving, "MOST_POINTWISE", most)
        fit.save(tmp_path / "fit.nc")
        tree, loaded = az.from_netcdf(tmp_path / "fit.nc"), br.load(tmp_path / "fit.nc")
        shape, scale = (tree["posterior"][name].to_numpy() for name in ("shape", "scale"))
        first = np.flatnonzero(fit.data.failed)[0]
        expected = stats.weibull_min(shape, scale=scale).logpdf(fit.data.lower[first])
        assert tree["log_likelihood"]["life"].shape == (4, draws, 400)
        assert tree["log_likelihood"]["life"][..., first].to_numpy() == pytest.approx(expected)
        assert loaded.idata["sample_stats"].equals(fit.idata["sample_stats"])
        tree.close()
