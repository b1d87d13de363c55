"""Reading the inspections of a unit in service, whose table need not be laid out as the test's was."""

from bayesrel.data.degradation import DegradationData
from bayesrel.data.degradation_reader import from_table
from bayesrel.data.own_conditions import own_header
from bayesrel.data.roles import names_units
from bayesrel.data.table import Source, open_table
from bayesrel.data.wide_tables.headers import time_series
from bayesrel.data.wide_tables.lengthening import WIDE_TABLE


def read_inspections(source: Source, test: DegradationData, decimal: str | None = None) -> DegradationData:
    """Read one unit's inspections, in the units of their own headers.

    Parameters
    ----------
    source : path or DataFrame
        The inspections, with one row or one column each.
    test : DegradationData
        The test, whose headers are looked for first.
    decimal : {".", ","}, optional
        The decimal mark.
    """
    table = open_table(source, None, None, decimal)
    names = {"unit": test.unit_name, "time": test.time_name, "response": test.response_name}
    own = {role: own_header(table.columns, name) for role, name in names.items()}
    series = time_series(table.columns)
    # One unit has one row where the times run across.
    across = (
        len(table.rows) == 1
        and not own["time"]
        and any(len(group) > 1 or group[0].age or not name for name, group in series.items())
    )
    if across:
        return from_table(table, "times", own["unit"], None, test.response_name if len(series) > 1 else None)
    if not any(finding.code == WIDE_TABLE for finding in test.findings):
        unit, response = (own[role] or names[role] for role in ("unit", "response"))
        return from_table(table, "none", unit, own["time"], response)
    # The names that a wide test's columns were given are in nobody's file.
    named = own["unit"] or any(map(names_units, table.columns))
    return from_table(table, "none" if named else "units", own["unit"], own["time"], own["response"])
