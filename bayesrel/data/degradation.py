"""Degradation data: measurements on each unit, repeated or not."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.data.records import Records, as_columns, as_rows
from bayesrel.errors import InputError
from bayesrel.options import Option
from bayesrel.validate import Floats

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DegradationData(Records):
    """One row an inspection. Make one with :func:`bayesrel.read_degradation` or :meth:`from_arrays`.

    Attributes
    ----------
    unit : ndarray of str
        The unit inspected.
    time, response : ndarray
        Its age, and what was measured.
    count : ndarray
        The weight of the row's unit in a fit: 1, except for discounted data from an earlier test.
    unit_name : str
        The header of the units' column; empty for a destructive test that has none.
    """

    unit: NDArray[np.str_]
    time: Floats
    response: Floats
    count: Floats
    unit_name: str = "unit"
    response_name: str = "response"

    def __post_init__(self) -> None:
        if not len(self):
            raise InputError("The table has no data rows. Give at least one inspection.")
        self.refuse(self.unit == "", f"{self.unit_name} is empty. Name the unit on every row.")
        time, response = self.time, self.response
        self.refuse(~np.isfinite(time) | (time < 0), f"{self.time_name} is missing or negative. Correct it.")
        self.refuse(~np.isfinite(response), f"{self.response_name} is missing. Fill it in or remove the row.")

    @classmethod
    def from_arrays(
        cls,
        unit: ArrayLike,
        time: ArrayLike,
        response: ArrayLike,
        *,
        columns: Mapping[str, Any] | None = None,
        time_name: str = "time",
        response_name: str = "response",
    ) -> DegradationData:
        """Build degradation data from arrays with one value an inspection.

        Parameters
        ----------
        unit, time, response : array_like
            The unit, its age and the measurement.
        columns : mapping, optional
            Stresses, by name.
        time_name, response_name : str
            Labels for plots and messages.
        """
        ages = np.array(time, dtype=float).ravel()
        n = len(ages)
        return cls(
            rows=np.arange(1, n + 1),
            unit=as_rows(np.asarray(unit).astype(str), n, "unit"),
            time=ages,
            response=as_rows(np.asarray(response, dtype=float), n, "response"),
            count=np.ones(n),
            columns=as_columns(columns, n),
            time_name=time_name,
            response_name=response_name,
        )

    @property
    def n(self) -> int:
        """The number of units."""
        return len(np.unique(self.unit))

    def refuse(self, bad: NDArray[np.bool_], problem: str) -> None:
        """Raise an error that names the first bad reading too, where a row of the table holds several."""
        if bad.any() and (self.rows == self.rows[bad][0]).sum() > 1:
            i = bad.argmax()
            where = f"{self.unit_name or 'unit'} {self.unit[i]}, {self.time_name} = {self.time[i]:.10g}"
            raise InputError(f"Row {self.rows[i]} ({where}): {problem}")
        super().refuse(bad, problem)

    def by_unit(self) -> dict[str, DegradationData]:
        """Split the rows by unit, each in order of time."""
        order = np.lexsort((self.response, self.time, self.unit))
        names, firsts = np.unique(self.unit[order], return_index=True)
        groups = np.split(order, firsts[1:])
        return {str(name): self.select(rows) for name, rows in zip(names, groups, strict=True)}

    def refuse_repeated_units(self) -> None:
        """Raise an error that names the rows of any unit that was measured before."""
        again = np.ones(len(self), dtype=bool)
        again[np.unique(self.unit, return_index=True)[1]] = False
        self.refuse(
            again,
            f"{self.unit_name} is the same as on an earlier row, and readings of one unit are not "
            f"independent. For repeated measurements, give {Option('model', 'degradation-path')}. If these "
            f"are different units, give them different names, or give {Option('unit', 'none')}.",
        )

    def describe(self) -> str:
        """Say how many units and inspections there are."""
        return f"{self.n:,} units, {len(self):,} inspections"

    def to_frame(self) -> pd.DataFrame:
        """Return the data as understood, indexed by row number."""
        import pandas as pd

        own = ({self.unit_name: self.unit} if self.unit_name else {}) | {
            **self.columns,
            self.time_name: self.time,
        }
        return pd.DataFrame(own | {self.response_name: self.response}, index=pd.Index(self.rows, name="row"))
