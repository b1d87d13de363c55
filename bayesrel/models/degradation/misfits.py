"""Signs, in the units' own curves, that a model does not suit the readings."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc

from bayesrel.findings import Finding, warning
from bayesrel.models.degradation.curves import fit_curve
from bayesrel.models.degradation.first_stage import UnitPath, residuals
from bayesrel.models.degradation.inspections import named


def bend_caution(units: Sequence[UnitPath]) -> list[Finding]:
    """Warn if straight lines miss a bend that the units share, by enough to matter."""
    bends = []
    for unit in units:
        curve = fit_curve("quadratic", unit.age, unit.reading)
        if curve and np.ptp(unit.reading):
            # How far the middle of the path lies from its chord, as a part of the whole change.
            bends.append(curve.coefficients[2] / 4 / np.ptp(unit.reading))
    if len(bends) < 3 or abs(np.mean(bends)) < 0.05:
        return []
    ratio = len(bends) * np.mean(bends) ** 2 / max(np.var(bends, ddof=1), 1e-300)
    if fdtrc(1, len(bends) - 1, ratio) > 0.01:
        return []
    text = (
        f"The paths are not straight: halfway along, they lie on average {abs(np.mean(bends)):.0%} of "
        "their whole change from a straight line, so lives from straight lines are biased. Choose a "
        "curved path."
    )
    return [warning("path-not-straight", text, bend=np.mean(bends))]


def plateau_caution(units: Sequence[UnitPath]) -> list[Finding]:
    """Warn of saturating paths that have been seen to level off before the threshold."""
    # With a shape of 1.5, a curve has come 78% of the way to its plateau.
    settled = [u for u in units if u.curve and u.curve.shape > 1.5 and u.curve.adjusted_r2 > 0.8]
    short = [u.name for u in settled if u.upper == math.inf]
    if not short:
        return []
    text = (
        f"{named(short)}: the readings level off short of the threshold, yet the model takes every unit to "
        "reach it, so its lives cannot be trusted. Check the threshold."
    )
    return [warning("plateau-before-threshold", text, units=short)]


def noise_caution(units: Sequence[UnitPath]) -> list[Finding]:
    """Warn if the third of the units that changed most are far noisier than the third that changed least."""
    fitted = [unit for unit in units if unit.curve and unit.curve.freedom]
    left = residuals(sorted(fitted, key=lambda u: np.ptp(u.curve(u.age)) if u.curve else 0))
    third = len(left) // 3
    if not third:
        return []
    (slow, slow_freedom), (fast, fast_freedom) = (
        (sum(e @ e for _, e in part), sum(curve.freedom for curve, _ in part))
        for part in (left[:third], left[-third:])
    )
    if slow <= 1e-20 * sum(u.reading @ u.reading for u in fitted):
        return []
    ratio = fast / fast_freedom / (slow / slow_freedom)
    if ratio < 5**2 or fdtrc(fast_freedom, slow_freedom, ratio) > 0.001:
        return []
    text = (
        f"The units that changed most are {math.sqrt(ratio):.0f} times as noisy as those that changed "
        "least, but the model gives all one noise, which can bias life at low stress. Compare with "
        "pseudo-life, or fit the logarithms of the readings and the threshold."
    )
    return [warning("unequal-noise", text, ratio=math.sqrt(ratio))]


def trend_caution(units: Sequence[UnitPath]) -> list[Finding]:
    """Warn if the units together show no change beyond their noise."""
    scores = [u.curve.clarity(u.age[0]) for u in units if u.curve and u.curve.freedom]
    if not scores or abs(sum(scores)) > 2.5 * math.sqrt(len(scores)):
        return []
    text = (
        "The readings show no clear trend beyond their noise, so the data gives at most a lower bound on "
        "life. Test for longer, or at a higher stress."
    )
    return [warning("no-trend", text)]


def unclear_caution(units: Sequence[UnitPath]) -> list[Finding]:
    """Name the units whose pseudo-life is carried forward from a change that may be noise."""
    ahead = [u for u in units if not u.reason and u.lower > u.age[-1]]
    unclear = [u.name for u in ahead if u.curve and abs(u.curve.clarity(u.age[0])) < 2]
    if not unclear:
        return []
    text = (
        f"{named(unclear)}: the fitted change is within two standard errors of none, so the pseudo-life "
        "may be noise. Use degradation-path, which allows for that."
    )
    return [warning("pseudo-life-in-noise", text, units=unclear)]
