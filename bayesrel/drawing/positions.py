"""Where the specimens go on a probability plot."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesrel.data import LifeData
from bayesrel.maths.backend import Array
from bayesrel.maths.kaplan_meier import Steps, kaplan_meier
from bayesrel.results.life import Life


@dataclass(frozen=True)
class Positions:
    """The fraction failed at each failure or inspection, and the distinct ages of the survivors."""

    time: Array
    fraction: Array
    survivors: Array
    notes: tuple[str, ...] = ()

    @classmethod
    def none(cls) -> Positions:
        """Return the positions of a condition at which nothing was tested."""
        return cls(np.empty(0), np.empty(0), np.empty(0))


def steps(data: LifeData, tolerance: float = 1e-6) -> Steps:
    """Return the Kaplan-Meier estimate, or Turnbull's for inspection data, as closely as a plot needs."""
    return kaplan_meier(data.lower, data.upper, data.entry, data.count, tolerance)


def _stretches(data: LifeData) -> list[tuple[float, Steps]]:
    """Estimate from the first entry; and afresh whenever all units in view fail before the next enters."""
    found = []
    while True:
        estimate = steps(data)
        found.append((float(data.entry.min()), estimate))
        emptied = estimate.time[estimate.fraction_failed == 1]
        later = data.entry >= emptied.min(initial=np.inf)
        if not later.any() or len(found) == 200:
            return found
        data = data.select(later)


def _with_the_unlisted(data: LifeData, fitted: Life) -> LifeData:
    """Add, as survivors, the units that the model expects to have outlasted each cutoff."""
    listed = data.select(data.truncated)
    cutoff = np.asarray(listed.cutoff)
    beyond, entered = (fitted.reliability(ages).estimate for ages in (cutoff, listed.entry))
    count = listed.count * np.clip(beyond / np.maximum(entered - beyond, 1e-12), 1e-3, 1e12)
    both = {"lower": cutoff, "upper": cutoff + np.inf, "entry": listed.entry, "count": count}
    joined: dict[str, Array] = {name: np.append(data.arrays()[name], values) for name, values in both.items()}
    return LifeData(rows=np.append(data.rows, listed.rows), **joined)


def plotting_positions(data: LifeData, fitted: Life | None = None) -> Positions:
    """Place the failures. Data with late entry says nothing of earlier ages: ``fitted`` supplies those."""
    times, fractions, notes, survivors = [], [], [], np.unique(data.lower[~data.failed])
    if fitted is not None and data.truncated.any():
        data = _with_the_unlisted(data, fitted)
        notes.append("The fraction that fails after the cutoff is the fitted model's.")
    for entry, estimate in _stretches(data):
        alive = fitted.reliability(entry).estimate if fitted is not None and entry else 1.0
        drawable = estimate.positions < 1
        times.append(estimate.time[drawable])
        fractions.append(1 - alive * (1 - estimate.positions[drawable]))
        if entry:
            notes.append("The fraction that failed before the units came into view is the fitted model's.")
        if not entry and not data.entry.any() and not drawable.all():
            notes.append("An inspection that found every unit failed lies at 100%, off the paper.")
        if not estimate.settled:
            notes.append("The points are approximate: their calculation stopped early.")
    if data.failed.any():
        exact = data.exact[data.failed].all()
        how = "midpoints of the Kaplan-Meier steps" if exact else "Turnbull's estimate from the inspections"
        notes.insert(0, f"Points: {how}.")
    time, fraction = np.concatenate(times), np.concatenate(fractions)
    inside = (fraction > 0) & (fraction < 1)
    return Positions(time[inside], fraction[inside], survivors, tuple(notes))
