"""Save a fit and load it again. docs/saved-fits.md describes the format."""

from __future__ import annotations

import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel import models
from bayesrel._version import __version__
from bayesrel.core.formulas import Model
from bayesrel.data import DegradationData, LifeData
from bayesrel.data.records import Records
from bayesrel.errors import InputError
from bayesrel.fits import container
from bayesrel.fits.bayes import BayesFit
from bayesrel.fits.mle import MLEFit
from bayesrel.inference.diagnostics import Diagnostics
from bayesrel.inference.estimators import estimator_for
from bayesrel.inference.maximum import Maximum
from bayesrel.inference.problem import Problem
from bayesrel.inference.sampling import Sample
from bayesrel.loading import format_1
from bayesrel.maths.backend import Array, Values
from bayesrel.priors import Borrowed, Prior
from bayesrel.results.uncertainty import Draws

DATA_TYPES: dict[str, type[Records]] = {"life": LifeData, "degradation": DegradationData}
MOST_POINTWISE = 1_000_000  # log-likelihood values kept for ArviZ; a loaded fit can always recompute them

type Arrays = dict[str, Array]


def _put_data(data: Records, prefix: str, arrays: Arrays) -> dict[str, Any]:
    """Add a table's arrays, and return the rest of it. Headers stay out of NetCDF's strict names."""
    arrays |= {f"{prefix}_{name}": values for name, values in data.arrays().items()}
    arrays |= {f"{prefix}_column_{i}": values for i, values in enumerate(data.columns.values())}
    rest = {item.name: getattr(data, item.name) for item in fields(data) if item.name not in data.arrays()}
    kind = next(name for name, known in DATA_TYPES.items() if isinstance(data, known))
    return rest | {"kind": kind, "columns": list(data.columns), "unreadable": dict(data.unreadable)}


def _get_data(record: dict[str, Any], prefix: str, arrays: Arrays) -> Records:
    kind = DATA_TYPES[record["kind"]]
    given: dict[str, Any] = {
        f.name: arrays.get(f"{prefix}_{f.name}", record.get(f.name)) for f in fields(kind)
    }
    columns = {name: arrays[f"{prefix}_column_{i}"] for i, name in enumerate(record["columns"])}
    given.update(columns=columns, notes=tuple(record["notes"]))
    return kind(**given)


def _put_problem(problem: Problem, arrays: Arrays) -> dict[str, Any]:
    borrow = problem.borrow
    return {
        "model": type(problem.model).__name__,
        "settings": problem.model.settings(),
        "data": _put_data(problem.data, "data", arrays),
        # What an earlier fit brought with it is among these already.
        "priors": {name: asdict(prior) for name, prior in problem.priors.items()},
        "fixed": problem.fixed,
        "free": problem.free,
        "priors_format": problem.priors_format or container.FORMAT,
        "borrow": borrow
        and {
            "data": _put_data(borrow.data, "earlier", arrays),
            "weight": borrow.weight,
            "robust": borrow.robust,
        },
    }


def _get_problem(record: dict[str, Any], arrays: Arrays, model_class: type[Model] | None) -> Problem:
    name, borrow = record["model"], record["borrow"]
    if model_class is None and name not in models.__all__:
        raise InputError(
            f"This fit is of {name}, a model of your own. Load it with load(path, model={name})."
        )
    if model_class is not None and model_class.__name__ != name:
        raise InputError(f"This fit is of {name}, not of {model_class.__name__}.")
    model = (model_class or getattr(models, name))(**record["settings"])
    priors = {
        key: Prior(**prior | {"numbers": tuple(prior["numbers"])}) for key, prior in record["priors"].items()
    }
    earlier = borrow and Borrowed(
        _get_data(borrow["data"], "earlier", arrays), borrow["weight"], borrow["robust"]
    )
    return Problem(model, _get_data(record["data"], "data", arrays), priors, record["fixed"], earlier)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise InputError(f"Cannot save {value!r}: a model's settings must be numbers, text, lists and mappings.")


def save(fit: Any, path: str | Path) -> None:
    """Write a Bayesian or classical fit."""
    import xarray as xr

    arrays: Arrays = {}
    record = _put_problem(fit.problem, arrays) | {"seed": fit.seed, "warnings": fit.warnings}
    for name, values in (("values", fit.uncertainty.values), ("centre", fit.uncertainty.centre())):
        arrays[name] = np.hstack([values[parameter] for parameter in fit.problem.free])
    if isinstance(fit, BayesFit):
        tree = fit.to_idata(log_likelihood=len(fit.sample.flat) * fit.data.n <= MOST_POINTWISE)
        arrays["coordinates"] = fit.sample.u
        own = {
            "diagnostics": asdict(fit.diagnostics),
            "attempts": fit.sample.attempts,
            "borrowed": fit.borrowed,
        }
    else:
        tree = xr.DataTree()
        arrays |= {"coordinates": fit.top.u, "frame": fit.top.covariance_root}
        own = {"estimator": fit.estimator, "objective": fit.top.value, "at_zero": fit.top.at_zero}
        own |= {"resamples": fit.resamples, "methods": fit.uncertainty.methods}
    variables = {name: ([f"{name}_axis_{i}" for i in range(a.ndim)], a) for name, a in arrays.items()}
    tree["bayesrel"] = xr.Dataset(variables | {"record": json.dumps(record | own, default=_plain)})
    tree.attrs |= {"bayesrel_format": container.FORMAT, "bayesrel_version": __version__}
    container.write(tree, path)


def _same(found: Values, saved: Values) -> bool:
    """Whether the saved coordinates still mean the saved values, which alone are part of the format."""
    return all(np.allclose(found[name], saved[name], rtol=1e-9, atol=0) for name in saved)


def _get_bayes(record: dict[str, Any], arrays: Arrays, problem: Problem, statistics: Arrays) -> BayesFit:
    u, values = arrays["coordinates"], problem.named(arrays["values"])
    if not _same(problem.values(u.reshape(-1, u.shape[-1])), values):
        u = problem.coordinates(values).reshape(u.shape)
    sample = Sample(u, statistics, Diagnostics(**record["diagnostics"]), record["attempts"])
    fit = BayesFit(problem, sample, record["seed"], record["borrowed"])
    fit.uncertainty = Draws(values, point=problem.named(arrays["centre"]))
    return fit


def _get_classical(record: dict[str, Any], arrays: Arrays, problem: Problem) -> MLEFit:
    way, values = estimator_for(problem.model, record["estimator"]), problem.named(arrays["values"])
    top = Maximum(arrays["coordinates"], record["objective"], arrays["frame"], tuple(record["at_zero"]))
    if not _same(way.values(problem, top.u), values):
        top = way.estimate(problem, [problem.coordinates(values)[0]])
    fit = MLEFit(problem, top, record["estimator"], record["seed"], record["resamples"])
    fit.uncertainty.methods = tuple(record["methods"])
    return fit


def load(path: str | Path, *, model: type[Model] | None = None) -> BayesFit | MLEFit:
    """Read a fit that ``fit.save`` wrote. Nothing in the file is ever run.

    Parameters
    ----------
    path : path
        The file.
    model : type, optional
        The class of a model of your own; the built-in ones are found by name.

    Returns
    -------
    BayesFit or MLEFit
        It gives the same answers as the fit that was saved.
    """
    tree = container.read(path)
    try:
        arrays = {str(name): array.to_numpy() for name, array in tree["bayesrel"].data_vars.items()}
        record = json.loads(arrays.pop("record").item())
        arrays = {name: a.astype(str) if a.dtype.kind in "OTU" else a for name, a in arrays.items()}
        problem = current = _get_problem(record, arrays, model)
        if record.get("priors_format", 1) == 1:
            problem = format_1.with_its_own_priors(current)
        order = [record["free"].index(name) for name in problem.free]
        arrays |= {name: arrays[name][:, order] for name in ("values", "centre")}
        if "estimator" in record:
            fit: BayesFit | MLEFit = _get_classical(record, arrays, problem)
        else:
            statistics = {
                str(name): array.to_numpy() for name, array in tree["sample_stats"].data_vars.items()
            }
            fit = _get_bayes(record, arrays, problem, statistics)
        stale = isinstance(fit, BayesFit) and format_1.outdated(problem, current, fit.uncertainty.values)
        fit.warnings = tuple(dict.fromkeys([*record["warnings"], *[format_1.OUTDATED] * stale]))
        if isinstance(fit, MLEFit) and "priors_format" not in record:
            fit = format_1.on_the_highest_peak(fit)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"{path} is not a whole bayesrel fit ({error!r}). Run the fit again.") from error
    return fit
