"""A study's model fitted many times: to each group of rows, or to simulated tests."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from bayesrel.core.formulas import Model
from bayesrel.data.records import match_column
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.fits.fitting import fit_classical
from bayesrel.inference.prior_terms import parameter_name
from bayesrel.inference.problem import Problem
from bayesrel.priors.parsing import read_life_quantile
from bayesrel.simulation import Coverage, GroupFits, coverage, fit_groups, planned_test
from bayesrel.study.analysis import Analysis
from bayesrel.study.inputs import build_model, condition_of, read_data, read_priors, unused_columns
from bayesrel.study.running import recorded
from bayesrel.study.spec import Study


def _shared(study: Study, model: Model) -> dict[str, Any]:
    names = ("level", "side", "fixed", "draws", "seed")
    at = condition_of(model, study.question[0].at)
    return {name: getattr(study, name) for name in names} | {"at": at, "priors": read_priors(study)}


def by_group(study: Study, by: str, **placement: Any) -> tuple[GroupFits, Analysis]:
    """Fit each group alone. The analysis holds only notes and warnings."""
    assert study.data is not None
    with recorded(Analysis(study)) as analysis:
        model = build_model(study.model)
        data = read_data(study.data, model)
        ways: dict[str, Any] = {"method": study.method, "estimator": study.estimator or "mle"}
        found = fit_groups(
            model, data, by, p=study.question[0].p, **ways, **_shared(study, model), **placement
        )
        if not any(group.get(kind) for group in found.to_dict()["groups"] for kind in found.recipe.kinds):
            raise NoEstimateError(f"No group could be fitted. {found.warnings[0]}")
        analysis.notes += [*data.notes, data.describe() + " in all.", *unused_columns(data, model, by)]
        analysis.notes.append("Only the sampler is checked here. Fit one group alone for the other checks.")
    return found, analysis


def simulate(
    study: Study, truth: Mapping[str, float], plan: Sequence[Mapping[str, Any]], **options: Any
) -> tuple[Coverage, Analysis]:
    """Measure coverage on the study's own test, or on a planned one."""
    with recorded(Analysis(study)) as analysis:
        model = build_model(study.model)
        design = read_data(study.data, model) if study.data else _planned(model, plan)
        shared = _shared(study, model)
        if study.data:
            analysis.notes += [*design.notes, f"The test that is repeated: {design.describe()}."]
            truth = _completed(analysis, model, design, truth)
        found = coverage(model, truth, design, p=study.question[0].p[0], **shared, **options)
    return found, analysis


def _planned(model: Model, plan: Sequence[Mapping[str, Any]]) -> Any:
    columns = model.table_columns
    groups = [
        {match_column(key, ["units", "stop", *columns]): value for key, value in group.items()}
        for group in plan
    ]
    for name in ("units", *columns):
        if not all(name in group for group in groups):
            raise InputError(f"Each --plan needs {name}=VALUE.")
    at = {name: [group[name] for group in groups] for name in columns}
    stops = [group.get("stop", float("inf")) for group in groups]
    return planned_test([group["units"] for group in groups], at, stop=stops)


def _completed(analysis: Analysis, model: Model, data: Any, truth: Mapping[str, float]) -> dict[str, float]:
    """Fit the parameters that the truth leaves out, holding those that it gives."""
    problem = Problem(model, data, None, analysis.study.fixed)
    lives = {name: value for name, value in truth.items() if read_life_quantile(name)}
    held = problem.fixed | {
        parameter_name(k, problem.parameters): v for k, v in truth.items() if k not in lives
    }
    missing = [
        name
        for name in problem.parameters
        if name not in held and not (lives and name == model.intercept_name)
    ]
    if not missing:
        return dict(truth)
    try:
        fit = fit_classical(model, data, held)
    except NoEstimateError as error:
        raise NoEstimateError(f"Give --truth for {', '.join(missing)}: the data cannot. {error}") from None
    analysis.notes.append(f"Taken as true: the maximum-likelihood estimate of {', '.join(missing)}.")
    return {name: fit.uncertainty.centre()[name].item() for name in missing} | dict(truth)
