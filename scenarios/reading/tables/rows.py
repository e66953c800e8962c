"""Which rows under a header are the table's data."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from scenarios.errors import InputError
from scenarios.reading.formats.grids import Cell, Grid, Row, cell_of, text_of
from scenarios.reading.tables.filters import Filter, columns_to_fill, text_at
from scenarios.reading.tables.heading import is_label, texts_of
from scenarios.reading.tables.meanings import has_a_known_word, senses
from scenarios.reading.tables.numbers import is_blank
from scenarios.reading.tables.table import Entry, Table
from scenarios.reading.tables.titles import Titles, kind_of_title, with_title
from scenarios.reading.tables.units import HOURS_IN, METRES_IN
from scenarios.reading.words import cell_pattern, folded, says_only

_DASHES = "-=_:+| \u2010\u2012\u2013\u2014\u2015\u2212\u2500\uff0d"
_UNITS = {*HOURS_IN, *METRES_IN, "teu", "lifts", "number", "rate", "local", "zone", "date", "clock"}
_DITTO = frozenset({'"', "''", "\u3003", "\u201d", "do.", "ditto", "-do-"})
_MOST_NOTES = 1000


class Line(NamedTuple):
    """A row, by the number that the user's program shows."""

    number: int
    own: Sequence[Any]
    cells: Sequence[Any]
    """Its own, with the merged cells above them filled in."""
    is_a_header: bool


def lines_of(
    grid: Grid, rows: Iterable[Row], is_a_header: Callable[[Sequence[Any]], bool]
) -> Iterator[Line]:
    """A grid's rows, in each of which a merged cell counts."""
    starting = defaultdict(list)
    if grid.sheet:
        for top, bottom, column in grid.sheet.marks.merges:
            starting[top + 1].append((column, bottom + 1))
    running: dict[int, tuple[int, Any]] = {}
    for number, row in rows:
        running = {column: held for column, held in running.items() if held[0] >= number}
        full = row
        if running:
            full = [*row, *[""] * (max(running) + 1 - len(row))]
            for column, (_, value) in running.items():
                full[column] = value
        running |= {
            column: (last, row[column])
            for column, last in starting.get(number, ())
            if column < len(row)
        }
        yield Line(number, row, full, is_a_header(row))


def _is_a_unit(text: str) -> bool:
    if re.search(r"\d[-/.:]\d|^\W*[1-9]", text):
        return False
    is_known = any(sense <= _UNITS for sense in senses(text)) and any(map(str.isalpha, text))
    return is_known or bool(re.fullmatch(r"[(\[].*[)\]]", text))


def _takes_units(table: Table, row: Sequence[Any], cells: dict[int, Cell]) -> bool:
    """Whether a row only says what its columns are counted in. If so, they get those units."""
    names = table.columns.get("vessel", ())
    texts = [text_of(cell) for column, cell in cells.items() if cell != "" and column not in names]
    if not all(map(_is_a_unit, texts)) or not (texts or not any(cells.values())):
        return False
    units = {column: text for column, text in enumerate(texts_of(row)) if _is_a_unit(text)}
    table.units |= {column: text.strip("()[]") for column, text in units.items()}
    return bool(units)


def _not_data(table: Table, row: Sequence[Any], cells: dict[int, Cell], time: str) -> str | None:
    """What a row is, if it is plainly something other than data."""
    texts = (text for cell in row if (text := text_of(cell_of(cell))))
    first, alone = next(texts, None), next(texts, None) is None
    if first is None:
        return "blank"
    # A ship may be called TOTAL ENERGY, but then it has a time. A row of sums has no date.
    if cell_pattern("total").match(folded(first[:40])):
        is_just_that = says_only(first, "total") and not re.search(r"\d[-/:]\d", time)
        if is_just_that or time == first or not any(map(str.isdigit, time)):
            return "a total"
    if first.startswith("# "):
        return "a remark"
    if not table.rows and _takes_units(table, row, cells):
        return "a row of units"
    if alone and re.search(r"^[#*(`]|: |\S+ \S+ \S+ \S", first):
        return "a remark"
    if first.strip(_DASHES):
        return None
    is_ruled = len(first) > 2 and not time.strip(_DASHES)
    return "a rule" if is_ruled or not "".join(texts_of(row)).strip(_DASHES) else None


def _lone_cell(row: Sequence[Any]) -> tuple[int, str] | None:
    """The column and the text of a row's only cell."""
    cells = ((column, text) for column, cell in enumerate(row) if (text := text_of(cell_of(cell))))
    first = next(cells, None)
    return first if next(cells, None) is None else None


def _is_a_free_berth(table: Table, cells: dict[int, Cell]) -> bool:
    """Whether a row names a berth, and no ship at it."""
    berth = table.columns.get("berth", ())
    others = (cell for column, cell in cells.items() if column not in berth)
    return (
        len(berth) == 1
        and "vessel" in table.columns
        and any(map(str.isdigit, text_of(cells[berth[0]])))
        and all(is_blank(cell) or says_only(text_of(cell), "free") for cell in others)
    )


class Panel:
    """Reads the rows under one header into a table, as far as the next header."""

    def __init__(
        self, table: Table, wanted: Filter, timed: Sequence[int], most: int, titles: Titles
    ) -> None:
        """`timed` are the columns that hold times, and `most` is the limit on rows."""
        self.table, self.wanted, self.timed, self.most = table, wanted, timed, most
        self.used = sorted(set(itertools.chain(*table.columns.values())))
        self.filtered: list[int | str] = []
        self.titles = titles
        """Those above the row that is being read."""
        self.titles_by_row: dict[int, Titles] = {}
        self._filled: list[int] = []
        self._above: dict[int, Any] = {}

    def _pass_over(self, line: Line, kind: str) -> None:
        table = self.table
        if len(table.remarks) < _MOST_NOTES:
            table.remarks += texts_of(line.own)
        if kind != "blank" and len(table.notes) < _MOST_NOTES:
            table.notes.warn(f"{table.source}, row {line.number} was left out: it is {kind}.")

    def _filled_down(self, row: Sequence[Any]) -> Sequence[Any]:
        """A row with the value above in place of each ditto mark, and of each cell to be filled."""
        dittos = [at for at, cell in enumerate(row) if isinstance(cell, str) and cell in _DITTO]
        if not (self._filled or dittos):
            return row
        full = [*row, *[""] * (max(self._filled, default=-1) + 1 - len(row))]
        last = self.table.whole_rows[self.table.rows[-1].number] if self.table.rows else ()
        for column in dittos:
            if column < len(last):
                full[column] = last[column]
        for column in self._filled:
            if text_at(full, column):
                self._above[column] = full[column]
            else:
                full[column] = self._above.get(column, "")
        return full

    def _is_a_title(self, column: int, text: str, before_a_header: bool) -> bool:
        """A word alone in the vessel's column could also be a ship whose row is not filled in."""
        if kind_of_title(text):
            return True
        may_be_a_ship = column in self.table.columns.get("vessel", ())
        return is_label(text) and (before_a_header or has_a_known_word(text) or not may_be_a_ship)

    def _take(self, line: Line, before_a_header: bool) -> None:
        table = self.table
        if line.cells is not line.own and not any(text_at(line.own, at) for at in self.used):
            return  # The rest of an entry whose cells are merged over several rows.
        row = self._filled_down(line.cells)
        cells = {column: cell_of(row[column]) if column < len(row) else "" for column in self.used}
        time = text_of(cells[self.timed[0]]) if self.timed else ""
        alone = _lone_cell(line.own)
        if kind := _not_data(table, line.own, cells, time):
            self._pass_over(line, kind)
            if alone and kind_of_title(alone[1]):
                self.titles = with_title(self.titles, alone[1])
        elif _is_a_free_berth(table, cells):
            if self.wanted.lets_through(row, self.filtered, self.titles):
                table.free_berths.append(text_of(cells[table.columns["berth"][0]]))
        elif alone and self._is_a_title(*alone, before_a_header):
            self.titles = with_title(self.titles, alone[1])
            self._pass_over(line, "a title")
        elif self.wanted.lets_through(row, self.filtered, self.titles):
            if len(table.rows) == self.most:
                raise InputError(
                    f"{table.source} has over {self.most:,} rows, the limit. "
                    "Narrow it with input.keep, or save a part."
                )
            table.rows.append(Entry(line.number, cells))
            table.whole_rows[line.number] = row
            self.titles_by_row[line.number] = self.titles

    def _repeats_the_header(self, line: Line) -> bool:
        pairs = itertools.zip_longest(texts_of(line.own), self.table.headers, fillvalue="")
        return all(one == other for one, other in pairs)

    def read(self, lines: Iterator[Line], sample: Sequence[Line]) -> Line | None:
        """Take lines as far as a header that differs from this one, and return that.

        The `sample` is a copy of the first of them.
        """
        table = self.table
        data = itertools.takewhile(lambda line: not line.is_a_header, sample)
        lone = (_lone_cell(line.own) for line in sample)
        kinds = {*self.titles, *(kind_of_title(one[1]) or "" for one in lone if one)}
        self.filtered = self.wanted.columns_in(table, kinds)
        self._filled = columns_to_fill(table, [line.cells for line in data])
        if self._filled:
            filled = table.column_names(self._filled)
            table.warn(f"an empty {filled} was read as the one above it.")
        held = None
        for line in lines:
            if held:
                self._take(held, line.is_a_header)
            held = None if line.is_a_header else line
            if line.is_a_header and not self._repeats_the_header(line):
                return line
            if line.is_a_header:
                self._pass_over(line, "the header again")
        if held:
            self._take(held, False)
        return None
