"""Rows that may be one call: an old row beside its update, or a row for each berth."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from scenarios.errors import listing
from scenarios.reading.formats.grids import Cell, text_of
from scenarios.reading.formats.toml import toml_one_or_many
from scenarios.reading.tables.dates import date_readings
from scenarios.reading.tables.fields import AS_OF, Field
from scenarios.reading.tables.headers import found_in
from scenarios.reading.tables.numbers import readings
from scenarios.reading.tables.table import Table
from scenarios.reading.words import says_only
from scenarios.schedule.call import Call
from scenarios.schedule.identity import loosely, voyage_key

_REVISION = Field("revision", "time", "revision", "date clock timestamp number")
_SHORTEST_ROUND_TRIP = 6
_LONGEST_SLIP = 72
"""Further apart, a ship may well call twice on one voyage: to discharge, and later to load."""


def _are_one(earlier: Call, later: Call) -> bool | None:
    """Whether one of a ship's two rows is an update of the other. None if a person could not tell.

    Rows with other work may each hold a part of it: one for each line, or for each berth.
    """
    voyages = voyage_key(earlier.voyage), voyage_key(later.voyage)
    gap = later.arrival - earlier.arrival
    has_other_work = abs(earlier.workload - later.workload) > 0  # One that is unknown is NaN.
    may_be_parts = has_other_work and (not gap or earlier.berth != later.berth)
    if all(voyages) and voyages[0] != voyages[1]:
        return False
    if all(voyages) or not gap:
        return None if may_be_parts or gap > _LONGEST_SLIP else True
    overlap = gap < _SHORTEST_ROUND_TRIP or later.arrival < (earlier.due or -math.inf)
    return None if overlap else False


def _pairs(rows: Sequence[Call], indices: Sequence[int]) -> list[tuple[int, int, bool | None]]:
    """Each row that may be the same call as an earlier one, after that one, with the verdict."""
    last: dict[tuple[object, ...], int] = {}
    pairs: list[tuple[int, int, bool | None]] = []
    for index in sorted(indices, key=lambda at: rows[at].arrival):
        row = rows[index]
        ship, voyage = loosely(row.vessel), voyage_key(row.voyage)
        before = last.get((ship, voyage), last.get((ship,)))
        if before is not None and (voyage or not says_only(row.vessel, "unnamed")):
            verdict = _are_one(rows[before], row)
            if verdict is not False:
                pairs.append((before, index, verdict))
        last[ship,] = index
        if voyage:
            last[ship, voyage] = index
    return pairs


def _ask_about_editions(table: Table) -> bool:
    if "as_of" in (*table.columns, *table.mapped) or table.options.repeats:
        return False
    for columns in found_in(table, AS_OF):
        if len(set(table.cells(columns[0]))) > 1:
            headers = [table.headers[column] for column in columns]
            setting = toml_one_or_many(headers)
            table.ask(
                f"calls have several rows, and column {table.column_names(columns)} seems to date "
                f"them. For a series of editions, set columns.as_of = {setting}. For each call's "
                'last row, set input.repeats = "last".'
            )
            return True
    return False


def _in_order_of_age(table: Table, indices: Sequence[int]) -> tuple[list[int], bool]:
    """Some rows with the newest last, and whether a column such as Version says which that is."""
    for columns in found_in(table, _REVISION):
        cells = table.cells(columns[0])
        ages = {at: [*readings(cells[at]).values(), *_dates(cells[at])] for at in indices}
        if len({type(own[0]) if own else None for own in ages.values()} - {None}) == 1:
            return sorted(indices, key=lambda at: (ages[at][:1], at)), True
    return sorted(indices), False


def _dates(cell: Cell) -> list[str]:
    return [one.isoformat() for one in date_readings(text_of(cell)).values()]


def once_each(table: Table, rows: Sequence[Call], indices: Sequence[int]) -> dict[int, Call]:
    """The calls of some rows that make one list, by index. A call counts by its last row."""
    repeats = table.options.repeats
    pairs = [] if repeats == "all" else _pairs(rows, indices)
    if not pairs or _ask_about_editions(table):
        return {index: rows[index] for index in indices}
    by_age, is_dated = _in_order_of_age(table, indices)
    doubtful = [
        f"{rows[one].vessel} (rows {table.rows[one].number} and {table.rows[other].number})"
        for one, other, verdict in pairs
        if verdict is None
    ]
    if doubtful and not (repeats or is_dated):
        table.ask(
            f"these may each be one call or two: {listing(doubtful, 6)}. If the later row replaces "
            'the earlier, set input.repeats = "last". If their work adds up, set input.repeats = '
            '"add", and if each row is a call, input.repeats = "all".'
        )
    first, groups = {index: index for index in indices}, defaultdict(list)
    for before, index, _ in pairs:
        first[index] = first[before]
    for index in by_age:
        groups[first[index]].append(index)
    if repeats == "add":
        calls = {
            index: replace(rows[index], workload=sum(rows[at].workload for at in own))
            for index, own in groups.items()
        }
        fate = "has the work of them all, so these were added to another"
    else:
        calls = {own[-1]: rows[own[-1]] for own in groups.values()}
        fate = "counts by the last, so these were left out"
    others = (
        f"{rows[at].vessel} (row {table.rows[at].number})" for at in indices if at not in calls
    )
    table.warn(
        f"a call that has several rows {fate}: {listing(others, 6)}. If each row "
        'is a call, set input.repeats = "all".'
    )
    return {index: calls[index] for index in indices if index in calls}
