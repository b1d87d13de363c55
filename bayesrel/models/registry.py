"""Find a model by the name that the command line, a study file or a saved fit gives it."""

import inspect
from typing import Any

from bayesrel import models
from bayesrel.errors import InputError, one_of
from bayesrel.models.base import Model
from bayesrel.options import Option

CLASSES: dict[str, type[Model]] = {name: vars(models)[name] for name in models.__all__}
# A class that inherits its name is a form of its parent, and is chosen by the options that it adds.
NAMED = {kind.name: kind for kind in CLASSES.values() if "name" in vars(kind)}


def _forms(name: str) -> list[type[Model]]:
    one_of("model", name, NAMED)
    return [kind for kind in CLASSES.values() if kind.name == name]


def options_of(name: str) -> set[str]:
    """Return the options that a model takes, in any of its forms."""
    return {key for kind in _forms(name) for key in inspect.signature(kind).parameters}


def build(name: str, **options: Any) -> Model:
    """Make a model from its name and options. An option that is None, False or empty counts as not given."""
    given = {k: v for k, v in options.items() if v is not None and v is not False and v not in ({}, [], ())}
    kind = min(_forms(name), key=lambda form: len(given.keys() - inspect.signature(form).parameters.keys()))
    arguments = inspect.signature(kind).parameters
    for key in given:
        if key not in arguments:
            raise InputError(
                f"The {name} model takes no {Option(key)}. Leave it out, or choose another model."
            )
    for key, argument in arguments.items():
        if argument.default is argument.empty and key not in given:
            raise InputError(f"The {name} model needs {Option(key)}.")
    return kind(**given)
