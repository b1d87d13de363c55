"""The errors and the warning that bayesrel raises."""

import difflib
from collections.abc import Collection, Iterable
from typing import Any


class BayesrelError(Exception):
    """Base of every error that is the input's fault and not the program's."""


class InputError(BayesrelError, ValueError):
    """The data, an argument or a file cannot be used. The message gives the cause and the remedy."""


class NoEstimateError(BayesrelError):
    """The requested estimate does not exist for this data, or the optimiser could not reach it."""


class BayesrelWarning(UserWarning):
    """A result was produced, with a reason not to take it at face value."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Build the error for a name that is not among the known ones, with the nearest match."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    listing = f" Choose from: {', '.join(choices)}." if choices else " There is none to choose from."
    return InputError(f"Unknown {kind} {name!r}.{hint}{listing}")


def one_of(kind: str, name: Any, known: Collection[str]) -> str:
    """Return a name, or refuse it if it is not among the known ones."""
    if name not in known:
        raise unknown(kind, name, known)
    return name
