"""Priors: plain data, stated in the user's units."""

from collections.abc import Mapping

from bayesrel.priors.borrowing import Borrowed, borrow
from bayesrel.priors.catalogue import library, list_library, parse
from bayesrel.priors.parsing import life_quantile
from bayesrel.priors.prior import Prior, between, flat, lognormal, normal, quantiles

type PriorSpec = Mapping[str, Prior | str] | str | None

__all__ = [
    "Borrowed",
    "Prior",
    "between",
    "borrow",
    "flat",
    "library",
    "life_quantile",
    "list_library",
    "lognormal",
    "normal",
    "parse",
    "quantiles",
]
