"""Transforms that give PyMC's samplers unit-free coordinates. They never change a distribution."""

from collections.abc import Callable

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from bayesrel.inference.graph import double_precision
from bayesrel.maths.backend import Array

type FromInputs[T] = Callable[..., T]  # it takes the inputs of the random variable's node


class Standardising(Transform):
    """The value, or its logarithm, less a centre and over a unit that follow from the variable's inputs."""

    name, ndim_supp = "standard", 0

    def __init__(self, placed: FromInputs[tuple[Array, Array]], logged: bool) -> None:
        self.placed, self.logged = placed, logged

    def _placed(self, value: Array, *inputs: Array) -> tuple[Array, Array]:
        return self.placed(*inputs)

    @double_precision()
    def forward(self, value: Array, *inputs: Array) -> Array:
        centre, unit = self._placed(value, *inputs)
        return ((pt.log(value) if self.logged else value) - centre) / unit

    @double_precision()
    def backward(self, value: Array, *inputs: Array) -> Array:
        centre, unit = self._placed(value, *inputs)
        return pt.exp(centre + unit * value) if self.logged else centre + unit * value

    @double_precision()
    def log_jac_det(self, value: Array, *inputs: Array) -> Array:
        centre, unit = self._placed(value, *inputs)
        return pt.log(pt.abs(unit)) + (centre + unit * value if self.logged else pt.zeros_like(value))


class PartlyCentring(Standardising):
    """For random effects: centred where a unit's own data is strong, and non-centred where it is weak."""

    def __init__(
        self, placed: FromInputs[tuple[Array, Array]], logged: bool, seen: tuple[Array, Array]
    ) -> None:
        super().__init__(placed, logged)
        self.seen = np.nan_to_num(np.array(np.broadcast_arrays(*seen)), posinf=0.0, neginf=0.0)

    def _placed(self, value: Array, *inputs: Array) -> tuple[Array, Array]:
        location, sigma = self.placed(*inputs)
        # Any numbers make a valid transform, so these are reused if the user gives more units.
        guess, precision = (pt.as_tensor(row)[pt.arange(value.shape[-1]) % len(row)] for row in self.seen)
        shrinkage = 1 / (1 + precision * sigma**2)
        return guess + shrinkage * (location - guess), sigma * pt.sqrt(shrinkage)
