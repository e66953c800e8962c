"""Rows that may be one call: an old row beside its update, or a row for each berth."""

import math
from collections.abc import Sequence

from scenarios.errors import listing
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.fields import AS_OF
from scenarios.reading.tables.headers import found_in
from scenarios.reading.tables.table import Table
from scenarios.reading.words import says_only
from scenarios.schedule.call import Call
from scenarios.schedule.identity import loosely, voyage_key

_SHORTEST_ROUND_TRIP = 6
_LONGEST_SLIP = 72
"""Further apart, a ship may well call twice on one voyage: to discharge, and later to load."""


def _are_one(earlier: Call, later: Call) -> bool | None:
    """Whether two rows of a ship are one call. None if a person could not tell."""
    voyages, gap = (
        (voyage_key(earlier.voyage), voyage_key(later.voyage)),
        later.arrival - earlier.arrival,
    )
    if all(voyages):
        return (gap <= _LONGEST_SLIP or None) if voyages[0] == voyages[1] else False
    if not gap:
        return True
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
            setting = toml_text(headers if len(headers) > 1 else headers[0])
            table.ask(
                f"calls have several rows, and column {table.column_names(columns)} seems to date "
                f"them. For a series of editions, set columns.as_of = {setting}. For each call's "
                'last row, set input.repeats = "last".'
            )
            return True
    return False


def once_each(table: Table, rows: Sequence[Call], indices: Sequence[int]) -> list[int]:
    """Those that count, of some rows that make one list.

    A call that has several rows counts by the last of them in the table.
    """
    pairs = [] if table.options.repeats == "all" else _pairs(rows, indices)
    if pairs and _ask_about_editions(table):
        return list(indices)
    doubtful = [
        f"{rows[one].vessel} (rows {table.rows[one][0]} and {table.rows[other][0]})"
        for one, other, verdict in pairs
        if verdict is None
    ]
    if doubtful and not table.options.repeats:
        table.ask(
            f"these may each be one call or two: {listing(doubtful, 6)}. Set input.repeats to "
            '"last" if the later row replaces the earlier, or to "all" if each row is a call.'
        )
    first = {index: index for index in indices}
    for before, index, _ in pairs:
        first[index] = first[before]
    kept = set({first[index]: index for index in sorted(indices)}.values())
    if others := [
        f"{rows[at].vessel} (row {table.rows[at][0]})" for at in indices if at not in kept
    ]:
        table.notes.warn(
            f"{table.source}: a call that has several rows counts by the last, so these were left "
            f'out: {listing(others, 6)}. If each row is a call, set input.repeats = "all".'
        )
    return [index for index in indices if index in kept]
