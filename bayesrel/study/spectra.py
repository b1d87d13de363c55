"""Read a study's load spectrum, find the life under it, and show where the damage comes from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel import engineering
from bayesrel.core.capabilities import HasBatches
from bayesrel.core.relations import coefficient_name
from bayesrel.data import read_table
from bayesrel.data.concerning import concerning
from bayesrel.data.records import Records, match_column
from bayesrel.engineering import Spectrum
from bayesrel.findings import note, warning
from bayesrel.results.life import Life
from bayesrel.results.spectrum import loads_in
from bayesrel.study.inputs import life_unit
from bayesrel.study.schema import call
from bayesrel.study.spec import SpectrumSpec
from bayesrel.study.table import Table
from bayesrel.text import format_number
from bayesrel.units import age_unit
from bayesrel.units.cycles import unclear_multiple
from bayesrel.units.table import CYCLES

MOST_SEGMENTS = 8


@dataclass(frozen=True)
class Loading:
    """A spectrum as it was read, with the surface of each segment of a route that names them."""

    spec: SpectrumSpec
    spectrum: Spectrum
    surfaces: Any = None

    @classmethod
    def read(cls, spec: SpectrumSpec) -> Loading:
        with concerning("the spectrum", spec.file, "spectrum" * (spec.kind != "route")):
            return cls._route(spec) if spec.kind == "route" else cls._table(spec)

    @classmethod
    def _table(cls, spec: SpectrumSpec) -> Loading:
        table = read_table(spec.file, sheet=spec.sheet, encoding=spec.encoding, decimal=spec.decimal)
        # A unit may stand in a part of the header that the study leaves out.
        spec = replace(spec, cycles=spec.cycles and match_column(spec.cycles, table.columns))
        return cls(spec, _spectrum(spec, table))

    @classmethod
    def _route(cls, spec: SpectrumSpec) -> Loading:
        vehicle = engineering.EXAMPLE_VEHICLE
        if isinstance(spec.vehicle, dict):
            vehicle = call(engineering.Vehicle, spec.vehicle, "vehicle")
        segments = engineering.route_spectrum(
            spec.file, vehicle, torque=spec.load, cap_at_adhesion=spec.cap_at_adhesion
        )
        surfaces = segments["surface"].to_numpy(str) if "surface" in segments else None
        return cls(spec, Spectrum.from_route(segments), surfaces)

    def life(self, fit: Any, at: dict[str, Any], use_rate: str | None = None) -> Life:
        """Return a fit's life under the spectrum, with any other stresses held at ``at``."""
        names = ("unit", "critical_damage", "damage_sigma", "distance_unit", "cycles_per_unit")
        options = {name: getattr(self.spec, name) for name in names}
        life = fit.life_under(self.spectrum, at=at, use_rate=use_rate, **options)
        if life.unit == fit.data.life_header:
            life = replace(life, unit=life_unit(fit.data))
        if self.spec.cycles_per_unit is None and _unclear(self.spec.cycles or ""):
            text = (
                f"The spectrum's column {self.spec.cycles!r} was taken to count single cycles. If it counts "
                "a multiple, give cycles_per_unit: how many of them make one unit of the data's lives."
            )
            return life.with_findings(warning("spectrum-cycles-unclear", text, column=self.spec.cycles))
        if (size := _cycles_in_one(self.spec)) == 1:
            return life
        text = f"Each of the spectrum's {self.spec.cycles!r} counts as {size:,.10g} cycles."
        return life.with_findings(note("cycles-per-unit", text, cycles=size))

    def table(self, fit: Any, at: dict[str, Any]) -> Table:
        """Share the damage out among surfaces or loads, by the median lives at the point estimate."""
        (stress,) = (name for name in fit.model.conditions if name not in at)
        loads, cycles = loads_in(fit.model, stress, self.spectrum)[0], self.spectrum.cycles
        loaded, damage = loads > fit.model.conditions[stress], np.zeros(len(loads))
        medians = fit.life(at | {stress: loads[loaded]}).typical().quantile(0.5).estimate
        damage[loaded] = cycles[loaded] / medians
        total = damage.sum() or 1.0
        rows = [
            [name, loads[part].max(), cycles[part].sum(), round(100 * damage[part].sum() / total, 1)]
            for name, part in self._parts(damage).items()
        ]
        columns = ["part", f"highest {stress}", "cycles", "% of damage"]
        return Table("spectrum", "Load spectrum", columns, rows, (self._summary(fit, stress),))

    def _parts(self, damage: np.ndarray) -> dict[str, np.ndarray]:
        if self.surfaces is not None:
            return {name: self.surfaces == name for name in dict.fromkeys(self.surfaces.tolist())}
        order = np.argsort(-damage, kind="stable")
        parts = {f"segment {i + 1}": np.array([i]) for i in order[:MOST_SEGMENTS]}
        rest = order[MOST_SEGMENTS:]
        return parts | ({f"{len(rest):,} others": rest} if len(rest) else {})

    def _summary(self, fit: Any, stress: str) -> str:
        spectrum = self.spectrum
        totals = [f"{format_number(spectrum.total_cycles)} cycles"]
        totals += (
            [f"{format_number(spectrum.distance)} {self.spec.distance_unit}"] if spectrum.distance else []
        )
        totals += [f"{format_number(spectrum.hours)} hours"] if spectrum.hours else []
        text = f"One pass of its {len(spectrum.loads):,} segments is {', '.join(totals)}."
        name = coefficient_name(stress)
        if (fit.model.log_linear or isinstance(fit.model, HasBatches)) and name in fit.parameter_names:
            exponent = fit.uncertainty.centre()[name].item()
            if exponent > 0:
                load = engineering.equivalent_load(
                    loads_in(fit.model, stress, spectrum)[0], spectrum.cycles, exponent
                )
                text += f" At the fitted exponent, {format_number(exponent)}, "
                text += f"the equivalent {stress} is {format_number(load)}."
        return text


def _spectrum(spec: Any, table: Records) -> Spectrum:
    loads, totals = table.numbers(spec.load), {"distance": spec.distance, "hours": spec.hours}
    totals["load_unit"] = match_column(spec.load, table.columns)
    if spec.kind == "history":
        return engineering.rainflow_spectrum(loads, measure=spec.measure, **totals)
    # Whether a level below zero can be is for the model's relation to say.
    cycles = table.numbers(spec.cycles) * _cycles_in_one(spec)
    return Spectrum(
        loads,
        cycles,
        **totals,
        signed=True,
        cycles_unit=None if spec.cycles_per_unit else spec.cycles if _cycles_in_one(spec) == 1 else "cycles",
    )


def _unclear(header: str) -> bool:
    unit = age_unit(header)
    return not unit.clear if unit else unclear_multiple(header)


def _cycles_in_one(spec: SpectrumSpec) -> float:
    """Return the multiple that the header of the spectrum's cycles names, unless the study converts them."""
    if spec.cycles is None or spec.cycles_per_unit is not None:
        return 1.0
    unit = age_unit(spec.cycles)
    return unit.size if unit and unit.kind == CYCLES else 1.0
