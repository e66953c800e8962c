"""Rows, columns and cells that a sheet hides or strikes out. Each counts, or is left out, aloud."""

from collections.abc import Sequence
from typing import Any

from scenarios.errors import listing, shown
from scenarios.reading.formats.grids import text_of
from scenarios.reading.formats.sheet import Marks
from scenarios.reading.tables.table import Table


def is_withdrawn(table: Table, marks: Marks, number: int, row: Sequence[Any]) -> bool:
    """Whether a row is hidden, or has its vessel, its first cell or most cells struck out."""
    if number - 1 in marks.hidden or number - 1 in marks.withdrawn:
        return True
    filled = [column for column, cell in enumerate(row) if marks.struck and cell not in ("", None)]
    struck = {column for column in filled if (number - 1, column) in marks.struck}
    naming = {*filled[:1], *table.columns.get("vessel", ())}
    return 2 * len(struck) > len(filled) or bool(struck & naming)


def tell_of_unseen(table: Table, marks: Marks, withdrawn: list[int]) -> None:
    """Warn of withdrawn rows, and of the other cells that count although nobody sees them so."""
    skip, used = table.options.skip_hidden, set(range(len(table.headers))) - set(table.unused)
    if withdrawn and skip:
        table.notes.warn(f"{table.source}: input.skip_hidden left out row {listing(withdrawn)}.")
    elif withdrawn and skip is None:
        table.notes.warn(
            f"{table.source}: hidden or struck-out rows count like any other: row "
            f"{listing(withdrawn)}. Set input.skip_hidden to true to leave them out, or to false "
            "to keep them."
        )
    shown_rows = {number: cells for number, cells in table.rows if number not in withdrawn}
    if struck := [
        f"{shown(text_of(shown_rows[row + 1][column]))} in row {row + 1}, column "
        f"{shown(table.headers[column])}"
        for row, column in sorted(marks.struck)
        if row + 1 in shown_rows and column in used
    ]:
        table.notes.warn(
            f"{table.source}: these are struck out with nothing in their place, and so count: "
            f"{listing(struck)}. Mend or empty each cell."
        )
    for name in (name for name in table.columns if name not in table.mapped):
        if marks.hidden_columns.intersection(table.columns[name]):
            table.notes.warn(
                f"{table.source}: column {table.title(name)} is hidden, and is taken for the "
                f"{name}. Confirm it, or name another, with columns.{name}."
            )
