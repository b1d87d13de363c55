"""Files are written whole, and nothing of the user's is lost."""

import errno
import json
import shutil

import pytest

from bayesrel.cli import outputs

QUICK = ("--method", "mle", "--no-checks")
STUDY = 'method = "mle"\nchecks = false\n[data]\nfile = "lives.csv"\n[question]\np = {p}\n'


@pytest.fixture
def no_plots(monkeypatch):
    """Most of a report's time goes to its plots, which these tests do not look at."""
    monkeypatch.setattr(
        "bayesrel.report.page.render", lambda found: f"<!DOCTYPE html>{found.verdict} bayesrel"
    )


@pytest.fixture
def run(table, tmp_path, no_plots):
    table()
    return lambda p=0.1: ["run", table(STUDY.format(p=p), "study.toml"), "--out", tmp_path / "out"]


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_a_report_and_a_fit_replace_only_their_own_kind(cli, table, tmp_path):
    report, saved = tmp_path / "report.html", tmp_path / "fit.nc"
    flags = ["fit", table(), *QUICK, "--report", report, "--save", saved]
    assert "Wrote" in cli.text(*flags)
    assert "bayesrel fit" in report.read_text("utf-8") and "1.808" in report.read_text("utf-8")
    again = cli.invoke(*flags, "--json")
    assert json.loads(again.stdout)["n"] == 8 and again.stderr.count("Replaced") == 2
    saved.write_text("my notes")
    assert "is no saved fit" in cli.error(*flags)
    assert saved.read_text() == "my notes"
    assert "Replaced" in cli.text("fit", table(), *QUICK, "--save", saved, "--force")


def test_an_input_is_never_replaced(cli, table, tmp_path):
    data = table()
    (tmp_path / "link.html").hardlink_to(data)
    for flags in (["--save", data], ["--report", tmp_path / "link.html"]):
        assert "is an input" in cli.error("fit", data, *flags, "--force")
    assert "no folder" in cli.error("fit", data, "--report", tmp_path / "absent" / "report.html")


def test_a_rerun_replaces_its_results_and_leaves_no_stale_table(cli, run, tmp_path):
    cli.raw(*run([0.1, 0.5]))
    (tmp_path / "out" / "tables" / "mine.csv").write_text("mine")
    before = contents(tmp_path / "out")
    assert {"report.html", "result.json", "fit.nc"} < set(before)
    printed = cli.json(*run())
    after = contents(tmp_path / "out")
    assert json.loads(after["result.json"]) == printed
    assert len(after) == len(before) - 1 and after["tables/mine.csv"] == b"mine"


def test_an_edited_result_stops_a_rerun(cli, run, tmp_path):
    cli.raw(*run())
    (tmp_path / "out" / "report.html").write_text("signed")
    assert "report.html was edited" in cli.error(*run())
    cli.raw(*run(), "--force")
    assert (tmp_path / "out" / "report.html").read_text("utf-8") != "signed"


@pytest.mark.parametrize(
    ("fault", "status"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "Disk full"), 2)]
)
def test_an_interrupt_or_a_full_disk_harms_no_earlier_result(cli, run, tmp_path, monkeypatch, fault, status):
    cli.raw(*run())
    before = contents(tmp_path / "out")

    def fail(*_):
        raise fault

    monkeypatch.setattr("bayesrel.report.write_tables", fail, raising=False)
    result = cli.invoke(*run(0.5))
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (status, "", 1)
    assert contents(tmp_path / "out") == before and not list((tmp_path / "out").glob(".writing*"))


def test_an_interrupt_amid_the_last_step_does_not_mix_two_runs(cli, run, tmp_path, monkeypatch):
    cli.raw(*run())
    move, calls = outputs.ResultsFolder._move, []

    def interrupted(self, staged, earlier):
        calls.append(1)
        move(
            self,
            dict(list(staged.items())[:1]) if len(calls) == 1 else staged,
            [] if len(calls) == 1 else earlier,
        )
        if len(calls) == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(outputs.ResultsFolder, "_move", interrupted)
    assert cli.invoke(*run(0.5)).exit_code == 130
    found = contents(tmp_path / "out")
    assert b"Median life" in found["report.html"] and b"Median life" in found["result.json"]


@pytest.mark.usefixtures("first_draws_only")
def test_a_demo_is_written_out_as_a_study_that_runs_and_edits_are_kept(cli, tmp_path, no_plots):
    out = tmp_path / "mine"
    shown = cli.json("demo", "wire-rope", "--out", out)
    moved = shutil.move(out, tmp_path / "moved")
    assert cli.json("run", moved / "study.toml", "--out", moved) == shown
    assert (moved / "study.py").exists() and (moved / "rope_pseudo_lives.csv").exists()
    (moved / "study.toml").write_text("# edited")
    assert "study.toml differs" in cli.error("demo", "wire-rope", "--out", moved)
    assert (moved / "study.toml").read_text() == "# edited"
