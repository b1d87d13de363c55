"""What every decision promises: a sentence, a table, JSON, a page and a plot, each with any warnings."""

import io
import json
import math
import re
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from bayesrel import decisions as d
from bayesrel.findings import note, warning

UNIT, WARNING = "<b>$_{h", "The sampler <i>failed</i>."
MAINTENANCE = {
    "age": lambda life: d.age_replacement(life, 1, 5),
    "periodic": lambda life: d.periodic_replacement(life, 1, 5),
    "safe": lambda life: d.safe_life(life, 0.01),
    "inspection": lambda life: d.next_inspection(life, 0.01, 0.9, age=100),
    "unit": lambda life: d.unit_in_service(life, 100, 50),
    "fleet": lambda life: d.fleet(life, [0, 500], 300, names=["<b>a", "b"]),
}
PLANS = {
    "assurance": lambda life: d.assurance_plan(life, 300, 0.9, 0.95),
    "value": lambda life: d.value_of_testing(life, 2, planned_cost=1, failure_cost=5, test_cost=3),
}


def shown(result):
    """Return the page and the plot, having checked what holds for any result."""
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert data["sentence"] == str(result).splitlines()[0]
    assert not re.search(r"\b(nan|inf|n/a|None)\b", str(result))
    assert result.summary().iloc[:, 0].notna().any()
    figure, picture = Figure(), io.StringIO()
    assert result.plot(figure.subplots()).lines
    figure.savefig(picture, format="svg")
    return result._repr_html_(), picture.getvalue()


@pytest.mark.parametrize("name", MAINTENANCE | PLANS)
def test_warnings_and_users_text_reach_every_output(posterior, name):
    result = (MAINTENANCE | PLANS)[name](
        replace(posterior, unit=UNIT, findings=(warning("doubt", WARNING), note("far", "Far out.")))
    )
    page, picture = shown(result)
    assert str(result).endswith(f"Note: Far out.\nWarning: {WARNING}")
    assert result.to_dict()["warnings"] == [WARNING]
    assert set(result.summary()["warning"]) == {WARNING}
    assert "&lt;i&gt;failed" in page
    assert not re.search("<[bi]>", page)
    assert "This fit has warnings" in picture


@pytest.mark.parametrize("name", MAINTENANCE)
def test_a_life_that_never_ends_gives_no_nan(partly_immortal, name):
    page, _ = shown(MAINTENANCE[name](partly_immortal(1, 1)))
    assert "n/a" not in page


@pytest.mark.parametrize("name", [name for name in MAINTENANCE if name != "inspection"])
def test_a_point_estimate_says_what_it_ignored(shaft_mle, name):
    result = MAINTENANCE[name](shaft_mle.life({"torque": 12_000}))
    assert "uncertainty of the fit was ignored" in result.sentence
    table = result.summary().dropna()
    assert list(table["classical"]) == list(table["plug-in"])


def test_plans_without_a_life_have_the_same_outputs(shaft_mle):
    assert "22 units" in shown(d.demonstration_plan(0.9))[0]
    assert "torque" in shown(d.calibrated_level(shaft_mle, 1e7))[1]


def test_infinity_is_null(posterior):
    result = d.age_replacement(posterior, 6, 5)
    assert (result.age, result.to_dict()["age"]) == (math.inf, None)
