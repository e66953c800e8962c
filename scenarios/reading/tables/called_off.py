"""Rows that say that their call is cancelled. They are left out, and named."""

import re
from collections.abc import Iterable

from scenarios.errors import InputError, listing, shown
from scenarios.reading.formats.grids import text_of
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.fields import REMARK, STATUS
from scenarios.reading.tables.headers import rank
from scenarios.reading.tables.meanings import meanings
from scenarios.reading.tables.numbers import is_blank
from scenarios.reading.tables.table import Table
from scenarios.reading.words import cell_pattern, folded, mentions, says_only

_BESIDE_A_NAME = re.compile(r"[(\[*:)\]]|\s-+\s")
_GOING_AHEAD = ("to_come", "in_port", "gone")


def says_called_off(text: str, is_a_status: bool = False) -> bool:
    """Whether a cell says that a call is cancelled, and nothing more."""
    keys = ("called_off", "called_off_status") if is_a_status else ("called_off",)
    if not any(mentions(text, key) for key in keys):
        return False
    rest = folded(text)
    for key in (*keys, "called_off_more"):
        rest = cell_pattern(key).sub("", rest)
    return "?" not in rest and not any(map(str.isalpha, rest))


def without_the_mark(vessel: str) -> str:
    """A ship's name without a mark beside it, as in "Aurora (CANCELLED)" or "OMIT - Aurora"."""
    parts = [part.strip(" *") for part in _BESIDE_A_NAME.split(vessel)]
    if not any(map(says_called_off, parts)):
        return vessel
    return " ".join(part for part in parts if part and not says_called_off(part))


def _may_be_called_off(text: str) -> bool:
    return mentions(text, "called_off") and not mentions(text, "not")


def _is_a_status(header: str) -> bool:
    return bool(rank(STATUS, header.rpartition(".")[2] or header) or rank(STATUS, header))


def _verdicts(table: Table, column: int, values: set[str]) -> tuple[set[str], set[str]]:
    """The values of a column that cancel a call beyond doubt, and those that may."""
    header = table.headers[column]
    if column in table.columns.get("vessel", ()):
        marked = (one for one in values if mentions(one, "called_off"))
        return {one for one in marked if without_the_mark(one) != one}, set()
    if "elsewhere" in meanings(header):
        return set(), set()
    flag = re.sub(r"^is[ _]?", "", header.rpartition(".")[2].rstrip("?"))
    if mentions(flag, "called_off"):
        ticked = {one for one in values if not says_only(one, "no")}
        return (ticked, set()) if says_called_off(flag) else (set(), ticked)
    if _is_a_status(header):
        sure = {one for one in values if says_called_off(one, is_a_status=True)}
        unknown = {one for one in values if not any(mentions(one, key) for key in _GOING_AHEAD)}
        tells_rows_apart = len(table.values(column)) > 1
        doubtful = {one for one in values if _may_be_called_off(one)}
        if tells_rows_apart:
            doubtful |= {one for one in unknown if not mentions(one, "called_off")}
        return sure, doubtful - sure
    doubtful = set(filter(_may_be_called_off, values))
    is_of_the_call = not header or rank(REMARK, header) or column not in table.unused
    sure = set(filter(says_called_off, doubtful)) if is_of_the_call else set()
    return sure, doubtful - sure


def leave_out(table: Table, numbers: Iterable[int], why: str) -> None:
    """Take rows out of a table as cancelled."""
    gone = set(numbers)
    names = [
        f"{name} (row {number})".strip()
        for (number, _), name in zip(table.rows, table.texts("vessel"), strict=True)
        if number in gone
    ]
    if not names:
        return
    table.called_off += [number for number, _ in table.rows if number in gone]
    table.rows = [row for row in table.rows if row[0] not in gone]
    table.faults[:] = [fault for fault in table.faults if fault.row not in gone]
    if not table.rows:
        raise InputError(f"{table.source} has no call that is not cancelled: {why}.")
    table.notes.warn(f"{table.source}: left out as cancelled, since {why}: {listing(names, 30)}.")


def _rows_with(table: Table, column: int, values: set[str]) -> list[int]:
    cells = zip(table.rows, table.cells(column), strict=True)
    return [number for (number, _), cell in cells if text_of(cell) in values]


def leave_out_the_cancelled(table: Table) -> None:
    """Act on each cell that cancels its row, and ask about any that may.

    The user has settled a column by naming it in `input.keep`. To name it in `input.drop` settles
    only the doubts.
    """
    doubts = {}
    for column in range(len(table.headers)):
        if table.is_filtered_by(column, "keep"):
            continue
        values = {text_of(cell) for cell in table.values(column) if not is_blank(cell)}
        sure, doubts[column] = _verdicts(table, column, values)
        if sure:
            why = f"column {table.column_names([column])} says {listing(map(shown, sorted(sure)))}"
            leave_out(table, _rows_with(table, column, sure), why)
    for column, doubtful in doubts.items():
        header = table.headers[column]
        rows = _rows_with(table, column, doubtful) if doubtful else []
        if rows and not table.is_filtered_by(column, "drop"):
            mend = (
                f"If those are cancelled, set input.drop = {toml_text({header: sorted(doubtful)})}"
                f", and if not, {toml_text({header: []})}."
                if header
                else "Give the column a header, or remove those rows."
            )
            table.ask(
                f"row {listing(rows)}: column {table.column_names([column])} says "
                f"{listing(map(shown, sorted(doubtful)))}. {mend}"
            )


def question_unfinished_calls(table: Table) -> None:
    """In a table of what happened, the times of a call that is yet to come are estimates."""
    for column in table.unused:
        header = table.headers[column]
        if _is_a_status(header) and not table.is_filtered_by(column, "keep", "drop"):
            values = set(map(text_of, table.cells(column)))
            over = {one for one in values if mentions(one, "gone")}
            keys = ("to_come", "in_port") if "departed" in table.columns else ("to_come",)
            ahead = sorted(one for one in values - over if any(mentions(one, key) for key in keys))
            if ahead:
                table.ask(
                    f"column {shown(header)} says {listing(map(shown, ahead))}, so those rows' "
                    f"times may be estimates. If so, set input.drop = {toml_text({header: ahead})}"
                    f", and if not, {toml_text({header: []})}."
                )
