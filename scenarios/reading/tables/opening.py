"""Opening a table: its sheet and header found, its columns assigned, and its rows kept."""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scenarios.errors import InputError, listing
from scenarios.limits import MOST_CALLS
from scenarios.reading.formats.grids import HEADER_WITHIN, Cell, Grid, cell_of, open_grids
from scenarios.reading.options import InputOptions, Notes, each_of
from scenarios.reading.tables.called_off import leave_out_the_cancelled
from scenarios.reading.tables.fields import DAY, VOYAGE, Field
from scenarios.reading.tables.filters import Filter
from scenarios.reading.tables.flaws import check_flaws, check_widths
from scenarios.reading.tables.headers import (
    assign,
    candidates,
    familiarity,
    fitting_hints,
    found_in,
)
from scenarios.reading.tables.heading import find_heading, is_label, texts_of
from scenarios.reading.tables.meanings import meanings
from scenarios.reading.tables.oddities import refuse_spills
from scenarios.reading.tables.panels import stacked
from scenarios.reading.tables.rivals import question_rivals
from scenarios.reading.tables.rows import Line, Panel, lines_of
from scenarios.reading.tables.split_times import join_clock_column, question_split_times
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.terminals import question_terminals, refuse_one_page_of_several
from scenarios.reading.tables.titles import Titles, add_title_columns, use_title_columns, with_title
from scenarios.reading.tables.units import take_unit_columns
from scenarios.reading.tables.unseen import heed_marks
from scenarios.reading.tables.workloads import question_the_workload
from scenarios.reading.words import plain

Columns = Mapping[str, Sequence[str]]
"""Headers by field."""

_NESTED_TITLES = 3


@dataclass
class _Opener:
    """Reads grids for some fields. The voyage is not among them: it is taken last."""

    fields: Sequence[Field]
    named: Columns
    hints: Columns
    options: InputOptions
    notes: Notes
    most: int

    def __post_init__(self) -> None:
        self.wanted = Filter(self.options)
        self.trials = [self.named, {**self.hints, **self.named}] if self.hints else [self.named]
        self.enough = max(sum(one.required for one in self.fields), 2)
        self.settled = set(self.named)
        """The fields whose columns the user has named, for this table or for a related one."""

    def score(self, grid: Grid) -> int:
        """How many fields a grid's header supplies."""
        return max(find_heading(grid, self.fields, columns).score for columns in self.trials)

    def chosen(self, source: Any, grids: list[Grid]) -> list[Grid]:
        """The sheets that `input.sheet` lists, or else the one that can be the table."""
        if len(each_of(self.options.sheet)) > 1 or len(grids) == 1:
            return grids
        best = max(grids, key=self.score)
        rivals = [grid for grid in grids if self.score(grid) >= min(self.enough, self.score(best))]
        if len(rivals) > 1 and self.score(best) > 1:
            sheets = listing(repr(grid.sheet.name) for grid in rivals if grid.sheet)
            raise InputError(
                f"{source}: sheets {sheets} could each be the table. Choose one with input.sheet, "
                "or list several there."
            )
        return [best]

    def _is_a_header(self, row: Sequence[Any]) -> bool:
        """Whether a row among the data is a header, as that of a second panel is."""
        if not all(
            cell is None or (isinstance(cell, str) and not cell[:1].isdigit()) for cell in row
        ):
            return False
        texts = [text for text in texts_of(row) if text]
        return all(map(is_label, texts)) and any(
            familiarity(texts, self.fields, columns) >= self.enough for columns in self.trials
        )

    def _table(self, grid: Grid, headers: list[str], sample: list[Line], is_first: bool) -> Table:
        """A table with its columns, and no rows yet. Any but the first may lack a named column."""

        def cells(column: int) -> list[Cell]:
            data = itertools.takewhile(lambda line: not line.is_a_header, sample)
            return [cell_of(line.cells[column]) for line in data if column < len(line.cells)]

        present = set(map(plain, headers))
        named = {
            name: own
            for name, own in self.named.items()
            if is_first or present.issuperset(map(plain, own))
        }
        chosen = {**fitting_hints(headers, self.fields, self.hints), **named}
        self.settled |= set(chosen)
        columns = assign(headers, [*self.fields, DAY], chosen, grid.source, cells)
        table = Table(grid.source, self.options, self.notes, headers, columns, grid.delimiter)
        table.mapped = frozenset(self.named)
        return table

    def _finish(self, panel: Panel, grid: Grid, filtered: bool) -> None:
        table = panel.table
        check_widths(table, grid)
        add_title_columns(table, panel.titles_by_row)
        if grid.sheet:
            heed_marks(table, grid.sheet.marks, filtered)
        check_flaws(table, [one for one in panel.filtered if isinstance(one, int)])
        for field in self.fields:
            if field.kind == "time" and field.name in table.columns:
                join_clock_column(table, field.name)

    def panels(self, grid: Grid, filtered: bool, is_first: bool) -> Iterator[Table]:
        """A table for each header of a grid."""
        if grid.sheet and grid.sheet.doubt:
            self.notes.warn(f"{grid.source}: {grid.sheet.doubt}")
        if not grid.head:
            raise InputError(
                f"{grid.source} is empty. It needs a header row and a row for each entry."
            )
        headings = (find_heading(grid, self.fields, columns) for columns in self.trials)
        _, places, headers = max(headings, key=lambda one: one.score)
        above = grid.head[: places.start]
        # A panel with fewer columns may come before the one with the best header.
        first = next((at for at, (_, row) in enumerate(above) if self._is_a_header(row)), None)
        if first is not None and any(
            any(text[:1].isdigit() for text in texts_of(row)[1:]) for _, row in above[first + 1 :]
        ):
            places = range(first, first + 1)
            headers = texts_of(above[first][1])
            above = above[:first]
        numbers = " and ".join(str(grid.head[place][0]) for place in places)
        self.notes.append(f"{grid.source}: the header is row {numbers}.")
        remarks = [text for _, row in above for text in texts_of(row) if text]
        rows = itertools.chain(grid.head[places.stop :], grid.rest)
        lines = lines_of(grid, rows, self._is_a_header)
        titles: Titles = functools.reduce(with_title, remarks[-_NESTED_TITLES:], {})
        remarks += grid.sheet.remarks if grid.sheet else []
        while True:
            sample = list(itertools.islice(lines, HEADER_WITHIN))
            lines = itertools.chain(sample, lines)
            table = self._table(grid, headers, sample, is_first)
            table.remarks, remarks, is_first = remarks, [], False
            times = (one.name for one in self.fields if one.kind == "time")
            timed = [table.columns[name][0] for name in times if name in table.columns]
            panel = Panel(table, self.wanted, timed, self.most, titles)
            header = panel.read(lines, sample) if table.columns else None
            if table.rows:
                self._finish(panel, grid, filtered)
            yield table
            if header is None:
                return
            headers, titles = texts_of(header.own), panel.titles
            self.notes.append(f"{grid.source}: row {header.number} is another header.")


def _take_voyage(table: Table, mapping: Columns, hints: Columns) -> None:
    """It is taken last, so that it changes neither the header nor the rows.

    Of an inbound and an outbound one, the first will do. Calls that are named by it need none.
    """
    free = [header if at in table.unused else "" for at, header in enumerate(table.headers)]
    named = [table.headers[column] for column in table.columns.get("vessel", ())]
    chosen = {**fitting_hints(free, [VOYAGE], hints), **mapping}
    if "voyage" in chosen:
        found = list(assign(table.headers, [], {"voyage": chosen["voyage"]}, table.source).values())
    else:
        found = [] if candidates(VOYAGE, named) else found_in(table, VOYAGE)
    headers = (*hints.get("voyage", ()), *(free[at] for own in found[:1] for at in own))
    ways = {meanings(header) & {"inbound", "outbound"} for header in headers}
    if {frozenset({"inbound"}), frozenset({"outbound"})} <= ways and "voyage" not in mapping:
        table.warn(
            "one table has the inbound voyage and the other the outbound, so "
            "calls are matched without it. Name two of a kind with columns.voyage."
        )
    elif found:
        table.use("voyage", found[0])


def _question(table: Table, fields: Sequence[Field]) -> None:
    """Ask about whatever else the table says that could change these fields."""
    for field in fields:
        question_rivals(table, field)
        is_open = any(fault.asks_about == field.name for fault in table.faults)
        if field.name == "workload" and not is_open:
            question_the_workload(table)
        if field.kind == "time":
            question_split_times(table, field)
    question_terminals(table)
    refuse_one_page_of_several(table)
    refuse_spills(table)


def read_table(
    source: Any,
    fields: Sequence[Field],
    mapping: Columns | None = None,
    options: InputOptions | None = None,
    most: int = MOST_CALLS,
    hints: Columns | None = None,
    notes: Notes | None = None,
    filtered: bool = False,
) -> Table:
    """Read a file or a DataFrame that holds these fields. Its questions are among its faults.

    `hints` are the headers that a related table used. They are tried where `mapping` is silent.
    A table that people edit may be left `filtered`: its hidden rows then count without a word.
    """
    mapping, options = mapping or {}, options or InputOptions()
    hints = {**options.known_columns, **(hints or {})}
    notes = Notes() if notes is None else notes
    named = {name: own for name, own in mapping.items() if name != "voyage"}
    opener = _Opener([one for one in fields if one != VOYAGE], named, hints, options, notes, most)
    grids = opener.chosen(source, open_grids(source, options, notes, opener.score))
    sheets = [stacked([*opener.panels(grid, filtered, grid is grids[0])]) for grid in grids]
    names = [repr(grid.sheet.name) for grid in grids if grid.sheet and len(grids) > 1]
    table = stacked(sheets, names)
    table.source = str(source) if names else table.source
    opener.wanted.report(table)
    if table.rows:
        use_title_columns(table)
        take_unit_columns(table)
        if VOYAGE in fields:
            _take_voyage(table, mapping, hints)
        if not any(one.name == "status" for one in fields):
            leave_out_the_cancelled(table)
        _question(table, [one for one in fields if one.name not in opener.settled])
    for one in fields:
        if one.required and one.name not in table.columns:
            table.lacks(one.name)
    if not table.rows:
        table.raise_faults()
        if table.columns:
            raise InputError(f"{table.source} has no rows under its header. It needs at least one.")
    notes += [
        f"{one.name} is column {table.title(one.name)}."
        for one in fields
        if one.name in table.columns
    ]
    return table
