"""The worked examples that ship with the package."""

from pathlib import Path

from bayesrel._files import shipped
from bayesrel.errors import one_of

FIRST = "drive-shaft"


def demos() -> dict[str, Path]:
    """Return each example's study file, by name."""
    return {path.parent.name: path for path in sorted(shipped("examples").glob("*/study.toml"))}


def demo_file(name: str) -> Path:
    """Return one example's study file."""
    known = demos()
    one_of("demo", name, known)
    return known[name]
