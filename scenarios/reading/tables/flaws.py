"""Rows that have slipped, and formulas that give no value."""

import itertools
from collections.abc import Iterable

from scenarios.errors import listing, shown
from scenarios.reading.formats.grids import Grid, is_error
from scenarios.reading.formats.sheet import UNCALCULATED, cell_name
from scenarios.reading.tables.heading import texts_of
from scenarios.reading.tables.table import Fault, Table


def check_widths(table: Table, grid: Grid) -> None:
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
        table.warn(
            "cells past the last header are not used. If the header has slipped, mend it.",
            rows=stray,
        )
    named = max((column + 1 for column, header in enumerate(table.headers) if header), default=0)
    short = [number for number, row in rows.items() if len(row) < named]
    if grid.ragged and 0 < len(short) <= len(rows) / 2:
        table.warn(
            "there are fewer cells than headers, and the last ones count as empty. Check that "
            "none is missing before them.",
            rows=short,
        )


def check_flaws(table: Table, filtered: Iterable[int]) -> None:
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
            number = table.rows[index].number
            if cell == UNCALCULATED:
                where = f"row {number}, column {shown(table.headers[column])}"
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
        table.warn(f"errors were read as empty cells: {listing(errors)}.")
