"""The tables of an analysis as CSV files that a spreadsheet opens safely."""

import math
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesrel._files import atomic
from bayesrel.data import read_table
from bayesrel.errors import InputError
from bayesrel.study.analysis import Analysis

DATA_FILE = "data-as-read.csv"
# Where a list separator is the semicolon, Excel starts a new cell there too, whatever the quotes say.
FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])""")


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isinf(value):
        value = "infinite" if value > 0 else "-infinite"
    return FORMULA.sub(r"\1'", value) if isinstance(value, str) else value


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Write a table with every digit, with no cell that is a formula, and with the mark that Excel needs."""
    columns = [
        column
        if column.dtype.kind in "fiub" and not np.isinf(column).any()
        else column.astype(object).map(_cell)
        for _, column in frame.items()
    ]
    header = [_cell(str(name)) for name in frame.columns]
    safe = pd.concat(columns, axis=1) if columns else frame
    return safe.to_csv(index=False, header=header, lineterminator="\r\n").encode("utf-8-sig", "replace")


def data_as_read(analysis: Analysis) -> pd.DataFrame | None:
    """Return the data as it was understood, with each row's number in the user's file."""
    if analysis.data is not None:
        return analysis.data.to_frame().reset_index(allow_duplicates=True)
    experiment = analysis.study.factorial
    if experiment is None or not experiment.file.is_file():  # a pipe can be read only once
        return None
    runs = read_table(experiment.file)
    frame = pd.DataFrame(dict(runs.columns), pd.Index(runs.rows, name="row"))
    return frame.reset_index(allow_duplicates=True)


def _verdict(analysis: Analysis) -> pd.DataFrame:
    verdict = analysis.verdict
    parts = {"answer": verdict.answer, "trust": verdict.trust, "warning": analysis.warnings}
    parts |= {"decision": verdict.decision, "note": analysis.notes}
    rows = [(kind, text) for kind, texts in parts.items() for text in texts]
    return pd.DataFrame(rows, columns=["kind", "text"])


def _file_name(part: str, title: str, taken: Any) -> str:
    words = re.findall(r"[a-z0-9]+", title.casefold().replace(",", ""))
    stem = "-".join([part, *(word for word in words if word != part)])[:60].rstrip("-")
    names = (f"{stem}.csv", *(f"{stem}-{i}.csv" for i in range(2, len(taken) + 3)))
    return next(name for name in names if name not in taken)


def _files(analysis: Analysis) -> dict[str, pd.DataFrame]:
    files, contents = {"verdict.csv": _verdict(analysis)}, [("verdict.csv", "The answer in words", "")]
    for table in analysis.tables:
        name, frame = _file_name(table.part, table.title, files), table.to_frame()
        if analysis.warnings:  # a file may travel alone
            caution = f"{analysis.verdict.trust[0]} See verdict.csv."
            frame.insert(frame.shape[1], "caution", caution, allow_duplicates=True)
        files[name] = frame
        contents.append((name, table.title, " ".join(table.notes)))
    if analysis.checks is not None:
        files["checks.csv"] = analysis.checks.summary().reset_index()
        contents.append(("checks.csv", "Checks", ""))
    if (data := data_as_read(analysis)) is not None:
        files[DATA_FILE] = data
        contents.append((DATA_FILE, "The data as read", ""))
    return {"contents.csv": pd.DataFrame(contents, columns=["file", "title", "notes"]), **files}


def write_tables(analysis: Analysis, folder: str | Path) -> list[Path]:
    """Write each table of an analysis as a CSV file, with ``contents.csv`` to list them.

    Parameters
    ----------
    analysis : Analysis
        The result of :func:`bayesrel.study.run`.
    folder : path
        It is made if need be. Files of the same names are replaced, once all the new ones are written.

    Returns
    -------
    list of Path
        The files.
    """
    folder, files = Path(folder), _files(analysis)
    paths = [folder / name for name in files]
    refuse_inputs(analysis, paths)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    with ExitStack() as pending:
        for path, frame in zip(paths, files.values(), strict=True):
            pending.enter_context(atomic(path)).write_bytes(csv_bytes(frame))
    return paths


def refuse_inputs(analysis: Analysis, paths: list[Path]) -> None:
    """Refuse to write over a file that the analysis read."""
    inputs = {path.resolve() for path in analysis.study.files}
    for path in paths:
        if path.resolve() in inputs:
            raise InputError(f"{path} is an input of this analysis. Write somewhere else.")
