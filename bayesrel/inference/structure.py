"""Split a problem into its structure, which is compiled, and its numbers, which are inputs."""

import sys
from numbers import Number

import numpy as np

from bayesrel.core.formulas import formulas_class
from bayesrel.inference.problem import Problem
from bayesrel.inference.whitening import Whitening
from bayesrel.maths.backend import Array


def is_built_in(kind: type) -> bool:
    """Whether a class is ours, so that its name and our source say what its formulas are."""
    module = sys.modules.get(kind.__module__)
    return kind.__module__.startswith("bayesrel.") and getattr(module, kind.__qualname__, None) is kind


def _attributes(model: object) -> dict[str, object]:
    """Return the numbers, text and collections that a model and its user's classes hold."""
    holders = [*(kind for kind in type(model).__mro__[::-1] if not is_built_in(kind)), model]
    found = {k: v for each in holders for k, v in vars(each).items() if not k.startswith("__")}
    return {
        name: value.tolist() if isinstance(value, np.ndarray) else value
        for name, value in found.items()
        if isinstance(value, Number | str | tuple | list | dict | np.ndarray)
    }


def structure_of(problem: Problem) -> tuple[type, str]:
    """Return a class and a text that are equal for two problems only if they can share compiled code."""
    model, owner = problem.model, formulas_class(type(problem.model))
    # A user's formulas may read any attribute, and its value is then compiled in.
    plain = {} if is_built_in(owner) else _attributes(model)
    prior_terms = [(term.kind, len(term.where)) for term in problem.prior_terms.values()]
    names = (list(problem.inputs.blocks), list(problem.inputs.constants))
    return owner, repr((owner.__module__, owner.__qualname__, model.structure(), plain, names, prior_terms))


def numbers_of(problem: Problem, whitening: Whitening) -> tuple[Array, Array]:
    """Return the constants and prior terms as one vector; and the whitening, fixed parameters included."""
    wide = np.zeros((len(whitening), len(problem.prior_terms)))
    wide[:, [name in problem.free for name in problem.prior_terms]] = whitening
    prior_terms = [number for term in problem.prior_terms.values() for number in term.numbers()]
    return np.array([*problem.prior_inputs.constants.values(), *prior_terms], dtype=float), wide
