import math
from pathlib import Path

import pytest
from pytest import approx

from bayesrel.study import read_study, run

COSTS = ("--planned-cost", 1, "--failure-cost", 5)


@pytest.fixture
def known(table):
    """One failure and a known shape: the estimate is Weibull(2.5, 1000), whose decisions are tabulated."""
    return [table("hours\n1000\n"), "--fix", "shape=2.5", "--method", "mle", "--no-checks"]


def hazard(age):
    return (age / 1000) ** 2.5


def test_replacement_minimal_repair_and_safe_life(cli, known):
    found = cli.json("decide", *known, *COSTS, "--repair-cost", 5, "--max-risk", 0.01)["decisions"]
    assert list(found) == ["age_replacement", "periodic_replacement", "safe_life"]
    assert found["age_replacement"]["age"] == approx(493.047, rel=1e-5)
    assert found["age_replacement"]["cost_rate"] == approx(0.00346204, rel=1e-5)
    assert found["periodic_replacement"]["age"] == approx(446.658, rel=1e-5)
    assert hazard(found["safe_life"]["age"]) == approx(-math.log(0.99))


def test_a_unit_in_service_and_its_next_inspection(cli, known):
    found = cli.json("decide", *known, "--age", 400, "--horizon", 100, "--max-risk", 0.01)["decisions"]
    assert found["unit_in_service"]["risk"] == approx(-math.expm1(hazard(400) - hazard(500)))
    assert hazard(found["next_inspection"]["age"]) - hazard(400) == approx(-math.log(0.99))


def test_a_safe_life_needs_no_failure(cli, table):
    flags = [table("hours,status,count\n1000,S,10\n"), "--fix", "shape=2", "--method", "mle"]
    found = cli.json("decide", *flags, "--max-risk", 0.1, "--confidence", 0.9, *COSTS)
    assert found["decisions"]["safe_life"]["age"] == approx(2083.97 * math.sqrt(-math.log(0.9)), rel=1e-5)
    assert any(warning.startswith("No age replacement") for warning in found["warnings"])
    assert "No unit failed" in cli.error("decide", *flags, *COSTS)


def test_a_fleets_own_conditions_come_before_at(cli, shaft, table):
    fleet = table("serial,age,Torque (Nm)\nmild,1e7,900\nharsh,1e7,1400\n", "fleet.csv")
    found = cli.json("decide", *shaft, "--fleet", fleet, "--horizon", 3e6, "--no-checks")["decisions"][
        "fleet"
    ]
    mild, harsh = found["risks"]
    assert found["basis"] == "posterior" and harsh > 10 * mild
    assert "In the fleet, lives.csv" in cli.error("decide", *shaft, "--fleet", table(), "--horizon", 1)


def test_the_decision_comes_first_and_sets_bayes_beside_the_plug_in(cli, shown, shaft):
    short = cli.text("decide", *shaft, *COSTS, "--no-checks")
    parts = ["Replace each unit at", "The point estimate alone", "Trust", "Estimates at torque = 1,066"]
    assert [short.index(part) for part in parts] == sorted(short.index(part) for part in parts)
    text = shown.text(verbose=True)
    assert text.index("Replace each unit at") < text.index("Trust") < text.index("Bayes plug-in")


def test_a_dear_planned_replacement_means_running_to_failure(cli, known):
    found = cli.json("decide", *known, "--planned-cost", 6, "--failure-cost", 5)
    assert found["decisions"]["age_replacement"]["age"] is None
    assert found["verdict"]["decision"][0].startswith("Run to failure")


def test_a_saved_fit_gives_the_same_decision_and_refuses_to_be_changed(cli, shaft, tmp_path):
    saved, question = tmp_path / "shaft.nc", [*shaft[3:], *COSTS, "--no-checks"]
    first = cli.json("decide", *shaft[:3], *question, "--seed", 5, "--save", saved)
    again = cli.json("decide", saved, *question)
    assert (again["decisions"], again["bayes"], again["seed"]) == (first["decisions"], first["bayes"], 5)
    for flags in (["--dist", "lognormal"], ["--prior", "shape=flat"], ["--method", "mle"], ["--time", "x"]):
        assert "finished fit" in cli.error("decide", saved, *question, *flags)
    saved.write_bytes(saved.read_bytes()[:3000])
    assert "shaft.nc" in cli.error("decide", saved, *question)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "Nothing is asked"),
        ("--planned-cost 1", "--planned-cost needs --failure-cost or --repair-cost"),
        ("--planned-cost -1 --failure-cost 5", "must be"),
        ("--horizon 10", "--horizon needs"),
        ("--age 10 --horizon 1,000", "plain number"),
        ("--max-risk 5", "between 0 and 1"),
        ("--max-risk 0.1 --inspections seen.csv", "degradation-path"),
    ],
)
def test_an_incomplete_question_is_refused(cli, known, flags, cause):
    assert cause in cli.error("decide", *known, *flags.split())


def test_a_decision_needs_the_condition(cli, shaft):
    assert "--at torque=VALUE" in cli.error("decide", *shaft[:3], *COSTS, "--method", "mle")


CASES = Path(__file__).parents[1] / "cases"
WEAR = (CASES / "wear.csv", "--model", "degradation-path", "--threshold", 10)
ROPES = ("--model", "degradation-path", "--threshold", 13, "--wires", 152, "--stress", "load:linear")


def test_a_unit_that_has_left_its_path_is_the_first_thing_said(cli):
    asked = ("--inspections", CASES / "wear_runaway.csv", "--max-risk", 0.001, "--horizon", 1000)
    found = cli.json("decide", *WEAR, *asked, "--no-checks")
    assert 0 < found["decisions"]["next_inspection"]["interval"] < 20
    assert found["decisions"]["unit_in_service"]["risk"] > 0.999
    assert found["verdict"]["grade"] == "caution"
    assert all(text.startswith("Unit X has left its path") for text in found["verdict"]["decision"])
    text = cli.text("decide", *WEAR, *asked, *COSTS, "--method", "mle", "--no-checks")
    assert "Decision - Unit X has left its path" in text


def test_a_study_file_holds_its_unit_against_the_population(cli, examples, tmp_path):
    (tmp_path / "study.toml").write_text(
        f"""method = "mle"
checks = false
data.file = '{examples / "rope-degradation" / "simulated_rope_counts.csv"}'
model = {{ name = "degradation-path", threshold = 13, wires = 152, stress = {{ load = "linear" }} }}
decision = {{ inspections = '{CASES / "rope_fast.csv"}', horizon = 100000 }}
"""
    )
    analysis = run(read_study(tmp_path / "study.toml"))
    assert analysis.decisions["unit_in_service"].risk == approx(0.93, abs=0.015)
    assert analysis.verdict.decision[0].startswith("Unit R is unlike the tested units")
    assert analysis.verdict.grade == "caution"


def test_the_inspections_own_load_comes_before_at(cli, examples):
    flags = (examples / "rope-degradation" / "simulated_rope_counts.csv", *ROPES, "--method", "mle")
    asked = ("--inspections", CASES / "rope_at_25.csv", "--horizon", 300000, "--no-checks")
    found = cli.json("decide", *flags, *asked, "--at", "load=10")
    assert found["decisions"]["unit_in_service"]["risk"] == approx(0.55, abs=0.02)
    assert any("load as 25, and the condition asked for as 10" in text for text in found["warnings"])
    assert not cli.json("decide", *flags, *asked, "--at", "load=25")["warnings"]
