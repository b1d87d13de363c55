"""The files that a command writes. All are checked before the work starts, and appear only when complete."""

from __future__ import annotations

import copy
import hashlib
import json
import shlex
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayesrel._files import atomic
from bayesrel.cli.text import json_text, printable
from bayesrel.errors import InputError
from bayesrel.findings import distinct

if TYPE_CHECKING:
    from bayesrel.study.analysis import Analysis

# What was written to a results folder, with a digest of each file, so that an edited one is recognised.
RECORD = ".bayesrel-results.json"
RESULTS = ("report.html", "result.json", "fit.nc")
REMEDY = "Move it, write elsewhere, or replace it with --force."


def _refuse_input(path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"Cannot write {path}: it is a folder or a device. Name a file.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input of this analysis. Write to another file.")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"Cannot write {path}: {cause}. Check the folder and its free space.") from None


def _is_ours(path: Path, signature: bytes) -> bool:
    """Whether a file is empty, or an earlier output of the kind that begins with ``signature``."""
    with path.open("rb") as file:
        head = file.read(200_000)
        file.seek(max(path.stat().st_size - 2000, 0))
        return not head or (head.lstrip().lower().startswith(signature) and b"bayesrel" in head + file.read())


def check_files(report: Path | None, save: Path | None, inputs: Iterable[Path], force: bool | None) -> None:
    """Refuse to write over an input, or without ``--force`` over anything but an earlier report or fit."""
    if report and save and report.resolve() == save.resolve():
        raise InputError("--report and --save name the same file. Give each its own.")
    for path, signature, kind in ((report, b"<!doctype html", "report"), (save, b"\x89hdf", "saved fit")):
        if path is None:
            continue
        with _writing(path):
            if not path.parent.is_dir():
                raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
            _refuse_input(path, inputs)
            if path.exists() and not force and not _is_ours(path, signature):
                raise InputError(f"{path} already exists, and is no {kind}. {REMEDY}")


def write_files(analysis: Analysis, report: Path | None, save: Path | None) -> list[str]:
    """Write a report and a saved fit, and say what was written."""
    if save and analysis.fits.first is None:
        raise InputError("There is only a chi-square bound, and no fit to save. Leave out --save.")
    said = [f"{'Replaced' if path.exists() else 'Wrote'} {path}" for path in (report, save) if path]
    if report:
        from bayesrel.report import write_report

        write_report(analysis, report)
    if save:
        fit = copy.copy(analysis.fits.first)
        # Why the other fit is missing bears on this one too.
        lost = [each for each in analysis.findings if each.code in ("no-classical-estimate", "no-posterior")]
        fit.findings = distinct(fit.findings, lost)
        fit.save(save)
    return said


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class ResultsFolder:
    """The folder of ``--out``. An earlier run's files are replaced only if nobody has edited them."""

    def __init__(self, folder: Path, inputs: Iterable[Path], force: bool | None) -> None:
        self.folder, self.inputs, self.force = folder, list(inputs), force
        with _writing(folder):
            if folder.exists() and not folder.is_dir():
                raise InputError(f"{folder} is a file. Give --out a folder.")
            self._refuse([*RESULTS, *self._recorded()])

    def _recorded(self) -> dict[str, str]:
        try:
            record = json.loads((self.folder / RECORD).read_bytes())
            ours = {*RESULTS, *(f"tables/{path.name}" for path in self.folder.glob("tables/*.csv"))}
            return {name: digest for name, digest in record.items() if name in ours}
        except (OSError, ValueError, AttributeError):
            return {}

    def _refuse(self, names: Iterable[str]) -> None:
        recorded = self._recorded()
        for name in names:
            path = self.folder / name
            _refuse_input(path, self.inputs)
            if path.exists() and not self.force and _digest(path) != recorded.get(name):
                why = "was edited since it was written" if name in recorded else "is not from an earlier run"
                raise InputError(f"{path} {why}. {REMEDY}")

    def write(self, analysis: Analysis) -> list[str]:
        """Write the report, the JSON, the fit and the tables: all of them, or none."""
        with _writing(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".writing-", dir=self.folder) as scratch:
                staged = _stage(analysis, Path(scratch))
                earlier = self._recorded()
                self._refuse([*staged, *earlier])
                record = Path(scratch) / RECORD
                record.write_text(json.dumps({name: _digest(path) for name, path in staged.items()}), "utf-8")
                try:
                    self._move(staged | {RECORD: record}, earlier)
                except KeyboardInterrupt:  # a mix of old and new results would mislead
                    self._move(staged | {RECORD: record}, earlier)
                    raise
        names = ", ".join(name for name in RESULTS if name in staged)
        return [f"{'Replaced' if earlier else 'Wrote'} {names} and tables/ in {self.folder}"]

    def _move(self, staged: Mapping[str, Path], earlier: Iterable[str]) -> None:
        (self.folder / "tables").mkdir(exist_ok=True)
        for name in set(earlier) - set(staged):
            (self.folder / name).unlink(missing_ok=True)
        for name, path in staged.items():
            if path.exists():
                path.replace(self.folder / name)


def _stage(analysis: Analysis, scratch: Path) -> dict[str, Path]:
    from bayesrel.report import write_tables

    write_files(analysis, scratch / "report.html", scratch / "fit.nc" if analysis.fits.first else None)
    (scratch / "result.json").write_text(json_text(analysis.to_json()) + "\n", "utf-8")
    (scratch / "tables").mkdir()
    write_tables(analysis, scratch / "tables")
    return {path.relative_to(scratch).as_posix(): path for path in scratch.rglob("*") if path.is_file()}


def copy_example(source: Path, folder: Path, force: bool | None) -> None:
    """Copy an example's files, unless that would lose a file that differs."""
    wanted = {folder / path.name: path.read_bytes() for path in sorted(source.iterdir()) if path.is_file()}
    with _writing(folder):
        changed = [path for path, content in wanted.items() if path.exists() and path.read_bytes() != content]
        if changed and not force:
            raise InputError(f"{changed[0]} differs from the example's own. {REMEDY}")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in wanted.items():
            if path in changed or not path.exists():
                with atomic(path) as scratch:
                    scratch.write_bytes(content)


def command_line() -> str:
    """Return the command as it was typed, for the report."""
    with suppress(RuntimeError, KeyError):
        return shlex.join(["bayesrel", *click.get_current_context().meta["arguments"]])
    return ""


def show(analysis: Analysis, given: Mapping[str, Any], written: Sequence[str], focus: str = "answer") -> None:
    """Print an analysis, and what was written; with ``--json``, the latter goes to standard error."""
    if given["json"]:
        click.echo(json_text(analysis.to_json()))
        for line in written:
            click.echo(printable(line, sys.stderr), err=True)
        return
    from bayesrel.cli.brief import Brief
    from bayesrel.cli.screen import Screen

    screen = Screen()
    if given["verbose"]:
        screen.analysis(analysis, focus)
        screen.items("Files", written)
    else:
        Brief(analysis, focus).print(screen, written)
