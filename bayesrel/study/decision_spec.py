"""The decisions that a study can ask for: their keys, which are flags too, and their calls."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, NamedTuple

from bayesrel.limits import MAX_DRAWS, SOME_DRAWS
from bayesrel.options import Option
from bayesrel.study.schema import require

DateOrder = Literal["day-first", "month-first", "year-first"]


def _key(help: str, *needs: str, metavar: str = "X") -> Any:
    """Declare a key, which is of no use without one of those that it ``needs``."""
    return field(default=None, metadata={"help": help, "needs": needs, "metavar": metavar})


def _any_of(keys: Iterable[str]) -> str:
    return " or ".join(str(Option(key)) for key in keys)


HORIZON_OF = ("age", "inspections", "fleet")  # none is needed where the data shows its units in service
# Each first key needs the second too, besides one of its own ``needs``.
ALSO_NEEDED = (
    ("burn_in_cost", "burn_in_failure_cost"),
    ("burn_in_cost", "failure_cost"),
    ("discount_rate", "planned_cost"),
)


@dataclass(frozen=True, kw_only=True)
class DecisionSpec:
    """The maintenance questions, which are answered for the first question's life."""

    planned_cost: float | None = _key("The cost of a planned replacement.", "failure_cost", "repair_cost")
    failure_cost: float | None = _key(
        "The whole cost of a failure in service: with a planned cost, finds the best age to replace at.",
        "planned_cost",
        "burn_in_cost",
    )
    repair_cost: float | None = _key(
        "The cost of a minimal repair: finds the best period to replace at.", "planned_cost"
    )
    discount_rate: float | None = _key(
        "With a cost of failure: the rate for each unit of age.", "failure_cost"
    )
    max_risk: float | None = _key(
        "A limit on the probability of failure: finds the safe life, or for a unit in service its "
        "next inspection."
    )
    confidence: float | None = _key("How sure to be that the risk is within that limit.", "max_risk")
    age: float | str | None = _key(
        "The age that a unit in service has survived to, such as 400 or '3 years'.", "horizon", "max_risk"
    )
    inspections: Path | None = _key(
        "Degradation: that unit's own measurements so far.", "horizon", "max_risk", metavar="FILE"
    )
    horizon: float | str | None = _key(
        "The running ahead of that unit, of the fleet, or of the survivors of dated records: a number, '6 "
        "months', a date, or the fleet's column."
    )
    fleet: Path | None = _key(
        "A table of working units: finds the failures to expect, the spares, and the dates due.",
        "horizon",
        "max_risk",
        "planned_cost",
        metavar="FILE",
    )
    fleet_age: str | None = _key(
        "The fleet's column of ages, or of installation dates.", "fleet", metavar="COL"
    )
    fleet_as_of: str | None = _key(
        "The date of the fleet's table, if not the data's.", "fleet", metavar="DATE"
    )
    fleet_date_order: DateOrder | None = _key("The order of the fleet's dates.", "fleet", metavar="ORDER")
    fleet_sheet: str | None = _key("The fleet's sheet.", "fleet", metavar="NAME")
    fleet_encoding: str | None = _key("The encoding of the fleet's file.", "fleet", metavar="NAME")
    fleet_decimal: str | None = _key("The decimal mark of the fleet's file.", "fleet", metavar="MARK")
    service_level: float | None = _key("The probability that the spares suffice (default 0.95).", "horizon")
    burn_in_cost: float | None = _key(
        "The cost of burning in one unit for one unit of time: finds the best length of burn-in.", "mission"
    )
    burn_in_failure_cost: float | None = _key("The cost of a unit that fails in burn-in.", "burn_in_cost")
    mission: float | str | None = _key("The service or warranty in which a failure costs.", "burn_in_cost")
    burn_in_setup_cost: float | None = _key(
        "A fixed cost for each unit burnt in (default 0).", "burn_in_cost"
    )
    burn_in_acceleration: float | None = _key(
        "How many times faster units age in burn-in than in service (default 1).", "burn_in_cost"
    )

    def __post_init__(self) -> None:
        given = {key for key, value in vars(self).items() if value is not None}
        for key, needs in ((item.name, item.metadata["needs"]) for item in fields(self)):
            fits = key not in given or not needs or not given.isdisjoint(needs)
            require(fits, f"{Option(key)} needs {_any_of(needs)}.", key)
        for key, needed in ALSO_NEEDED:
            require(key not in given or needed in given, f"{Option(key)} needs {Option(needed)}.", key)
        require(
            not {"age", "inspections"} <= given,
            f"The inspections give the age. Leave out {Option('age')}.",
            "age",
        )
        of_fleet = self.service_level is None or self.fleet is not None or self.of_own_units
        require(of_fleet, f"{Option('service_level')} needs {Option('fleet')}.", "service_level")
        require(bool(given), nothing_to_decide())

    @property
    def of_one_unit(self) -> bool:
        """Whether a unit in service is described."""
        return self.age is not None or self.inspections is not None

    def bound(self, life: Any) -> dict[str, Any]:
        """Return the confidence, with the better of the classical methods."""
        profile = self.confidence is not None and "profile" in life.uncertainty.methods
        return {"confidence": self.confidence, "method": "profile" if profile else None}

    @property
    def of_own_units(self) -> bool:
        """Whether the horizon is for the units that the data itself shows in service."""
        return self.horizon is not None and self.fleet is None and not self.of_one_unit

    @property
    def questions(self) -> list[str]:
        """The decisions that the given numbers ask for."""
        given = {key for key, value in vars(self).items() if value is not None}
        given |= {"fleet"} if self.of_own_units else set()
        asked = (name for name, each in DECISIONS.items() if {each.key, *each.with_keys} <= given)
        return [name for name in asked if DECISIONS[name].one_unit in (None, self.of_one_unit)]


class DecisionCall(NamedTuple):
    """How a study makes one decision."""

    key: str  # the key that asks for it
    call: Callable[[Any, Any, Any], Any]  # of bayesrel.decisions, a deciding.Circumstances and the spec
    # Of its result and the spec: the age that it looks ahead to, and any limit on risk. The checks go there;
    # by default, to the median.
    horizon: Callable[[Any, Any], tuple[float, float | None]] = lambda found, spec: (math.inf, None)
    one_unit: bool | None = None  # whether it needs a unit in service, or needs none; None for either
    most_draws: int = MAX_DRAWS  # that it can afford, a chain
    with_keys: tuple[str, ...] = ()  # that it takes too, where its own key serves another decision as well


DECISIONS = {
    "age_replacement": DecisionCall(
        "failure_cost",
        lambda d, on, s: d.age_replacement(
            on.life, s.planned_cost, s.failure_cost, discount_rate=s.discount_rate or 0.0
        ),
        lambda found, _: (found.age, None),
        most_draws=SOME_DRAWS,
        with_keys=("planned_cost",),
    ),
    "periodic_replacement": DecisionCall(
        "repair_cost",
        lambda d, on, s: d.periodic_replacement(on.life, s.planned_cost, s.repair_cost),
        lambda found, _: (found.age, None),
        most_draws=SOME_DRAWS,
    ),
    "safe_life": DecisionCall(
        "max_risk",
        lambda d, on, s: d.safe_life(on.life, s.max_risk, **s.bound(on.life)),
        lambda found, s: (found.age, s.max_risk),
        False,
    ),
    "unit_in_service": DecisionCall(
        "horizon",
        lambda d, on, s: d.unit_in_service(on.unit, on.age, on.span("horizon")),
        lambda found, _: (found.age + found.interval, None),
        True,
    ),
    "next_inspection": DecisionCall(
        "max_risk",
        lambda d, on, s: d.next_inspection(on.unit, s.max_risk, age=on.age, **s.bound(on.unit)),
        lambda found, s: (found.age, s.max_risk),
        True,
    ),
    "fleet": DecisionCall(
        "fleet",
        lambda d, on, s: on.fleet(),
        lambda found, _: ((found.ages + found.horizons).max(), None),
        most_draws=SOME_DRAWS,
        with_keys=("horizon",),
    ),
    "burn_in": DecisionCall(
        "burn_in_cost",
        lambda d, on, s: d.burn_in(
            on.life,
            s.burn_in_cost,
            s.burn_in_failure_cost,
            s.failure_cost,
            on.span("mission"),
            burn_in_setup_cost=s.burn_in_setup_cost or 0.0,
            burn_in_acceleration=1.0 if s.burn_in_acceleration is None else s.burn_in_acceleration,
        ),
        lambda found, s: (found.duration * (s.burn_in_acceleration or 1.0) + found.mission, None),
        most_draws=SOME_DRAWS,
    ),
}


def nothing_to_decide() -> str:
    """Say which keys ask for a decision."""
    needs = {item.name: item.metadata["needs"] for item in fields(DecisionSpec)}
    partners = {each.key: each.with_keys or needs[each.key] for each in DECISIONS.values()}
    partners["horizon"] = HORIZON_OF
    asks = (f"{Option(key)}{' with ' * bool(others)}{_any_of(others)}" for key, others in partners.items())
    return f"Nothing is asked. Give one of these: {'; '.join(asks)}."


def horizon_of_nothing() -> str:
    """Say what a horizon needs."""
    return f"{Option('horizon')} needs {_any_of(HORIZON_OF)}, or dated records that show units in service."
