"""Failure modes, categories, steps and cutoffs through the command."""

import numpy as np
import pytest
from pytest import approx

import bayesrel as br

MLE = ["--method", "mle"]
DESIGNS = "hours,design\n" + "".join(f"{t},new\n" for t in (520, 610, 700, 940, 1150))
DESIGNS += "".join(f"{t},old\n" for t in (380, 450, 560, 590, 800, 830))
pytestmark = pytest.mark.usefixtures("first_draws_only")


@pytest.fixture
def gearboxes(examples):
    file = examples / "failure-modes" / "simulated_gearboxes.csv"
    return [file, "--mode", "cause", "--stress", "torque", "--at", "torque=200"]


@pytest.fixture
def cables(examples):
    here = examples / "step-stress"
    return [here / "simulated_cables.csv", "--steps", here / "test_steps.csv", "--stress", "kilovolts"]


def test_modes_break_the_answer_down(cli, gearboxes):
    found = cli.json("fit", *gearboxes, *MLE, "--share-by", "500")["mle"]
    fit = br.models.AcceleratedLife("weibull", "torque").fit_mle(br.read_life(gearboxes[0], mode="cause"))
    alone, without, shares = (
        {q["mode"]: q["estimate"] for q in found[k]}
        for k in ("mode_lives", "lives_without_mode", "mode_shares")
    )
    assert found["quantiles"][0]["estimate"] < min(alone.values()) and alone["seal"] == without["bearing"]
    assert (
        shares["seal"]
        == approx(fit.mode_share("seal", 500, {"torque": 200}).estimate)
        == 1 - shares["bearing"]
    )
    out = cli.json("decide", *gearboxes, *MLE, "--at", "cause=without seal", "--max-risk", "0.1")
    assert out["decisions"]["safe_life"]["age"] == approx(without["seal"])


def test_a_category_gives_each_level_and_their_ratio(cli, table):
    common = [table(DESIGNS), "--dist", "lognormal", "--no-checks"]
    found = cli.json("fit", *common, "--factor", "design=old")
    old, new = found["mle"]["quantiles"]
    (ratio,), (posterior,) = found["mle"]["ratios"], found["bayes"]["ratios"]
    assert (old["at"], ratio["level"], ratio["against"]) == ({"design": "old"}, "new", "old")
    assert ratio["estimate"] == approx(new["estimate"] / old["estimate"])
    assert posterior["probability_above_one"] == approx(0.89, abs=0.03)
    assert "times that with old" in found["verdict"]["answer"][-1]
    asked = cli.json("fit", *common, *MLE, "--factor", "design", "--at", "design=NEW")["mle"]
    assert len(asked["quantiles"]) == 1 and asked["ratios"][0]["estimate"] == approx(
        ratio["estimate"], rel=1e-5
    )


def test_a_decision_needs_its_level_and_an_unused_category_is_pointed_out(cli, table):
    assert "--at design=" in cli.error(
        "decide", table(DESIGNS), "--factor", "design", "--max-risk", "0.1", *MLE
    )
    assert "name it with --factor" in cli.text("fit", table(DESIGNS), *MLE, "--verbose")


def test_steps_in_service_reach_a_saved_fit_and_a_fleet(cli, cables, examples, table, tmp_path):
    duty = ["--service-steps", examples / "step-stress" / "daily_duty.csv"]
    first = cli.json("fit", *cables, *duty, *MLE, "--save", tmp_path / "fit.nc")["mle"]["quantiles"][0]
    assert (
        first["service_steps"] and cli.json("fit", tmp_path / "fit.nc", *duty)["mle"]["quantiles"][0] == first
    )
    fleet = ["--fleet", table("age\n0\n", "fleet.csv"), "--horizon", first["estimate"]]
    assert cli.json("decide", tmp_path / "fit.nc", *duty, *fleet)["decisions"]["fleet"][
        "expected_failures"
    ] == approx(0.1, abs=0.01)


def test_an_earlier_test_does_not_inherit_the_steps(cli, cables, table):
    assert "--borrow-steps" in cli.error("fit", *cables, "--borrow", table("hours\n10\n20\n", "old.csv"))


def test_the_steps_are_an_input_that_is_never_replaced(cli, table):
    steps = table("start,end,volts\n0,200,2\n200,600,3\n", "steps.csv")
    assert "is an input" in cli.error(
        "fit", table(), "--steps", steps, "--stress", "volts", "--report", steps, "--force"
    )


@pytest.mark.parametrize("name", ["gearboxes", "cables"])
def test_they_can_be_compared_measured_and_reported(cli, request, tmp_path, name):
    flags = request.getfixturevalue(name) + ["--at", "kilovolts=12"] * (name == "cables")
    compared = cli.json("compare", *flags, *MLE, "--report", tmp_path / "compared.html")["comparison"][
        "models"
    ]
    logliks = {each["model"]: each["loglik"] for each in compared}
    own = cli.json("fit", *flags, *MLE, "--report", tmp_path / "fit.html")["mle"]
    assert logliks["alt (weibull)"] == approx(own["loglik"]) and len(logliks) == 4
    assert not any(
        "could not be drawn" in (tmp_path / page).read_text() for page in ("fit.html", "compared.html")
    )
    study = cli.json("coverage", *flags, "--interval", "wald", "--replicates", 40, "--workers", 1)
    assert (
        study["true_life"] == approx(own["quantiles"][0]["estimate"])
        and study["methods"]["wald"]["coverage"] > 0.7
    )


def test_each_group_has_only_its_own_modes(cli, table):
    rows = [
        f"{t},{m},{line}"
        for line, modes in (("x", "abababab"), ("y", "aaaaaaaa"))
        for t, m in zip(np.arange(1, 9) ** 2, modes, strict=True)
    ]
    found = cli.json(
        "fit",
        table("hours,mode,line\n" + "\n".join(rows)),
        "--mode",
        "mode",
        "--by",
        "line",
        *MLE,
        "--workers",
        1,
    )
    assert [len(group["mle"]["parameters"]) for group in found["groups"]] == [4, 2]


def test_a_category_is_never_taken_for_the_status(cli, table):
    file = table(DESIGNS.replace("new", "F").replace("old", "S"))
    assert "11 failed" in cli.text("fit", file, "--factor", "design", *MLE)


def test_a_level_with_no_failure_gets_a_bound_and_no_verdict(cli, table):
    rows = "".join(f"{t},failed,old\n" for t in (380, 450, 560, 590)) + "50,survived,new\n" * 5
    common = [table("hours,status,design\n" + rows), "--factor", "design=old", "--dist", "lognormal"]
    said = cli.text("fit", *common, "--no-checks", "--prior", "B10@design=old=between(100,900)")
    assert "design = new is at least" in said and "The probability that it is longer" not in said


def test_a_complete_test_is_borrowed_for_a_table_with_a_cutoff(cli, tmp_path):
    (tmp_path / "new.csv").write_text("hours,cut\n40,300\n90,300\n120,300\n")
    (tmp_path / "old.csv").write_text("hours\n60\n100\n150\n")
    found = cli.json(
        "fit", tmp_path / "new.csv", "--cutoff", "cut", "--borrow", tmp_path / "old.csv", "--no-checks"
    )
    assert "earlier-test-without-cutoff" in str(found)
