"""The columns of a table that a model leaves out, and which of them could bear on life."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.data import vocabulary as words
from bayesrel.data.life import LifeData
from bayesrel.data.own_conditions import own_header
from bayesrel.data.records import Records, plain_name
from bayesrel.data.roles import is_time
from bayesrel.data.status import flag_name
from bayesrel.data.vocabulary import STATE_WORDS, State, is_label, key, tokens

type Values = NDArray[Any]

FEW_VALUES = 12
_NOTHING = re.compile(r"[\W_]*|0|na|nan|none|nil|no|없음")


def unused_names(data: Records, used: Iterable[str]) -> list[str]:
    """Name the columns that vary, but for those in use."""
    steps = [data.steps.column] if isinstance(data, LifeData) and data.steps else []
    taken = {own_header(data.columns, name) for name in (*used, *steps)}
    varied = (name for name, values in data.columns.items() if len(np.unique(values)) > 1)
    return [name for name in varied if name not in taken and plain_name(name)]


def as_labels(values: Values) -> Values:
    """Return a column as text, with nothing in each cell that only says that there is nothing to say."""
    levels, codes = np.unique(values, return_inverse=True)
    texts = [f"{each:.15g}" if isinstance(each, float) else each for each in levels.tolist()]
    idle = [_NOTHING.fullmatch(key(text)) or STATE_WORDS.get(key(text)) == State.SURVIVED for text in texts]
    # A lone letter or a zero may be a label like any other.
    kept = (
        "" if gone and not (len(text) == 1 and text.isalpha()) else text
        for text, gone in zip(texts, idle, strict=True)
    )
    return np.array(list(kept), dtype=str)[codes]


def _only_of_failures(values: Values, lives: LifeData) -> bool:
    """Whether survivors have nothing in a column, and most failures have something."""
    survivors = ~lives.failed
    if not survivors.any() or survivors.all() or len(np.unique(values[survivors])) > 3:
        return False
    empty = np.isnan(values) | (values == 0) if values.dtype.kind == "f" else as_labels(values) == ""
    return bool(empty[survivors].all() and empty[~survivors].mean() <= 0.1)


def _once_for_each_unit(values: Values, lives: LifeData) -> bool:
    """Whether another column names units that each have one row for each of these values."""
    kinds, codes = np.unique(values, return_inverse=True)
    units = (np.unique(other, return_inverse=True)[1] for other in lives.columns.values())
    return any(
        (own.max() + 1) * len(kinds) == len(lives) == len(set(zip(own, codes, strict=True))) for own in units
    )


def failure_modes_in(name: str, values: Values, lives: LifeData) -> list[str]:
    """Return the failure modes that a column seems to hold: two or more, or none."""
    header = set(tokens(name))
    named = bool(header & words.MODE_WORDS) and header.isdisjoint(words.NOT_FAILURE_MODE)
    named = named or bool(header & words.OF_FAILURE and header & words.KIND_WORDS)
    if not (
        named
        or (
            values.dtype.kind != "f"
            and header.isdisjoint(words.NOT_FAILURE_MODE)
            and _only_of_failures(values, lives)
        )
    ):
        return []
    of_failures = values[lives.failed]
    if not 1 < len(np.unique(of_failures)) <= (FEW_VALUES if named else max(lives.n_failed / 2, 2)):
        return []
    modes = sorted(set(as_labels(of_failures).tolist()) - {""})
    # A mode of operation is known for the survivors too.
    shared = set(as_labels(values[~lives.failed]).tolist()) & set(modes) if not lives.failed.all() else set()
    shared = set() if header & words.OF_FAILURE or _once_for_each_unit(values, lives) else shared
    return modes if len(modes) > 1 and len(shared) < 2 else []


def _follows_life(x: Values, time: Values, levels: Values) -> bool:
    """Whether a column only ever rises with life, or only falls, within each level: a rank, say."""
    order = np.lexsort((time, levels))
    steps = np.diff(x[order])[(np.diff(levels[order]) == 0) & (np.diff(time[order]) > 0)]
    return bool(
        np.count_nonzero(steps) >= 4 and len(np.unique(x)) >= 4 and ((steps >= 0).all() or (steps <= 0).all())
    )


def restates_life(name: str, values: Values, lives: LifeData, levels: Values | None = None) -> bool:
    """Whether a column of numbers is the life again: in another unit, as a rank, or by another criterion."""
    known = np.isfinite(values) & (lives.exact if lives.exact.sum() > 2 else True)
    x, time = values[known], lives.time[known]
    if len(x) < 3 or not (words.STRESS_WORDS | words.PROTECTIVE_WORDS).isdisjoint(tokens(name)):
        return False
    if any(
        _follows_life(x, time, each[known]) for each in (np.zeros(len(values)), levels) if each is not None
    ):
        return True
    if len(np.unique(x)) < 0.7 * len(np.unique(time)) or not (x > 0).all() or not np.ptp(x) * np.ptp(time):
        return False
    x, time = np.log(x), np.log(time)
    alike = is_time(name) or abs(np.mean(x - time)) < np.log(3)
    return bool(alike and np.corrcoef(x, time)[0, 1] > 0.8 and 0.5 < x.std() / time.std() < 2)


def _is_outcome(name: str, values: Values, lives: LifeData, levels: Values) -> bool:
    """Whether a column says what became of the unit, which no fit may take as a cause."""
    header = set(tokens(name))
    if failure_modes_in(name, values, lives) or _only_of_failures(values, lives):
        return True
    if flag_name(name) in words.STATUS_NAMES or (header & words.OF_FAILURE and header & words.KIND_WORDS):
        return True
    if values.dtype.kind != "f":
        own = np.setdiff1d(values[~lives.failed], values[lives.failed])
        return any(map(words.SURVIVOR_HINT.search, own[:50]))
    # A limit that no life exceeds belongs to the watch, and not to the unit.
    limits = (
        (values >= lives.time).all() and (lives.time / values).max() > 0.8 and not header & words.STRESS_WORDS
    )
    return bool(limits) or restates_life(name, values, lives, levels)


def describes_units(name: str, values: Values, lives: LifeData | None, used: Values) -> bool:
    """Whether a column could be a cause of life: neither a name, an outcome nor a stress in other words.

    ``used`` numbers each row's level of the model's own columns.
    """
    levels, codes = np.unique(values, return_inverse=True)
    header = set(tokens(name))
    if (
        len(levels) < 2
        or header & words.AT_THE_END
        or (lives is not None and _is_outcome(name, values, lives, used))
    ):
        return False
    if lives is not None and lives.mode_alone is not None and lives.mode_alone.any() and is_label(name):
        return False
    # Specimens are often numbered after the test, in order of life.
    numeric = values.dtype.kind == "f" and not np.isnan(values).any()
    counts_up = numeric and len(levels) > 3 and (np.diff(levels) == 1).all() and len(levels) > len(values) / 2
    if counts_up and header.isdisjoint(words.STRESS_WORDS):
        return False
    if not len(np.unique(used * len(levels) + codes)) == len(levels) == len(np.unique(used)):
        return True
    # Where no level repeats, any column has a value for each: only one in the same order is the stress again.
    return len(levels) > len(values) / 2 and not _follows_life(codes, used, 0 * used)
