"""Open saved fits, of every format."""

from bayesrel.loading.reading import load

__all__ = ["load"]
