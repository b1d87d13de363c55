"""How the result of many fits shows itself."""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from bayesrel.display import Block, Displayed
from bayesrel.findings import Findings, HasFindings
from bayesrel.plain_data import plain_data

if TYPE_CHECKING:
    import pandas as pd


def commonest(reasons: Iterable[str]) -> str:
    """Name the most frequent reasons for failure in one sentence, each by its own first."""
    counts = Counter(reason.split(". ")[0].rstrip(".") for reason in reasons)
    return "; ".join(f"{reason} ({count:,})" for reason, count in counts.most_common(3)) + "."


class Tabled(HasFindings, Displayed):
    """A result with a heading, a table and warnings."""

    @property
    @abstractmethod
    def heading(self) -> list[str]:
        """The lines above the table."""

    @property
    @abstractmethod
    def findings(self) -> Findings:
        """What the table should not be read without."""

    @abstractmethod
    def table(self) -> pd.DataFrame:
        """Return the table as text, for a reader."""

    def _blocks(self) -> list[Block]:
        heading = self.heading
        return [*heading, self.table(), *(each for each in self.findings if each.text not in heading)]

    def _json(self, **values: Any) -> dict[str, Any]:
        findings = [each.to_dict() for each in self.findings]
        return plain_data(values | {"warnings": self.warnings, "findings": findings})
