"""Public data with two kinds of unit, against maximum likelihood computed separately in SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from support import assert_printed, estimates

import bayesrel as br

SETS = {"integrated_circuits": br.models.LimitedPopulation, "armature_bars": br.models.LifeMixture}


def fitted(public, name, factor):
    data = br.read_life(public(name), mode="none")
    data = data.select(np.random.default_rng(0).permutation(len(data)))
    fit = SETS[name]().fit_mle(replace(data, lower=data.lower * factor, upper=data.upper * factor))
    assert not fit.warnings
    return fit, estimates(fit), fit.loglik + data.n_failed * np.log(factor)


@pytest.mark.parametrize("factor", [1, 1e-6, 1e6])
def test_integrated_circuits(public, factor):
    fit, found, loglik = fitted(public, "integrated_circuits", factor)
    early, b10 = fit.life().plug_in().quantile([0.005, 0.1]).estimate / factor
    values = [found["fraction"], found["shape"], found["scale"] / factor, loglik, early]
    assert_printed(values, "0.0067445 0.49598 28.367 -293.033 52.13")
    assert b10 == np.inf


@pytest.mark.parametrize("factor", [1, 1e-6, 1e6])
def test_armature_bars(public, factor):
    fit, found, loglik = fitted(public, "armature_bars", factor)
    assert_printed([found[name] for name in ("fraction", "early_shape", "shape")], "0.25739 0.82342 4.80520")
    lives = np.array([found["early_scale"], found["scale"], fit.life().quantile(0.1).estimate]) / factor
    assert_printed([*lives, loglik], "69.660 330.34 29.423 -274.771")


@pytest.mark.parametrize("name", SETS)
def test_default_priors_sample_cleanly(public, name):
    fit = SETS[name]().fit(br.read_life(public(name), mode="none"), seed=2)
    assert fit.diagnostics.ok and fit.sample.attempts == 1 and not fit.warnings
