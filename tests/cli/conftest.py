import io
import json
from contextlib import redirect_stdout
from dataclasses import dataclass

import pytest
from click.testing import CliRunner

from bayesrel.cli import fitting, main, outputs, studies
from bayesrel.study import Analysis

SET_B = "hours,status\n120,F\n190,F\n260,F\n340,F\n450,F\n500,S\n500,S\n500,S\n"


def _not_json(constant):
    raise AssertionError(f"{constant} is not JSON")


class Command:
    """Runs bayesrel in this process, at 80 columns, and holds it to its exit statuses."""

    def invoke(self, *arguments, charset="utf-8"):
        runner = CliRunner(charset=charset, env={"COLUMNS": "80"})
        return runner.invoke(main, [str(each) for each in arguments], catch_exceptions=False)

    def raw(self, *arguments, **options):
        result = self.invoke(*arguments, **options)
        assert result.exit_code == 0, result.output
        return result.stdout

    def text(self, *arguments, **options):
        return " ".join(self.raw(*arguments, **options).split())

    def json(self, *arguments):
        return json.loads(self.raw(*arguments, "--json"), parse_constant=_not_json)

    def error(self, *arguments):
        result = self.invoke(*arguments)
        assert (result.exit_code, result.stdout) == (2, ""), result.output
        (line,) = result.stderr.splitlines()
        return line


@dataclass
class Shown:
    """The analysis that a command made, which can be printed again in either form without another fit."""

    analysis: Analysis | None = None
    focus: str = "answer"

    def raw(self, verbose=False):
        with redirect_stdout(io.StringIO()) as out:
            outputs.show(self.analysis, {"json": None, "verbose": verbose}, [], self.focus)
        return out.getvalue()

    def text(self, verbose=False):
        return " ".join(self.raw(verbose).split())


@pytest.fixture
def shown(monkeypatch):
    last = Shown()

    def show(analysis, given, written, focus="answer"):
        last.analysis, last.focus = analysis, focus
        outputs.show(analysis, given, written, focus)

    monkeypatch.setenv("COLUMNS", "80")
    for module in (fitting, studies):
        monkeypatch.setattr(module, "show", show)
    return last


@pytest.fixture(scope="session")
def cli():
    return Command()


@pytest.fixture(scope="session")
def shaft(examples):
    return [examples / "drive-shaft" / "drive_shaft.csv", "--stress", "torque", "--at", "torque=1066"]


@pytest.fixture
def first_draws_only(monkeypatch):
    """Stop at the draws that Python's fit takes, where a test is not about precision."""
    monkeypatch.setattr("bayesrel.fits.more_draws.ceiling_for", lambda problem: 1000)


@pytest.fixture
def table(tmp_path):
    def write(text=SET_B, name="lives.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write
