"""How far a question lies from the test."""

from collections.abc import Mapping

import numpy as np

from bayesrel.core.converting import COLD, USUAL_KELVIN, too_cold
from bayesrel.findings import Findings, note
from bayesrel.inference.problem import Problem
from bayesrel.maths.backend import Array
from bayesrel.text import format_number
from bayesrel.units.conversion import is_difference
from bayesrel.units.table import KELVIN


def extrapolation(problem: Problem, condition: Mapping[str, Array]) -> Findings:
    """Say how far a condition lies outside the tested range."""
    notes = []
    for name, (low, high) in (item for item in problem.tested.items() if item[0] in condition):
        for value in dict.fromkeys((float(np.min(condition[name])), float(np.max(condition[name])))):
            if low <= value <= high:
                continue
            if (
                problem.model.unit_of(name) == KELVIN
                and value < COLD < USUAL_KELVIN[0] < low
                and not is_difference(name)
            ):
                notes.append(too_cold(name, value))
            edge, side = (low, "below") if value < low else (high, "above")
            if problem.model.has_power_law(name):
                far = f"a factor of {format_number(max(value / edge, edge / value), 3)} {side}"
            else:
                far = f"{format_number(abs(value - edge))} {side}"
            tested = (
                f"range ({format_number(low)} to {format_number(high)})"
                if low < high
                else f"value ({format_number(low)})"
            )
            text = (
                f"{name} = {format_number(value)} is {far} the tested {tested}: the answer rests on the "
                "model there."
            )
            notes.append(note("extrapolation", text, column=name, value=value, tested=(low, high)))
    return tuple(notes)
