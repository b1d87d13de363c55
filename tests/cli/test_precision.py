"""The command draws until its answers are precise, and says where it cannot."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bayesrel as br
from bayesrel.fits import more_draws
from bayesrel.study import Study

TEN = [Path(__file__).parents[1] / "cases" / "ten.csv", "--dist", "lognormal", "--method", "bayes"]
QUICK = ["--prior", "shape=between(2.5, 5.5)", "--method", "bayes", "--no-checks"]


@pytest.fixture
def low_ceiling(monkeypatch):
    monkeypatch.setattr(more_draws, "MAX_DRAWS", 3000)


def test_the_drive_shafts_digits_hold_from_seed_to_seed(cli, shaft, tmp_path):
    saved = tmp_path / "fit.nc"
    one, other = (
        cli.json("fit", *shaft, *QUICK, "--seed", seed, "--save", saved)["bayes"] for seed in (1, 2)
    )
    first, second = one["quantiles"][0], other["quantiles"][0]
    assert (
        max(*first["mc_error"].values(), *second["mc_error"].values(), first["predictive_mc_error"]) <= 0.01
    )
    assert first["credible"] == approx(second["credible"], rel=0.03)
    assert br.load(saved).sample.u.shape[1] == other["draws"] > 1000
    text = cli.text("fit", saved, "--at", "torque=1066", "--no-checks")
    assert re.search(r"credible: 1\.3\d?e7 to 1\.\d\d?e8", text)
    assert "Monte Carlo" not in text


def test_stated_draws_are_kept_even_at_the_default(cli, shaft, tmp_path):
    found = cli.json("fit", *shaft, *QUICK, "--draws", 1000, "--save", tmp_path / "fit.nc")
    assert found["bayes"]["draws"] == 1000
    assert found["bayes"]["quantiles"][0]["mc_error"]["lower"] > 0.01
    assert any("Set --draws higher" in note for note in found["notes"] + found["warnings"])
    text = cli.text("fit", tmp_path / "fit.nc", "--at", "torque=1066", "--no-checks")
    assert "A saved fit cannot draw more" in text
    assert re.search(r"credible: 1\.\de7 to", text)
    assert Study().draws == 1000


def test_the_last_run_is_the_fit_that_python_gives_with_as_many_draws(cli, shaft, low_ceiling):
    found = cli.json("fit", *shaft, *QUICK)
    assert found["bayes"]["draws"] == 3000
    assert any("ceiling" in note for note in found["notes"])
    model = br.models.AcceleratedLife("weibull", "torque")
    fit = model.fit(br.read_life(shaft[0]), {"shape": "between(2.5, 5.5)"}, draws=3000)
    b10 = fit.life({"torque": 1066}).quantile(0.1)
    assert found["bayes"]["quantiles"][0]["credible"] == [b10.lower, b10.upper]
    assert found["bayes"]["quantiles"][0]["mc_error"] == b10.mc_error


def test_a_longer_run_that_fails_is_not_used(cli, shaft, low_ceiling, monkeypatch):
    def diverging(*arguments, real=more_draws.posterior):
        fit = real(*arguments)
        fit.sample.diagnostics = replace(fit.diagnostics, divergences=50)
        return fit

    monkeypatch.setattr(more_draws, "posterior", diverging)
    found = cli.json("fit", *shaft, *QUICK)
    assert (found["bayes"]["draws"], found["bayes"]["diagnostics"]["ok"]) == (1000, True)
    assert any("A longer run failed" in text for text in found["notes"] + found["warnings"])


@pytest.mark.parametrize("seed", [7, 1])
def test_a_risk_of_one_in_ten_million_is_refused(cli, seed, low_ceiling):
    assert "cannot resolve" in cli.error("decide", *TEN, "--max-risk", 1e-7, "--seed", seed)


def test_a_decision_alone_can_call_for_more_draws(cli):
    found = cli.json("decide", *TEN, "--prior", "flat", "--max-risk", 0.001, "--no-checks")
    safe, fit = found["decisions"]["safe_life"], found["bayes"]
    assert safe["mc_error"]["age"] <= 0.01 and fit["draws"] > 1000 and not found["warnings"]
    logs = np.log(br.read_life(TEN[0]).lower)
    assert safe["age"] == approx(
        np.exp(stats.t(9, logs.mean(), logs.std(ddof=1) * 1.1**0.5).ppf(0.001)), rel=0.03
    )


def test_each_group_and_each_compared_model_draws_what_it_needs(cli, table):
    lives = [120, 190, 260, 340, 450, 300, 220]
    file = table("hours,part\n" + "".join(f"{k * life},{k}\n" for k in (1, 2) for life in lives))
    by = ["fit", file, "--by", "part", "--method", "bayes", "--dist", "lognormal", "--workers", 1]
    for group in cli.json(*by)["groups"]:
        assert (
            max(group["bayes"]["quantiles"][0]["mc_error"].values()) <= 0.01 < group["bayes"]["draws"] / 1e5
        )
    assert cli.json(*by, "--draws", 1000)["groups"][0]["bayes"]["draws"] == 1000
    compare = ["compare", file, "--model", "alt:lognormal", "--model", "alt:weibull", "--method", "bayes"]
    assert "Monte Carlo" not in cli.text(*compare)
    assert "With 2,000 draws, the Monte Carlo error" in cli.text(*compare, "--draws", 500)
