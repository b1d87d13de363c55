"""The short form: what it must say, and what it leaves to --verbose. test_demos.py holds it to its length."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from bayesrel.cli import brief, main
from bayesrel.findings import note, warning
from bayesrel.study.results import Section

QUICK = ("--method", "mle", "--no-checks")
DESIGNS = "cycles,design,load\n" + "".join(
    f"{life * better * share:.0f},{design},{load}\n"
    for design, better in (("old", 1), ("new", 1.5))
    for load, share in ((10, 1), (20, 0.3))
    for life in (1.5e6, 2e6, 2.6e6)
)


def with_findings(shown, *findings):
    return replace(shown, analysis=shown.analysis.plus(Section(findings)))


def test_each_command_that_analyses_takes_verbose():
    for name in ("fit", "decide", "compare", "run", "demo"):
        assert ["--verbose", "-v"] in [option.opts for option in main.commands[name].params]


def test_a_plain_fit_gives_shape_and_scale_however_much_else_there_is(cli, shown, table):
    text = cli.text("fit", table(), *QUICK)
    assert "shape 1.808" in text and "scale 493" in text and "95% profile 95% Wald" in text
    doubts = [warning("given-by-user", f"Doubt {i} is long." + " So long." * 20) for i in range(20)]
    text = with_findings(shown, *doubts).text()
    assert "shape 1.808" in text and all(text.count(each.text) == 1 for each in doubts)


def test_parameters_with_no_room_shrink_to_a_line(cli, shown, shaft):
    assert "parameter MLE 95% Wald" in cli.text("fit", *shaft, *QUICK)
    crowded = with_findings(shown, *(note("saved-note", f"Note {i}.") for i in range(30))).text()
    assert "Parameters (MLE): shape 29.64, torque_exponent 4.499" in crowded
    assert "--verbose adds the parameters" in crowded


def test_what_was_guessed_about_the_file_is_said(cli, shown, table):
    rows = ["120,5;1;3", "190;1;4", "260;1;1", "340;1;3", "450;1;2", "500;0;4", "500;0;2", "500;0;3"]
    text = cli.text("fit", table("\n".join(["Rig 4", "hours;status;operator", *rows])), *QUICK)
    notes = text.partition("Notes")[2]
    assert "1 or true means failed" in notes and "decimal mark is a comma" in notes and "Rig 4" in notes
    assert "Time is 'hours'" in text.partition("Answer")[0]
    assert "Columns not used: 'operator'. -" in notes
    assert "Columns not used: 'operator'. If life depends" in shown.text(verbose=True)
    assert "every row is a failure" in cli.text("fit", table("hours\n120\n190\n260\n"), *QUICK)


def test_a_note_is_printed_unless_its_code_is_listed(cli, shown, shaft):
    assert "below the tested range (3,200" not in cli.text("fit", *shaft, *QUICK)
    assert "below the tested range (3,200" in shown.text(verbose=True)
    assert "Something new." in with_findings(shown, note("a-new-code", "Something new.")).text()


def test_the_listed_codes_exist():
    source = "".join(path.read_text("utf-8") for path in Path(brief.__file__).parents[1].rglob("*.py"))
    for code in brief.ONLY_VERBOSE | brief.WITH_PARAMETERS | brief.IN_THE_HEADING:
        assert source.count(json.dumps(code)) > 1, code


def test_fixed_values_and_an_unused_prior_are_said(cli, shaft):
    flags = ["--fix", "shape=3.67", "--fix", "torque_exponent=4.5", "--prior", "intercept=normal(50, 5)"]
    text = cli.text("fit", *shaft, *flags, *QUICK)
    assert "Fixed: shape = 3.67, torque_exponent = 4.5." in text and "without the priors" in text
    assert "Weibayes, 95% chi-square: the Weibull scale is at least 3.905e7." in text


def test_a_decision_keeps_its_caveat_and_a_fleet_its_own_note(cli, shaft, table):
    fleet = table("unit,age,depot\nA,1e7,north\nB,2e7,south\n")
    text = cli.text("decide", *shaft, "--max-risk", 0.01, "--fleet", fleet, "--horizon", 1e6, *QUICK)
    assert "This rests on a point estimate" in text and "Every row counts as a working unit" in text


def test_rows_are_told_apart_by_their_condition(cli, table):
    text = cli.text(
        "fit", table(DESIGNS), "--factor", "design", "--stress", "load", "--at", "load=10", *QUICK
    )
    assert "B10 at design = new 2,146,000" in text and "B10 at design = old 1,430,000" in text
    assert "B10 ratio, old to new 0.6667" in text


def test_two_fits_too_wide_for_a_row_go_one_under_the_other(cli, shown, table):
    cli.raw("fit", table(DESIGNS), "--factor", "design", "--stress", "load", "--at", "load=10", *QUICK)

    def with_bayes(quantity):  # a stand-in, since a posterior would have to be compiled
        credible = replace(quantity.estimates["wald"], method="credible")
        return replace(quantity, estimates=quantity.estimates | {"credible": credible})

    answers = [replace(a, quantities=tuple(map(with_bayes, a.quantities))) for a in shown.analysis.answers]
    text = replace(shown, analysis=replace(shown.analysis, answers=answers)).text()
    assert "95% credible MLE 2,146,000 1,432,000 to 2,763,000 95% profile B10 at design = old" in text


def test_shares_that_were_asked_for_are_given(cli, examples):
    file = examples / "failure-modes" / "simulated_gearboxes.csv"
    flags = ["--mode", "cause", "--stress", "torque", "--at", "torque=200", "--share-by", 500]
    text = cli.text("fit", file, *flags, "--share-by", 5000, *QUICK)
    assert "Share of the failures by 500 hours" in text and "Share of the failures by 5,000 hours" in text


def test_compare_gives_its_verdict_and_its_main_table(cli, shown, table):
    text = cli.text("compare", table(), "--method", "mle")
    assert text.index(shown.analysis.comparison.verdict) < text.index("How well each model fits")


@pytest.mark.parametrize("width", [40, 200])
def test_every_width_shows_the_same_things(cli, shown, shaft, monkeypatch, width):
    closing = cli.text("fit", *shaft, *QUICK).partition("--verbose")[2]
    monkeypatch.setenv("COLUMNS", str(width))
    assert shown.text().partition("--verbose")[2] == closing


def test_a_studys_own_words_stay_text(cli, table):
    table()
    words = "[/bold][red]\\u001b[2J"
    lines = [f'{key} = "{words}"' for key in ("title", "about", "source")]
    lines += ['method = "mle"', "checks = false", 'data.file = "lives.csv"']
    lines.append(f'question.reference = {{ label = "{words}", p = 0.1, value = 100 }}')
    text = cli.raw("run", table("\n".join(lines), "study.toml"))
    assert text.count("[/bold][red]\\x1b[2J") == 4 and "\x1b" not in text
