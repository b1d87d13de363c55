"""What a question gains from a model's categories and failure modes."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

from bayesrel.core.capabilities import HasModes
from bayesrel.core.formulas import Formulas
from bayesrel.results.estimate import Estimate
from bayesrel.results.life import Life
from bayesrel.results.modes import mode_share
from bayesrel.results.ratio import life_ratio
from bayesrel.study.answers import Quantified, with_unit
from bayesrel.text import format_condition, quantile_name

MOST_COMBINATIONS = 12

type Condition = dict[str, Any]
type Lives = Callable[[Condition], Mapping[str, Life]]  # by the name of the fit
type Measure = Callable[[str, float, Callable[..., Estimate]], dict[str, Estimate]]  # by interval method


def at_each_level(model: Formulas, at: Condition) -> list[Condition]:
    """Complete a condition with each combination of the categories that it leaves out, if they are few."""
    open_ended = {name: levels for name, levels in model.categories.items() if name not in at}
    if math.prod(map(len, open_ended.values())) > MOST_COMBINATIONS:
        return [at]
    return [at | dict(zip(open_ended, levels, strict=True)) for levels in product(*open_ended.values())]


def ratios(
    model: Formulas, at: Condition, p: float, where: str, lives: Lives, measure: Measure
) -> Iterator[Quantified]:
    """Set the level asked for against each other one; with none asked for, each against the reference."""
    for name, levels in model.categories.items():
        held = {other: own[0] for other, own in model.categories.items()} | at
        pairs = [(level, levels[0]) for level in levels[1:]]
        if name in at:
            pairs = [(at[name], level) for level in levels if level != at[name]]
        others = {key: value for key, value in held.items() if key != name}
        # With one line and one scatter, the ratio is the same at every condition.
        alike = model.log_linear and not model.design.reference()
        place = "" if alike else where + format_condition(others, " at ")
        for level, against in pairs:
            phrase = f"{quantile_name(p)} life with {name} = {level}{place}"
            title = f"Ratio of lives: {phrase}, over that with {against}"
            ask = partial(_ratio, lives(held | {name: level}), lives(held | {name: against}), p)
            found = measure(title, p, ask)
            given = {"column": name, "level": level, "against": against, "at": others}
            yield Quantified("ratios", title, p, found, given=given, phrase=phrase)


def _ratio(top: Mapping[str, Life], bottom: Mapping[str, Life], p: float, fit: str, *how: Any) -> Estimate:
    return life_ratio(top[fit], bottom[fit], p, how)


def _quantile(lives: Mapping[str, Life], p: float, fit: str, *how: Any) -> Estimate:
    return lives[fit].quantile(p, *how)


def _share(lives: Mapping[str, Life], mode: int, age: float, fit: str, *how: Any) -> Estimate:
    return mode_share(lives[fit], mode, age, how)


def of_modes(
    model: HasModes,
    p: float,
    ages: Sequence[float],
    at: Condition,
    where: str,
    lives: Lives,
    measure: Measure,
) -> Iterator[Quantified]:
    """Give each mode's own life, the part's life without it, and its share of the failures by each age."""
    all_modes = lives(at)
    unit = next(iter(all_modes.values())).unit
    name, counted_in = f"{quantile_name(p)} life", "" if unit == "time" else f", in {unit}"
    kinds = {
        "mode_lives": ("", f"{name} of each mode alone"),
        "lives_without_mode": ("without ", f"{name} with one mode designed out"),
    }
    for kind, (prefix, title) in kinds.items():
        for mode in model.mode_names:
            ask = partial(_quantile, lives(at | {model.mode_column: prefix + mode}), p)
            given, found = {"mode": mode, "at": at, "unit": unit}, measure(f"{title}: {mode}{where}", p, ask)
            yield Quantified(kind, title + where + counted_in, p, found, given=given)
    for age in ages:
        which = "all failures" if math.isinf(age) else f"the failures by {with_unit(age, unit)}"
        title = f"Share of {which}{where}"
        for k, mode in enumerate(model.mode_names):
            found = measure(f"{title}: {mode}", age, partial(_share, all_modes, k, age))
            yield Quantified("mode_shares", title, p, found, given={"mode": mode, "age": age, "at": at})
