"""Tables that must not be graded sound, each with the finding that names why; and some that must."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

CASES, MLE = Path(__file__).parents[1] / "cases", ("--method", "mle")
QUICK = ("--draws", 1000)


def warned(result):
    return {each["code"]: each["text"] for each in result["findings"] if each["severity"] == "warning"}


def finding(result, code):
    """Return the text of a warning that keeps the result from being sound, and is two sentences at most."""
    assert result.get("verdict", {}).get("grade") != "sound"
    text = warned(result)[code]
    assert len(re.findall(r"\. [A-Z]", text)) <= 1
    return text


def run_remedy(cli, text):
    return cli.json(*shlex.split(text[text.index("bayesrel ") :].replace("\\", "/"))[1:])


def b10(result, kind="mle"):
    return result[kind]["quantiles"][0]["estimate"]


def test_a_plateau_is_far_from_b10_and_its_remedy_fits_better(cli):
    result = cli.json("fit", CASES / "plateau.csv", *MLE)
    assert "0.621% failed" in finding(result, "check-extrapolation")
    better = run_remedy(cli, finding(result, "check-one-population"))
    assert better["model"] == "limited-population"
    (check,) = (each for each in result["checks"] if each["name"] == "one population")
    gain = better["mle"]["loglik"] - result["mle"]["loglik"]
    assert check["numbers"]["gain_limited"] == pytest.approx(gain, abs=0.01) == pytest.approx(14.4, abs=0.05)


def test_the_circuits_have_stopped_failing(cli, public):
    text = finding(cli.json("fit", public("integrated_circuits"), *MLE), "check-one-population")
    assert "by 10 in log-likelihood" in text


def test_each_answer_is_judged_on_its_own(cli, shaft):
    assert cli.json("fit", *shaft, *MLE)["verdict"]["grade"] == "sound"
    result = cli.json("fit", *shaft, *MLE, "--strength-at", 1e10, "--p", 0.1, "--p", 1e-5)
    (check,) = (each for each in result["checks"] if each["name"] == "extrapolation")
    assert list(check["answers"].values()) == ["passed", "failed", "failed", "failed"]
    strength = cli.json("fit", *shaft[:3], *MLE, "--strength-at", 1e10)
    assert "a factor of 10 below" in finding(strength, "check-extrapolation")


@pytest.mark.parametrize(
    "decision",
    [("--max-risk", 1e-6), ("--age", 100, "--horizon", 1e6), ("--planned-cost", 1, "--failure-cost", 9)],
)
def test_a_decision_is_judged_where_it_looks(cli, table, decision):
    lives = 1e5 * (-np.log1p(-(np.arange(12) + 0.5) / 3000)) ** (1 / 1.5)
    rows = "".join(f"{life:.0f},F,1\n" for life in lives)
    file = table(f"hours,status,count\n{rows}2600,S,2988\n")
    (check,) = (
        each
        for each in cli.json("decide", file, *MLE, *decision)["checks"]
        if each["name"] == "extrapolation"
    )
    assert [status for name, status in check["answers"].items() if name != "B10"] == ["failed"]
    near = cli.json("decide", file, *MLE, "--p", 0.002, "--max-risk", 0.002)
    assert "check-extrapolation" not in warned(near)


def test_a_column_that_matters_is_named_and_its_remedy_runs(cli, public):
    text = finding(cli.json("fit", public("bleed_system"), *MLE), "check-unused-columns")
    assert text.endswith("--factor base")
    assert min(each["estimate"] for each in run_remedy(cli, text)["mle"]["quantiles"]) < 6840 / 3
    springs = cli.json(
        "decide", public("new_spring"), "--stress", "stroke", "--at", "stroke=50", "--max-risk", 0.1, *MLE
    )
    assert (
        "method_Old_effect" in run_remedy(cli, finding(springs, "check-unused-columns"))["mle"]["parameters"]
    )


def test_failure_modes_are_recognised_and_splitting_by_them_is_not_censoring(cli, public, table):
    assert "--mode mode" in finding(cli.json("fit", public("device_g"), *MLE), "possible-mode-column")
    assert "possible-mode-column" not in warned(cli.json("fit", public("device_g"), *MLE, "--mode", "none"))
    assert "--mode mode" in cli.error("fit", public("device_g"), *MLE, "--by", "mode")
    broken = table("hours,cause\n120,seal\n190,gear\n260,seal\n340,gear\n450,seal\n500,gear\n")
    assert "too short" in finding(
        cli.json("fit", broken, *MLE, "--by", "cause", "--workers", 1), "split-by-mode"
    )


def test_an_unused_cutoff_and_a_history_of_repairs(cli, public):
    shelf = cli.json("fit", public("shelf_life"), "--time", "days", "--stress", "celsius:arrhenius", *MLE)
    assert "--cutoff truntime" in finding(shelf, "possible-cutoff")
    seats = ("fit", public("valve_seats"), "--failed", "replacement", *MLE)
    assert "not independent" in cli.error(*seats)
    assert cli.json(*seats, "--unit", "none")["n"] == 89


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("unmarked_runouts", "possible-runouts", "5 lives tie"),
        ("curve_points", "check-real-scatter", "0.19%"),
    ],
)
def test_points_that_are_not_lives(cli, name, code, words):
    result = cli.json("fit", CASES / f"{name}.csv", "--model", "basquin", "--stress", "stress", *MLE)
    assert words in finding(result, code)


def test_life_that_rises_with_stress(cli):
    flags = ("--stress", "temp:arrhenius", "--at", "temp=55", *MLE)
    text = finding(cli.json("fit", CASES / "wrong_sign.csv", *flags), "check-stress-direction")
    assert len(run_remedy(cli, text + " --workers 1")["groups"]) == 3


def test_another_distribution_changes_a_tail_by_what_its_own_fit_gives(cli):
    result = cli.json("fit", CASES / "ten.csv", "--dist", "lognormal", "--p", 0.001, *MLE)
    other = run_remedy(cli, finding(result, "check-other-distribution"))
    (check,) = (each for each in result["checks"] if each["name"] == "other distribution")
    assert check["numbers"]["factor"] == pytest.approx(b10(other) / b10(result), rel=0.03)


def test_one_inspection_leaves_the_shape_open_and_a_saved_fit_still_says_so(cli, tmp_path):
    file, saved = CASES / "one_inspection.csv", tmp_path / "fit.nc"
    first = cli.json("decide", file, "--max-risk", 0.01, *QUICK, "--save", saved)
    assert "whatever the shape" in finding(first, "rests-on-prior")
    again = cli.json("decide", saved, "--max-risk", 0.01)
    assert {"rests-on-prior", "no-classical-estimate"} <= warned(again).keys()


def test_the_fade_of_a_default_prior_is_tested(cli):
    result = cli.json("fit", CASES / "one_failure.csv", *QUICK)
    assert "lower bound falls" in finding(result, "check-prior-sensitivity")


def test_a_safe_life_is_tested_apart_from_b10(cli):
    flags = ("--group", "batch", "--dist", "lognormal", "--method", "bayes", "--max-risk", 0.001, *QUICK)
    result = cli.json("decide", CASES / "two_batches.csv", *flags)
    (check,) = (each for each in result["checks"] if each["name"] == "prior sensitivity")
    assert check["answers"]["the safe life"] == "failed"
    assert finding(result, "check-prior-sensitivity")


def test_each_group_is_checked_and_gets_the_interval_of_fitting_it_alone(cli, table):
    result = cli.json("fit", CASES / "parts.csv", "--by", "part", *MLE, "--workers", 1)
    second = result["groups"][1]["mle"]
    assert "with 2 failures" in finding(second, "little-checked")
    alone = cli.json("fit", table("hours\n900\n1100\n"), *MLE)
    assert second["quantiles"][0]["profile"] == pytest.approx(alone["mle"]["quantiles"][0]["profile"])
    assert "profile" in cli.text("fit", CASES / "parts.csv", "--by", "part", *MLE, "--workers", 1)


def test_little_checked_never_reads_as_sound(cli):
    assert finding(cli.json("fit", CASES / "three.csv", *MLE), "little-checked")
    assert cli.json("fit", CASES / "ten.csv", *MLE, "--no-checks")["verdict"]["grade"] == "caution"
    trust = cli.json("fit", CASES / "ten.csv", *MLE)["verdict"]["trust"]
    assert trust[0] == "No check failed."
    assert len(trust) <= 3
    assert "predictive" in trust[1]
    assert "lack of fit" not in trust[1]


@pytest.mark.parametrize(
    ("side", "target", "words"),
    [("lower", 1e6, "does not meet"), ("lower", 600, "does not settle"), ("upper", 10, "It meets")],
)
def test_a_one_sided_bound_can_still_settle_a_target(cli, side, target, words):
    result = cli.json("fit", CASES / "ten.csv", *MLE, "--side", side, "--target", target)
    assert words in result["verdict"]["answer"][0]


def test_with_no_failure_the_chi_square_bound_leads(cli):
    (answer,) = cli.json("fit", CASES / "zero.csv", "--fix", "shape=2", *QUICK)["verdict"]["answer"]
    bound = np.sqrt(10 * 1000**2 / -np.log(0.05) * -np.log(0.9))
    assert answer == f"B10 life is at least {bound:.0f} hours (95% chi-square bound)."


def test_a_comparison_checks_the_best_of_its_models(cli):
    assert finding(cli.json("compare", CASES / "plateau.csv", *MLE), "check-one-population")


def test_the_papers_tables_are_sound(cli, shaft, examples):
    ropes = (examples / "wire-rope/rope_pseudo_lives.csv", "--time", "quadratic_6d", "--dist", "lognormal")
    for flags in (shaft, (*ropes, "--stress", "load:linear", "--at", "load=10")):
        assert cli.json("fit", *flags, *QUICK)["verdict"]["grade"] == "sound"


def test_device_a_and_the_bearing_cages_are_sound(cli, public):
    heat = ("--dist", "lognormal", "--stress", "celsius:arrhenius", "--at", "celsius=10")
    for flags in ((public("device_a"), *heat), (public("bearing_cage"),)):
        assert cli.json("fit", *flags)["verdict"]["grade"] == "sound"
