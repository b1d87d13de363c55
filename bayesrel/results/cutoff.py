"""Whether a table that stops at a cutoff can say how many units fail after it."""

import numpy as np

from bayesrel.core.replication import level_codes
from bayesrel.data import LifeData
from bayesrel.results.fit import Fit
from bayesrel.results.uncertainty import evaluate, percentile

FEW_LISTED = 0.25  # below about this share, the listed failures look the same however long life is
MOST_CONDITIONS = 200
HIDDEN = "rests on its prior for how many units fail later. Add the units that survived, or give a prior."


def hidden_by_cutoff(fit: Fit) -> bool:
    """Whether too few conditions are sure to have had a good share of their units fail by the cutoff."""
    data, model = fit.problem.observed, fit.model
    if not isinstance(data, LifeData) or data.cutoff is None or not data.truncated.any():
        return False
    data = data.select(data.failed)
    levels, cutoff = level_codes(list(model.columns(data).values()), len(data)), np.asarray(data.cutoff)
    order = np.lexsort((-cutoff, levels))
    latest = order[np.unique(levels[order], return_index=True)[1]]
    rows = data.select(latest[:: -(-len(latest) // MOST_CONDITIONS)])
    life, y = fit.life(model.columns(rows)).thinned(1000), np.log(np.minimum(np.asarray(rows.cutoff), 1e300))
    listed = percentile(
        evaluate(lambda values: life.family(values).logcdf(y), life.uncertainty.values), 0.025
    )
    slopes = len(set(model.curve) & set(fit.problem.free))
    return bool((listed > np.log(FEW_LISTED)).sum() < min(1 + slopes, len(rows)))
