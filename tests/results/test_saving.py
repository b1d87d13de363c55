import errno
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from simulated import batches, cases
from support import EXAMPLES, SERVICE, assert_survives_saving, ends, set_b, shaft_model, shafts

import bayesrel as br
from bayesrel import models
from bayesrel.loading import format_1

FIXTURES = Path(__file__).parents[1] / "fixtures"
QUICK = ("alt", "weibayes", "pseudo-life", "logistic-degradation")  # to compile
ROPES = {"threshold": 13, "wires": 152, "stress": {"load": "linear"}}


def every_model():
    """Yield each model, a function that gives its data, and a condition."""
    for name, case in cases().items():
        yield pytest.param(case.model, lambda case=case: case.data(6), case.at(300), id=name)
    yield pytest.param(shaft_model(), shafts, SERVICE, id="alt")
    yield pytest.param(models.Weibayes(2), set_b, None, id="weibayes")
    pooled = models.PooledLife("weibull", "mpa", group="lot")
    yield pytest.param(pooled, lambda: batches(4, 5)[0], {"mpa": 300, "lot": "L1"}, id="pooled")
    for model in (
        models.PseudoLife(path="logistic", **ROPES),
        models.LogisticDegradation(**ROPES),
        models.DegradationPath(**ROPES),
    ):
        path = EXAMPLES / "rope-degradation" / "simulated_rope_counts.csv"
        yield pytest.param(model, lambda path=path: br.read_degradation(path), {"load": 10}, id=model.name)


@pytest.mark.parametrize(("model", "read", "at"), list(every_model()))
def test_every_classical_fit_comes_back_the_same(tmp_path, model, read, at):
    if model.classical.no_maximum:
        fit = model.fit_mle(read(), estimator="percentile").bootstrap(19)
    else:
        fit = model.fit_mle(read())
    assert_survives_saving(fit, at, tmp_path)


@pytest.mark.parametrize(("model", "read", "at"), [case for case in every_model() if case.id in QUICK])
def test_a_posterior_comes_back_the_same(tmp_path, model, read, at):
    assert_survives_saving(model.fit(read(), draws=300), at, tmp_path)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A fit with a prior of the user's own, borrowed data, and awkward text."""
    data = replace(
        shafts(),
        columns={"토크 (N/m)": shafts().numbers("torque"), "a/b": np.array([*"ab", "", *"가나다라"])},
    )
    priors = {"shape": br.priors.quantiles({0.5: 20, 0.9: 40})}
    fit = models.AcceleratedLife("weibull", "토크 (N/m)").fit(
        data, priors, borrow=br.priors.borrow(data, 0.3, robust=True)
    )
    path = tmp_path_factory.mktemp("saved") / "fit.nc"
    fit.save(path)
    return fit, path


def test_a_new_process_gets_identical_answers(saved):
    fit, path = saved
    ask = "life({'토크': 1066}).quantile(0.1).lower"
    code = f"import bayesrel as br; print(repr(br.load({str(path)!r}).{ask}))"
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert float(shown) == fit.life({"토크": 1066}).quantile(0.1).lower
    loaded = br.load(path)
    assert loaded.priors.equals(fit.priors) and loaded.notes == fit.notes
    assert list(loaded.data.columns["a/b"]) == list(fit.data.columns["a/b"])


def test_arviz_opens_the_file(saved):
    import arviz as az

    fit, path = saved
    tree = az.from_netcdf(path)
    assert float(tree["posterior"]["shape"].median()) == pytest.approx(
        fit.parameter("shape").estimate, rel=1e-6
    )
    assert "shape" in az.summary(tree).index


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda good: good[: len(good) // 2], "is damaged"),
        (lambda good: good[:5000] + bytes([good[5000] ^ 1]) + good[5001:], "is damaged"),
        (lambda good: b"", "not a saved fit"),
        (lambda good: b"time,status\n1,F\n", "not a saved fit"),
        (lambda good: good.replace(b"fit, format 2,", b"fit, format 3,"), "newer bayesrel.*Upgrade"),
    ],
)
def test_a_spoilt_file_gets_a_clear_error(saved, tmp_path, spoil, message):
    (tmp_path / "bad.nc").write_bytes(spoil(saved[1].read_bytes()))
    with pytest.raises(br.InputError, match=message):
        br.load(tmp_path / "bad.nc")


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_harms_no_earlier_file(saved, tmp_path, monkeypatch, fault):
    def fail(descriptor):
        raise fault

    (tmp_path / "fit.nc").write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((br.InputError, KeyboardInterrupt)):
        saved[0].save(tmp_path / "fit.nc")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"fit.nc": "earlier"}


@pytest.mark.parametrize("moved", [False, True], ids=["as it is", "with other working coordinates"])
@pytest.mark.parametrize("name", ["format-1-bayes", "format-1-mle"])
def test_format_1_still_opens(name, moved, monkeypatch):
    if moved:
        monkeypatch.setattr(format_1, "with_its_own_priors", lambda problem: problem)
    expected = json.loads((FIXTURES / "format-1-answers.json").read_text())[name]
    fit = br.load(FIXTURES / f"{name}.nc")
    assert ends(fit.life(SERVICE).quantile(0.1)) == pytest.approx(expected, rel=1e-6)
    assert fit.data.describe() == "6 failed, 1 survived"
    assert not np.isnan(fit.loo().elpd if name.endswith("bayes") else fit.aic)
