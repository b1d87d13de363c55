"""The prior library: one TOML file a prior, ours and the user's own."""

from __future__ import annotations

import os
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bayesrel._files import shipped
from bayesrel.errors import InputError, one_of, unknown
from bayesrel.options import Option
from bayesrel.priors.parsing import parse_distribution
from bayesrel.priors.prior import Prior

if TYPE_CHECKING:
    import pandas as pd

KEYS = ("distribution", "parameter", "applies_to", "source", "spread", "spread_is_judgement")


def _files(folder: str | Path | None) -> dict[str, Path]:
    files = {path.stem: path for path in sorted(shipped("priors").glob("*.toml"))}
    if folder := folder or os.environ.get("BAYESREL_PRIORS"):
        if not Path(folder).is_dir():
            raise InputError(
                f"The prior folder {folder} does not exist. Check "
                f"{Option('prior_folder', keyword='folder')} or BAYESREL_PRIORS."
            )
        for path in sorted(Path(folder).glob("*.toml")):
            if path.stem in files and not path.samefile(files[path.stem]):
                raise InputError(f"{path} has the name of a built-in prior. Rename the file.")
            files[path.stem] = path
    return files


def _read(path: Path) -> dict[str, str]:
    try:
        entry = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"Cannot read the prior {path}: {error}. Save it as TOML in UTF-8.") from None
    for key in entry.keys() - set(KEYS):
        raise unknown(f"key in {path.name},", key, KEYS)
    for key in KEYS:
        kind, example = (bool, "true or false") if key == "spread_is_judgement" else (str, "text in quotes")
        if not isinstance(entry.get(key), kind):
            raise InputError(f"The prior {path} needs {key} = {example}.")
    if entry["distribution"].strip().startswith("library:"):
        raise InputError(f"The prior {path} must state its own distribution, not point to another entry.")
    return entry


def library(name: str, folder: str | Path | None = None) -> Prior:
    """Load a prior from the library.

    Parameters
    ----------
    name : str
        The entry's file name, without ``.toml``.
    folder : path, optional
        A folder of the user's own entries; by default, the one that ``BAYESREL_PRIORS`` names.
    """
    files = _files(folder)
    entry = _read(files[one_of("library prior", name, files)])
    basis = "Spread, a judgement" if entry["spread_is_judgement"] else "Spread"
    source = " ".join(f"library:{name}. {entry['source']} {basis}: {entry['spread']}".split())
    return replace(parse_distribution(entry["distribution"]), source=source, applies_to=entry["parameter"])


def list_library(folder: str | Path | None = None) -> pd.DataFrame:
    """List the library, one row an entry.

    Parameters
    ----------
    folder : path, optional
        As for :func:`library`.
    """
    import pandas as pd

    entries = {name: _read(path) for name, path in _files(folder).items()}
    table = pd.DataFrame.from_dict(entries, orient="index", columns=list(KEYS)).rename_axis("name")
    return table.map(lambda cell: " ".join(cell.split()) if isinstance(cell, str) else cell)


def parse(text: str, folder: str | Path | None = None) -> Prior:
    """Read a prior from its text, such as ``"between(2.5, 5.5)"`` or ``"library:shaft-shape"``.

    Parameters
    ----------
    text : str
        The prior. It is parsed, never run.
    folder : path, optional
        A folder of the user's own library entries.
    """
    if text.strip().startswith("library:"):
        return library(text.strip().removeprefix("library:").strip(), folder)
    return parse_distribution(text)
