"""A study's model fitted many times: to each group of rows, or to simulated tests."""

from collections.abc import Mapping, Sequence
from typing import Any

from bayesrel.data.records import match_column
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.findings import Finding, note, notes_in
from bayesrel.fits.fitting import FitPlan
from bayesrel.inference.prior_terms import parameter_name
from bayesrel.inference.problem import Problem
from bayesrel.models.base import Model
from bayesrel.options import Option
from bayesrel.priors.parsing import read_life_quantile
from bayesrel.simulation import Coverage, GroupFits, coverage, fit_groups, planned_test
from bayesrel.study.inputs import build_model, condition_of, read_data, read_priors, unused_columns
from bayesrel.study.spec import Study


def _shared(study: Study, model: Any) -> dict[str, Any]:
    names = ("level", "side", "fixed", "draws", "seed")
    at = condition_of(model, study.question[0].at)
    return {name: getattr(study, name) for name in names} | {"at": at, "priors": read_priors(study)}


def by_group(study: Study, by: str, **placement: Any) -> tuple[GroupFits, list[Finding]]:
    """Fit each group alone. Return the fits, and the notes on the whole table."""
    assert study.data is not None
    model = build_model(study.model)
    data = read_data(study.data, model)
    ways: dict[str, Any] = {"method": study.method, "estimator": study.estimator or "mle"}
    ways["checks"] = study.checks
    found = fit_groups(
        model, data, by, p=study.question[0].p, **ways, **_shared(study, model.for_data(data)), **placement
    )
    if not any(group.get(kind) for group in found.to_dict()["groups"] for kind in found.task.kinds):
        raise NoEstimateError(f"No group could be fitted. {found.warnings[0]}")
    size = note("size-of-test", f"{data.describe()} in all.")
    return found, [*notes_in(data.findings), size, *unused_columns(data, model, by)]


def simulate(
    study: Study, truth: Mapping[str, float], plan: Sequence[Mapping[str, Any]], **options: Any
) -> tuple[Coverage, list[Finding]]:
    """Measure coverage on the study's own test, or on a planned one."""
    model = build_model(study.model)
    design = read_data(study.data, model) if study.data else _planned(model, plan)
    shared, notes = _shared(study, model.for_data(design)), []
    if study.data:
        notes = [*design.findings, note("size-of-test", f"The test that is repeated: {design.describe()}.")]
        if estimated := _estimated(study, model, design, truth):
            text = f"Taken as true: the maximum-likelihood estimate of {', '.join(estimated)}."
            notes.append(note("truth-estimated", text, parameters=estimated))
        truth = estimated | dict(truth)
    return coverage(model, truth, design, p=study.question[0].p[0], **shared, **options), notes


def _planned(model: Model, plan: Sequence[Mapping[str, Any]]) -> Any:
    columns = model.table_columns
    groups = [
        {match_column(key, ["units", "stop", *columns]): value for key, value in group.items()}
        for group in plan
    ]
    for name in ("units", *columns):
        if not all(name in group for group in groups):
            raise InputError(f"Each {Option('plan')} needs {name}=VALUE.")
    at = {name: [group[name] for group in groups] for name in columns}
    stops = [group.get("stop", float("inf")) for group in groups]
    return planned_test([group["units"] for group in groups], at, stop=stops)


def _estimated(study: Study, model: Model, data: Any, truth: Mapping[str, float]) -> dict[str, float]:
    """Fit the parameters that the truth leaves out, holding those that it gives."""
    problem = Problem(model, data, None, study.fixed)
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
        return {}
    try:
        fit = FitPlan(model, fixed=held).classical(data)
    except NoEstimateError as error:
        raise NoEstimateError(
            f"Give {Option('truth')} for {', '.join(missing)}: the data cannot. {error}"
        ) from None
    return {name: fit.uncertainty.centre()[name].item() for name in missing}
