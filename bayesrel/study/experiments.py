"""The parts of a study that have no lives in them: a two-level factorial, and a strand's stiffness."""

from typing import Any

from bayesrel.data.concerning import concerning
from bayesrel.engineering import Factorial, strand_stiffness_interval
from bayesrel.engineering.factorial.bayes import MEAN_SCALE
from bayesrel.study.results import Section, StudyResults
from bayesrel.study.spec import Experiment, Strand
from bayesrel.study.table import Span, Table
from bayesrel.text import format_condition, format_number, percent

ANOVA = {"sum_of_squares": "sum of squares", "mean_square": "mean square", "f_ratio": "F", "p_value": "p"}
INTERVALS = {"Bayes": "credible", "Least squares": "Student's t"}
PRIORS = Table(
    "priors",
    "Priors",
    ["parameter", "prior", "source"],
    [
        ["(mean)", f"normal(mean result, {MEAN_SCALE:g} s)", "default"],
        ["coefficients", "horseshoe on the scale s, which pulls small effects to zero", "default"],
        ["error", "half-normal(s)", "default"],
    ],
    ("s is the standard deviation of the results.",),
)


def with_strand(results: StudyResults, strand: Strand) -> StudyResults:
    """Add a strand's stiffness by the published equations, and its range within the tolerances."""
    corrected, plain = (
        strand_stiffness_interval(strand.construction, strand.nominal, strand.tolerances, correct)
        for correct in (True, False)
    )
    rows = [
        [name, found.estimate, Span(found.lower, found.upper)]
        for name, found in (("Corrected for lay angle", corrected), ("Plain equation", plain))
    ]
    name = f"stiffness of a {strand.construction} strand"
    note = "The range is the worst case within the tolerances, and leaves out the equation's own error."
    columns = ["", "estimate", "within tolerance"]
    table = Table("answer", f"Axial {name}, in GPa", columns, rows, (note,))
    spread = f" ({rows[0][2]} within the tolerances)" if strand.tolerances else ""
    where = format_condition(strand.nominal, " at ")
    sentence = f"The {name}{where} is {format_number(corrected.estimate)} GPa{spread}."
    numbers = {"corrected": corrected._asdict(), "plain": plain._asdict(), "unit": "GPa"}
    return results.plus(Section((), [table], [sentence], {"strand": numbers}))


def with_factorial(results: StudyResults, spec: Experiment) -> StudyResults:
    """Add a factorial's effects by each method, its analysis of variance and any prediction."""
    study, tables = results.study, []
    fits: dict[str, Any] = {}
    plain: dict[str, Any] = {}
    with concerning("the factorial", spec.file):
        experiment = Factorial(
            spec.file, spec.response, spec.factors, order=spec.order, terms=spec.terms, curved=spec.curved
        )
    squares = experiment.fit_least_squares()
    # This checks the condition before the slow fit.
    predicted = {"Least squares": squares.predict(spec.at, study.level)} if spec.at else {}
    if study.method != "mle":
        fits["Bayes"] = experiment.fit(seed=study.seed, draws=study.draws)
        tables.append(PRIORS)
        plain["bayes"] = {"diagnostics": fits["Bayes"].diagnostics}
    if study.method != "bayes":
        fits["Least squares"] = squares
    summaries = {name: fit.summary(study.level) for name, fit in fits.items()}
    effects = next(iter(summaries.values()))["effect"].dropna()
    largest = effects.abs().idxmax()
    sentence = (
        f"In the factorial, {largest} matters most: from its low level to its high one, "
        f"{spec.response} changes by {format_number(effects[largest])} ({next(iter(fits))})."
    )
    tables += [
        _coefficients(summaries, fits, study.level),
        Table.of("model", "Analysis of variance", squares.anova().rename(columns=lambda c: ANOVA.get(c, c))),
    ]
    if spec.at:
        predicted = {
            name: predicted.get(name, fit.predict(spec.at, study.level)) for name, fit in fits.items()
        }
        tables.append(_prediction(predicted, spec, study.level))
    plain["factorial"] = {
        name.lower().replace(" ", "_"): {
            "coefficients": summaries[name].to_dict("index"),
            "equation": fit.equation(),
            "prediction": predicted[name].iloc[0].to_dict() if spec.at else None,
        }
        for name, fit in fits.items()
    }
    return results.plus(Section((), tables, [sentence], plain), factorial=fits)


def _coefficients(summaries: dict[str, Any], fits: dict[str, Any], level: float) -> Table:
    columns, terms = ["term"], next(iter(summaries.values())).index
    rows: list[list[Any]] = [[term] for term in terms]
    for name, summary in summaries.items():
        columns += [name, f"{percent(level)} {INTERVALS[name]}"]
        for row, found in zip(rows, summary.itertuples(), strict=True):
            row += [found.coefficient, Span(found.lower, found.upper)]
    name, fit = list(fits.items())[-1]
    equation, *codings = fit.equation().splitlines()
    notes = (f"{name}: {equation}", *codings)
    return Table("parameters", "Coefficients of the coded factors", columns, rows, notes)


def _prediction(predicted: dict[str, Any], spec: Experiment, level: float) -> Table:
    rows = []
    for name, frame in predicted.items():
        found = frame.iloc[0]
        method = f"{percent(level)} {INTERVALS[name]}"
        rows.append([name, found["estimate"], Span(found["lower"], found["upper"]), method])
    title = f"The factorial's mean {spec.response}{format_condition(spec.at or {}, ' at ')}"
    return Table("answer", title, ["", "estimate", "interval", "method"], rows)
