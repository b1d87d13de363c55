"""What a reviewer needs to run an analysis again."""

import hashlib
import platform
from importlib import metadata
from pathlib import Path

from bayesrel._version import __version__
from bayesrel.report.spreadsheets import DATA_FILE, csv_bytes, data_as_read
from bayesrel.study.analysis import Analysis

PACKAGES = ("numpy", "scipy", "pandas", "pymc", "pytensor", "nutpie", "numba", "arviz", "matplotlib")


def _version(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"{package} (version unknown)"


def settings(analysis: Analysis) -> dict[str, str]:
    """Return the command, the seed and the versions, by label."""
    study, found = analysis.study, {}
    if command := analysis.command or (study.path and f"bayesrel run {study.path.name}"):
        found["Command"] = command
    if analysis.model is not None:
        found["Model"] = repr(analysis.model)
    found["Seed"] = str(study.seed)
    if analysis.bayes is not None:
        found["Sampler"] = f"{len(analysis.bayes.sample.flat):,} draws; {analysis.bayes.diagnostics}"
    system = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    return found | {
        "Software": f"bayesrel {__version__}, {system}",
        "Libraries": ", ".join(map(_version, PACKAGES)),
    }


def _file_hash(path: Path) -> str:
    try:
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        pass
    return "the file could not be read again"


def hashes(analysis: Analysis) -> list[tuple[str, str]]:
    """Return the SHA-256 of each input file as it now is, and of the data that was analysed."""
    found = [(path.name, _file_hash(path)) for path in analysis.study.files]
    if (data := data_as_read(analysis)) is not None:
        found.append((DATA_FILE, hashlib.sha256(csv_bytes(data)).hexdigest()))
    return found


def study_text(analysis: Analysis) -> str:
    """Return the study file, if there is one that can still be read."""
    path = analysis.study.path
    try:
        raw = path.read_bytes() if path and path.is_file() else b""
    except OSError:
        return ""
    return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace").strip()
