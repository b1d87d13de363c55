"""Deciding which column plays which role, and asking where that is not plain."""

from collections.abc import Sequence

from bayesrel.data import vocabulary as words
from bayesrel.data.cells import CellTable, Column
from bayesrel.data.header_rows import is_age, split_unit
from bayesrel.data.numerals import to_numbers
from bayesrel.data.records import match_column
from bayesrel.data.vocabulary import is_label, tokens
from bayesrel.errors import InputError
from bayesrel.options import Option
from bayesrel.units.cycles import multiple
from bayesrel.validate import Floats


def _listing(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names))


def _refuse_twins(role: str, names: Sequence[str]) -> None:
    if len(headers := {words.TWIN.sub("", name) for name in names}) == 1:
        raise InputError(
            f"More than one column is headed {headers.pop()!r}. Give each its own name, or choose the {role} "
            f"with {Option(role)}, from {_listing(names)}."
        )


def is_time(header: str) -> bool:
    """Say whether a header plainly names a time."""
    found = set(tokens(header))
    # "Hours at load" is a time; "life test load" is not.
    if found & words.STRESS_WORDS and not found & {"at", "on", "under", "cycles", "hours"}:
        return False
    return bool(found & words.TIME_WORDS) and not found & words.NOT_TIME and not is_label(header)


def may_be_time(header: str) -> bool:
    """Say whether a header hints at a time, by its unit or its symbol."""
    found = tokens(header)
    unit = tokens(header, keep_unit=True)[len(found) :]
    timed = len(unit) == 1 and (unit[0] in words.TIME_WORDS or unit[0] == "h")
    hinted = words.TWIN.sub("", header) in words.TIME_SYMBOLS or "".join(found) in words.TIME_HINTS
    symbol, stated = split_unit(header)
    hinted = hinted or (symbol in words.TIME_SYMBOLS and (is_age(stated) or multiple(header) > 1))
    return hinted or (timed and words.NOT_TIME.isdisjoint(found))


def names_units(header: str) -> bool:
    """Say whether a header is plainly that of the units' names."""
    return is_label(header) and not words.UNIT_WORDS.isdisjoint(tokens(header))


class Roles:
    """The roles given so far to a table's columns.

    Parameters
    ----------
    table : Table
    **given : str or None
        The column that the user named for each role, or "none" to say that there is none.
    """

    def __init__(self, table: CellTable, **given: str | None) -> None:
        self.table = table
        self.names: dict[str, str | None] = {}
        self.reserved: list[str] = []  # the model's own columns
        for role, name in given.items():
            if name is None:
                continue
            absent = str(name).casefold() == "none" and name not in table.columns
            if absent and role in ("time_upper", "status", "entry", "cutoff", "count"):
                self.names[role] = None
                continue
            header = match_column(" ".join(str(name).split()), table.columns)
            if header in self.names.values():
                raise InputError(f"Column {header!r} is given two roles. Name another for {Option(role)}.")
            self.names[role] = header

    def column(self, role: str) -> Column | None:
        """Return the column that plays a role, if any does."""
        name = self.names.get(role)
        return None if name is None else self.table.columns[name]

    def free(self) -> list[str]:
        """Return the headers that have no role yet."""
        return [name for name in self.table.columns if name not in (*self.names.values(), *self.reserved)]

    def numbers(self, name: str) -> Floats | None:
        """Return a column as numbers; None if it holds text."""
        try:
            return to_numbers(self.table.silent(), self.table.columns[name])
        except InputError:
            return None

    def settle(self, role: str, sure: Sequence[str], possible: Sequence[str] = ()) -> None:
        """Give an optional role to the one column that surely has it; ask about any that only may."""
        if role not in self.names:
            if len(sure) > 1:
                _refuse_twins(role, sure)
                raise InputError(
                    f"Any of {_listing(sure)} could be the {role} column. Choose with {Option(role)}."
                )
            if possible and not sure:
                raise InputError(
                    f"Column {possible[0]!r} may be the {role} column. If it is, give "
                    f"{Option(role, possible[0])}; if there is none, give {Option(role, 'none')}."
                )
            self.names[role] = sure[0] if sure else None
        for name in dict.fromkeys([*sure, *possible]):
            if name not in self.names.values():
                text = f"Column {name!r} is not used as the {role}."
                self.table.note("column-not-used", text, columns=[name])

    def require(self, role: str, *choices: Sequence[str]) -> None:
        """Give a role to the one column in the first list of candidates that is not empty."""
        if role in self.names:
            return
        found = next((names for names in choices if names), ())
        if len(found) != 1:
            _refuse_twins(role, found)
            cause = f"Any of {_listing(found)} could be" if found else "No header clearly names"
            raise InputError(
                f"{cause} the {role} column. Choose with {Option(role)}, "
                f"from {_listing(list(self.table.columns)[:30])}."
            )
        self.names[role] = found[0]

    def find_time(self) -> None:
        """Find a single time column."""
        free = self.free()
        self.require("time", [n for n in free if is_time(n)], [n for n in free if may_be_time(n)])
