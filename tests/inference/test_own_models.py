"""Compiled code belongs to one model, and is never sampled unless it agrees with NumPy."""

import numpy as np
import pytest
from scipy.stats import lognorm
from support import set_b

import bayesrel as br
from bayesrel.inference import machine_code
from bayesrel.inference.agreement import disagreement
from bayesrel.inference.problem import Problem
from bayesrel.inference.structure import structure_of
from bayesrel.inference.whitening import whitening_at_mode

DATA = br.LifeData.from_arrays([120, 190, 340, 500, 260, 410, 220, 300], [1] * 7 + [0])
LOGNORMAL = br.models.AcceleratedLife("lognormal")


def scaled_class():
    class Scaled(br.models.AcceleratedLife):
        factor = 3.0

        def sigma(self, values):
            return self.factor * values["sigma"]

    return Scaled


def sigma(model):
    return model.fit(DATA).parameter("sigma").estimate


def test_a_subclass_and_its_parent_each_get_their_own_posterior(monkeypatch):
    monkeypatch.setattr(machine_code, "_loaded", {})
    kind = scaled_class()
    tripled = sigma(kind("lognormal"))
    plain = LOGNORMAL.fit(DATA)
    assert plain.life().quantile(0.1).estimate == pytest.approx(145, rel=0.03)
    assert 3 * tripled == pytest.approx(plain.parameter("sigma").estimate, rel=0.07)
    # The class and its attributes are the same, so only the comparison with NumPy can notice.
    kind.sigma = lambda self, values: 0.5 * values["sigma"]
    assert sigma(kind("lognormal")) == pytest.approx(6 * tripled, rel=0.1)


def test_only_built_in_classes_that_say_so_share_code():
    def key(model):
        return structure_of(Problem(model, set_b()))

    class Own(br.models.Weibayes):
        same_formulas_as_parent = True

    assert key(br.models.Weibayes(2)) == key(br.models.AcceleratedLife()) != key(Own(2))
    kind = scaled_class()
    one, other = kind("lognormal"), kind("lognormal")
    assert key(one) == key(other) != key(scaled_class()("lognormal"))
    other.factor = 2.0
    assert key(one) != key(other)
    one.factor, other.factor = [2.0], [3.0]
    assert key(one) != key(other)


@pytest.mark.falls_back
def test_code_that_disagrees_with_numpy_is_never_sampled(monkeypatch):
    LOGNORMAL.fit(DATA)
    parents = machine_code._loaded[structure_of(Problem(LOGNORMAL, DATA))]
    monkeypatch.setattr(machine_code, "compile_functions", lambda _: parents)

    class TwoFaced(br.models.AcceleratedLife):
        def sigma(self, values):
            return values["sigma"] * (3 if isinstance(values["sigma"], np.ndarray) else 1)

    with pytest.raises(br.NoEstimateError, match=r"TwoFaced model disagrees .* NumPy.*nothing was sampled"):
        TwoFaced("lognormal").fit(DATA)


def test_a_users_code_is_compared_in_the_tails_too():
    class Capped(br.models.AcceleratedLife):
        def sigma(self, values):
            return np.minimum(values["sigma"], 1.0)

    LOGNORMAL.fit(DATA)
    plain = Problem(LOGNORMAL, DATA)
    address, frame = machine_code._loaded[structure_of(plain)][0].address, whitening_at_mode(plain)

    def density(z):
        return machine_code.compiled_density(address, plain, frame, z)[0]

    assert not disagreement(density, plain, frame)
    assert disagreement(density, Problem(Capped("lognormal"), DATA), frame)


@pytest.mark.parametrize("options", [{"fixed": {"scale": 300}}, {"priors": {"scale": "between(200, 400)"}}])
def test_a_level_that_is_given_leaves_no_default_prior_on_sigma(options):
    fit = LOGNORMAL.fit(DATA, draws=3000, **options)

    sigmas, scales = np.geomspace(0.1, 5, 400)[:, None], np.geomspace(100, 900, 200)[None]
    level = np.exp(-0.5 * (np.log(scales / np.sqrt(8e4)) / (np.log(2) / 3.92)) ** 2)
    scales, level = (np.array([[300.0]]), 1.0) if "fixed" in options else (scales, level)
    life = lognorm(sigmas, scale=scales)
    height = np.prod([life.pdf(t) for t in DATA.lower[:7]], axis=0) * life.sf(300) * level
    mass = np.cumsum((height * np.exp(-(np.log(sigmas / 0.5) ** 2) / 8 - (sigmas / 4) ** 2)).sum(axis=1))
    assert fit.parameter("sigma").estimate == pytest.approx(
        np.interp(mass[-1] / 2, mass, sigmas[:, 0]), rel=0.02
    )
