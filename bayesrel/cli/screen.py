"""Print to the terminal. Every string goes out as plain text, never as markup."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment
from rich.table import Table as Grid
from rich.text import Text

from bayesrel.cli.text import printable

if TYPE_CHECKING:
    from bayesrel.study.analysis import Analysis
    from bayesrel.study.table import Table

GRADES = {"sound": "green", "caution": "yellow", "unusable": "red"}
MOST_ROWS = 20
WIDEST = 110  # longer lines of prose are hard to read
RULED = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


class Screen:
    """Standard output, laid out for its width."""

    def __init__(self) -> None:
        self.console = Console(markup=False, highlight=False, emoji=False)
        self.console.width = max(min(self.console.width, WIDEST), 40)

    def _text(self, text: str, style: str = "") -> Text:
        return Text(printable(text, sys.stdout), style)

    def _print(self, thing: Any) -> None:
        for segments in self.console.render_lines(thing, pad=False):
            line = Text.assemble(*((s.text, s.style or "") for s in Segment.simplify(segments)))
            line.rstrip()
            self.console.print(line, soft_wrap=True)

    def gap(self) -> None:
        self.console.print()

    def say(self, text: str, style: str = "") -> None:
        """Print a paragraph, if there is one."""
        if text:
            self._print(self._text(" ".join(text.split()), style))

    def bullets(self, sentences: Iterable[str]) -> None:
        """Print sentences as a list."""
        grid = Grid.grid(padding=(0, 1))
        grid.add_column()
        grid.add_column(overflow="fold")
        for sentence in sentences:
            grid.add_row(" -", self._text(sentence))
        self._print(grid)

    def items(self, heading: str, sentences: Iterable[str], style: str = "") -> None:
        """Print a heading and a list, if the list has anything in it."""
        if sentences := tuple(sentences):
            self.gap()
            self.say(heading, f"bold {style}")
            self.bullets(sentences)

    def table(self, table: Table, most: int | None = MOST_ROWS) -> None:
        """Print a table. One that is too wide comes in parts, so that no number is ever cut."""
        rows = [[self._text(_brief(cell, table)) for cell in row] for row in table.text(most)]
        heads = [self._text(name) for name in table.columns]
        words = [
            any(isinstance(row[i], str) and len(row[i]) > 7 for row in table.rows) for i in range(len(heads))
        ]
        least = [_least_width(heads[i], [row[i] for row in rows], words[i]) for i in range(len(heads))]
        self.gap()
        self.say(table.title, "bold")
        for part in _parts(least, self.console.width):
            grid = Grid(box=RULED, show_edge=False, pad_edge=False, collapse_padding=True, header_style="")
            for i, width in zip(part, _widths(part, least, heads, rows, self.console.width), strict=True):
                left = words[i] or not i
                grid.add_column(heads[i], justify="left" if left else "right", width=width, overflow="fold")
            for row in rows:
                grid.add_row(*(row[i] for i in part))
            self._print(grid)
        if len(rows) < len(table.rows):
            self.say(f"... and {len(table.rows) - len(rows):,} more rows: see --json or the report.")
        for note in table.notes:
            self.say(note)

    def trust(self, analysis: Analysis) -> None:
        """Print the grade, the reasons for it, and every warning that the answer has not already given."""
        verdict = analysis.verdict
        self.gap()
        self.say(f"Trust: {verdict.trust[0]}", f"bold {GRADES[verdict.grade]}")
        self.bullets(verdict.trust[1:])
        self.items("Warnings", [text for text in analysis.warnings if text not in verdict.answer], "yellow")

    def analysis(self, analysis: Analysis, focus: str = "answer") -> None:
        """Print the verdict, then all that lies behind it. ``focus`` is the command's own part."""
        verdict, study, deciding = analysis.verdict, analysis.study, focus == "decision"
        self.say(analysis.title, "bold")
        for line in (study.about, study.source, analysis.subject):
            self.say(line)
        self.items(*(("Decision", verdict.decision) if deciding else ("Answer", verdict.answer)))
        self.trust(analysis)
        for table in verbose_tables(analysis, focus):
            self.table(table)
        self.items("Notes", [note for note in analysis.notes if note not in verdict.answer])
        self.items("Decision", () if deciding else verdict.decision)


def verbose_tables(analysis: Analysis, focus: str) -> list[Table]:
    """Return the tables that a terminal shows at most, for a command about ``focus``."""

    def background(table: Table) -> bool:
        return table.detail or (focus == "decision" and table.part not in ("answer", "priors"))

    return [table for table in analysis.tables if table.part == focus or not background(table)]


def lines_of(write: Callable[[Screen], None]) -> int:
    """Count the lines that something takes at 80 columns, without printing it."""
    screen, paper = Screen(), io.StringIO()
    screen.console.file, screen.console.width = paper, 80
    write(screen)
    return paper.getvalue().count("\n")


def _brief(cell: str, table: Table) -> str:
    """Cite a library prior by its name alone; ``bayesrel priors NAME`` and the report give its source."""
    return cell.split(". ")[0] if table.part == "priors" and cell.startswith("library:") else cell


def _least_width(head: Text, cells: list[Text], wraps: bool) -> int:
    """Return the width below which a column would break a number, or wrap its words too narrowly."""
    longest = max((cell.cell_len for cell in cells), default=0)
    word = max((cell_len(word) for text in (head, *cells) for word in text.plain.split()), default=1)
    return max(min(longest, 20) if wraps else longest, min(word, 32))


def _parts(least: list[int], width: int) -> list[list[int]]:
    """Split the columns into runs that fit, each led by the first column."""
    parts = [[0]]
    for i in range(1, len(least)):
        if len(parts[-1]) > 1 and sum(least[j] + 2 for j in parts[-1]) + least[i] > width:
            parts.append([0])
        parts[-1].append(i)
    return parts


def _widths(
    part: list[int], least: list[int], heads: list[Text], rows: list[list[Text]], width: int
) -> list[int]:
    """Share the spare width out, one place at a time, among the columns that would use it."""
    widths = [least[i] for i in part]
    wanted = [max(cell.cell_len for cell in (heads[i], *(row[i] for row in rows))) for i in part]
    for _ in range(width - sum(widths) - 2 * (len(part) - 1)):
        short = [k for k in range(len(part)) if widths[k] < wanted[k]]
        if short:
            widths[min(short, key=lambda k: widths[k])] += 1
    return widths
