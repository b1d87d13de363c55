"""A sign that dated records began after their units did, and so lack the early failures."""

from collections.abc import Iterator

import numpy as np

from bayesrel.data.field.date_forms import date_of
from bayesrel.data.life import LifeData
from bayesrel.findings import Finding, warning
from bayesrel.options import Option
from bayesrel.validate import Floats

UNLIKELY = 1e-4


def _at_least(ages: Floats, counts: Floats, marks: Floats) -> Floats:
    order = np.argsort(ages)
    return np.append(counts[order][::-1].cumsum()[::-1], 0.0)[np.searchsorted(ages[order], marks)]


def possible_late_records(data: LifeData, began: Floats) -> Iterator[Finding]:
    """Warn if many units passed, before the first failure on record, the ages at which later ones failed."""
    if not data.exact.any():
        return
    first = (began + data.time)[data.failed].min()
    ages, counts = data.lower[data.exact], data.count[data.exact]
    reached = _at_least(data.time, data.count, ages)
    unseen = _at_least(np.minimum(first - 1 - began, data.time), data.count, ages)
    # Each failure could have been that of any unit which reached its age.
    if counts @ np.log1p(-unseen / reached) < np.log(UNLIKELY):
        start = str(date_of(began.min()))
        text = (
            f"No failure is on record before {date_of(first)}, although many units had by then passed the "
            "ages at which others failed. If earlier failures are missing, life is overstated: give the date "
            "on which the records began with "
        )
        remedy = Option("records_from"), ", or else ", Option("records_from", start), "."
        yield warning("possible-late-records", text, *remedy, first_failure=str(date_of(first)))
