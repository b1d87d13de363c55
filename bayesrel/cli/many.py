"""The commands that make many fits: one for each group, or one for each simulated test."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayesrel.cli import options as o
from bayesrel.cli.text import json_text
from bayesrel.errors import InputError
from bayesrel.findings import Finding, as_plain, collecting, distinct

if TYPE_CHECKING:
    from bayesrel.study import Study

WORKERS = [
    o.flag("--workers", "N", "Local processes for many fits (default one a core).", click.IntRange(1)),
    o.flag("--scheduler", "ADDRESS", "A Dask scheduler, in place of local processes."),
    o.flag("--checkpoint", "FILE", "Keep finished fits here; the same command then resumes.", o.FILE),
]
INTERVALS = ("wald", "profile", "bootstrap", "bayes")
SIMULATION = [
    o.flag(
        "--plan",
        "units=N,COL=X,stop=T",
        "In place of FILE: a group of units, its stresses, and the age at which its survivors "
        "come off test, if they do. Repeatable.",
        multiple=True,
    ),
    o.flag(
        "--truth",
        "NAME=VALUE",
        "A true parameter, or a life such as B10@torque=1066=3e7. Repeatable. "
        "Parameters left out are fitted to FILE.",
        multiple=True,
    ),
    o.choice("--interval", INTERVALS, "A method to try (default all). Repeatable.", multiple=True),
    o.flag("--replicates", "N", "Simulated tests (default 1000).", int),
    o.flag("--resamples", "N", "Bootstrap tests in each (default 199). They take most of the time.", int),
]


def _placement(given: dict[str, Any]) -> dict[str, Any]:
    if given["workers"] and given["scheduler"]:
        raise InputError("--workers and --scheduler both say where to run. Keep one.")
    return {"executor": given["scheduler"] or given["workers"], "checkpoint": given["checkpoint"]}


def _show(work: Callable[[], tuple[Any, list[Finding]]], as_json: bool | None) -> None:
    """Print a result of many fits, with the notes and warnings that were gathered on the way."""
    from bayesrel.cli.screen import Screen
    from bayesrel.study.table import Table

    with collecting() as raised:
        result, notes = work()
    said = as_plain(distinct(result.findings, raised, notes))
    if as_json:
        click.echo(json_text(result.to_dict() | said))
        return
    screen, heading = Screen(), result.heading
    for i, line in enumerate(heading):
        screen.say(line, "" if i else "bold")
    screen.table(Table.of("answer", "", result.table()), most=None)
    screen.items("Warnings", said["warnings"], "yellow")
    screen.items("Notes", [text for text in said["notes"] if text not in heading])


def fit_each_group(study: Study, given: dict[str, Any]) -> None:
    """Carry out ``fit --by``."""
    from bayesrel.study.many import by_group

    single = ["borrow", "target", "strength_at", "service_steps", "share_by", "report", "save"]
    o.refuse(given, single, "is for a single fit. Leave out either it or --by.")
    _show(lambda: by_group(study, given["by"], **_placement(given)), given["json"])


def _group(text: str) -> dict[str, float | str]:
    pairs = o.pairs("plan", text.split(","), "units=N,COL=X,stop=T")
    return {name: o.number_or_text(value) for name, value in pairs.items()}


@click.command()
@click.argument("file", type=o.FILE, required=False)
@o.flags(SIMULATION, o.MODEL, o.MODEL_OPTIONS, o.AT, o.ONE_P, o.LEVEL, o.SIDE, o.COLUMNS, o.PRIORS)
@o.flags(o.SAMPLING, WORKERS, o.JSON)
def coverage(file: Path | None, **given: Any) -> None:
    """Measure how often each interval holds the true life.

    Repeats the test in FILE, or a planned one, many times from a known truth.
    """
    from bayesrel.study.many import simulate

    if (file is None) == (not given["plan"]):
        raise InputError(
            "Give the design: either a FILE of tests to repeat, or --plan for each group of units."
        )
    if file is None:
        o.refuse(given, o.COLUMN_KEYS, "describes a FILE, and --plan has none. Leave it out.")
    sizes = {key: given[key] for key in ("replicates", "resamples") if given[key] is not None}
    study, truth = o.study_from(file, given), o.numbers("truth", given["truth"])
    plan, methods = [_group(text) for text in given["plan"]], given["interval"] or INTERVALS
    _show(partial(simulate, study, truth, plan, methods=methods, **sizes, **_placement(given)), given["json"])
