"""The Monte Carlo errors of a fleet's forecast, from the draws and from the futures simulated under them."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.approximate import error_of
from bayesrel.decisions.failures import SimulatedHorizons, risks
from bayesrel.decisions.sections import SECTIONS
from bayesrel.maths.backend import Array
from bayesrel.results.life import Life
from bayesrel.results.mc_error import relative
from bayesrel.results.uncertainty import Draws

if TYPE_CHECKING:
    from bayesrel.decisions.fleets import Fleet


def fleet_errors(life: Life, futures: SimulatedHorizons, found: Fleet) -> dict[str, Any]:
    """Return the relative error of each number of a forecast."""
    mean, counts = life.uncertainty.mean, futures.first + futures.repeats
    errors: dict[str, Any] = {
        "expected_failures": error_of(mean(futures.expected + futures.repeats.mean(axis=0)))
    }
    for prefix, spares in (("", found.spares), ("plug_in_", found.plug_in_spares)):
        errors[f"{prefix}service"] = error_of(mean((counts <= spares).mean(axis=0)))
        errors[f"{prefix}shortage"] = error_of(mean(np.maximum(counts - spares, 0).mean(axis=0)))
    levels = np.clip(found.service_level + errors["service"] * found.service * np.array([-1, 1]), 0, 1)
    fewer, more = np.quantile(counts, levels, method="inverted_cdf")
    errors["spares"] = float((more - fewer) / 2 / max(found.spares, 1))
    # Each unit's risk is taken to have the effective sample size of the sum of them all.
    total = mean(futures.expected)
    share = error_of(total) * float(total) / (futures.expected.std() or np.inf)
    spread = np.sqrt(np.maximum(futures.risk_squared - futures.risk**2, 0.0))
    errors["risks"] = relative(share * spread, futures.risk)
    at_points = _at_section_points(life, found)
    for name, each in (("risks", at_points), ("expected_failures", at_points.sum(axis=1))):
        errors[f"plug_in_{name}"] = relative(
            each.std(axis=0, ddof=1) / np.sqrt(len(each)), each.mean(axis=0)
        )[()]
    return errors


def _at_section_points(life: Life, found: Fleet) -> Array:
    """Return the units' risks at the point estimate of each section of the draws."""
    assert isinstance(life.uncertainty, Draws)
    points = (replace(life, uncertainty=each).typical() for each in life.uncertainty.sections(SECTIONS))
    with np.errstate(all="ignore"):
        return np.vstack([risks(point.distribution(), found.ages, found.horizons)[0] for point in points])
