"""Which rows under a header are the table's data."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from scenarios.errors import InputError, counted, listing, shown
from scenarios.reading.formats.grids import Cell, Grid, Row, cell_of, is_error, text_of
from scenarios.reading.formats.sheet import UNCALCULATED, Marks, cell_name
from scenarios.reading.options import Wanted
from scenarios.reading.tables.headers import OTHER_UNIT, find_column
from scenarios.reading.tables.heading import texts_of
from scenarios.reading.tables.table import Fault, Table
from scenarios.reading.tables.unseen import is_withdrawn, tell_of_unseen

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|sum|summe|gesamt|totaal|totale)\b"
    r"|합\s*계|총계|合\s*計|合计|总计|итого",
    re.IGNORECASE,
)

_UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?(teus?|moves|lifts|boxes|units|pcs|h|hrs?|hours|min(ute)?s?|days|m|no\.?"
    r"|lt|local( time)?|(utc|gmt)\S*|date( ?(/|and|&) ?time)?|time|[dmyhs]+([-/.: ]+[dmyhs]+)+)",
    re.IGNORECASE,
)
_DASHES = "-=_:+| \u2010\u2012\u2013\u2014\u2015\u2212\u2500\uff0d"
_MOST_NOTES = 1000


class _Filter:
    """`input.keep` and `input.drop`, and what they met."""

    def __init__(self, table: Table) -> None:
        self.table, self.left_out = table, 0
        self.rules = [
            (setting, find_column(name, table.headers, table.source, setting), self._set(values))
            for setting, section in (
                ("input.keep", table.options.keep),
                ("input.drop", table.options.drop),
            )
            for name, values in section.items()
        ]
        self.seen: dict[int, dict[str, str]] = defaultdict(dict)

    @staticmethod
    def _set(values: Wanted) -> set[str]:
        return {
            str(one).strip().casefold()
            for one in (values if isinstance(values, tuple) else [values])
        }

    def lets_through(self, row: Sequence[Any]) -> bool:
        passes = True
        for setting, column, values in self.rules:
            text = text_of(cell_of(row[column]) if column < len(row) else "")
            self.seen[column].setdefault(text.casefold(), text)
            passes &= (text.casefold() in values) == (
                setting == "input.keep"
            ) or text == UNCALCULATED
        self.left_out += not passes
        return passes

    def _there(self, column: int) -> str:
        values = listing(map(shown, self.seen[column].values()), 20)
        return f"{shown(self.table.headers[column])} holds {values}"

    def report(self) -> None:
        table = self.table
        if self.left_out and not table.rows:
            raise InputError(
                f"{table.source} has no row that input.keep and input.drop let through. Column "
                f"{'; column '.join(map(self._there, self.seen))}."
            )
        for setting, column, values in self.rules:
            if unmet := sorted(values - self.seen[column].keys()):
                table.notes.warn(
                    f"{table.source}: no row has {listing(map(shown, unmet))}, which {setting} "
                    f"names. Column {self._there(column)}."
                )
        if self.left_out:
            table.notes.warn(
                f"{table.source}: input.keep and input.drop left out "
                f"{counted(self.left_out, 'row')} and kept {len(table.rows)}."
            )


def _is_units(table: Table, cells: dict[int, Cell]) -> bool:
    """Whether a row only says what its columns are counted in."""
    names = table.columns.get("vessel", ())
    texts = {
        column: text
        for column, cell in cells.items()
        if (text := text_of(cell)) and column not in names
    }
    if not texts or not all(
        _UNIT.fullmatch(text) and not re.search(r"\d[-/.:]\d|^\W*[1-9]", text)
        for text in texts.values()
    ):
        return False
    for column, text in texts.items():
        if (
            OTHER_UNIT.search(f"({text.casefold().strip('([').removeprefix('in ')}")
            and not table.options.time_unit
        ):
            table.notes.warn(
                f"{table.source}, column {shown(table.headers[column])}: the unit {shown(text)} is "
                "not applied. For times, set input.time_unit."
            )
    return True


def _not_data(
    table: Table, row: Sequence[Any], cells: dict[int, Cell], timed: list[int]
) -> str | None:
    """What a row is, if it is plainly something other than data."""
    if all(text_of(cell) == table.headers[column] for column, cell in cells.items()):
        return "the header again"
    texts = (text for cell in row if (text := text_of(cell_of(cell))))
    first, alone = next(texts, None), next(texts, None) is None
    if first is None:
        return "blank"
    time = text_of(cells[timed[0]]) if timed else ""
    # A ship may be called TOTAL ENERGY, but then it has a time. A row of sums has no date.
    if _TOTAL.fullmatch(first.rstrip(": ")) and not re.search(r"\d[-/:]\d", time):
        return "a total"
    if _TOTAL.match(first) and (time == first or not any(map(str.isdigit, time))):
        return "a total"
    if first.startswith("# ") or (alone and re.search(r"^[#*(`]|: |\S+ \S+ \S+ \S", first)):
        return "a remark"
    if not table.rows and _is_units(table, cells):
        return "a row of units"
    ruled = not first.strip(_DASHES) and not time.strip(_DASHES) and len(first) > 2
    if ruled or not any(text.strip(_DASHES) for text in texts_of(row)):
        return "a rule"
    return None


def _unmerged(
    grid: Grid, rows: Iterable[Row]
) -> Iterator[tuple[int, Sequence[Any], Sequence[Any]]]:
    """Each row's number, its own cells, and those with the merged cells above them filled in."""
    starting = defaultdict(list)
    for top, bottom, column in grid.sheet.marks.merges if grid.sheet else ():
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
        yield number, row, full


def _check_widths(table: Table, grid: Grid) -> None:
    """A cell too many or too few moves every later one into the wrong column."""
    width, rows = len(table.headers), table.whole_rows
    # Some programs end every row, but not the header, with a delimiter.
    alone = len(rows) == 1 and any(texts_of(next(iter(rows.values()))[width:]))
    usual = width if alone else max(width, min(map(len, rows.values())))
    mend = (
        f"Put quotation marks round any cell that holds a {grid.delimiter!r}."
        if grid.delimiter
        else "Move it under a header."
    )
    stray = []
    for number, row in rows.items():
        extra = [text for text in texts_of(row[width:]) if text]
        if grid.ragged and len(row) > usual:
            what = (
                f"{shown(extra[-1])} stands past the last header"
                if extra
                else f"it has {len(row)} cells, and the header {width}"
            )
            table.faults.append(Fault(number, f"row {number}: {what}. {mend}"))
        elif extra:
            stray.append(number)
    if stray:
        table.notes.warn(
            f"{table.source}, row {listing(stray)}: cells past the last header are not used. If "
            "the header has slipped, mend it."
        )
    named = max((column + 1 for column, header in enumerate(table.headers) if header), default=0)
    short = [number for number, row in rows.items() if len(row) < named]
    if grid.ragged and 0 < len(short) <= len(rows) / 2:
        table.notes.warn(
            f"{table.source}, row {listing(short)}: there are fewer cells than headers, and the "
            "last ones count as empty. Check that none is missing before them."
        )


def _check_flaws(table: Table, filtered: Iterable[int]) -> None:
    """Formulas without a value are faults. So are errors, where an empty cell would pass unseen."""
    errors = []
    strict = {
        column
        for name, own in table.columns.items()
        if len(own) > 1 or name in ("vessel", "date")
        for column in own
    }
    for column in sorted({*filtered, *itertools.chain(*table.columns.values())}):
        for index, cell in enumerate(table.cells(column)):
            number = table.rows[index][0]
            where = f"row {number}, column {shown(table.headers[column])}"
            if cell == UNCALCULATED:
                mend = "Open the workbook in a spreadsheet and save it, which calculates it."
                table.faults.append(
                    Fault(number, f"{where}: the formula has no stored value. {mend}", False)
                )
            elif is_error(cell) and column in strict:
                table.fault(index, column, "is a formula's error. Mend it, or empty the cell.")
            elif is_error(cell):
                errors.append(
                    f"{cell} in {cell_name(number - 1, column)} ({table.headers[column]})"
                )
    if errors:
        table.notes.warn(f"{table.source}: errors were read as empty cells: {listing(errors)}.")


def fill(table: Table, grid: Grid, rows: Iterable[Row], timed: list[int], most: int) -> None:
    """Put the wanted rows of data into the table. `timed` are the columns that hold times."""
    wanted, hidden, marks = _Filter(table), [], grid.sheet.marks if grid.sheet else Marks()
    used = sorted(set(itertools.chain(*table.columns.values())))
    for number, own, row in _unmerged(grid, rows):
        cells = {column: cell_of(row[column]) if column < len(row) else "" for column in used}
        if row is not own and not any(text_of(cell_of(own[at])) for at in used if at < len(own)):
            continue  # The rest of an entry whose cells are merged over several rows.
        if kind := _not_data(table, own, cells, timed):
            table.remarks += texts_of(own) * (len(table.remarks) < _MOST_NOTES)
            if kind != "blank" and len(table.notes) < _MOST_NOTES:
                table.notes.warn(f"{table.source}, row {number} was left out: it is {kind}.")
            continue
        if not wanted.lets_through(row):
            continue
        if is_withdrawn(table, marks, number, own):
            hidden.append(number)
            if table.options.skip_hidden:
                continue
        if len(table.rows) == most:
            raise InputError(
                f"{table.source} has over {most:,} rows, the limit. "
                "Narrow it with input.keep, or save a part."
            )
        table.rows.append((number, cells))
        table.whole_rows[number] = row
    wanted.report()
    tell_of_unseen(table, marks, hidden)
    if table.rows:
        _check_widths(table, grid)
        _check_flaws(table, wanted.seen)
