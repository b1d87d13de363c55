"""Compare a study's model with others, or several models with none in the lead."""

from __future__ import annotations

import inspect
import re
from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from typing import Any

from bayesrel.compare import compare_methods, compare_models
from bayesrel.core.relations import as_stresses
from bayesrel.data import DegradationData
from bayesrel.errors import InputError
from bayesrel.maths.standard import STANDARDS
from bayesrel.models.registry import model_class
from bayesrel.study.analysis import Analysis
from bayesrel.study.answers import SN_MODELS
from bayesrel.study.comparison_tables import method_table, model_tables
from bayesrel.study.inputs import build_model, condition_of, life_unit, read_data
from bayesrel.study.precision import precise_candidates
from bayesrel.study.running import recorded
from bayesrel.study.spec import ModelChoice, Study
from bayesrel.study.table import Table
from bayesrel.text import format_number

# What chooses among the forms of one model, and so does not pass from it to another.
FORMS = ("dist", "limit_dist", "path", "free_length_exponent")


def _given(choice: ModelChoice) -> dict[str, Any]:
    return {key: value for key, value in asdict(choice).items() if value is not None and key != "name"}


def _takes(name: str) -> set[str]:
    return {*inspect.signature(model_class(name)).parameters, *["group"] * (name == "alt")}


def _filled(choice: ModelChoice, shared: ModelChoice, but: Collection[str] = ()) -> ModelChoice:
    """Give a model those of the shared options that it takes and has not set itself."""
    wanted = _takes(choice.name) - set(but) - set(_given(choice))
    return replace(choice, **{key: value for key, value in _given(shared).items() if key in wanted})


def _usual(shared: ModelChoice) -> list[str]:
    """Name the models that suit the options."""

    def forms(name: str, chosen: str | None, *usual: str) -> list[str]:
        return [name] if chosen else [f"{name}:{form}" for form in usual]

    if shared.threshold is not None:
        paths = ("linear", "quadratic", "power", "exponential", *["logistic"] * bool(shared.wires))
        counts = ["logistic-degradation"] * bool(shared.wires)
        return [*forms("pseudo-life", shared.path, *paths), *counts, "degradation-path"]
    if shared.length:
        field = ["castillo-canteli"] * bool(shared.stress)
        return [*forms("length-effect", shared.dist, "lognormal", "weibull", "weibull3"), *field]
    if list(as_stresses(shared.stress).values()) == ["power"] and not shared.group:
        return list(SN_MODELS)
    return forms("alt", shared.dist, *STANDARDS)


def candidates(study: Study, names: Sequence[str]) -> tuple[ModelChoice, ...]:
    """Make the models that ``NAME[:OPTION]`` name, or else those that suit the study's options."""
    found = []
    for text in names or _usual(study.model):
        name, _, form = text.partition(":")
        key = "path" if "path" in _takes(name) else "dist"
        own: dict[str, Any] = {key: form or None}
        found.append(_filled(ModelChoice(name=name, **own), study.model))
    for key in _given(study.model):
        if not any(key in _takes(choice.name) for choice in found):
            raise InputError(f"None of these models takes --{key.replace('_', '-')}. Leave it out.")
    if len(found) < 2:
        raise InputError("A comparison needs two models or more. Name each with --model.")
    return tuple(found)


def compare_only(study: Study) -> Analysis:
    """Compare the study's ``compare`` models on equal terms."""
    assert study.data is not None
    with recorded(Analysis(study)) as analysis:
        models = [build_model(choice) for choice in study.compare]
        data = analysis.data = read_data(study.data, models[0])
        analysis.notes += data.notes
        analysis.warnings += _compare(analysis, models, models)
    return analysis


def add_comparison(analysis: Analysis) -> None:
    """Set the study's other models beside its own. Their faults do not count against its answer."""
    study, lead = analysis.study, analysis.study.model
    others = [build_model(_filled(c, lead, () if c.name == lead.name else FORMS)) for c in study.compare]
    own: Any = analysis.model
    if study.sets("priors", "fixed", "borrow", "estimator"):
        analysis.notes.append("In the comparison, every model has default priors and no fixed values.")
    elif study.method == "both":
        own = (analysis.bayes if isinstance(analysis.data, DegradationData) else None, analysis.classical)
        own = own if study.compare_method == "mle" and analysis.classical else analysis.model
    remarks = _compare(analysis, [own, *others], [analysis.model, *others])
    verdict = getattr(analysis.comparison, "verdict", None)
    analysis.warnings += [text for text in remarks if text == verdict]
    last = analysis.more_tables[-1]
    analysis.more_tables[-1] = replace(last, notes=(*last.notes, *(t for t in remarks if t != verdict)))


def _compare(analysis: Analysis, entries: list[Any], models: list[Any]) -> list[str]:
    """Add the comparison with its tables, notes and JSON, and return its warnings."""
    study, question, data = analysis.study, analysis.study.question[0], analysis.data
    widest = max(models, key=lambda model: len(model.table_columns))
    how: dict[str, Any] = {
        "at": condition_of(widest, question.at),
        "level": study.level,
        "method": study.compare_method or study.method,
        "seed": study.seed,
        "draws": study.draws,
    }
    if isinstance(data, DegradationData):
        fitted = precise_candidates(analysis, entries, how)
        frame = analysis.comparison = compare_methods(fitted, data, p=question.p[0], **how)
        table, warnings = method_table(frame, question.p[0], how["at"], life_unit(study.data, data))
        analysis.more_tables.append(table)
        analysis.notes += frame.attrs["notes"]
        analysis.more_answers += [] if analysis.model else _spread(table)
        analysis.more_json["comparison"] = {"methods": frame.reset_index().to_dict("records")}
        return warnings
    fitted = precise_candidates(analysis, entries, how, question.strength_at)
    found = analysis.comparison = compare_models(
        fitted, data, life=question.strength_at, p=question.p[0], **how
    )
    analysis.more_tables += model_tables(found, study.level, life_unit(study.data, data))
    analysis.notes += [
        _with_flags(note) for note in found.notes if not note.startswith(("strength is", "life is"))
    ]
    analysis.more_answers += [found.verdict] * (analysis.model is None or found.verdict not in found.warnings)
    analysis.more_json["comparison"] = found.to_dict()
    return list(found.warnings)


def _spread(table: Table) -> list[str]:
    """Say how far apart the methods' estimates lie."""
    found = sorted((row[1], row[0]) for row in table.rows if row[1] is not None)
    if not found:
        return []
    low, high = (f"{format_number(life)} ({label})" for life, label in (found[0], found[-1]))
    return [f"{table.title}: from {low} to {high}. The methods share no likelihood, so none is ranked."]


def _with_flags(note: str) -> str:
    """Put the command's flags in place of the library's keywords."""
    return re.sub(r"(?<=[Gg]ive )(a )?life\b", "--strength-at", note).replace(" with at.", " with --at.")
