"""The weakest-link rule, which every length model shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from bayesrel.core.capabilities import LENGTH_EXPONENT, HasLength
from bayesrel.core.design import DesignMatrix
from bayesrel.core.formulas import Formulas, Inputs
from bayesrel.core.parameters import THRESHOLD_FLOOR, TYPICAL_SIGMA, Declare, Unidentified, positive
from bayesrel.core.relations import StressSpec, as_stresses
from bayesrel.data import LifeData
from bayesrel.errors import InputError
from bayesrel.findings import Finding, note
from bayesrel.maths.backend import Array, Values
from bayesrel.maths.distributions import Distribution
from bayesrel.models.life_model import LifeModel
from bayesrel.options import Option


@dataclass
class WeakestLink(Distribution):
    """The shortest of ``exp(log_links)`` independent lives."""

    link: Distribution
    log_links: Array

    def __post_init__(self) -> None:
        self.xp, self.standard = self.link.xp, self.link.standard

    def logsf(self, y: Array) -> Array:
        return self.xp.exp(self.log_links) * self.link.logsf(y)

    def logpdf(self, y: Array) -> Array:
        return self.log_links + self.xp.expm1(self.log_links) * self.link.logsf(y) + self.link.logpdf(y)

    def logcdf(self, y: Array) -> Array:
        # So early that the links' chances simply add up, their reliability has rounded to 1.
        added = self.log_links + self.link.logcdf(y)
        return self.xp.where(added < -100, added, self.xp.log1mexp(self.xp.minimum(self.logsf(y), -1e-60)))

    def from_logsf(self, logsf: Array) -> Array:
        return self.link.from_logsf(logsf * np.exp(-self.log_links))


class LengthModel(LifeModel, HasLength):
    """A model in which a part of length L is ``(L / reference_length) ** length_exponent`` links in series.

    The last covariate is the log length.
    """

    def __init__(
        self,
        length: str | None,
        stress: StressSpec,
        reference_length: float | None,
        free_length_exponent: bool,
    ) -> None:
        if length in as_stresses(stress):
            raise InputError(f"{length} cannot be both the length and a stress. Name two columns.")
        if length is None and (reference_length is not None or free_length_exponent):
            raise InputError(
                f"A reference length or a length exponent needs the length column. Give {Option('length')}."
            )
        if reference_length is not None and not (
            isinstance(reference_length, Real) and 0 < reference_length < np.inf
        ):
            raise InputError(f"The reference length must be a number above zero, not {reference_length!r}.")
        self.length, self.design = length, DesignMatrix.of(stress)
        self.reference_length, self.free_length_exponent = reference_length, bool(free_length_exponent)

    @property
    def conditions(self) -> dict[str, float]:
        return self.design.conditions | ({} if self.length is None else {self.length: 0.0})

    @property
    def width(self) -> int:
        return self.design.width + 1

    @property
    def known(self) -> dict[str, float]:
        return {} if self.free_length_exponent else {LENGTH_EXPONENT: 1.0}

    def with_free_exponent(self) -> Formulas:
        settings: dict[str, Any] = self.settings() | {"free_length_exponent": True}
        return type(self)(**settings)

    def covariates(self, condition: Mapping[str, Array], inputs: Inputs | None = None) -> list[Array]:
        x = self.design.matrix(condition)
        return [*x, 0.0 * x[0] if self.length is None else np.log(condition[self.length])]

    def rough_slopes(self, known: Mapping[str, float]) -> Array:
        return np.append(super().rough_slopes(known)[:-1], -TYPICAL_SIGMA)

    def extend(self, inputs: Inputs, data: LifeData) -> None:
        super().extend(inputs, data)
        shortest = 1.0 if self.length is None else float(data.numbers(self.length).min())
        inputs.constants["length"] = float(self.reference_length or shortest)
        inputs.constants["log_length"] = float(np.log(inputs["length"]))

    def declare_links(self, declare: Declare, inputs: Inputs) -> Array:
        """Declare the length exponent, and return the log number of links amid the failures."""
        kappa = declare(positive(LENGTH_EXPONENT, 1.0, 0.75, THRESHOLD_FLOOR))
        return kappa * (inputs[f"failed_x{self.width - 1}"] - inputs["log_length"])

    def log_links(self, values: Values, x: Sequence[Array], inputs: Inputs) -> Array:
        """Return the log number of links at a length."""
        return values[LENGTH_EXPONENT] * (x[-1] - inputs["log_length"])

    def unidentified(self, data: LifeData, free: Sequence[str]) -> list[Unidentified]:
        unidentified = super().unidentified(data, free)
        if LENGTH_EXPONENT not in free or not data.failed.any():
            return unidentified
        *stresses, length = (x[data.failed] for x in self.covariates(self.columns(data)))
        remedy = (
            f"Test a second length, or give {LENGTH_EXPONENT} a prior: "
            "a prediction for another length rests on it."
        )
        if not np.ptp(length):
            return [*unidentified, Unidentified((LENGTH_EXPONENT,), "All failures are at one length", remedy)]
        moving = [x for x, name in zip(stresses, self.curve, strict=False) if name in free and np.ptp(x)]
        if moving and np.linalg.eigvalsh(np.corrcoef([length, *moving]))[0] < 1e-10:
            cause = "Length and stress rise and fall together among the failures"
            return [*unidentified, Unidentified((LENGTH_EXPONENT,), cause, remedy)]
        return unidentified

    def findings(self, data: LifeData, inputs: Inputs) -> list[Finding]:
        notes = super().findings(data, inputs)
        if self.length is None:
            return notes
        which = "" if self.reference_length else ", the shortest tested"
        text = f"The reference length is {self.length} = {inputs['length']:g}{which}."
        notes.append(note("reference-length", text, length=inputs["length"]))
        if not self.free_length_exponent and not np.ptp(data.numbers(self.length)):
            text = (
                "One length cannot test that links are independent; a prediction for another rests on that."
            )
            notes.append(note("one-length", text))
        return notes
