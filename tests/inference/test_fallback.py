"""Whatever breaks the fast path, the fit goes through public interfaces, and says so."""

import sys

import numpy as np
import pytensor
import pytest
from pymc.initial_point import make_initial_point_fn
from scipy import stats
from support import assert_survives_saving, codes, set_b

import bayesrel as br
from bayesrel import inference
from bayesrel.inference import machine_code
from bayesrel.inference.graph import density_function
from bayesrel.inference.problem import Problem
from bayesrel.inference.structure import numbers_of
from bayesrel.inference.whitening import whitening_at_mode

MODEL = br.models.AcceleratedLife()


class PanicException(BaseException):
    """As nutpie's Rust raises."""


def raising(error):
    def broken(*args, **options):
        raise error

    return broken


def not_importable(patch):
    patch.setitem(sys.modules, machine_code.__name__, None)
    patch.delattr(inference, "machine_code")


def not_compiling(patch):
    patch.setenv("BAYESREL_CACHE", "off")
    patch.setattr(machine_code, "_loaded", {})
    patch.setattr(machine_code, "_failed", {})
    patch.setattr(machine_code, "compile_functions", raising(AttributeError("no jit_fn")))


BREAKS = {
    "import": not_importable,
    "compiler": not_compiling,
    "model": lambda patch: patch.setattr(machine_code, "CompiledPyMCModel", raising(TypeError("new field"))),
    "trace": lambda patch: patch.setattr(machine_code, "read_trace", raising(PanicException("panicked"))),
}


@pytest.mark.falls_back
@pytest.mark.parametrize("fault", BREAKS)
def test_the_public_path_gives_the_closed_form_for_any_table(fault, monkeypatch, tmp_path):
    BREAKS[fault](monkeypatch)
    data = set_b(scale=len(fault)).select(np.arange(len(fault) % 3, 8))
    with pytensor.config.change_flags(floatX="float32", warn_float64="raise"):
        fit = MODEL.fit(data, "flat", fixed={"shape": 2}, draws=4000)
    assert "fast-path-failed" in codes(fit) and fit.diagnostics.ok and not fit.warnings
    expected = np.sqrt((data.lower**2).sum() / stats.gamma(data.n_failed).median())
    assert fit.parameter("scale").estimate == pytest.approx(expected, rel=0.015)
    assert_survives_saving(fit, None, tmp_path)
    assert {"energy", "lp", "tree_depth"} < set(fit.idata["sample_stats"].data_vars)


def test_the_fast_path_works_and_an_interrupt_is_no_failure_of_it(monkeypatch):
    assert "fast-path-failed" not in codes(MODEL.fit(set_b()))
    monkeypatch.setattr(machine_code, "read_trace", raising(KeyboardInterrupt()))
    with pytest.raises(KeyboardInterrupt):
        MODEL.fit(set_b())


def test_single_precision_in_the_users_settings_changes_no_density():
    problem = Problem(br.models.AcceleratedLife("lognormal"), set_b(1.1))
    inputs = [*numbers_of(problem, whitening_at_mode(problem)), *problem.inputs.blocks.values()]
    found = []
    for precision in ("float64", "float32"):
        with pytensor.config.change_flags(floatX=precision, mode="FAST_COMPILE"):
            built = problem.model.to_pymc(problem.data)
            start = make_initial_point_fn(model=built, jitter_rvs={built["z"]})(1)  # as the samplers do
            assert start["z"].dtype == precision
            fast = density_function(problem, "FAST_COMPILE")(np.array([0.3, -0.2]), *inputs)
            found.append([fast[0], *fast[1], built.compile_logp()(built.initial_point())])
    assert np.array(found[1]) == pytest.approx(np.array(found[0]), rel=1e-13)
    with pytensor.config.change_flags(floatX="float32"), pytest.raises(br.InputError, match="float64"):
        problem.model.to_pymc(problem.data, generative=True)
