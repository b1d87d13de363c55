"""What every model provides, and the calls that fit it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bayesrel.core.information import WeightedRows
from bayesrel.core.parameters import Declare
from bayesrel.data.records import Records, match_column
from bayesrel.errors import InputError
from bayesrel.maths.backend import Array, Backend, Values
from bayesrel.maths.distributions import Distribution

if TYPE_CHECKING:
    import pandas as pd
    import pymc as pm

    from bayesrel.fits.bayes import BayesFit
    from bayesrel.fits.mle import MLEFit
    from bayesrel.priors import Borrowed, PriorSpec
    from bayesrel.results.prior_predictive import PriorPredictive


@dataclass
class Inputs:
    """The data as a model's formulas see it: matrices with one column an observation, and numbers."""

    blocks: dict[str, Array]
    constants: dict[str, Array]
    # For uncollapsed inputs, the observation that each column of a block belongs to.
    owners: dict[str, Array] = field(default_factory=dict)
    labels: tuple[str, ...] = ()  # the names behind any codes in the blocks
    weighted: WeightedRows | None = None  # a life table's rows, weighted by whether they carry information

    def __getitem__(self, name: str) -> Array:
        return self.constants[name]


@dataclass(frozen=True)
class Unidentified:
    """Something that the data cannot tell, and the parameters that it leaves open."""

    parameters: tuple[str, ...]
    cause: str
    remedy: str


class Model(ABC):
    """A family of life distributions. A model has no I/O and no sampler; see docs/adding-a-model.md."""

    name: ClassVar[str]  # as given to --model
    data_type: ClassVar[type[Records]]
    estimators: tuple[str, ...] = ()  # classical estimators besides maximum likelihood
    target_accept: float = 0.9
    observation: ClassVar[str] = "specimen"  # what one term of the likelihood belongs to
    cost: ClassVar[int] = 1  # roughly the array elements that one observation takes, to size batches
    positive: ClassVar[tuple[str, ...]] = ()  # derived quantities that are always above zero
    prediction_effects: ClassVar[
        tuple[str, ...]
    ] = ()  # standard normal draws that a prediction needs besides
    # The simpler models that are special cases of this one, and whether each lies on a boundary.
    nests: ClassVar[dict[str, bool]] = {}
    # Two scatters that the data sees mostly through the sum of their squares; see `rival_ratio`.
    rivals: ClassVar[tuple[str, ...]] = ()
    creased: ClassVar[bool] = False  # whether the posterior has folds that NUTS may fail to follow
    # True where the likelihood has no upper bound, so that a local maximum is the accepted estimate.
    unbounded = False
    # The parameter in which every log life quantile is linear, on its link's scale.
    intercept_name: str | None = None
    # Set by a built-in class that changes no formula, to share its parent's compiled code. Not inherited.
    same_formulas_as_parent: ClassVar[bool] = False
    how_to_free = "Choose another model to change it."  # a parameter that the model itself fixes

    @property
    @abstractmethod
    def conditions(self) -> dict[str, float]:
        """The columns that life depends on, each with the value that it must exceed."""

    @property
    def table_columns(self) -> list[str]:
        """The columns that the model reads, besides the times and measurements."""
        return list(self.conditions)

    @property
    def known(self) -> dict[str, float]:
        """Parameters that the model itself fixes."""
        return {}

    @abstractmethod
    def describe(self) -> str:
        """Name the model in a line."""

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """Return the constructor's arguments, as plain data."""

    @abstractmethod
    def structure(self) -> Hashable:
        """Return whatever changes the formulas. Models of one class that agree on it share compiled code."""

    @abstractmethod
    def prepare(self, data: Any, collapse: bool = True) -> Inputs:
        """Arrange the data for the formulas, in an order that does not depend on the order of its rows."""

    def given(self, inputs: Inputs, data: Any, known: Mapping[str, float]) -> Inputs:
        """Revise what :meth:`prepare` took from the data for the priors, given parameters roughly known."""
        return inputs

    @abstractmethod
    def parameters(self, declare: Declare, inputs: Inputs, xp: Backend) -> None:
        """Declare each parameter in turn; ``declare`` returns its value."""

    @abstractmethod
    def covariates(self, condition: Mapping[str, Array], inputs: Inputs | None = None) -> list[Array]:
        """Turn the values of the condition columns into the numbers that the formulas use."""

    @abstractmethod
    def distribution(self, values: Values, x: Sequence[Array], inputs: Inputs, xp: Backend) -> Distribution:
        """Return the distribution of log life at the covariates ``x``."""

    @abstractmethod
    def terms(self, values: Values, inputs: Inputs, xp: Backend) -> dict[str, Array]:
        """Return the log-likelihood of each observation, by block. A block's first row holds the weights."""

    @abstractmethod
    def simulate(self, values: Values, design: Any, inputs: Inputs, rng: np.random.Generator) -> Any:
        """Repeat the test that ``design`` records, with new outcomes drawn at one set of values."""

    def accepts(self, data: Any) -> bool:
        """Whether the model can be fitted to this kind of data."""
        return isinstance(data, self.data_type)

    def observed(self, data: Any) -> Any:
        """Return the data that the likelihood is about; a two-stage model does its first stage here."""
        return data

    def prior_constants(self, inputs: Inputs, mode: Callable[[Values], Values]) -> Values:
        """Return new values for constants that only the default priors use, and that take a trial fit.

        ``mode`` returns the parameters at the posterior's mode, with the given constants changed.
        """
        return {}

    def starts(self, inputs: Inputs) -> list[dict[str, float]]:
        """Return starting values for the optimiser. A parameter left out starts at its centre."""
        return [{}]

    def rival_ratio(self, values: Values, inputs: Inputs, xp: Backend) -> Array:
        """Return the log ratio of what the two ``rivals`` add to the scatter of log life."""
        raise NotImplementedError

    def derived(self, values: Values, inputs: Inputs) -> Values:
        """Return further quantities to report, such as the symbols of the model's paper."""
        return {}

    def effects(self, condition: Mapping[str, Array], inputs: Inputs) -> dict[str, tuple[str, ...]]:
        """Name, for each of ``extra_normals``, its independent effects at a condition: one a batch, say."""
        return {name: (name,) for name in self.prediction_effects}

    def with_untested(self, condition: dict[str, Array], inputs: Inputs) -> dict[str, Array]:
        """Let a checked condition name batches that were not tested, each with an effect of its own."""
        return condition

    def unidentified(self, data: Any, free: Sequence[str]) -> list[Unidentified]:
        """List what the data cannot identify, given the parameters that are free."""
        return []

    def cautions(self, data: Any) -> list[str]:
        """List reasons to distrust any fit of this model to this data."""
        return []

    def notes(self, data: Any, inputs: Inputs) -> list[str]:
        """List assumptions that the output should show."""
        return []

    def tables(self, data: Any, fit: Any = None) -> dict[str, pd.DataFrame]:
        """Return tables that the output should show beside the fit, by title."""
        return {}

    def why_no_mle(self) -> str | None:
        """Say why the model never has a maximum-likelihood estimate, if that is so."""
        return None

    def columns(self, data: Records) -> dict[str, Array]:
        """Read the condition columns of the data, and check their range."""
        found = {name: data.numbers(name) for name in self.conditions}
        for name, floor in self.conditions.items():
            data.refuse(found[name] <= floor, f"{name} must be above {floor:g} for this model. Correct it.")
        return found

    def condition(self, at: Mapping[str, Any] | None) -> dict[str, Array]:
        """Check a user's condition: every column, no other, each within its range."""
        at = dict(at or {})
        if at and not self.conditions:
            raise InputError(
                f"The model has no stress, so it cannot predict at {at}. Add --stress, or drop --at."
            )
        given = {match_column(name, self.conditions): value for name, value in at.items()}
        if missing := [name for name in self.conditions if name not in given]:
            raise InputError(
                f"Life depends on {', '.join(missing)}. Give a value, as in --at {missing[0]}=VALUE."
            )
        checked = {}
        for name, floor in self.conditions.items():
            try:
                checked[name] = np.asarray(given[name], dtype=float)
            except (TypeError, ValueError):
                raise InputError(f"{name} must be a number, not {given[name]!r}.") from None
            if checked[name].ndim > 1 or not (np.isfinite(checked[name]) & (checked[name] > floor)).all():
                raise InputError(f"{name} must be a finite number above {floor:g}, not {given[name]}.")
        return checked

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in self.settings().items())})"

    # The calls below are the one place where a model looks ahead, to the layers that fit it.

    def fit(
        self,
        data: Any,
        priors: PriorSpec = None,
        *,
        fixed: Mapping[str, float] | None = None,
        borrow: Borrowed | None = None,
        seed: int = 1,
        draws: int = 1000,
        progress: bool | None = None,
    ) -> BayesFit:
        """Sample the posterior with NUTS, in four chains.

        Parameters
        ----------
        data : LifeData or DegradationData
            The test results.
        priors : mapping or "flat", optional
            A prior, or its text, for any parameter or for a life quantile such as ``"B10@torque=1066"``.
            The other parameters keep their defaults. ``"flat"`` makes every prior flat.
        fixed : mapping, optional
            Parameters to hold at known values.
        borrow : Borrowed, optional
            An earlier test, from :func:`bayesrel.priors.borrow`.
        seed : int
            The same seed gives the same draws.
        draws : int
            Draws a chain. A fit that fails its diagnostics is repeated with more, and with smaller steps.
        progress : bool, optional
            Whether to show a progress bar; by default, on a terminal.

        Returns
        -------
        BayesFit
        """
        from bayesrel.fits.fitting import announce, fit_bayes

        return announce(fit_bayes(self, data, priors, fixed, borrow, seed, draws, progress))

    def fit_mle(
        self, data: Any, *, fixed: Mapping[str, float] | None = None, estimator: str = "mle", seed: int = 1
    ) -> MLEFit:
        """Fit by maximum likelihood, or by another classical estimator that the model names.

        Parameters
        ----------
        data : LifeData or DegradationData
            The test results.
        fixed : mapping, optional
            Parameters to hold at known values.
        estimator : str
            ``"mle"``, or one of ``model.estimators``.
        seed : int
            Seeds any bootstrap intervals.

        Returns
        -------
        MLEFit

        Raises
        ------
        NoEstimateError
            If the estimate does not exist or the optimiser did not reach it.
        """
        from bayesrel.fits.fitting import announce, fit_classical

        return announce(fit_classical(self, data, fixed, estimator, seed))

    def to_pymc(
        self, data: Any, priors: PriorSpec = None, *, fixed: Mapping[str, float] | None = None
    ) -> pm.Model:
        """Return the PyMC model that :meth:`fit` samples, with each parameter as a named variable.

        Parameters
        ----------
        data, priors, fixed
            As for :meth:`fit`.

        Returns
        -------
        pymc.Model
        """
        from bayesrel.inference.graph import build_model
        from bayesrel.inference.problem import Problem
        from bayesrel.inference.whitening import whitening_at_mode

        problem = Problem(self, data, priors, fixed)
        return build_model(problem, whitening_at_mode(problem))

    def prior_predictive(
        self, data: Any, priors: PriorSpec = None, *, fixed: Mapping[str, float] | None = None, seed: int = 1
    ) -> PriorPredictive:
        """Draw from the priors alone, to see what they say about life.

        Parameters
        ----------
        data : LifeData or DegradationData
            The test, done or planned. It sets only the scale of the default priors.
        priors, fixed, seed
            As for :meth:`fit`.

        Returns
        -------
        PriorPredictive
            Answers ``life`` and ``summary`` as a fit does.
        """
        from bayesrel.inference.problem import Problem
        from bayesrel.results.prior_predictive import PriorPredictive

        return PriorPredictive(Problem(self, data, priors, fixed), seed)
