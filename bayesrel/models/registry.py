"""Find a model by the name that the command line, a study file or a saved fit gives it."""

from __future__ import annotations

import inspect
from typing import Any

from bayesrel import models
from bayesrel.core.formulas import Model
from bayesrel.errors import InputError, unknown

CLASSES = {
    "alt": "AcceleratedLife",
    "basquin": "Basquin",
    "nelson": "Nelson",
    "shen-linear": "ShenLinear",
    "shen-bilinear": "ShenBilinear",
    "castillo-hadi": "CastilloHadi",
    "fatigue-limit": "FatigueLimit",
    "random-fatigue-limit": "RandomFatigueLimit",
    "length-effect": "LengthEffect",
    "castillo-canteli": "CastilloCanteli",
    "pseudo-life": "PseudoLife",
    "logistic-degradation": "LogisticDegradation",
    "degradation-path": "DegradationPath",
}


def model_class(name: str) -> type[Model]:
    """Return the class that ``--model`` names."""
    if name not in CLASSES:
        raise unknown("model", name, CLASSES)
    return getattr(models, CLASSES[name])


def build(name: str, **options: Any) -> Model:
    """Make a model from its name and options. An option that is None, False or empty counts as not given."""
    given = {k: v for k, v in options.items() if v is not None and v is not False and v not in ({}, [], ())}
    kind = models.PooledLife if name == "alt" and "group" in given else model_class(name)
    arguments = inspect.signature(kind).parameters
    for key in given:
        if key not in arguments:
            raise InputError(
                f"The {name} model takes no {_flag(key)}. Leave it out, or choose another model."
            )
    for key, argument in arguments.items():
        if argument.default is argument.empty and key not in given:
            raise InputError(f"The {name} model needs {_flag(key)}.")
    return kind(**given)


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"
