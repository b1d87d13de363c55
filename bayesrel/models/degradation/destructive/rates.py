"""The table of a destructive test's conditions."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.replication import level_codes
from bayesrel.data import DegradationData
from bayesrel.models.degradation.destructive.formulas import DestructiveFormulas
from bayesrel.results.fit import Fit

if TYPE_CHECKING:
    import pandas as pd


def rate_table(model: DestructiveFormulas, data: DegradationData, fit: Fit | None) -> pd.DataFrame:
    """Return one row a condition of the aged units: their number, the greatest age, and the fitted rate."""
    import pandas as pd

    aged = data.select(data.time > 0)
    columns = model.columns(aged)
    codes = level_codes(list(columns.values()), len(aged))
    first, oldest = np.unique(codes, return_index=True)[1], np.zeros(codes.max() + 1)
    np.maximum.at(oldest, codes, aged.time)
    condition = {name: column[first] for name, column in columns.items()}
    table = condition | {"aged units": np.bincount(codes), "greatest age": oldest}
    if fit is not None:
        log_rate = partial(model.log_rate, x=model.covariates(condition))
        found = fit.uncertainty.estimate(log_rate, np.exp, first.shape, (0.95, "two-sided", None), ())
        table |= {"rate": found.estimate, "lower 95%": found.lower, "upper 95%": found.upper}
    return pd.DataFrame(table, index=pd.RangeIndex(1, len(first) + 1, name="condition"))
