"""Build the generative PyMC model from a model's formulas."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.raise_op import Assert

from bayesrel.core.generative import BATCH, INSPECTION, SPECIMEN, UNIT, LifeRows, ModelGraph
from bayesrel.core.watching import Watch
from bayesrel.data import LifeData
from bayesrel.errors import InputError
from bayesrel.inference.generative.lives import ObservedLives
from bayesrel.inference.generative.priors import add_priors
from bayesrel.inference.generative.readings import cumulative_counts, variable_for
from bayesrel.inference.generative.transforms import PartlyCentring
from bayesrel.inference.graph import TensorBackend, double_precision
from bayesrel.inference.maximum import posterior_mode
from bayesrel.inference.problem import Problem
from bayesrel.inference.whitening import require_posterior
from bayesrel.maths.backend import Array, Values
from bayesrel.maths.distributions import LocationScale

MOST_UNITS = 1_000_000
# A column of the user's that has one of these names gives way.
OWN_NAMES = {SPECIMEN, UNIT, INSPECTION, BATCH, "step", "profile", "life", "mode", "reading", "age"}
OWN_NAMES |= {"chain", "draw", "sample"}  # ArviZ's
OWN_NAMES |= {each.name for each in fields(Watch)}


def generative_model(problem: Problem) -> pm.Model:
    """Return the model with named priors, named data and observed variables."""
    if pytensor.config.floatX != "float64":
        raise InputError(
            "A generative model needs double precision, since rounding an age could turn a survivor into a "
            'failure. First set pytensor.config.floatX = "float64".'
        )
    outer = pm.Model.get_context(error_if_none=False)
    if outer is not None and (taken := sorted(OWN_NAMES & outer.coords.keys())):
        raise InputError(
            f"The enclosing PyMC model has a dimension {taken[0]} already. Join the tests in one table, "
            "with a column that tells them apart, or build this model outside the other."
        )
    require_posterior(problem)
    if problem.observed.n > MOST_UNITS:
        raise InputError(
            f"A generative model has one value for each unit, and takes up to {MOST_UNITS:,}. Leave out "
            "generative=True."
        )
    inputs = problem.prior_inputs
    inputs = replace(inputs, constants={name: np.float64(each) for name, each in inputs.constants.items()})
    tensors = replace(inputs, blocks={name: pt.as_tensor(block) for name, block in inputs.blocks.items()})
    mode = posterior_mode(problem)
    with double_precision(), pm.Model() as built:
        values, graph = add_priors(problem, tensors, mode), PyMCGraph(problem, built, problem.values(mode.u))
        problem.model.observations(graph, values, problem.observed, inputs)
    return built


def _within(index: Array, length: Array, message: str) -> Array:
    return Assert(message)(index, pt.all((index >= 0) & (index < length)))


@dataclass(eq=False)
class CodedLabels:
    """A column of categories that is held as codes, and still compares with its labels."""

    codes: Array
    labels: Sequence[str]

    def __eq__(self, label: object) -> Array:
        return pt.eq(self.codes, list(self.labels).index(str(label)))


class PyMCGraph(ModelGraph):
    """Adds variables to ``built``, which is the current model."""

    xp = TensorBackend()

    def __init__(self, problem: Problem, built: pm.Model, peak: Values) -> None:
        self.problem, self.built, self.peak = problem, built, peak

    def _free_name(self, name: str, reserved: Collection[str] = ()) -> str:
        name = name.replace("/", "_per_").replace(":", "_")  # PyMC allows neither
        while name in {*self.built.named_vars, *self.built.coords, *reserved}:
            name += "_data"
        return name

    def data(self, name: str, values: Array, *dimensions: str) -> Array:
        for dimension, length in zip(dimensions, np.shape(values), strict=True):
            if dimension not in self.built.coords:
                self.built.add_coord(dimension, length=length)
        return pm.Data(self._free_name(name), values, dims=dimensions)

    def index(self, name: str, codes: Array, dimension: str, over: str, labels: Sequence[str]) -> Array:
        # The dimension may have a length already, and so far no labels.
        if over in self.built.coords:
            self.built.set_dim(over, len(labels), list(map(str, labels)))
        else:
            self.built.add_coord(over, list(map(str, labels)))
        index = self.data(f"{name}_index", codes.astype(int), dimension)
        return _within(
            index,
            self.built.dim_lengths[over],
            f"{index.name} must count from 0 through the labels of {over}.",
        )

    def pick(self, values: Array, index: Array) -> Array:
        text = (
            "An index is beyond the batches or units that have effects. To draw new ones, see docs/pymc.md."
        )
        return values[_within(index, values.shape[0], text)]

    def conditions(self, columns: Mapping[str, Array], dimension: str) -> dict[str, Array]:
        model, found = self.problem.model, {}
        for name in (name for name in model.conditions if name in columns):
            found[name] = self.data(self._free_name(name, OWN_NAMES), 1.0 * columns[name], dimension)
        for name, labels in model.categories.items():
            codes = np.vectorize(labels.index)(columns[name])
            found[name] = CodedLabels(
                self.index(name, codes, dimension, self._free_name(name, OWN_NAMES), labels), labels
            )
        return found

    def effects(
        self, name: str, among: LocationScale, dimension: str, seen: tuple[Array, Array], logged: bool = False
    ) -> Array:
        add, placed = variable_for(among, logged)
        transform = PartlyCentring(placed, logged, seen)
        variable = add(self._free_name(name), dims=dimension, default_transform=transform)
        return pt.log(variable) if logged else variable

    def lives(self, units: LifeData, levels: Array, values: Values, rows: LifeRows) -> None:
        watch = Watch.of(units, levels)
        named = {
            name: self.data(name, each, INSPECTION if name == "inspection_ages" else SPECIMEN)
            for name, each in watch.arrays().items()
        }
        variables = ObservedLives(values, Watch(**named), rows)
        life = variables.add_life("life", self.data("life_observed", watch.outcomes(units), SPECIMEN))
        if rows.modes:
            self.built.add_coord(self._free_name("mode_name"), rows.modes)
            codes = sum((1 + k) * (units.failed & (units.mode == mode)) for k, mode in enumerate(rows.modes))
            variables.add_mode("mode", life, self.data("mode_observed", codes - 1, SPECIMEN))

    def measurements(self, readings: Array, about: LocationScale, dimension: str, logged: bool) -> None:
        observed = self.data("reading_observed", readings, dimension)
        variable_for(about, logged)[0]("reading", observed=observed, dims=dimension)

    def binomial_counts(self, readings: Array, wires: int, log_odds: Array) -> None:
        observed = self.data("reading_observed", readings.astype(int), INSPECTION)
        pm.Binomial("reading", wires, logit_p=log_odds, observed=observed, dims=INSPECTION)

    def cumulative_counts(self, readings: Array, wires: int, hazard: Array, unit: Array, age: Array) -> None:
        observed = self.data("reading_observed", readings.astype(int), INSPECTION)
        cumulative_counts("reading", wires, hazard, unit, age, observed=observed, dims=INSPECTION)
