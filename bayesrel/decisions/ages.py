"""Ages and horizons that come with a unit or as a date, in the unit of the life; and back to dates."""

import math
from dataclasses import dataclass, field
from datetime import date

from bayesrel.data.field.date_forms import date_of, readings
from bayesrel.data.field.dates import Day, one_day
from bayesrel.data.working import WorkingUnits
from bayesrel.errors import InputError
from bayesrel.findings import Finding
from bayesrel.maths.backend import Array
from bayesrel.options import Option
from bayesrel.units import Conversion, age_conversion, age_unit, split_quantity
from bayesrel.units.table import TEMPERATURE, named

LAST_DAY = 2_958_465  # of the year 9999


@dataclass
class LifeClock:
    """Converts to the unit that ``header`` names, and keeps what the reader should be told of that."""

    header: str
    use_rate: str | None = None
    findings: list[Finding] = field(default_factory=list)
    replaced: str = ""  # the test's own header, where a unit was stated in its place

    def column(self, name: str, values: Array) -> Array:
        """Convert a column by its header."""
        change = age_conversion(name, self.header, self.use_rate, replaced=self.replaced)
        return self._noted(change).apply(values)

    def _noted(self, conversion: Conversion) -> Conversion:
        self.findings += conversion.findings
        return conversion

    def _from(self, what: str, unit: str) -> Conversion:
        """Convert from a unit that is certain, which a life of no known unit cannot be assumed to share."""
        if unit.casefold() == self.header.casefold():
            return Conversion()
        if age_unit(self.header) is None:
            raise InputError(
                f"The {what} is in {unit}, and the lives, under {self.header!r}, name no unit. Put their "
                f"unit in that header, or give it with {Option('time_unit')}."
            )
        return self._noted(age_conversion(f"{what} ({unit})", self.header, self.use_rate))

    def ages(self, units: WorkingUnits) -> Array:
        """Return the ages of working units."""
        if units.from_dates:
            return self._from("age", units.time_name).apply(units.age)
        return self.column(units.time_name, units.age)

    def span(self, value: float | str, option: str, otherwise: str = "") -> float:
        """Read a number in the life's unit, or text such as "3 years"."""
        if not isinstance(value, str):
            return value
        try:
            number, unit = split_quantity(value)
        except ValueError:
            unit = ""
        known = named(unit) if unit else None
        own = age_unit(f"{option} ({unit})") if unit else None
        life = age_unit(self.header)
        sure = (
            own and own.clear and ((known and known.kind != TEMPERATURE) or (life and life.kind == own.kind))
        )
        if not (sure or unit.casefold() == self.header.casefold()):
            raise InputError(
                f"{Option(option)} must be a plain number, or a number with its unit such as '3 years'"
                f"{otherwise}; not {value!r}."
            )
        return float(self._from(option, unit).apply(number))

    def horizon(self, value: float | Day, as_of: str | None, otherwise: str = "") -> float:
        """Read a span, or the date up to which to look ahead."""
        if isinstance(value, str) and (not readings(value) or value.isdigit()):
            return self.span(value, "horizon", f", or a date{otherwise}")
        if not isinstance(value, str | date):
            return value
        until = one_day(value, "horizon")
        if as_of is None:
            raise InputError(
                f"A horizon that is a date needs the date to count from. Give {Option('as_of')}."
            )
        if (days := until - one_day(as_of, "as_of")) <= 0:
            raise InputError(f"{Option('horizon')} must come after the as-of date, {as_of}. Correct it.")
        return float(self._from("horizon", "days").apply(days))

    def per_day(self) -> float:
        """Return how much a unit in service ages in a day."""
        return self._from("time until then", "days").factor

    def date_after(self, as_of: str | None, span: float) -> str | None:
        """Return the day on which a span from ``as_of`` ends; None where the calendar cannot tell."""
        try:
            return (
                later_date(as_of, span / LifeClock(self.header, self.use_rate).per_day()) if as_of else None
            )
        except InputError:
            return None


def later_date(as_of: str, days: float) -> str | None:
    """Return the day that falls so many days after another, rounded down; None if it never comes."""
    day = one_day(as_of, "as_of") + days
    return str(date_of(max(day, 0))) if math.isfinite(day) and day < LAST_DAY else None
