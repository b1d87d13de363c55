"""Follow the pages on adding a model and a decision, in a copy of the project."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import textwrap

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from test_docs import BLOCK, ROOT


def blocks(page):
    return [(block[3], block[4]) for block in BLOCK.finditer((ROOT / "docs" / page).read_text("utf-8"))]


def insert(path, before, code):
    text = path.read_text("utf-8")
    indent = before[: len(before) - len(before.lstrip())]
    assert text.count(f"\n{before}") == 1
    path.write_text(text.replace(f"\n{before}", f"\n{textwrap.indent(code, indent)}{before}"), "utf-8")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Return the copy, and the command of each page."""
    copy = tmp_path_factory.mktemp("project")
    for folder in ("bayesrel", "examples", "priors", "tests"):
        shutil.copytree(
            ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("fixtures", "__pycache__")
        )
    shutil.copy(ROOT / "pyproject.toml", copy)

    (name, code), (_, line), (_, fit), (_, case) = blocks("adding-a-model.md")
    (copy / name).write_text(code, "utf-8")
    insert(copy / "bayesrel/models/__init__.py", "__all__", line)
    insert(copy / "tests/simulated.py", '        "basquin": Case(', case)

    (name, code), (_, line), (_, key), (_, call), (_, decide) = blocks("adding-a-decision.md")
    (copy / name).write_text(code, "utf-8")
    insert(copy / "bayesrel/decisions/__init__.py", "__all__", line)
    insert(copy / "bayesrel/study/decision_spec.py", "    planned_cost:", key)
    insert(copy / "bayesrel/study/decision_spec.py", '    "fleet": DecisionCall', call)
    return copy, fit, decide


def run(copy, command):
    words = [sys.executable, "-m", *shlex.split(command)]
    settings = {"cwd": copy, "env": os.environ | {"PYTHONPATH": str(copy)}, "encoding": "utf-8"}
    done = subprocess.run(words, capture_output=True, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_models_case_passes_what_every_model_must(project):
    said = run(project[0], "pytest -q tests/models/test_every_life_model.py -k birnbaum")
    assert int(said.splitlines()[-1].split()[0]) >= 4


def test_the_model_reaches_the_command_the_report_and_saved_fits(project):
    copy, command, _ = project
    found = json.loads(run(copy, f"{command} --method mle --json --report own.html"))["mle"]
    alpha, exponent, intercept = (each["estimate"] for each in found["parameters"].values())
    data = pd.read_csv(copy / "examples/fatigue-curves/simulated_sn_test.csv", comment="#")
    life = stats.fatiguelife(alpha, scale=np.exp(intercept) * data["stress"] ** -exponent)
    terms = pd.Series(life.logpdf(data["cycles"])).where(
        data["status"] == "failed", life.logsf(data["cycles"])
    )
    assert found["loglik"] == pytest.approx(terms.sum())
    assert "Arrows are runouts" in (copy / "own.html").read_text("utf-8")
    again = json.loads(run(copy, "bayesrel fit own.nc --json --no-checks"))["mle"]
    assert found["strengths"] and again["strengths"] == found["strengths"]
    assert "birnbaum-saunders" in "".join(run(copy, "bayesrel fit --help").split())


def test_the_decision_reaches_the_command_and_the_report(project):
    copy, _, command = project
    found = json.loads(run(copy, f"{command} --p 0.02 --method mle --json --report warranty.html"))
    assert found["decisions"]["warranty"]["length"] == pytest.approx(found["mle"]["quantiles"][0]["estimate"])
    page = (copy / "warranty.html").read_text("utf-8")
    assert "Offer a warranty of" in page and 'alt="Warranty' in page
