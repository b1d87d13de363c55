"""The commands that run study files, and the one that lists the priors that they can cite."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from bayesrel.cli import options as o
from bayesrel.cli.outputs import ResultsFolder, command_line, copy_example, show
from bayesrel.cli.text import json_text
from bayesrel.errors import one_of


def _run_file(path: Path, given: dict[str, Any], written: tuple[str, ...] = ()) -> None:
    from bayesrel.study import read_study, run

    study = read_study(path)
    folder = ResultsFolder(given["out"], study.files, given["force"]) if given["out"] else None
    analysis = replace(run(study, progress=None), command=command_line())
    show(analysis, given, [*written, *(folder.write(analysis) if folder else ())])


@click.command()
@click.argument("study", type=o.FILE, metavar="STUDY.toml")
@o.flag("--out", "DIR", "Write the report, the JSON, the fit and the tables here.", o.FILE)
@o.flags(o.VERBOSE, o.JSON, o.FORCE)
def run(study: Path, **given: Any) -> None:
    """Run a study file: an analysis that can be reviewed and rerun."""
    _run_file(study, given)


@click.command()
@click.argument("name", required=False)
@o.flag("--out", "DIR", "Write the study here as a starting point, with its results.", o.FILE)
@o.flags(o.VERBOSE, o.JSON, o.FORCE)
def demo(name: str | None, **given: Any) -> None:
    """Run a worked example from a published study.

    NAME is drive-shaft (the default), wire-rope, fatigue-curves, rope-degradation, cable-length,
    failure-modes, step-stress or strand-stiffness.
    """
    from bayesrel.study.demos import FIRST, demo_file, demos

    path, out = demo_file(name or FIRST), given["out"]
    if out:
        copy_example(path.parent, out, given["force"])
        path = out / path.name
        _run_file(path, given, (f"To make it yours, edit {path}, and use bayesrel run",))
    else:
        _run_file(path, given)
    if name is None and not given["json"]:
        _list_demos({other: file for other, file in demos().items() if other != FIRST}, given["verbose"])


def _list_demos(files: dict[str, Path], verbose: bool | None) -> None:
    from bayesrel.cli.screen import Screen
    from bayesrel.study import read_study

    if verbose:
        others = [f"{name}: {read_study(file).title.split(': ')[-1]}" for name, file in files.items()]
        Screen().items("More examples: bayesrel demo NAME", others)
    else:
        Screen().say(f"More examples, with bayesrel demo NAME: {', '.join(files)}.")


@click.command()
@click.argument("name", required=False)
@o.flags(o.PRIOR_FOLDER, o.JSON)
def priors(name: str | None, **given: Any) -> None:
    """List the library of priors, or show one with its source."""
    from bayesrel.cli.screen import Screen
    from bayesrel.priors import list_library

    entries = list_library(given["prior_folder"]).to_dict("index")
    if name is not None:
        name = one_of("library prior", name.removeprefix("library:"), entries)
        entries = {name: entries[name]}
    if given["json"]:
        click.echo(json_text({"priors": [{"name": key, **entry} for key, entry in entries.items()]}))
        return
    screen = Screen()
    for key, entry in entries.items():
        screen.say(f"library:{key}", "bold")
        lines = [f"{entry['parameter']} ~ {entry['distribution']}", f"For: {entry['applies_to']}"]
        if name:
            spread = "Spread, a judgement" if entry["spread_is_judgement"] else "Spread"
            lines += [f"Source: {entry['source']}", f"{spread}: {entry['spread']}"]
        screen.bullets(lines)
    screen.gap()
    hint = "" if name else " See its source with: bayesrel priors NAME"
    screen.say(f"Use one with --prior PARAMETER=library:NAME.{hint}")
