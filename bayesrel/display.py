"""How a result shows itself, at the prompt and in a notebook."""

from __future__ import annotations

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from bayesrel.findings import Finding
from bayesrel.text import format_number

if TYPE_CHECKING:
    import pandas as pd

type Block = str | Finding | pd.DataFrame


class Displayed(ABC):
    """A result that is shown as lines of text, tables and findings."""

    @abstractmethod
    def _blocks(self) -> Iterable[Block]:
        """Return what to show, in order. A table's index is left out if it has no name."""

    def __repr__(self) -> str:
        return "\n".join(
            _line(block) if isinstance(block, str | Finding) else _cells(block).to_string(**_options(block))
            for block in self._blocks()
        )

    def _repr_html_(self) -> str:
        return "".join(map(_html, self._blocks()))


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _line(block: str | Finding) -> str:
    return _printable(block if isinstance(block, str) else f"{block.severity.capitalize()}: {block}")


def _cells(table: pd.DataFrame) -> pd.DataFrame:
    return table.map(lambda cell: _printable(cell) if isinstance(cell, str) else cell)


def _options(table: pd.DataFrame) -> dict[str, Any]:
    return {"float_format": format_number, "na_rep": "", "index": any(table.index.names)}


def _html(block: Block) -> str:
    if not isinstance(block, str | Finding):
        return block.to_html(**_options(block))
    text = html.escape(_line(block))
    urgent = isinstance(block, Finding) and block.severity == "warning"
    return f"<p><strong>{text}</strong></p>" if urgent else f"<p>{text}</p>"


def in_digits(table: pd.DataFrame, digits: int) -> pd.DataFrame:
    """Write a table's numbers with more digits than the usual four."""
    return table.map(lambda x: format_number(x, digits) if isinstance(x, float) and not math.isnan(x) else x)
