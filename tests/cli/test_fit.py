import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bayesrel as br
from bayesrel.cli.options import study_from
from bayesrel.errors import NoEstimateError
from bayesrel.study import read_study, run

MLE = ("--method", "mle")
QUICK = (*MLE, "--no-checks")


@pytest.fixture(scope="module")
def both(cli, shaft):
    return cli.json("fit", *shaft)


def test_json_holds_the_published_maximum_likelihood_values(both):
    assert (both["model"], both["n"], both["n_failed"]) == ("alt", 7, 6)
    mle = both["mle"]
    assert mle["loglik"] == approx(-50.5571, abs=1e-4)
    shape = [mle["parameters"]["shape"][key] for key in ("estimate", "se", "lower", "upper")]
    assert shape == approx([29.6445, 9.7, 15.6, 56.4], abs=0.05)
    (b10,) = mle["quantiles"]
    assert (b10["p"], b10["estimate"]) == (0.1, approx(4.28506e7, rel=1e-5))
    assert all(b10[method][0] < b10["estimate"] < b10[method][1] for method in ("wald", "profile"))


def test_json_holds_the_posterior_and_keeps_extrapolation_out_of_the_warnings(both):
    bayes = both["bayes"]
    assert set(bayes["diagnostics"]) == {"r_hat", "ess_bulk", "ess_tail", "divergences", "ok"}
    assert bayes["diagnostics"]["ok"] is True
    (b10,) = bayes["quantiles"]
    assert b10["credible"][0] < b10["predictive"] < b10["estimate"] < b10["credible"][1]
    assert bayes["priors"]["shape"]["source"] == "default"
    assert any("below the tested range" in note for note in both["notes"])
    assert not any("tested range" in warning for warning in both["warnings"])
    assert any("extrapolated" in sentence for sentence in both["verdict"]["trust"])


def test_priors_fixed_values_and_a_target_reach_the_published_posterior(cli, shaft):
    flags = [
        "--fix",
        "shape=3.67",
        "--prior",
        "torque_exponent=normal(4.5, 0.2)",
        "--prior",
        "intercept=flat",
    ]
    found = cli.json("fit", *shaft, *flags, "--target", "2.0348e7", "--draws", 4000, "--no-checks")
    (b10,) = found["bayes"]["quantiles"]
    assert [b10["estimate"], *b10["credible"]] == approx([2.7672e7, 1.5664e7, 5.1436e7], rel=0.04)
    assert b10["predictive"] == approx(2.4320e7, rel=0.02)
    assert b10["probability_of_meeting"] == approx(0.850, abs=0.015)
    assert found["mle"]["quantiles"][0]["estimate"] == approx(3.24570e7, rel=1e-5)


def test_a_prior_may_hold_equals_signs_in_its_name_and_its_text():
    priors = {"B10@torque=1066@celsius=20": "between(1e7, 2e7, mass=0.9)", "shape": "flat"}
    assert study_from(None, {"prior": tuple(map("=".join, priors.items()))}).priors == priors
    assert study_from(None, {"prior": ("flat",)}).priors == "flat"


def test_the_seed_decides_the_draws(cli, shaft, both):
    again, other = (cli.json("fit", *shaft, "--seed", seed, "--no-checks")["bayes"] for seed in (1, 2))
    assert again == both["bayes"] != other


def test_a_failed_check_is_a_warning_once(cli, shaft):
    found = cli.json("fit", *shaft, "--prior", "shape=library:shaft-shape")
    failed = [check for check in found["checks"] if check["status"] == "failed"]
    assert "prior conflict" in [check["name"] for check in failed]
    assert found["warnings"] == [f"{check['message']} {check['remedy']}" for check in failed]
    assert found["verdict"]["grade"] == "caution"


def test_a_failed_sampler_is_said_wherever_its_numbers_stand(cli, shown, shaft):
    text = cli.text("fit", *shaft, "--draws", 10, "--no-checks")
    assert "is 4.285e7 cycles (Maximum likelihood;" in text
    tables = [part for part in shown.raw().split("\n\n") if "95% credible" in part]
    assert tables and all("NOT CONVERGED" in part for part in tables)
    assert ("Parameters (" in text) != (len(tables) == 2) and "Parameters (Bayes)" not in text
    text = shown.text(verbose=True)
    assert text.index("Do not use the Bayesian numbers") < text.index("Bayes, NOT CONVERGED")
    decided = cli.json("decide", *shaft, "--draws", 10, "--no-checks", "--max-risk", 0.1)
    assert decided["verdict"]["decision"][0].startswith("Do not act on this")
    assert "Decision - Do not act on this" in shown.text() and "NOT CONVERGED" in shown.text()


@pytest.mark.usefixtures("first_draws_only")
def test_the_text_gives_the_answer_then_names_each_method(cli, shown, shaft):
    text = cli.text("fit", *shaft, "--no-checks", "-v")
    assert "life Bayes 95% credible MLE 95% profile" in shown.text() and "Prior" not in shown.text()
    parts = ["6 failed, 1 survived", "Answer", "Trust", "Predictive B10", "4.285e7", "95% Wald"]
    parts += ["95% profile likelihood", "Parameters", "Priors", "default", "'runout' means survived"]
    assert [text.index(part) for part in parts] == sorted(text.index(part) for part in parts)


def test_one_sided_bounds_and_several_quantiles(cli, shaft):
    flags = ["--fix", "shape=3.67", "--level", 0.8, "--side", "lower", "--p", 0.1, "--p", 0.5]
    b10, median = cli.json("fit", *shaft, *flags, *QUICK)["mle"]["quantiles"]
    assert b10["wald"] == [approx(1.96017e7, rel=1e-5), None]
    assert median["p"] == 0.5 and median["estimate"] > b10["estimate"]


@pytest.mark.parametrize(
    ("target", "words"), [(2e7, "lies above"), (4e7, "does not settle"), (9e7, "lies below")]
)
def test_a_classical_fit_holds_its_interval_against_the_target(cli, shaft, target, words):
    assert words in cli.text("fit", *shaft, "--target", target, *QUICK)


def test_without_a_condition_it_gives_the_parameters_and_the_way_to_a_life(cli, shaft):
    assert cli.json("fit", *shaft[:3], *QUICK)["mle"]["quantiles"] == []
    text = cli.text("fit", *shaft[:3], *QUICK)
    assert "torque_exponent 4.499" in text and "--at torque=VALUE" in text


def test_a_forgotten_stress_and_a_missing_status_are_said(cli, table):
    notes = " ".join(cli.json("fit", table("volts,hours\n5,90\n5,70\n9,20\n9,30\n"), *QUICK)["notes"])
    assert "Columns not used: 'volts'" in notes and "every row is a failure" in notes


def test_no_failures_gives_the_chi_square_bound_and_no_estimate(cli, table):
    flags = [table("hours,status,count\n1000,S,10\n"), "--fix", "shape=2", "--level", 0.9, *MLE]
    found = cli.json("fit", *flags)
    assert found["mle"] is None and "No unit failed" in found["warnings"][0]
    assert found["chi_square"]["scale"]["lower"] == approx(2083.97, abs=0.01)
    assert found["chi_square"]["quantiles"][0]["estimate"] is None
    assert "B10 life is at least 676.4 hours" in cli.text("fit", *flags)


@pytest.mark.usefixtures("first_draws_only")
def test_where_only_the_mle_is_missing_the_posterior_remains(cli, table):
    flags = [
        table("torque,cycles\n50,900\n50,1200\n50,1500\n50,1100\n"),
        "--stress",
        "torque",
        "--at",
        "torque=30",
    ]
    found = cli.json("fit", *flags, "--prior", "torque_exponent=normal(4, 0.3)", "--no-checks")
    assert found["mle"] is None and found["bayes"]["quantiles"]
    assert any("one stress level" in warning for warning in found["warnings"])
    assert "one stress level" in cli.error("fit", *flags, *MLE)


def test_a_profile_that_fails_loses_nothing_else(cli, shaft, monkeypatch):
    def stuck(*_):
        raise NoEstimateError("The profile could not be followed.")

    monkeypatch.setattr("bayesrel.results.classical.profile_maximum", stuck)
    found = cli.json("fit", *shaft, *QUICK)
    (b10,) = found["mle"]["quantiles"]
    assert b10["profile"] is None and b10["wald"][0] < b10["estimate"]
    assert found["warnings"] == ["B10 has no profile interval: The profile could not be followed."]


@pytest.mark.usefixtures("first_draws_only")
def test_borrowing_at_full_weight_is_one_fit_to_both(cli, shaft, table):
    head, *rows = shaft[0].read_text().splitlines()
    old, new = (table("\n".join([head, *rows[i::2]]), f"{i}.csv") for i in (0, 1))
    flags = [*shaft[1:], "--fix", "shape=3.67", "--method", "bayes", "--no-checks"]
    whole, borrowed, half = (
        cli.json("fit", *start, *flags)["bayes"]["quantiles"][0]
        for start in ([shaft[0]], [new, "--borrow", old], [new, "--borrow", old, "--borrow-weight", 0.2])
    )
    assert borrowed["credible"] == approx(whole["credible"], rel=0.1)
    assert half["credible"][1] / half["credible"][0] > 1.5 * whole["credible"][1] / whole["credible"][0]
    assert 0 < cli.json("fit", new, "--borrow", old, "--borrow-robust", *flags)["bayes"]["borrowed"] < 1
    cli.raw("fit", old, *flags, "--save", old.with_suffix(".nc"))
    assert cli.json("fit", new, "--borrow", old.with_suffix(".nc"), *flags)["bayes"]["quantiles"] == [
        borrowed
    ]
    assert "count twice" in cli.error("fit", new, "--borrow", new, *flags)


def test_the_readers_flags_reach_the_reader(cli, table):
    rows = "".join(
        f"{time},0;{flag}\n"
        for time, flag in zip([120, 190, 260, 340, 450, 500, 500, 500], "aaaaabbb", strict=True)
    )
    path = table("Dauer (h);état\n" + rows, encoding="cp850")
    flags = ["--time", "dauer", "--status", "état", "--failed", "a", "--encoding", "cp850", "--decimal", ","]
    found = cli.json("fit", path, *flags, *QUICK)["mle"]
    assert found["parameters"]["shape"]["estimate"] == approx(1.808138, rel=1e-6)
    assert found["quantiles"][0]["unit"] == "h"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--model basquim", "Did you mean 'basquin'"),
        ("--stress torque:powr", "Did you mean 'power'"),
        ("--stress torque --stress torque:linear", "torque twice"),
        ("--stress torque --at torque=1 --at Torque=2", "torque twice"),
        ("--stress torque --at torque=1,066", "plain number"),
        ("--stress torque --at torque=nan", "finite"),
        ("--stress torque --at torque", "COL=VALUE"),
        ("--stress torque --at load=3", "Unknown column 'load'"),
        ("--stress torque --target 1e7", "--at torque=VALUE"),
        ("--at torque=1066", "Add --stress"),
        ("--prior shape=__import__('os')", "Cannot read the prior"),
        ("--prior shap=flat", "Did you mean 'shape'"),
        ("--fix shape=3,67", "plain number"),
        ("--fix shape=inf", "must be a number"),
        ("--p 10", "0.1 for B10"),
        ("--level 95", "such as 0.95"),
        ("--seed -1", "seed"),
        ("--threshold 3", "takes no --threshold"),
        ("--unit shaft", "takes no --unit"),
        ("--model pseudo-life", "needs --threshold"),
        ("--strength-at 1e7", "needs one stress"),
        ("--estimator spacings", "Unknown estimator"),
        ("--borrow-weight 0.5", "needs --borrow"),
        ("--workers 2", "Add --by"),
        ("--sheet Tests", "no sheets"),
    ],
)
def test_bad_flags_end_in_one_line_and_status_2(cli, shaft, flags, cause):
    assert cause in cli.error("fit", shaft[0], *flags.split(), *MLE, "--json")


def test_a_missing_file_is_named(cli, tmp_path):
    assert "absent.csv" in cli.error("fit", tmp_path / "absent.csv")


def imported(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "bayesrel", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}


def test_each_run_imports_only_what_it_needs(shaft, both):
    assert not imported("--help") & {"numpy", "rich"}
    classical = imported("fit", *shaft, *MLE)
    assert "scipy" in classical
    assert not classical & {"pymc", "pytensor", "arviz", "arviz_stats", "xarray", "matplotlib", "pandas"}
    assert "pymc" not in imported("fit", *shaft)  # `both` has filled the cache


def test_a_stated_stopping_rule_reaches_the_fit_by_flag_and_by_study_file(cli, tmp_path):
    # With a known shape and a test that ends at its r-th failure, the chi-square bound on 2r is exact.
    file = Path(__file__).parents[1] / "cases" / "stopped_at_1300.csv"
    data = br.read_life(file)
    exact = np.sqrt(-np.log(0.9) * 2 * (data.count @ data.lower**2) / stats.chi2.ppf(0.975, 6))
    asked = (file, "--fix", "shape=2", "--method", "bayes", "--draws", 5000, "--no-checks")
    found = cli.json("fit", *asked, "--stopping", "failures", "--save", tmp_path / "fit.nc")
    assert found["bayes"]["quantiles"][0]["credible"][0] == approx(exact, rel=0.015)
    assert br.load(tmp_path / "fit.nc").data.stopping == "failures"
    (tmp_path / "study.toml").write_text(
        f"method = 'mle'\nchecks = false\n[data]\nfile = '{file}'\nstopping = 'time'\n"
    )
    assert run(read_study(tmp_path / "study.toml")).data.stopping == "time"
