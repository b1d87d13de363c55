"""The first two load levels of a calibrated accelerated life test."""

from typing import Any

from numpy.typing import ArrayLike

from bayesrel.validate import plain, positive

STEP_DOWN = 0.9


def calt_upper_levels(operating_limit: ArrayLike) -> tuple[Any, Any]:
    """Return the high and the medium load of a calibrated accelerated life test.

    Parameters
    ----------
    operating_limit : float or array_like
        The highest load that still fails the part as service does, in any unit. Kim, Lee and Kang (2017)
        keep it below the elastic limit, and at no more than about 80% of the static breaking load.

    Returns
    -------
    high, medium : float or ndarray
        90% of the limit, and 90% of that.
    """
    high = STEP_DOWN * positive("operating_limit", operating_limit)
    return plain(high), plain(STEP_DOWN * high)
