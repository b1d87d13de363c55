"""A study is an analysis written down as plain data. Running it gives an Analysis, and prints nothing."""

from typing import TYPE_CHECKING, Any

from bayesrel.study.spec import Study
from bayesrel.study.toml_file import read_study

if TYPE_CHECKING:
    from bayesrel.study.analysis import Analysis
    from bayesrel.study.running import run

__all__ = ["Analysis", "Study", "read_study", "run"]


def __getattr__(name: str) -> Any:
    """Import the numerical code on its first use, since the command reads its flags from this package."""
    if name not in ("Analysis", "run"):
        raise AttributeError(f"module 'bayesrel.study' has no attribute {name!r}")
    from bayesrel.study.analysis import Analysis
    from bayesrel.study.running import run

    return {"Analysis": Analysis, "run": run}[name]
