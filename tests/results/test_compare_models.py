import json

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel import models

B = br.LifeData.from_arrays([120, 190, 260, 340, 450, 500], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 3])
STRESS = np.repeat([100.0, 150, 220, 330], 6)
LIVES = 1e6 * (STRESS / 100) ** -4 * np.random.default_rng(1).lognormal(0, 0.4, 24)
DATA = br.LifeData.from_arrays(LIVES, columns={"s": STRESS, "batch": np.tile(["a", "b", "c"], 8)})


@pytest.fixture(scope="module")
def lines():
    entries = [models.AcceleratedLife(dist, "s") for dist in ("weibull", "lognormal")]
    return br.compare_models([*entries, models.Basquin("<torque>")], DATA)


def test_the_table_agrees_with_least_squares(lines):
    line, row = stats.linregress(np.log(STRESS), np.log(LIVES)), lines.table.loc["alt (lognormal)"]
    residual = np.log(LIVES) - line.intercept - line.slope * np.log(STRESS)
    loglik = stats.norm(0, residual.std()).logpdf(residual).sum() - np.log(LIVES).sum()
    strength = np.exp((np.log(1e7) - line.intercept) / line.slope)
    expected = [loglik, 6 - 2 * loglik, residual @ residual / 21, strength]
    assert row[["loglik", "aic", "ms_r", "strength"]].tolist() == pytest.approx(expected, rel=1e-6)
    assert row["bayes_strength"] == pytest.approx(strength, rel=0.01)
    # Both estimate how well the model predicts.
    assert row["elpd_loo"] == pytest.approx(loglik - 3, abs=1)
    assert lines.table["delta_elpd"].max() == pytest.approx(np.ptp(lines.table["elpd_loo"].dropna()))
    assert lines.tests.empty


def test_one_bad_candidate_keeps_its_row_and_its_reason(lines):
    assert list(lines.fits) == ["alt (weibull)", "alt (lognormal)"]
    assert "Unknown column" in lines.table.loc["basquin", "note"]
    assert list(lines.failures) == ["basquin"]
    assert "<torque>" in str(lines)
    assert "<torque>" not in lines._repr_html_()
    assert json.loads(json.dumps(lines.to_dict(), allow_nan=False))["models"][2].keys() == {"model", "note"}


def test_it_plots_a_curve_for_each_fit(lines):
    from matplotlib.figure import Figure

    labels = lines.plot(Figure().subplots()).get_legend_handles_labels()[1]
    assert set(lines.fits) <= set(labels)


def test_close_models_that_disagree_get_a_warning():
    entries = {"weibull": models.AcceleratedLife(), "exponential": models.AcceleratedLife("exponential")}
    found = br.compare_models(entries, B, method="mle")
    statistic = 2 * (-35.851226 + 5 * np.log(2860 / 5) + 5)
    test = found.tests.iloc[0]
    assert (test["simpler"], test["df"], test["boundary"]) == ("exponential", 1, False)
    assert (test["statistic"], test["p_value"]) == pytest.approx(
        (statistic, stats.chi2(1).sf(statistic)), rel=1e-5
    )
    assert "disagree on B10" in found.warnings[0]
    assert not br.compare_models(entries, B, p=0.6, method="mle").warnings


def test_posteriors_alone_are_ranked_by_leave_one_out():
    entries = [models.AcceleratedLife("weibull", "s"), models.AcceleratedLife()]
    found = br.compare_models(entries, DATA, at={"s": 80}, method="bayes")
    assert found.verdict.startswith("The data favours alt (s:power), by leave-one-out")
    assert "aic" not in found.table


def test_nested_pairs_and_their_boundaries():
    line = models.AcceleratedLife("lognormal", "s")
    fits = {
        "line": line.fit_mle(DATA),
        "held": line.fit_mle(DATA, fixed={"s_exponent": 4}),
        "other errors": models.Nelson("s", "weibull").fit_mle(DATA),
        "nelson": models.Nelson("s").fit_mle(DATA),
        "batches": models.PooledLife("lognormal", "s", group="batch").fit_mle(DATA),
    }
    tests = br.compare_models(fits).tests.set_index(["simpler", "fuller"])
    assert tests["boundary"].to_dict() == {
        ("line", "nelson"): False,
        ("line", "batches"): True,
        ("held", "line"): False,
        ("held", "nelson"): False,
        ("held", "batches"): True,
    }
    row = tests.loc["held", "batches"]
    assert row["p_value_boundary"] == pytest.approx(stats.chi2([1, 2]).sf(row["statistic"]).mean())


def test_pseudo_lives_from_different_paths_are_not_ranked():
    rng, age = np.random.default_rng(1), np.tile(np.arange(1.0, 7), 8)
    rate = np.repeat(rng.lognormal(0, 0.2, 8), 6)
    data = br.DegradationData.from_arrays(
        np.repeat(np.arange(8), 6), age, rate * age + rng.normal(0, 0.02, 48)
    )
    entries = [models.PseudoLife(8), models.PseudoLife(8, "power"), models.AcceleratedLife()]
    assert "aic" not in br.compare_models(entries, data, method="mle").table
    table = br.compare_methods(entries, data, method="mle")
    assert table["estimate"].iloc[:2].tolist() == pytest.approx([8 / stats.gmean(rate)] * 2, rel=0.01)
    assert "read_life" in table.loc["alt", "warning"]


def test_mistaken_calls_are_refused():
    line = models.Basquin("s")
    for entries, options, cause in [
        ([], {}, "nothing to compare"),
        ([line], {}, "need the data"),
        (["basquin"], {"data": DATA}, "Give a model"),
        ([line.fit_mle(DATA), line.fit_mle(DATA.select(np.arange(20)))], {}, "same data"),
        ([line.fit_mle(DATA)], {"at": {"torque": 1}}, "Unknown column"),
        ([line.fit_mle(DATA)], {"life": -1}, "above zero"),
        ([models.AcceleratedLife().fit_mle(B)], {"life": 1e7}, "one stress"),
    ]:
        with pytest.raises(br.InputError, match=cause):
            br.compare_models(entries, **options)
    with pytest.raises(br.NoEstimateError, match="No model could be fitted"):
        br.compare_models([line], B, method="mle")
    with pytest.raises(br.InputError, match="one life"):
        br.compare_methods([line.fit_mle(DATA)], at={"s": 80}, references={"handbook": "long"})
