"""A file of finished tasks, one JSON object a line, from which an interrupted study resumes."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel._files import atomic
from bayesrel._version import __version__
from bayesrel.data import LifeData
from bayesrel.data.records import Records
from bayesrel.errors import InputError
from bayesrel.models.base import Model
from bayesrel.priors import Prior

FORMAT = "bayesrel checkpoint 1"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, LifeData) and (value.steps or value.mode_names):
        return [
            value.arrays(),
            dict(value.columns),
            value.mode_names,
            value.steps and value.steps.to_record(),
        ]
    if isinstance(value, Records):
        return [value.arrays(), dict(value.columns)]
    if isinstance(value, Model):
        return [type(value).__qualname__, value.settings()]
    if isinstance(value, Prior):
        return [value.family, value.numbers]
    return repr(value)


def fingerprint(study: Any) -> str:
    """Digest all that decides a study's results: plain data, models, tables and priors."""
    text = json.dumps([__version__, study], default=_plain, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _line(task: int, outcome: dict[str, Any]) -> bytes:
    text = json.dumps([task, outcome])
    check = hashlib.sha256(text.encode()).hexdigest()[:16]
    return json.dumps({"task": task, "outcome": outcome, "check": check}).encode()


class Checkpoint:
    """The outcomes on file, by task. A task whose line was cut short or altered is done again."""

    def __init__(self, path: str | Path, study: Any) -> None:
        self.path, self.done = Path(path), dict[int, dict[str, Any]]()
        header = json.dumps({"format": FORMAT, "study": fingerprint(study)}).encode()
        try:
            lines = self.path.read_bytes().splitlines() if self.path.exists() else []
        except OSError as error:
            raise InputError(
                f"Cannot read {path}: {error.strerror}. Name a file for the checkpoint."
            ) from error
        if not lines:
            with atomic(self.path) as scratch:
                scratch.write_bytes(header)
        elif lines[0] != header:
            what = (
                "belongs to another study: the data, a setting or the version of bayesrel differs"
                if FORMAT.encode() in lines[0]
                else "is not a checkpoint"
            )
            raise InputError(f"{path} {what}. It was left as it is. Name another file.")
        for line in lines[1:]:
            try:
                entry = json.loads(line)
                if line == _line(entry["task"], entry["outcome"]):
                    self.done[entry["task"]] = entry["outcome"]
            except (ValueError, TypeError, KeyError, RecursionError):
                continue

    def add(self, task: int, outcome: dict[str, Any]) -> None:
        """Append one outcome."""
        try:
            with self.path.open("ab") as file:
                # The newline comes first, so that a line cut short cannot spoil the next.
                file.write(b"\n" + _line(task, outcome))
        except OSError as error:
            raise InputError(f"Cannot write {self.path}: {error.strerror}. Check its free space.") from error
