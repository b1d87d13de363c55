"""Run a study."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bayesrel.core.formulas import Model
from bayesrel.errors import BayesrelError, BayesrelWarning, InputError, NoEstimateError
from bayesrel.fits.more_draws import refine
from bayesrel.study.analysis import Analysis
from bayesrel.study.answers import Known, Questioner
from bayesrel.study.fits import Fits, fit_all, load_fits
from bayesrel.study.inputs import build_model, condition_of, is_saved_fit, read_data, unused_columns
from bayesrel.study.precision import ceiling_in, errors_in
from bayesrel.study.spec import Study
from bayesrel.study.table import Table
from bayesrel.study.toml_file import as_keys

if TYPE_CHECKING:
    from bayesrel.fits.bayes import BayesFit


def run(study: Study, progress: bool | None = False) -> Analysis:
    """Read a study's data, fit it, and answer its questions. Nothing is printed, and no file is written.

    Parameters
    ----------
    study : Study
        From :func:`read_study` or :meth:`Study.from_dict`.
    progress : bool or None
        Whether to show the sampler's progress bar; None shows it on a terminal.

    Returns
    -------
    Analysis
    """
    with recorded(Analysis(study)) as analysis:
        if study.data:
            _lives(analysis, progress)
        elif not (study.factorial or study.strand) or study.sets("model", "question", "decision", "compare"):
            raise InputError(
                f'{study.path or "The study"} has no data. Add a section [data] with file = "...".'
            )
        if study.factorial or study.strand:
            from bayesrel.study.experiments import add_factorial, add_strand

            if study.strand:
                add_strand(analysis, study.strand)
            if study.factorial:
                add_factorial(analysis, study.factorial)
    return analysis


@contextmanager
def recorded(analysis: Analysis) -> Iterator[Analysis]:
    """Gather the warnings that are raised on the way, and word messages for a study file if there is one."""
    worded = as_keys if analysis.study.path else str
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BayesrelWarning)
        try:
            yield analysis
        except BayesrelError as error:
            error.args = (worded(str(error)),)
            raise
    analysis.warnings = distinct([worded(text) for text in (*analysis.warnings, *_texts(caught))])
    analysis.notes = distinct([worded(text) for text in analysis.notes])


def _texts(caught: list[warnings.WarningMessage]) -> list[str]:
    return [str(item.message) for item in caught if issubclass(item.category, BayesrelWarning)]


def distinct(sentences: list[str]) -> list[str]:
    """Drop repeats, and any sentence that another one quotes."""
    unique = list(dict.fromkeys(sentences))
    return [text for text in unique if not any(text != other and text in other for other in unique)]


def _lives(analysis: Analysis, progress: bool | None) -> None:
    study = analysis.study
    assert study.data is not None
    if is_saved_fit(study.data.file):
        fits = load_fits(study)
        model, data = fits.first.model, fits.first.data
        analysis.study = study.changed(seed=fits.first.seed)
    else:
        model = build_model(study.model)
        data = read_data(study.data, model)
        for question in study.question:  # a mistyped condition need not wait for the sampler
            condition_of(model, question.at)
        fits = fit_all(study, model, data, progress)
    _answer_precisely(analysis, model, data, fits, progress)
    if study.compare:
        from bayesrel.study.comparing import add_comparison

        add_comparison(analysis)
    if study.checks and analysis.fits.first:
        _check(analysis)


def _answer_precisely(analysis: Analysis, model: Model, data: Any, fits: Fits, progress: bool | None) -> None:
    """Answer and decide, on more draws if the Monte Carlo errors call for them and the study allows it."""
    study = analysis.study
    classical: dict[int, Known] = {}
    refusals: list[NoEstimateError] = []

    def ask(bayes: BayesFit | None) -> Analysis:
        trial = Analysis(study)
        refusals.clear()
        # A warning about too few draws belongs to its own trial.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", BayesrelWarning)
            _answer(trial, model, data, replace(fits, bayes=bayes), classical)
            if study.decision:
                from bayesrel.study.deciding import decide

                try:
                    decide(trial, study.decision)
                except NoEstimateError as error:
                    refusals.append(error)
        trial.warnings += _texts(caught)
        return trial

    if fits.bayes is None:
        final = ask(None)
    else:
        assert study.data is not None
        saved = is_saved_fit(study.data.file)
        draws = int(study.draws) if saved else study.draws
        refined = refine(fits.bayes, lambda fit: ((t := ask(fit)), errors_in(t)), draws, ceiling_in, progress)
        if saved:
            refined.reason = "A saved fit cannot draw more. Put the question to the data itself."
        final = refined.answers
        final.warnings += refined.warnings
        final.notes += refined.notes
    if refusals:
        raise refusals[0]
    vars(analysis).update(vars(final))


def _answer(analysis: Analysis, model: Model, data: Any, fits: Fits, classical: dict[int, Known]) -> None:
    study = analysis.study
    analysis.model, analysis.data, analysis.fits = model, data, fits
    analysis.answers = [
        Questioner(study, model, data, fits, question, classical.setdefault(i, {})).ask()
        for i, question in enumerate(study.question)
    ]
    analysis.notes += [*(fits.first or data).notes, *unused_columns(data, model), *_left_out(study, fits)]
    analysis.warnings += [*fits.missing.values(), *(text for fit in fits for text in fit.warnings)]
    for answer in analysis.answers:
        analysis.notes += answer.notes
        analysis.warnings += answer.warnings
        analysis.more_tables += answer.tables
    for estimates in analysis.parameters.values():
        analysis.warnings += [text for found in estimates.values() for text in found.warnings]
    for title, frame in model.tables(data, fits.classical or fits.bayes).items():
        analysis.more_tables.append(Table.of("model", title, frame))


def _left_out(study: Study, fits: Fits) -> list[str]:
    """Say what the classical fit does not use."""
    parts = ["the priors"] * bool(study.priors) + ["the earlier test"] * bool(study.borrow)
    if not parts or not (fits.classical or fits.weibayes):
        return []
    return [f"The classical numbers come from this data alone, without {' or '.join(parts)}."]


def _check(analysis: Analysis) -> None:
    """Check the leading fit, for the first answer at a single condition."""
    answers = [answer for answer in analysis.answers if answer.lives and not answer.spectrum]
    at, p = answers[0].at if answers else None, (answers or analysis.answers)[0].question.p[0]
    checks = analysis.checks = analysis.fits.first.check(at, p)
    # The fit's own warning already tells of a failed sampler.
    analysis.warnings += [str(verdict) for verdict in checks.failed if verdict.name != "sampler"]
    analysis.more_json["checks"] = checks.to_list()
