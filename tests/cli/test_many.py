import math

import pytest
from pytest import approx

import bayesrel as br

HERE = ("--workers", 1)
WALD = ("--interval", "wald", "--replicates", 30, *HERE)


@pytest.fixture
def parts(table):
    rows = [f"A,{t},F" for t in (120, 190, 260, 340, 450)] + ["A,500,S"] * 3 + ["B,10,S", "B,20,F"]
    return [table("\n".join(["part,hours,status", *rows])), "--by", "part", "--method", "mle", *HERE]


def test_each_group_is_fitted_alone_and_one_failure_loses_no_other(cli, parts):
    found = cli.json("fit", *parts)
    a, b = found["groups"]
    assert a["mle"]["parameters"]["shape"]["estimate"] == approx(1.808138, rel=1e-6)
    assert b["mle"] is None and "part B" in found["warnings"][0]
    assert "5 failed, 3 survived" in cli.text("fit", *parts)


def test_a_checkpoint_resumes_without_fitting_again(cli, parts, tmp_path, monkeypatch):
    flags = [*parts, "--checkpoint", tmp_path / "done.jsonl"]
    first = cli.json("fit", *flags)
    monkeypatch.delattr("bayesrel.simulation.groups.FitPlan")
    assert cli.json("fit", *flags) == first
    assert "not a checkpoint" in cli.error("fit", *parts, "--checkpoint", parts[0])


def test_by_refuses_what_it_cannot_honour(cli, parts, table):
    assert "--target is for a single fit" in cli.error("fit", *parts, "--target", 5)
    assert "No group" in cli.error("fit", table("part,hours\nA,1\nB,2\n", "few.csv"), *parts[1:])


def test_coverage_of_a_plan_is_the_librarys(cli):
    plan = ["--plan", "units=3,torque=8000", "--plan", "units=4,Torque=5300,stop=4e4"]
    truth = {"shape": 3.67, "torque_exponent": 4.5, "B10@torque=1066": 3e7}
    flags = [part for name, value in truth.items() for part in ("--truth", f"{name}={value}")]
    found = cli.json(
        "coverage", *plan, *flags, "--stress", "torque", "--at", "torque=1066", "--level", 0.8, *WALD
    )
    model = br.models.AcceleratedLife("weibull", {"torque": "power"})
    design = br.simulation.planned_test([3, 4], {"torque": [8000, 5300]}, stop=[math.inf, 4e4])
    how = {"at": {"torque": 1066}, "level": 0.8, "methods": ["wald"], "replicates": 30, "executor": 1}
    assert found["methods"] == br.simulation.coverage(model, truth, design, **how).to_dict()["methods"]
    assert found["true_life"] == approx(3e7)


def test_coverage_fits_what_the_truth_leaves_out(cli, shaft):
    found = cli.json("coverage", *shaft, "--truth", "shape=3.67", *WALD)
    assert found["truth"]["torque_exponent"] == approx(4.64911, rel=1e-5)
    assert found["true_life"] == approx(3.24570e7, rel=1e-5)
    assert "Taken as true" in cli.text("coverage", *shaft, *WALD)


def test_coverage_needs_one_design(cli, shaft):
    assert "Give the design" in cli.error("coverage", "--truth", "shape=2")
    assert "Give the design" in cli.error("coverage", *shaft, "--plan", "units=3")
    assert "needs torque=VALUE" in cli.error("coverage", *shaft[1:], "--plan", "units=3")


def test_a_dask_scheduler_gives_the_same_fits(cli, parts):
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", **local) as cluster:
        found = cli.json("fit", *parts[: -len(HERE)], "--scheduler", cluster.scheduler_address)
    assert found == cli.json("fit", *parts)
