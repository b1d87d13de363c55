"""Set answers side by side: the intervals of one model, several models, or several methods."""

from bayesrel.compare.intervals import compare_intervals, compare_methods
from bayesrel.compare.models import compare_models
from bayesrel.compare.result import Comparison

__all__ = ["Comparison", "compare_intervals", "compare_methods", "compare_models"]
