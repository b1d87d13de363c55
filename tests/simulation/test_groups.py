import json

import numpy as np
import pytest

import bayesrel as br
from bayesrel.simulation import fit_groups

MODEL = br.models.AcceleratedLife()
TIMES, FAILED = np.array([120, 190, 260, 340, 450, 500, 500, 500.0]), [1, 1, 1, 1, 1, 0, 0, 0]
ODD = "<i>\x1b[2J"


@pytest.fixture(scope="module")
def parts():
    labels = 8 * ["A"] + 8 * ["B"] + 2 * [ODD]
    return br.LifeData.from_arrays(
        [*TIMES, *(10 * TIMES), 50, 50], [*FAILED, *FAILED, 0, 0], columns={"part": labels}
    )


def test_each_group_gets_its_own_fit_and_a_failure_its_reason(parts):
    found = fit_groups(MODEL, parts, "part", method="mle", p=[0.1, 0.5], executor=1)
    table = found.summary().set_index(["group", "quantity"])
    assert table.estimate["A", "shape"] == pytest.approx(1.808138, rel=1e-5)
    assert table.estimate["B", "scale"] == pytest.approx(4933.607, rel=1e-5)
    assert table.estimate["A", "B50"] == pytest.approx(493.3607 * np.log(2) ** (1 / 1.808138), rel=1e-5)
    assert "No unit failed" in table.error[ODD, ""]
    groups = json.loads(json.dumps(found.to_dict(), allow_nan=False))["groups"]
    assert [(each["group"], each["n_failed"], each["mle"] is None) for each in groups] == [
        (ODD, 0, True),
        ("A", 5, False),
        ("B", 5, False),
    ]
    assert "No unit failed" in str(found)
    assert "\x1b" not in str(found)
    assert "<i>" not in found._repr_html_()


def test_a_group_has_the_numbers_and_warnings_of_fitting_it_alone_even_in_another_process(parts):
    options = {"priors": {"shape": "between(1, 3)"}, "seed": 5}
    alone = {label: MODEL.fit(parts.select(parts.labels("part") == label), **options) for label in ("B", ODD)}
    found = fit_groups(MODEL, parts, "part", method="bayes", level=0.8, side="lower", executor=2, **options)
    table = found.summary().set_index(["group", "quantity"])
    # Two processes may differ in the last bit; another seed would move it by a hundredth.
    assert table.lower["B", "B10"] == pytest.approx(alone["B"].life().quantile(0.1, 0.8, "lower").lower, 1e-9)
    assert table.warning[ODD, "B10"] == " ".join(alone[ODD].warnings) != ""


def test_row_order_changes_nothing_and_numbers_sort_as_numbers():
    data = br.LifeData.from_arrays(np.r_[TIMES, 2 * TIMES], FAILED * 2, columns={"lot": 8 * [10] + 8 * [9]})
    shuffled = data.select(np.random.default_rng(1).permutation(16))
    first, second = (fit_groups(MODEL, each, "lot", method="mle", executor=1) for each in (data, shuffled))
    assert list(first.data) == ["9", "10"]
    assert first.to_dict() == second.to_dict()


def test_a_checkpoint_is_refused_once_the_data_changes(parts, tmp_path):
    options = {"method": "mle", "executor": 1, "checkpoint": tmp_path / "file"}
    assert (
        fit_groups(MODEL, parts, "part", **options).to_dict()
        == fit_groups(MODEL, parts, "part", **options).to_dict()
    )
    with pytest.raises(br.InputError, match="another study"):
        fit_groups(MODEL, parts.select(np.arange(1, 18)), "part", **options)


def test_a_model_with_a_stress_and_no_condition_gives_its_parameters():
    columns = {"torque": np.tile([2.0, 1.0], 8), "part": np.repeat(["A", "B"], 8)}
    data = br.LifeData.from_arrays(np.tile(TIMES, 2), FAILED * 2, columns=columns)
    model = br.models.AcceleratedLife(stress="torque")
    assert "torque_exponent" in fit_groups(model, data, "part", method="mle", executor=1).table()
    assert "below the tested range" in str(
        fit_groups(model, data, "part", at={"torque": 0.5}, method="mle", executor=1)
    )
    with pytest.raises(br.InputError, match="would not vary"):
        fit_groups(model, data, "torque")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"by": "prt"}, "Did you mean 'part'"),
        ({"method": "wald"}, "Unknown method"),
        ({"priors": {"shap": "flat"}}, "Did you mean 'shape'"),
        ({"at": {"torque": 1}}, "no stress"),
        ({"p": 10}, "fraction failed"),
        ({"level": 95}, "level is"),
    ],
)
def test_a_mistake_that_every_group_would_meet_is_raised_once(parts, change, message):
    with pytest.raises(br.InputError, match=message):
        fit_groups(MODEL, parts, **{"by": "part"} | change)
