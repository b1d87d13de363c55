"""The columns of a table that a model leaves out, and which of them could bear on life."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.data import vocabulary as words
from bayesrel.data.life import LifeData
from bayesrel.data.own_conditions import own_header
from bayesrel.data.records import Records, plain_name
from bayesrel.data.roles import is_time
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
    return bool(empty[survivors].all() and empty[~survivors].mean() < 0.5)


def failure_modes_in(name: str, values: Values, lives: LifeData) -> list[str]:
    """Return the failure modes that a column seems to hold: two or more, or none."""
    header = set(tokens(name))
    named = bool(header & words.MODE_WORDS) and header.isdisjoint(words.NOT_FAILURE_MODE)
    named = named or bool(header & words.OF_FAILURE and header & words.KIND_WORDS)
    if not (named or (values.dtype.kind != "f" and _only_of_failures(values, lives))):
        return []
    of_failures = values[lives.failed]
    if not 1 < len(np.unique(of_failures)) <= (FEW_VALUES if named else max(lives.n_failed / 2, 2)):
        return []
    modes = sorted(set(as_labels(of_failures).tolist()) - {""})
    # A mode of operation is known for the survivors too.
    shared = set(as_labels(values[~lives.failed]).tolist()) & set(modes) if not lives.failed.all() else set()
    shared = set() if header & words.OF_FAILURE else shared
    return modes if len(modes) > 1 and len(shared) < 2 else []


def _ranks(values: Values) -> Values:
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[codes]


def _correlation(first: Values, second: Values) -> float:
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(first) and np.ptp(second) else 0.0


def restates_life(name: str, values: Values, lives: LifeData) -> bool:
    """Whether a column of numbers is the life again: in another unit, as a rank, or by another criterion."""
    known = np.isfinite(values) & (lives.exact if lives.exact.sum() > 2 else True)
    x, time = values[known], lives.time[known]
    if len(np.unique(x)) < max(3, 0.7 * len(np.unique(time))) or not words.STRESS_WORDS.isdisjoint(
        tokens(name)
    ):
        return False
    if abs(_correlation(_ranks(x), _ranks(time))) > 0.999:
        return True
    if not (x > 0).all() or _correlation(np.log(x), np.log(time)) < 0.8:
        return False
    return bool(0.5 < np.log(x).std() / np.log(time).std() < 2)


def _is_outcome(name: str, values: Values, lives: LifeData) -> bool:
    """Whether a column says what became of the unit, which no fit may take as a cause."""
    if failure_modes_in(name, values, lives) or _only_of_failures(values, lives):
        return True
    if not (words.STATUS_NAMES | words.OF_FAILURE | words.REMARK_WORDS).isdisjoint(tokens(name)):
        return True
    if values.dtype.kind != "f":
        return any(map(words.SURVIVOR_HINT.search, np.unique(values[~lives.failed])[:50]))
    return restates_life(name, values, lives)


def describes_units(name: str, values: Values, lives: LifeData | None, used: Mapping[str, Values]) -> bool:
    """Whether a column could be a cause of life: neither a name, an outcome nor a stress in other words."""
    levels, codes = np.unique(values, return_inverse=True)
    header = set(tokens(name))
    if len(levels) < 2 or (lives is not None and _is_outcome(name, values, lives)):
        return False
    if len(levels) > FEW_VALUES and (is_time(name) or "date" in header):  # it may be when the unit ended
        return False
    if lives is not None and lives.mode_alone is not None and lives.mode_alone.any() and is_label(name):
        return False
    numeric = values.dtype.kind == "f" and not np.isnan(values).any()
    # Specimens are often numbered after the test, in order of life.
    counts_up = numeric and len(levels) > 3 and (np.diff(levels) == 1).all() and len(levels) > len(values) / 2
    if counts_up and header.isdisjoint(words.STRESS_WORDS):
        return False
    for other in used.values():
        own = np.unique(other, return_inverse=True)[1]
        follows = len(np.unique(own * len(levels) + codes)) == own.max() + 1
        if follows and (own.max() < len(own) / 2 or abs(_correlation(_ranks(own), _ranks(codes))) > 0.999):
            return False
    return True
