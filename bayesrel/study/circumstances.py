"""What a study's decisions are made on: the life, the unit in service and the fleet."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from bayesrel import decisions
from bayesrel.data import DegradationData, LifeData, Records
from bayesrel.data.concerning import FILE_KEYS, concerning
from bayesrel.data.field.date_forms import date_of
from bayesrel.data.field.dates import one_day
from bayesrel.data.field.fleet_reader import working_units
from bayesrel.data.inspections import read_inspections
from bayesrel.data.own_conditions import own_header
from bayesrel.data.table import read_table
from bayesrel.data.working import WorkingUnits
from bayesrel.decisions.ages import LifeClock
from bayesrel.decisions.fleet_table import UnderSpectrum
from bayesrel.errors import InputError, NoEstimateError
from bayesrel.findings import Finding, warning
from bayesrel.options import Option
from bayesrel.results.life import Life
from bayesrel.results.spectrum import open_condition
from bayesrel.study.decision_spec import DecisionSpec
from bayesrel.study.inputs import is_saved_fit
from bayesrel.study.results import StudyResults

FLEET_KEYS = (*FILE_KEYS, "age", "as_of", "date_order")


class AtCondition(NamedTuple):
    """Stands in for the circumstances, where a decision needs only a life."""

    life: Life


@dataclass
class Circumstances:
    """What a decision is made on, each part found when it is first needed."""

    results: StudyResults
    asked: DecisionSpec
    conversions: list[Finding] = field(default_factory=list)

    @property
    def life(self) -> Life:
        """The life of a new unit under the first question: the posterior's, if there is one."""
        answer = self.results.answers[0]
        if not answer.lives:
            assert self.results.model is not None
            self.results.model.condition(answer.at)  # refuses, and names what is missing
        return next(
            answer.lives[name] for name in ("bayes", "chi-square", "classical") if name in answer.lives
        )

    @property
    def age(self) -> float:
        """The age at which :attr:`unit` starts."""
        return self.span("age")

    @cached_property
    def unit(self) -> Life:
        """The life of the unit in service; from inspections, what remains after the last."""
        data, spec, path = self.results.data, self.results.study.data, self.asked.inspections
        if path is None:
            return self.life
        if not isinstance(data, DegradationData) or not data.unit_name or spec is None:
            raise InputError(
                f"{Option('inspections')} needs a degradation-path fit. For a life table, give "
                f"{Option('age')}."
            )
        with concerning("the inspections", path, own=["sheet", "encoding"]):
            seen = read_inspections(path, data, spec.decimal)
            return self.results.fits.first.remaining_life(
                seen, self.results.answers[0].at, use_rate=self._use_rate
            )

    @cached_property
    def as_of(self) -> str | None:
        """The date that the study itself gives for the present. That of a saved fit may be long past."""
        spec = self.results.study.data
        if spec is None or spec.as_of is None:
            return None
        return str(date_of(one_day(spec.as_of, "as_of", spec.date_order)))

    def clock(self) -> LifeClock:
        """Return what converts ages to the life's unit."""
        data = self.results.data
        header = self.life.unit if self.results.answers[0].lives else data.life_header
        return LifeClock(header, self._use_rate, replaced=data.time_name if header == data.time_unit else "")

    @property
    def _use_rate(self) -> str | None:
        return self.results.answers[0].question.use_rate

    def span(self, key: str) -> float:
        """Return an age that was asked about, in the life's unit."""
        value = getattr(self.asked, key)
        if not isinstance(value, str):
            return value or 0.0
        clock = replace(self.clock(), findings=self.conversions)
        return clock.horizon(value, self.as_of) if key == "horizon" else clock.span(value, key)

    def about_fleet(self) -> AbstractContextManager[None]:
        """Word messages for the fleet's own file, if there is one."""
        path = self.asked.fleet
        return concerning("the fleet", path, "fleet", FLEET_KEYS) if path else nullcontext()

    @cached_property
    def working(self) -> WorkingUnits:
        """The units of the fleet's table, or else those that the records show in service."""
        asked, table = self.asked, self.results.data
        if asked.fleet:
            table = read_table(asked.fleet, **{key: getattr(asked, f"fleet_{key}") for key in FILE_KEYS})
        # A triangle that was just read has taken the study's date to the end of a period.
        spec = self.results.study.data
        own = not asked.fleet and spec is not None and not is_saved_fit(spec.file)
        return working_units(
            table,
            (self.clock().header, self.results.data.time_name),
            age=asked.fleet_age,
            name=None,
            count=None,
            as_of=asked.fleet_as_of or (None if own else self.as_of),
            date_order=asked.fleet_date_order,
        )

    @property
    def has_dated_units(self) -> bool:
        """Whether there are units in service whose ages have a date."""
        if self.asked.fleet:
            with self.about_fleet():
                return self.working.as_of is not None
        data = self.results.data
        return isinstance(data, LifeData) and data.working is not None and not data.working.shipments

    def source_for(self, table: Records) -> tuple[Any, dict[str, Any]]:
        """Return what gives the life of each row of a fleet, and the condition that the rows share."""
        answer, fit = self.results.answers[0], self.results.fits.first
        if fit is None:
            raise NoEstimateError("There is only a bound on life. Use a Bayesian fit.")
        if answer.question.service_steps:  # every unit follows them from new
            own = [header for name in fit.model.table_columns if (header := own_header(table.columns, name))]
            text = "The fleet's column {!r} is not used: every unit is put under the steps in service."
            unused = (warning("condition-overridden", text.format(name), column=name) for name in own)
            return self.life.with_findings(*unused), {}
        if answer.spectrum:
            return UnderSpectrum(fit, self.life, open_condition(fit.model, answer.at)), answer.at
        return fit, answer.at

    def fleet(self) -> decisions.Fleet:
        """Forecast the failures among the working units."""
        asked, seed = self.asked, self.results.study.seed
        assert asked.horizon is not None
        with self.about_fleet():
            source, at = self.source_for(self.working)
            level = 0.95 if asked.service_level is None else asked.service_level
            return decisions.fleet_from_table(
                source, self.working, asked.horizon, level, at=at, seed=seed, use_rate=self._use_rate
            )
