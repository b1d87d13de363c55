"""Check the user's priors and fixed values against a model, and turn them into numbers."""

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np

from bayesrel.core.bounded import Bounded
from bayesrel.core.capabilities import LENGTH_EXPONENT, HasModes
from bayesrel.core.formulas import Formulas, Inputs
from bayesrel.core.parameters import POSITIVE, REAL, Parameter
from bayesrel.data.records import plain_name
from bayesrel.errors import InputError, unknown
from bayesrel.inference.density import PriorTerm
from bayesrel.maths.backend import NUMPY, Array
from bayesrel.maths.distributions import LocationScale
from bayesrel.options import Option
from bayesrel.priors import Prior, PriorSpec, flat
from bayesrel.priors.catalogue import parse
from bayesrel.priors.parsing import read_life_quantile


def declared(model: Formulas, inputs: Inputs) -> tuple[dict[str, Parameter], dict[str, Array]]:
    """Return a model's parameters, and their values at the centre of the default priors."""
    parameters, values = {}, {}

    def declare(parameter: Parameter) -> Array:
        parameters[parameter.name] = parameter
        values[parameter.name] = parameter.link.forward(np.zeros((1, 1)) + parameter.centre, NUMPY)
        return values[parameter.name]

    with np.errstate(all="ignore"):
        model.parameters(declare, inputs, NUMPY)
    return dict(sorted(parameters.items(), key=lambda item: not item[1].leading)), values


def parameter_name(name: str, parameters: Mapping[str, Parameter]) -> str:
    """Find the parameter that a user's name means, ignoring case and spacing."""
    if name in parameters:
        return name
    found = [
        known for known in parameters if plain_name(known) == plain_name(str(name).replace("/", "_per_"))
    ]
    if len(found) != 1:
        raise unknown("parameter", name, parameters)
    return found[0]


def _how_to_free(name: str) -> str:
    """Say how to estimate a parameter that the model itself fixes."""
    if name == LENGTH_EXPONENT:
        return f"Add {Option('free_length_exponent', True)} to change it."
    return "Choose another model to change it."


def checked_fixed(
    model: Formulas, fixed: Mapping[str, float] | None, parameters: Mapping[str, Parameter]
) -> dict[str, float]:
    """Return the fixed values, the model's own included."""
    checked: dict[str, float] = {}
    for given, value in (*model.known.items(), *(fixed or {}).items()):
        name = parameter_name(given, parameters)
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{name} must be fixed at a finite number, not {value!r}.")
        link = parameters[name].link
        if isinstance(link, Bounded):
            link.check_fixed(name, float(value))
        if (link is POSITIVE and value <= 0) or (link.positive and value < 0):
            raise InputError(f"{name} must be above zero, so it cannot be fixed at {value:g}.")
        if checked.setdefault(name, float(value)) != value:
            remedy = _how_to_free(name) if name in model.known else "Keep one."
            raise InputError(f"{name} is fixed at both {checked[name]:g} and {value:g}. {remedy}")
    return checked


def checked_priors(
    model: Formulas, priors: PriorSpec, parameters: Mapping[str, Parameter], fixed: Mapping[str, float]
) -> dict[str, Prior]:
    """Return the user's priors by parameter name, or by the name of a life quantile."""
    if isinstance(priors, str) and priors == "flat":
        return {name: flat() for name in parameters if name not in fixed}
    if not isinstance(priors, Mapping | None):
        raise InputError('priors is a mapping such as {"shape": between(2.5, 5.5)}, or "flat".')
    checked = {}
    for given, prior in (priors or {}).items():
        name = given if read_life_quantile(given) else parameter_name(given, parameters)
        prior = flat() if prior is flat else parse(prior) if isinstance(prior, str) else prior
        if not isinstance(prior, Prior):
            raise InputError(f"The prior for {name} is {prior!r}. Use bayesrel.priors, or fix the parameter.")
        if name in model.known:
            raise InputError(
                f"This model holds {name} at {fixed[name]:g}, so it takes no prior. {_how_to_free(name)}"
            )
        if name in fixed or name in checked:
            raise InputError(f"{name} has a prior and also a fixed value or a second prior. Keep one.")
        kind = "life" if read_life_quantile(name) else name
        # A name may start with its column or its mode; group_sigma, say, is no kind of sigma.
        by_column = name in model.slopes or isinstance(model, HasModes)
        if prior.applies_to not in ("", kind) and not (by_column and kind.endswith(f"_{prior.applies_to}")):
            raise InputError(
                f"{prior.source.split('. ')[0]} is a prior for {prior.applies_to}, not for {name}."
            )
        checked[name] = prior
    return checked


def make_prior_terms(
    model: Formulas, inputs: Inputs, priors: Mapping[str, Prior], fixed: Mapping[str, float]
) -> dict[str, PriorTerm]:
    """Return one prior term for each parameter, in the model's order."""
    parameters, centre = declared(model, inputs)
    prior_terms = {name: PriorTerm(precision=parameter.spread**-2) for name, parameter in parameters.items()}
    prior_terms |= {name: PriorTerm(fixed=1.0, value=value) for name, value in fixed.items()}
    for name, prior in priors.items():
        if name in parameters:
            prior_terms[name] = _parameter_term(parameters[name], prior)
    for name, prior in priors.items():
        if quantile := read_life_quantile(name):
            condition = model.condition(quantile[1])
            level, x = model.intercept_at(condition, inputs), model.covariates(condition, inputs)
            life = model.distribution(centre, x, inputs, NUMPY)
            if level is None or not isinstance(life, LocationScale):
                one = "".join(f", or name one {each} in it" for each in model.selectors[-1:] if level is None)
                raise InputError(
                    f"The {model.name} model takes no prior on {name}. Give its parameters priors{one}."
                )
            if prior_terms[level].given or prior_terms[level].fixed:
                raise InputError(
                    f"A prior on {name} sets the level of life, which {level} or another life quantile "
                    "already does. Keep one, and give any further prior on the scatter or a coefficient."
                )
            logged, mean, sd = prior.as_normal(positive=True)
            kind, where = "log life" if logged else "life", [life.standard.ppf(quantile[0]), *x]
            prior_terms[level] = PriorTerm(
                kind, 1.0, mean, sd**-2, where=list(map(float, where)), intercept=level, quantile=name
            )
    return prior_terms


def _parameter_term(parameter: Parameter, prior: Prior) -> PriorTerm:
    link = parameter.link
    if prior.family == "flat" and (parameter.floor is not None or link not in (REAL, POSITIVE)):
        raise InputError(
            f"A flat prior on {parameter.name} leaves no posterior: the data cannot rule out its extreme "
            "values. Keep the default, or give a range with between."
        )
    if isinstance(link, Bounded):
        kind, mean, sd = link.as_normal(parameter.name, prior)
        return PriorTerm(kind, 1.0, mean, sd**-2)
    logged, mean, sd = prior.as_normal(link.positive)
    if link is (POSITIVE if logged else REAL):
        kind = "link"
    elif link is REAL:
        kind = "positive"
    else:
        kind = "log" if logged else "value"
    return PriorTerm(kind, 1.0, mean, sd**-2)
