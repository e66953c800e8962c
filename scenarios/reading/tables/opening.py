"""Opening a table: its sheet and header found, its columns assigned, and its rows kept."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from scenarios.errors import InputError, listing
from scenarios.limits import MOST_CALLS
from scenarios.reading.formats.grids import Grid, open_grids
from scenarios.reading.options import InputOptions, Notes
from scenarios.reading.tables import headers as heads
from scenarios.reading.tables.heading import find_heading, texts_of
from scenarios.reading.tables.leftovers import join_clock_column
from scenarios.reading.tables.rows import fill
from scenarios.reading.tables.table import Table

Columns = Mapping[str, Sequence[str]]
"""Headers by field."""

_DAY_HEADERS = ("date", "datum", "day", "weekday")


def _best_grid(source: Any, grids: list[Grid], score: Callable[[Grid], int], enough: int) -> Grid:
    best = max(grids, key=score)
    rivals = [grid for grid in grids if score(grid) >= min(enough, score(best))]
    if len(rivals) > 1 and score(best) > 1:
        sheets = listing(repr(grid.sheet.name) for grid in rivals if grid.sheet)
        raise InputError(
            f"{source}: sheets {sheets} could each be the table. Choose one with input.sheet."
        )
    return best


def _take_day_column(table: Table) -> None:
    plain = [heads.plain(header) for header in table.headers]
    day = next((plain.index(name) for name in _DAY_HEADERS if name in plain), None)
    if day in table.unused:
        table.columns["date"] = (day,)


def _way(header: str) -> str:
    text = heads.plain(header).replace("voyage", "").replace("voy", "")
    return (
        "in"
        if re.match("in(?!out)|ib|import", text)
        else "out" * bool(re.match("out|ob|export", text))
    )


def _take_voyage(table: Table, mapping: Columns, hints: Columns) -> None:
    """It is taken last, so that it changes neither the header nor the rows.

    Of an inbound and an outbound one, the first will do. Calls that are named by it need none.
    """
    free = [header * (column in table.unused) for column, header in enumerate(table.headers)]
    named = [table.headers[column] for column in table.columns.get("vessel", ())]
    chosen = {**heads.fitting_hints(free, [heads.VOYAGE], hints), **mapping}
    if "voyage" in chosen:
        own = {"voyage": chosen["voyage"]}
        found = list(heads.assign(table.headers, [], own, table.source).values())
    else:
        found = (
            [] if heads.candidates(heads.VOYAGE, named) else heads.candidates(heads.VOYAGE, free)
        )
    ways = {
        _way(one)
        for one in (*hints.get("voyage", ()), *(free[at] for own in found[:1] for at in own))
    }
    if {"in", "out"} <= ways and "voyage" not in mapping:
        table.notes.warn(
            f"{table.source}: one table has the inbound voyage and the other the outbound, so "
            "calls are matched without it. Name two of a kind with columns.voyage."
        )
    elif found:
        table.use("voyage", found[0])


def read_table(
    source: Any,
    fields: Sequence[heads.Field],
    mapping: Columns | None = None,
    options: InputOptions | None = None,
    most: int = MOST_CALLS,
    hints: Columns | None = None,
    notes: Notes | None = None,
    filtered: bool = False,
) -> Table:
    """Read a file or a DataFrame that holds these fields.

    `hints` are the headers that a related table used. They are tried where `mapping` is silent.
    A table that people edit may be left `filtered`: its hidden rows then count without a word.
    """
    every, fields = fields, [one for one in fields if one != heads.VOYAGE]
    named = {name: own for name, own in (mapping or {}).items() if name != "voyage"}
    options = options or InputOptions()
    notes = Notes() if notes is None else notes

    def score(grid: Grid) -> int:
        return max(find_heading(grid, fields, columns).score for columns in trials)

    trials = [named, {**hints, **named}] if hints else [named]
    enough = max(sum(one.required for one in fields), 2)
    grid = _best_grid(source, open_grids(source, options, notes, score), score, enough)
    if grid.sheet and grid.sheet.doubt:
        notes.warn(f"{grid.source}: {grid.sheet.doubt}")
    if grid.sheet and filtered:
        grid.sheet.marks.hidden.clear()
    if not grid.head:
        raise InputError(f"{grid.source} is empty. It needs a header row and a row for each entry.")
    _, places, headers = max(
        (find_heading(grid, fields, columns) for columns in trials), key=lambda one: one.score
    )
    chosen = {**heads.fitting_hints(headers, fields, hints or {}), **named}
    columns = heads.assign(headers, fields, chosen, grid.source)
    table = Table(
        grid.source, options, notes, headers, columns, grid.delimiter, mapped=frozenset(named)
    )
    table.remarks = [text for _, row in grid.head[: places.start] for text in texts_of(row)]
    numbers = [str(grid.head[place][0]) for place in places]
    notes.append(f"{grid.source}: the header is row {' and '.join(numbers)}.")
    times = [one.name for one in fields if one.is_time and one.name in columns]
    _take_day_column(table)
    for one in fields:
        if one.required and one.name not in columns:
            table.lacks(one.name)
    if not columns:
        table.raise_faults()
        return table
    rows = itertools.chain(grid.head[places.stop :], grid.rest)
    fill(table, grid, rows, [columns[name][0] for name in times], most)
    if not table.rows:
        table.raise_faults()
        raise InputError(f"{grid.source} has no rows under its header. It needs at least one.")
    for name in times:
        join_clock_column(table, name)
    if heads.VOYAGE in every:
        _take_voyage(table, mapping or {}, hints or {})
    notes += [
        f"{one.name} is column {table.title(one.name)}." for one in every if one.name in columns
    ]
    return table
