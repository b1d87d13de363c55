"""Each example runs as a demo, and its Python twin reaches the same answer."""

import re
import runpy
from dataclasses import replace

import pytest
from pytest import approx

import bayesrel as br
from bayesrel.cli import main
from bayesrel.models.registry import NAMED
from bayesrel.study import read_study
from bayesrel.study.demos import demos

SIMULATED = ["cable-length", "failure-modes", "fatigue-curves", "step-stress", "rope-degradation"]
pytestmark = pytest.mark.usefixtures("first_draws_only")
MOST_LINES = 42
FEW_DRAWS = {"imprecise-answers", "rough-answers", "rough-decision"}
NUMBER = re.compile(r"(?<![\w.])\d[\d,]*(?:\.\d+)?(?:e-?\d+)?\b")


def assert_short_and_whole(shown):
    """Hold a demo's short form to its length, and to all that it must never leave out."""
    analysis = shown.analysis
    short, full = shown.text(), shown.text(verbose=True)
    assert all(short.count(text) == 1 for text in (*analysis.warnings, *analysis.verdict.answer))
    assert all(each.for_print()._advice() in short for each in analysis.decisions.values())
    assert all(text in short for table in analysis.tables for text in table.cautions)
    assert analysis.title in short and analysis.study.source.split(', "')[0] in short
    assert all(text in full for text in (*analysis.warnings, *analysis.notes, *analysis.verdict.decision))
    assert set(NUMBER.findall(short.partition("--verbose adds")[0])) <= set(NUMBER.findall(full))
    # The demo itself takes more draws than these tests do, and so has less to say of their error.
    sections = [
        replace(each, findings=[found for found in each.findings if found.code not in FEW_DRAWS])
        for each in analysis.sections
    ]
    lines = replace(shown, analysis=replace(analysis, sections=tuple(sections))).raw().splitlines()
    assert len(lines) <= MOST_LINES and max(map(len, lines)) <= 80
    assert lines[-1].startswith("--verbose adds")


@pytest.mark.parametrize("name", ["drive-shaft", "wire-rope", *SIMULATED])
def test_the_twin_agrees_with_the_demo(cli, shown, examples, name):
    found = cli.json("demo", name)
    assert_short_and_whole(shown)
    twin = runpy.run_path(examples / name / "study.py")["answer"]
    first = found["bayes"]["quantiles"][0]
    assert [first["estimate"], *first["credible"]] == approx([twin.estimate, twin.lower, twin.upper])
    assert found["bayes"]["diagnostics"]["ok"]
    if name in SIMULATED:
        study = read_study(demos()[name])
        assert "simulated" in study.title
        assert twin.lower < study.question[0].reference[0].value < twin.upper


@pytest.mark.parametrize("name", SIMULATED[:-1])
def test_simulated_data_is_what_its_script_makes(examples, name):
    for file, table in runpy.run_path(examples / name / "simulate.py")["example_tables"]().items():
        assert table.to_csv(index=False).splitlines() == (examples / name / file).read_text().splitlines()


def test_no_name_runs_the_drive_shaft_and_lists_the_others(cli, shown):
    raw = cli.raw("demo", charset="cp437")
    text = " ".join(raw.split())
    parts = [
        "Kim, Lee and Kang",
        "target of 18,000 km",
        "The paper finds",
        "Warnings",
        "Replace each unit at",
    ]
    parts += ["95% profile", "shape is lognormal(3.67, 0.2), from library:shaft-shape", "More examples"]
    assert [text.index(part) for part in parts] == sorted(text.index(part) for part in parts)
    assert all(name in text for name in demos() if name != "drive-shaft")
    assert max(map(len, raw.splitlines())) <= 80
    assert raw.count("\n") <= shown.raw().count("\n") + 2
    assert "Load spectrum" in shown.text(verbose=True) and "Load spectrum" not in text


def test_the_rope_stands_beside_feyrer_and_ends_in_a_decision(cli, shown):
    text = cli.text("demo", "wire-rope", "--verbose")
    assert "1,900,000 1,512,000 to 2,387,000 B10" in shown.text()
    assert "Feyrer's formula: median life is 1,608,000" in shown.text()
    assert "The chance that the true risk" in shown.text() and "point estimate alone" not in shown.text()
    assert "Maximum likelihood 1,900,000 1,559,000 to 2,315,000 95% Wald" in text
    assert "Feyrer's formula 1,608,000" in text
    assert "Retire each unit by" in text.rpartition("Decision")[2]


def test_the_strand_matches_its_paper(cli, shown, examples, monkeypatch):
    sampled, fit = [], br.engineering.Factorial.fit

    def once(self, **how):  # the twin's posterior is the demo's, and slow to make twice
        return sampled[0] if sampled else sampled.append(fit(self, **how)) or sampled[0]

    monkeypatch.setattr(br.engineering.Factorial, "fit", once)
    found = cli.json("demo", "strand-stiffness")
    twin = runpy.run_path(examples / "strand-stiffness" / "study.py")["answer"]
    assert found["strand"]["corrected"] == approx(twin._asdict())
    assert twin.estimate == approx(170.49, abs=0.005)
    assert found["factorial"]["least_squares"]["coefficients"]["lay_angle"]["coefficient"] == approx(-27.4375)
    assert_short_and_whole(shown)
    text = shown.text(verbose=True)
    assert "Analysis of variance" in text and "horseshoe" in text


def test_an_unknown_demo_gets_the_nearest(cli):
    assert "Did you mean 'wire-rope'" in cli.error("demo", "wirerope")


def test_the_help_names_every_demo_and_model(cli):
    assert len(demos()) == 8 and all(name in main.commands["demo"].help for name in demos())
    said = "".join(cli.raw("fit", "--help").split())
    assert all(name in said for name in NAMED)


def test_priors_lists_the_library_and_a_folder_of_ones_own(cli, shaft, table, tmp_path):
    entry = 'distribution = "between(3, 4)"\nparameter = "shape"\napplies_to = "our shafts"\n'
    table(entry + 'source = "report 12"\nspread = "a guess"\nspread_is_judgement = true\n', "ours.toml")
    own = ["--prior-folder", tmp_path]
    assert {"ours", "shaft-shape"} < {each["name"] for each in cli.json("priors", *own)["priors"]}
    assert "Source: report 12 - Spread, a judgement: a guess" in cli.text("priors", "ours", *own)
    found = cli.json("fit", *shaft, *own, "--prior", "shape=library:ours", "--no-checks")
    assert "report 12" in found["bayes"]["priors"]["shape"]["source"]
    assert "Did you mean 'shaft-shape'" in cli.error("priors", "shaft-shap")
