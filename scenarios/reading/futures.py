"""Several futures in one table of actuals, with a column that says which each row is of."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scenarios.errors import counted, shown
from scenarios.futures import Future
from scenarios.limits import MOST_ROWS
from scenarios.model import Scenario
from scenarios.reading.actuals import future_in, read_beside
from scenarios.reading.options import Notes
from scenarios.reading.tables.fields import ACTUAL_FIELDS, FUTURE
from scenarios.reading.tables.numbers import is_blank
from scenarios.reading.tables.references import read_hours
from scenarios.reading.tables.table import Table
from scenarios.schedule.identity import loosely

_ASIDE = "For futures, give that with --futures-set (from Python, rename the column)."
_MOST_WARNED = 2
_FAR_HOURS = 168
"""Among many futures, some ships are sure to be a day late."""


def _labels(table: Table) -> list[str]:
    """Each row's future, spelt as in that future's first row."""
    first: dict[str, str] = {}
    return [first.setdefault(loosely(text.rstrip(".")), text) for text in table.texts("future")]


def _futures(table: Table, scenario: Scenario) -> dict[str, Future]:
    if {"future", "vessel", "arrival"} - set(table.columns):
        table.raise_faults()
    # Read as a whole, so that all the futures have one order of dates and one unit of time.
    arrivals, groups = read_hours(table, scenario, ("arrival",))["arrival"], defaultdict(list)
    for index, label in enumerate(_labels(table)):
        if is_blank(label):
            table.fault(index, "future", "names no future. Give each row a name or a number.")
        groups[label].append(index)
    table.raise_faults()
    futures, warned = {}, 0
    called_off = list(zip(table.called_off, _labels(table.of_rows(table.called_off)), strict=True))
    for label, own in groups.items():
        source, notes = f"{table.source} (future {shown(label)})", Notes(draft=True)
        part = replace(table, source=source, notes=notes, rows=[table.rows[at] for at in own])
        part.called_off = [number for number, its in called_off if its == label]
        futures[label] = future_in(
            part, scenario, [arrivals[at] for at in own], far_hours=_FAR_HOURS
        )
        warned += bool(notes.warnings)
        if warned <= _MOST_WARNED:
            for text in notes.warnings:
                table.notes.warn(text)
    if warned > _MOST_WARNED:
        table.warn(f"there are such warnings for {counted(warned - _MOST_WARNED, 'more future')}.")
    return futures


def read_futures(
    source: Any, scenario: Scenario, settings: Mapping[str, Any] | None = None
) -> dict[str, Future]:
    """By name, in the order of their first rows. Each is what `read_actuals` makes of its rows."""
    scenario = scenario.in_the_end
    fields = (*ACTUAL_FIELDS, FUTURE)
    return read_beside(
        source,
        scenario,
        settings or {},
        fields,
        lambda rows: _futures(rows, scenario),
        _ASIDE,
        MOST_ROWS,
    )
