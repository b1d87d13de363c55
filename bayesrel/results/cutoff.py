"""Whether a table that stops at a cutoff can say how many units fail after it."""

import numpy as np

from bayesrel.core.replication import level_codes
from bayesrel.core.stopping import telling_failures
from bayesrel.data import LifeData
from bayesrel.results.fit import Fit
from bayesrel.results.uncertainty import Draws

FEW_LISTED = 0.25  # below about this share, the listed failures look the same however long life is
MOST_CONDITIONS = 200
HIDDEN = "The failures do not level off before the cutoff"


def hidden_by_cutoff(fit: Fit) -> bool:
    """Whether too few conditions are sure to have had a good share of their units fail by the cutoff."""
    data, model = fit.problem.observed, fit.model
    if not isinstance(data, LifeData) or data.cutoff is None or not data.truncated.any():
        return False
    if not (telling := telling_failures(data)).any():
        return True
    data = data.select(telling)
    levels, cutoff = level_codes(list(model.columns(data).values()), len(data)), np.asarray(data.cutoff)
    order = np.lexsort((-cutoff, levels))
    latest = order[np.unique(levels[order], return_index=True)[1]]
    rows = data.select(latest[:: -(-len(latest) // MOST_CONDITIONS)])
    left = np.ravel(fit.life(model.columns(rows)).typical().reliability(np.asarray(rows.cutoff)).estimate)
    needed = 1 + len(set(model.curve) & set(fit.problem.free))
    rows = rows.select(np.argsort(left, kind="stable")[:needed])
    if not rows.truncated.any():
        return False
    rows = rows.select(rows.truncated)
    method = None if isinstance(fit.uncertainty, Draws) else "profile"
    left = fit.life(model.columns(rows)).reliability(np.asarray(rows.cutoff), 0.975, "upper", method).upper
    return bool(np.max(left) > 1 - FEW_LISTED)
