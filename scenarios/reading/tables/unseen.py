"""Rows, columns and cells that a sheet hides or strikes out."""

from collections.abc import Sequence
from typing import Any

from scenarios.errors import listing, shown
from scenarios.reading.formats.grids import cell_of, text_of
from scenarios.reading.formats.sheet import Marks
from scenarios.reading.tables.called_off import leave_out
from scenarios.reading.tables.table import Table

_CAN_BE_DONE_WITHOUT = ("berth", "max_cranes", "due")


def _is_struck(table: Table, marks: Marks, number: int, row: Sequence[Any]) -> bool:
    """Whether a row has its vessel, its first cell or most cells struck out."""
    filled = [column for column, cell in enumerate(row) if cell not in ("", None)]
    struck = {column for column in filled if (number - 1, column) in marks.struck}
    naming = {*filled[:1], *table.columns.get("vessel", ())}
    return 2 * len(struck) > len(filled) or bool(struck & naming)


def _empty_struck_cells(table: Table, marks: Marks, struck_rows: list[int]) -> None:
    rows, emptied = dict(table.rows), []
    for row, column in sorted(marks.struck):
        number = row + 1
        if number in rows and number not in struck_rows:
            whole = table.whole_rows[number] = list(table.whole_rows[number])
            text, whole[column] = text_of(cell_of(whole[column])), ""
            if column in rows[number]:
                rows[number][column] = ""
                emptied.append(
                    f"{shown(text)} in row {number}, column {table.column_names([column])}"
                )
    if emptied:
        table.warn(
            f"these are struck out with nothing in their place, and count as "
            f"empty: {listing(emptied)}."
        )


def heed_marks(table: Table, marks: Marks, may_be_filtered: bool) -> None:
    """Leave out what is struck out. A hidden row may only be filtered, so that is asked about.

    In a table that `may_be_filtered`, a workbook's hidden rows count without a question.
    """
    skip, numbers = table.options.skip_hidden, table.numbers
    struck = [
        number
        for number in numbers
        if marks.struck and _is_struck(table, marks, number, table.whole_rows[number])
    ]
    _empty_struck_cells(table, marks, struck)
    unseen = marks.withdrawn if may_be_filtered else marks.hidden | marks.withdrawn
    hidden = [number for number in numbers if number - 1 in unseen and number not in struck]
    if skip is not False:
        leave_out(table, struck, "they are struck out")
    if skip:
        leave_out(table, hidden, "they are hidden, and input.skip_hidden is set")
    elif hidden and skip is None:
        table.ask(
            f"row {listing(hidden)} is hidden. Set input.skip_hidden to true to leave out hidden "
            "rows, or to false to keep them."
        )
    if marks.unknown and (may_be_filtered or skip is False):
        table.warn(f"{marks.unknown}. Each cell was read as it is written.")
    elif marks.unknown:
        table.ask(
            f"{marks.unknown}. Save the table as .xlsx, or set input.skip_hidden = false to read "
            "each cell as it is written."
        )
    for name in table.columns:
        if name in table.mapped or not marks.hidden_columns.intersection(table.columns[name]):
            continue
        said = f"column {table.title(name)} is hidden"
        if name in _CAN_BE_DONE_WITHOUT:
            table.ask(
                f"{said}. To use it, name it in columns.{name}. If not, set that to [].", name
            )
        else:
            table.warn(f"{said}, and is taken for the {name}.")
