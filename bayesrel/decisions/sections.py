"""The Monte Carlo error of any decision, by batch means: make it again on each section of the draws."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any, Concatenate

import numpy as np

from bayesrel.decisions.result import Decision, with_errors
from bayesrel.errors import BayesrelError, NoEstimateError
from bayesrel.findings import collecting, distinct
from bayesrel.results.life import Life
from bayesrel.results.mc_error import UNRESOLVED_TAIL
from bayesrel.results.uncertainty import Draws

SECTIONS = 16
AGREEMENT = 0.75  # the share of sections that must agree that an answer is zero, infinite or neither


def _error(value: float, repeats: list[float], sections: int) -> float:
    """Return a number's relative standard error, from its values on the sections."""
    plain = math.isfinite(value) and value != 0
    alike = [each for each in repeats if (math.isfinite(each) if plain else each == value)]
    if len(alike) < max(AGREEMENT * sections, 2):
        return math.inf
    if not plain or min(alike) == max(alike):
        return 0.0
    # About the whole sample's value, so that a bias from having few draws counts too.
    with np.errstate(over="ignore"):
        variance = np.square(np.array(alike) / value - 1).sum() / (len(alike) - 1)
    return math.sqrt(variance / sections)


def _errors(whole: Decision, parts: Sequence[Decision], sections: int) -> dict[str, Any]:
    """Return the error of each number, and of each pair of numbers, that the draws bear on."""
    errors: dict[str, Any] = {}
    common = {item.name for item in fields(Decision)}
    for name in (item.name for item in fields(whole) if item.name not in common):
        value, repeats = getattr(whole, name), [getattr(part, name) for part in parts]
        repeats = [each for each in repeats if each is not None]
        if isinstance(value, float):
            errors[name] = _error(value, repeats, sections)
        elif isinstance(value, tuple) and value and all(isinstance(end, float) for end in value):
            errors[name] = tuple(
                _error(end, [each[i] for each in repeats], sections) for i, end in enumerate(value)
            )
    return errors


def with_mc_error[**P, D: Decision](
    *answers: str, widen: Callable[[Life, Any], float] = lambda life, found: 1.0
) -> Callable[[Callable[Concatenate[Life, P], D]], Callable[Concatenate[Life, P], D]]:
    """Give Monte Carlo errors to a decision that is made from a life and simulates nothing itself.

    ``answers`` names the fields to act on. ``widen`` gives a factor on their errors.
    """

    def decorate(decide: Callable[Concatenate[Life, P], D]) -> Callable[Concatenate[Life, P], D]:
        @functools.wraps(decide)
        def decided(life: Life, *args: P.args, **options: P.kwargs) -> D:
            draws = life.uncertainty if isinstance(life, Life) else None
            if not (isinstance(draws, Draws) and draws.sampled):
                return decide(life, *args, **options)
            with collecting() as raised:
                whole = decide(life, *args, **options)
            for each in raised:
                if each.code == UNRESOLVED_TAIL and each.facts["beyond_reach"]:
                    raise NoEstimateError(" ".join([*life.warnings, each.text]))
            whole = replace(whole, findings=distinct(whole.findings, raised))
            sections, parts = draws.sections(SECTIONS), []
            for section in sections:
                try:
                    parts.append(decide(replace(life, uncertainty=section), *args, **options))
                except BayesrelError:
                    continue  # it then counts against the agreement of the sections
            errors, factor = _errors(whole, parts, len(sections)), widen(life, whole)
            if factor != 1:
                errors |= {name: factor * errors[name] for name in answers}
            return with_errors(whole, errors, answers)

        return decided

    return decorate
