"""A study is an analysis written down as plain data. Running it gives an Analysis, and prints nothing."""

from typing import TYPE_CHECKING, Any

from bayesrel.study.spec import Study

if TYPE_CHECKING:
    from bayesrel.study.analysis import Analysis
    from bayesrel.study.running import run
    from bayesrel.study.toml_file import read_study

__all__ = ["Analysis", "Study", "read_study", "run"]


def __getattr__(name: str) -> Any:
    """Import the numerical code on its first use, since the command reads its flags from this package."""
    if name not in __all__:
        raise AttributeError(f"module 'bayesrel.study' has no attribute {name!r}")
    from bayesrel.study.analysis import Analysis
    from bayesrel.study.running import run
    from bayesrel.study.toml_file import read_study

    return {"Analysis": Analysis, "read_study": read_study, "run": run}[name]
