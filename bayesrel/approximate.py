"""A number that carries its Monte Carlo error, so that it is printed with no digit beyond that error.

Results hold plain floats, since YAML and some JSON writers refuse a subclass. ``for_print`` gives these.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


class Approximate(float):
    """A float in full, from draws. Products, ratios and differences keep an error, as of independent parts.

    Attributes
    ----------
    mc_error : float
        The relative Monte Carlo standard error. Infinite where the draws cannot resolve the number.
    at_most : bool
        Whether it is a limit not to exceed, and so is printed rounded down.
    """

    mc_error: float
    at_most: bool

    def __new__(cls, value: float, mc_error: float = 0.0, at_most: bool = False) -> Approximate:
        number = super().__new__(cls, value)
        number.mc_error, number.at_most = float(mc_error), at_most
        return number

    def _scaled(self, value: float, other: float) -> float:
        return (
            value
            if value is NotImplemented
            else Approximate(value, math.hypot(self.mc_error, error_of(other)))
        )

    def __mul__(self, other: float) -> float:
        return self._scaled(super().__mul__(other), other)

    __rmul__ = __mul__

    def __truediv__(self, other: float) -> float:
        return self._scaled(super().__truediv__(other), other)

    def __rtruediv__(self, other: float) -> float:
        return self._scaled(super().__rtruediv__(other), other)

    def _difference(self, value: float, other: float) -> float:
        if value is NotImplemented or not value or not math.isfinite(value):
            return value
        errors = (error_of(part) * float(part) for part in (self, other) if part)
        return Approximate(value, math.hypot(*errors) / abs(value))

    def __sub__(self, other: float) -> float:
        return self._difference(super().__sub__(other), other)

    def __rsub__(self, other: float) -> float:
        return self._difference(super().__rsub__(other), other)

    def rounded(self, most: int) -> tuple[float, int]:
        """Return the value to print and its digits: one at least, and none in doubt by more than 2."""
        value = float(self)
        if not (value and self.mc_error > 0 and math.isfinite(value)):
            return value, most
        first = math.floor(math.log10(abs(value)))
        last = math.ceil(math.log10(abs(value)) + math.log10(min(self.mc_error, 1.0) / 2))
        digits = min(max(first - last + 1, 1), most)
        if self.at_most:
            mantissa, exponent = f"{value:.12e}".split("e")
            value = float(f"{mantissa[: digits + 1]}e{exponent}")
        return value, digits


def error_of(number: object) -> float:
    """Return a number's relative Monte Carlo standard error; 0 if it did not come from draws."""
    return number.mc_error if isinstance(number, Approximate) else 0.0


def keep_errors(frame: pd.DataFrame, cells: Iterable[object]) -> pd.DataFrame:
    """Note a table's Monte Carlo errors in its ``attrs``, by value, since a column of floats drops them."""
    errors = {float(x): x.mc_error for x in cells if isinstance(x, Approximate)}
    frame.attrs |= {"mc_error": errors} if errors else {}
    return frame


def with_kept_errors(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a table whose numbers have back the errors that :func:`keep_errors` noted, for printing."""
    import pandas as pd

    if not (errors := frame.attrs.get("mc_error")):
        return frame
    rows = [
        [Approximate(x, errors[x]) if isinstance(x, float) and x in errors else x for x in row]
        for row in frame.to_numpy(object)
    ]
    return pd.DataFrame(rows, frame.index, frame.columns, dtype=object)
