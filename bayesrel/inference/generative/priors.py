"""Each prior as a named random variable."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.continuous import TruncatedNormalRV
from pymc.logprob.transforms import Transform
from pytensor.graph.basic import Variable
from pytensor.graph.traversal import ancestors
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr

from bayesrel.core.formulas import Inputs
from bayesrel.core.parameters import Link, Parameter, Positive
from bayesrel.errors import InputError
from bayesrel.inference.density import Point, PriorTerm, log_priors, log_quantile
from bayesrel.inference.generative.transforms import Standardising
from bayesrel.inference.graph import TensorBackend, double_precision
from bayesrel.inference.newton import LocalQuadratic
from bayesrel.inference.prior_terms import declared
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import NUMPY, Array, Values

XP = TensorBackend()
PLACING = ("centre", "unit", "log_stretch", "skew")  # what a parameter may take from earlier ones


def add_priors(problem: Problem, inputs: Inputs, mode: LocalQuadratic) -> Values:
    """Add every parameter to the model in whose context this is called, and return them."""
    values: Values = {}
    widths = np.maximum(np.nan_to_num(np.diag(mode.curvature)), 1.0) ** -0.5
    starts = dict(zip(problem.free, zip(mode.u, widths, strict=True), strict=True))

    def declare(parameter: Parameter) -> Array:
        name, term = parameter.name, problem.prior_terms[parameter.name]
        if term.fixed:
            values[name] = pm.Data(name, np.float64(term.value))
        elif not (term.given and term.precision) or _has_moving_range(parameter):
            values[name] = OwnPrior(problem, parameter, *starts[name]).variable()
        elif term.where:
            values[name] = _from_life(problem, inputs, parameter, values)
        else:
            values[name] = _given(parameter, term)
        return values[name]

    problem.model.parameters(declare, inputs, XP)
    return values


def _normal(name: str, mean: Array, sd: Array, logged: bool) -> Array:
    """Add a normal or lognormal variable."""
    transform = Standardising(lambda _rng, _size, mean, sd: (mean, sd), logged)
    return (pm.LogNormal if logged else pm.Normal)(name, mean, sd, default_transform=transform)


def _given(parameter: Parameter, term: PriorTerm) -> Array:
    """Add a user's prior, cut off at the ends of the parameter's range."""
    name, link, mean, sd = parameter.name, parameter.link, term.mean, term.precision**-0.5
    lower, upper = link.limits(XP)
    if term.kind == "link" and upper is not None:  # only a fraction has such a prior
        return pm.LogitNormal(name, mean, sd)
    logged = term.kind in ("log", "positive") or (term.kind == "link" and link.positive)
    if link.positive and lower is None and not logged:
        lower = 0.0
    if lower is None and upper is None:
        return _normal(name, mean, sd, logged)
    if logged:
        return pm.Truncated(
            name, pm.LogNormal.dist(mean, sd), lower=0.0 if lower is None else lower, upper=upper
        )
    return TruncatedNormal(name, mean, sd, lower=lower, upper=upper)


def _has_moving_range(parameter: Parameter) -> bool:
    """Whether other parameters set an end of this one's range."""
    ends = [end for end in parameter.link.limits(XP) if isinstance(end, Variable)]
    return not set(pm.modelcontext(None).named_vars.values()).isdisjoint(ancestors(ends))


class OwnTruncatedNormalRV(TruncatedNormalRV):
    """The node of :class:`TruncatedNormal`."""


class TruncatedNormal(pm.TruncatedNormal):
    """PyMC's, but with samplers started near its mean. PyMC starts them 1 from the limit, in any unit."""

    rv_op = OwnTruncatedNormalRV(dtype="float64")

    def support_point(rv: Array, size: Array, mu: Array, sigma: Array, lower: Array, upper: Array) -> Array:
        margin = pt.minimum(sigma, (upper - lower) / 4) / 2
        return pt.zeros_like(rv) + pt.clip(mu, lower + margin, upper - margin)


def _from_life(problem: Problem, inputs: Inputs, parameter: Parameter, earlier: Values) -> Array:
    """Add the user's prior on a life quantile, and the intercept that it implies."""
    model, term = problem.model, problem.prior_terms[parameter.name]
    name, sd = term.quantile.replace("/", "_per_"), term.precision**-0.5
    if term.kind == "life":
        life = TruncatedNormal(name, term.mean, sd, lower=0.0)
    else:
        life = _normal(name, term.mean, sd, logged=True)
    centre = declared(model, problem.inputs)[1]
    for later in centre.keys() - {*earlier, *problem.fixed, parameter.name}:
        moved = centre | {later: 1.5 * centre[later] + 0.1}
        if not np.isclose(*(log_quantile(model, problem.inputs, v, term, NUMPY) for v in (centre, moved))):
            raise InputError(
                f"A generative model takes no prior on {term.quantile}, which depends on {later}. "
                "Give the parameters priors."
            )
    values = {key: np.float64(problem.fixed.get(key, each.item())) for key, each in centre.items()} | earlier
    values[parameter.name] = parameter.link.forward(pt.as_tensor(0.0), XP)
    shift = pt.log(life) - log_quantile(model, inputs, values, term, XP)
    return pm.Deterministic(parameter.name, parameter.link.forward(shift, XP))


class OwnPrior(Transform):
    """A default or flat prior, or a user's within a range that moves; and the transform to its coordinate.

    The last is not scaled up to fill its range, since that would move the other parameters' posterior.
    What it takes from earlier parameters are the inputs of its random variable. Samplers begin about the
    coordinate ``start``, and take ``width`` for their unit.
    """

    name, ndim_supp = "working", 0

    def __init__(self, problem: Problem, parameter: Parameter, start: float, width: float) -> None:
        term = problem.prior_terms[parameter.name]
        self.model, self.term = problem.model, term if term.precision else replace(term, kind="link")
        self.start, self.width = np.float64(start), np.float64(width)
        self.own = [name for name in PLACING if getattr(parameter, name) is not None]
        self.of_link = [name for name, each in vars(parameter.link).items() if isinstance(each, Variable)]
        self.parameter = parameter
        grid = parameter.spread * np.linspace(-8.0, 8.0, 3201)
        density = np.exp(parameter.log_fade(grid, NUMPY) - 0.5 * (grid / parameter.spread) ** 2)
        below = cumulative_trapezoid(density, grid, initial=0.0)
        self.log_mass, self.table = math.log(below[-1]), (below / below[-1], grid)
        if term.given:
            self.log_mass = 0.5 * math.log(2 * math.pi / term.precision) if term.precision else 0.0

    def variable(self) -> Array:
        """Add the random variable."""
        parameter = self.parameter
        inputs = [getattr(parameter, name) for name in self.own]
        inputs += [getattr(parameter.link, name) for name in self.of_link]
        return pm.CustomDist(
            parameter.name,
            *(pt.as_tensor(each).astype("float64") for each in inputs),
            dist=self._draw,
            logp=self._logp,
            support_point=lambda _rv, _size, *inputs: self._value(pt.as_tensor(self.start), inputs),
            class_name=self._family(),
            default_transform=self,
        )

    def _family(self) -> str:
        """Name the distribution, for the model's graph."""
        parameter, log = self.parameter, "Log" * self.parameter.link.positive
        if not self.term.precision:
            return f"{log}Flat"
        if self.term.given:
            return "TruncatedLogNormal" if self.term.kind == "log" else "TruncatedNormal"
        plain = parameter.fade is None and parameter.skew is None and type(parameter.link) in (Link, Positive)
        return f"{log}Normal" if plain else "DefaultPrior"

    def _placed(self, inputs: Sequence[Array]) -> Parameter:
        link, own = copy.copy(self.parameter.link), len(self.own)
        vars(link).update(zip(self.of_link, inputs[own:], strict=False))
        changes: dict[str, Any] = dict(zip(self.own, inputs[:own], strict=True))
        return replace(self.parameter, link=link, **changes)

    @double_precision()
    def _value(self, u: Array, inputs: Sequence[Array]) -> Array:
        parameter = self._placed(inputs)
        return parameter.link.forward(parameter.centre + parameter.unit * u, XP)

    @double_precision()
    def _draw(self, *inputs: Array) -> Array:
        parameter, size = self._placed(inputs[:-1]), inputs[-1]
        if not self.term.precision:
            return pm.Flat.dist(size=size)
        if self.term.given:
            return self._within_range(parameter.link, pm.Uniform.dist(size=size))
        u = pt.interp(pm.Uniform.dist(size=size), *self.table)
        if parameter.log_stretch is not None:
            u = u * pt.exp(parameter.log_stretch)
        if parameter.skew is not None:  # the factors at u and -u add up to 2
            u = pt.switch(2 * pm.Uniform.dist(size=size) < pt.exp(parameter.log_skew(u, XP)), u, -u)
        return self._value(u, inputs[:-1])

    def _within_range(self, link: Link, share: Array) -> Array:
        """Return a quantile of a user's prior. Its range has one end that moves, and may end at zero."""
        term, logged, (lower, upper) = self.term, self.term.kind == "log", link.limits(XP)
        end, side, sd = lower if upper is None else upper, -1 if upper is None else 1, term.precision**-0.5
        # Normal probabilities keep their digits below the mean, so a lower end is mirrored there.
        most = pt.exp(XP.log_ndtr(side * ((pt.log(end) if logged else end) - term.mean) / sd))
        least = ndtr(-term.mean / sd) if link.positive and not logged and upper is not None else 0.0
        stated = term.mean - side * sd * math.sqrt(2) * pt.erfcinv(2 * (least + share * (most - least)))
        # Where the range lies too far out for that, the prior is all but at its end.
        inside = pt.exp(stated) if logged else stated
        return pt.switch(
            (pt.abs(stated) < np.inf) & (side * (end - inside) > 0), inside, end - side * 1e-9 * pt.abs(end)
        )

    @double_precision()
    def _logp(self, value: Array, *inputs: Array) -> Array:
        parameter = self._placed(inputs)
        eta = parameter.link.inverse(value)
        u = (eta - parameter.centre) / parameter.unit
        point = Point({parameter.name: value}, [(parameter, u, eta)])
        density = pt.add(*log_priors(self.model, Inputs({}, {}), [self.term], point, XP)[0])
        density -= pt.log(pt.abs(parameter.unit)) + parameter.link.log_slope(eta, XP)
        return pt.switch(pt.abs(eta) < np.inf, density - self.log_mass, -np.inf)

    # The node's inputs are its size, those above, and its random generators.
    @double_precision()
    def forward(self, value: Array, *inputs: Array) -> Array:
        parameter = self._placed(inputs[1:])
        return ((parameter.link.inverse(value) - parameter.centre) / parameter.unit - self.start) / self.width

    @double_precision()
    def backward(self, value: Array, *inputs: Array) -> Array:
        return self._value(self.start + self.width * value, inputs[1:])

    @double_precision()
    def log_jac_det(self, value: Array, *inputs: Array) -> Array:
        parameter = self._placed(inputs[1:])
        eta = parameter.centre + parameter.unit * (self.start + self.width * value)
        return pt.log(pt.abs(parameter.unit * self.width)) + parameter.link.log_slope(eta, XP)
