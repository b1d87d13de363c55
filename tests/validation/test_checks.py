"""The checks and the comparison on real tests whose faults, or published figures, are known."""

import numpy as np
import pytest

import bayesrel as br
from bayesrel import models

SHAFT, SERVICE = models.AcceleratedLife("weibull", {"torque": "power"}), {"torque": 1066}


@pytest.fixture(scope="module")
def shafts(examples):
    return br.read_life(examples / "drive-shaft/drive_shaft.csv", time="cycles", status="status")


def test_the_drive_shafts_dispute_a_shape_near_3_67(shafts):
    with_prior = SHAFT.fit(shafts, {"shape": "between(2.5, 5.5)"}).check(SERVICE)
    assert [verdict.name for verdict in with_prior.failed] == ["prior conflict", "prior sensitivity"]
    fixed = SHAFT.fit_mle(shafts, fixed={"shape": 3.67}), models.Weibayes(3.67, "torque").fit(shafts)
    for checks in (with_prior, *(fit.check(SERVICE) for fit in fixed)):
        assert checks["prior conflict"].status == "failed"
        assert "29.6" in checks["prior conflict"].message


def test_only_the_wrong_one_of_two_library_priors_is_blamed(shafts):
    stated = {"shape": "library:shaft-shape", "torque_exponent": "library:shaft-exponent"}
    message = SHAFT.fit(shafts, stated).check(SERVICE)["prior conflict"].message
    assert "on shape" in message
    assert "exponent" not in message


def test_default_fits_of_the_shafts_and_the_ropes_pass(shafts, examples):
    ropes = br.read_life(examples / "wire-rope/rope_pseudo_lives.csv", time="quadratic_6d")
    rope = models.AcceleratedLife("lognormal", {"load": "linear"}).fit(ropes)
    for checks, more in (
        (SHAFT.fit(shafts).check(SERVICE), set()),
        (rope.check({"load": 10}), {"one population"}),
    ):
        skipped = {verdict.name for verdict in checks if verdict.status != "passed"}
        assert skipped == {"prior conflict", "unused columns"} | more
        assert checks.ok


@pytest.mark.parametrize("dist", ["lognormal", "weibull"])
def test_mylar_lacks_fit_only_with_its_top_level(public, dist):
    data = br.read_life(public("mylar_polyurethane"), time="minutes", status="status")
    model = models.AcceleratedLife(dist, "kv_per_mm")
    verdict = model.fit(data).check({"kv_per_mm": 50})["lack of fit"]
    assert verdict.status == "failed"
    assert "361.4" in verdict.message
    assert model.fit(data.select(data.numbers("kv_per_mm") < 300)).check({"kv_per_mm": 50}).ok


def curves(stress):
    kinds = models.Basquin, models.Nelson, models.FatigueLimit, models.CastilloHadi
    return [kind(stress) for kind in kinds]


def ratios(comparison):
    tests = comparison.tests.set_index(["fuller", "simpler"]).loc["fatigue-limit"]
    assert tests["boundary"].all()
    return tests.loc[["nelson", "basquin"], "statistic"].tolist()


def test_the_nickel_comparison(public):
    read = br.read_life(public("nickel_superalloy"), time="kilocycles", status="status")
    data = br.LifeData.from_arrays(1000 * read.lower, read.failed, columns=read.columns, time_name="cycles")
    found = br.compare_models(curves("pseudo_stress_ksi"), data, method="mle")
    assert 2 * found.table["loglik"].iloc[:3].to_numpy() == pytest.approx(
        [-505.272, -501.402, -494.378], abs=2e-3
    )
    assert found.table["ms_r"].iloc[:2].tolist() == pytest.approx([0.471, 0.484], abs=5e-4)
    assert found.table["strength"].iloc[:2].tolist() == pytest.approx([39.89, 32.95], abs=5e-3)
    assert ratios(found) == pytest.approx([7.024, 10.894], abs=2e-3)
    assert "runouts" in found.failures["castillo-hadi"]
    assert "cannot tell apart fatigue-limit and nelson" in found.verdict
    assert found.verdict in found.warnings
    in_kilocycles = br.compare_models(curves("pseudo_stress_ksi"), read, method="mle")
    np.testing.assert_allclose(in_kilocycles.table["strength"], found.table["strength"], rtol=1e-5)
    np.testing.assert_allclose(in_kilocycles.table["strength_1e7_cycles"], found.table["strength"], rtol=1e-5)


def test_the_concrete_comparison(public):
    data = br.read_life(public("concrete_holmen"), time="kilocycles", status="status")
    found = br.compare_models(curves("stress_ratio"), data, life=1e7, method="mle")
    assert found.table["ms_r"].iloc[:2].tolist() == pytest.approx([0.710, 0.763], abs=5e-4)
    # The paper does not give its plotting positions, so 2% is agreement.
    assert found.table.loc["castillo-hadi", "ms_r"] == pytest.approx(0.597, rel=0.02)
    assert found.table["strength"].iloc[:2].tolist() == pytest.approx([0.466, 0.448], abs=5e-4)
    assert ratios(found) == pytest.approx([10.758, 35.564], abs=2e-3)
    assert found.verdict.startswith("The data favours fatigue-limit")


def test_the_ropes_methods_side_by_side(examples):
    path, model = (
        examples / "wire-rope/rope_pseudo_lives.csv",
        models.AcceleratedLife("lognormal", {"load": "linear"}),
    )
    columns = ["quadratic_6d", "quadratic_30d", "logistic_6d", "logistic_30d"]
    fits = {column: model.fit_mle(br.read_life(path, time=column)) for column in columns}
    table = br.compare_methods(fits, at={"load": 10}, references={"Feyrer": br.engineering.feyrer_life(2680)})
    assert list(table.index) == [*columns, "Feyrer"]
    assert table["estimate"].tolist() == pytest.approx(
        [1900009, 2282378, 1903869, 1989571, 1607753], rel=2e-6
    )
    assert table.loc["logistic_30d", ["lower", "upper"]].tolist() == pytest.approx(
        [1411418, 2804552], rel=1e-5
    )
