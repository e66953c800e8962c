"""Rows that say that their call is cancelled. They are left out, and named."""

import re
from collections import Counter
from collections.abc import Iterable

from scenarios.errors import InputError, listing, shown
from scenarios.reading.formats.grids import text_of
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.fields import REMARK, STATUS
from scenarios.reading.tables.headers import rank
from scenarios.reading.tables.meanings import has_a_known_word, meanings
from scenarios.reading.tables.numbers import is_blank
from scenarios.reading.tables.table import Table
from scenarios.reading.words import cell_pattern, folded, mentions, plain, says_only
from scenarios.schedule.identity import loosely

_BESIDE_A_NAME = re.compile(r"[(\[*:)\]]|\s-+\s")
_USUAL_SHARE = 0.6
_GOING_AHEAD = ("to_come", "in_port", "gone")


def says_called_off(text: str, is_a_status: bool = False) -> bool:
    """Whether a cell says that a call is cancelled, and nothing more."""
    keys = ("called_off", "called_off_status") if is_a_status else ("called_off",)
    if not any(mentions(text, key) for key in keys):
        return False
    rest, count = folded(text), 0
    for key in keys:
        rest, found = cell_pattern(key).subn("", rest)
        count += found
    rest = cell_pattern("called_off_more").sub("", rest)
    # A cancellation that is withdrawn has two such words.
    return count == 1 and "?" not in rest and not any(map(str.isalpha, rest))


def without_the_mark(vessel: str) -> str:
    """A ship's name without a mark beside it, as in "Aurora (CANCELLED)" or "OMIT - Aurora"."""
    parts = [part.strip(" *") for part in _BESIDE_A_NAME.split(vessel)]
    if not any(map(says_called_off, parts)):
        return vessel
    return " ".join(part for part in parts if part and not says_called_off(part))


def _may_be_called_off(text: str) -> bool:
    if mentions(text, "not_calling"):
        return True
    return mentions(text, "called_off") and not mentions(text, "not")


def _is_a_status(header: str) -> bool:
    keys = header.split(".")
    return any(rank(STATUS, " ".join(keys[first:])) for first in range(len(keys)))


def _verdicts(table: Table, column: int, values: set[str]) -> tuple[set[str], set[str]]:
    """The values of a column that cancel a call beyond doubt, and those that may."""
    header = table.headers[column]
    if column in table.columns.get("vessel", ()):
        marked = (one for one in values if mentions(one, "called_off"))
        return {one for one in marked if without_the_mark(one) != one}, set()
    if "elsewhere" in meanings(header):
        return set(), set()
    flag = re.sub(r"^is[ _]?", "", header.rpartition(".")[2].rstrip("?"))
    if mentions(flag, "called_off") or says_only(flag, "called_off_flag"):
        ticked = {one for one in values if not says_only(one, "no")}
        return (ticked, set()) if says_called_off(flag, True) else (set(), ticked)
    if says_only(flag, "going_ahead_flag"):
        return set(), {one for one in values if says_only(one, "no")}
    if _is_a_status(header):
        sure = {one for one in values if says_called_off(one, is_a_status=True)}
        unknown = {one for one in values if not any(mentions(one, key) for key in _GOING_AHEAD)}
        tells_rows_apart = len(table.values(column)) > 1
        doubtful = {one for one in values if _may_be_called_off(one)}
        may_be_a_region = plain(header) == "state" and unknown == values
        is_a_code_for_another = (
            sum(map(_is_a_status, table.headers)) > 1 and "".join(values).isdigit()
        )
        if tells_rows_apart and not (may_be_a_region or is_a_code_for_another):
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
    table.rows = [row for row in table.rows if row.number not in gone]
    table.faults[:] = [fault for fault in table.faults if fault.row not in gone]
    if not table.rows:
        raise InputError(f"{table.source} has no call that is not cancelled: {why}.")
    table.warn(f"left out as cancelled, since {why}: {listing(names, 30)}.")


def _rows_with(table: Table, column: int, values: set[str]) -> list[int]:
    return table.numbers_where(text_of(cell) in values for cell in table.cells(column))


def _earlier_rows(table: Table, cancelled: list[int]) -> list[int]:
    """The rows of the same calls that some cancelled rows come after, and so replace."""
    if table.options.repeats == "all":
        return []
    names = map(loosely, map(without_the_mark, table.texts("vessel")))
    voyages, arrivals = table.texts("voyage"), table.texts("arrival")
    editions = table.texts("as_of") if "as_of" in table.columns else table.texts("future")
    calls = zip(
        editions,
        names,
        (one or other for one, other in zip(voyages, arrivals, strict=True)),
        strict=True,
    )
    rows = dict(zip(table.numbers, calls, strict=True))
    last = {rows[number]: number for number in cancelled}
    return [at for at, call in rows.items() if at < last.get(call, 0)]


def _heed_footnotes(table: Table) -> None:
    """A ship's name may have a star, and a footnote say what that means."""
    for remark in table.remarks:
        if (note := re.fullmatch(r"(\*+|\u2020)\W*(.+)", remark)) and says_called_off(note[2]):
            marks = (re.sub(r"[^*\u2020]", "", name) for name in table.texts("vessel"))
            rows = table.numbers_where(mark == note[1] for mark in marks)
            leave_out(table, rows, f"a footnote says {shown(remark)}")


def _name_odd_values(table: Table, column: int) -> None:
    """In a language that is not known, a column of statuses has one usual word and a few others."""
    header = table.headers[column]
    if (
        column not in table.unused
        or has_a_known_word(header)
        or table.is_filtered_by(column, "drop")
    ):
        return
    (_, usual), *others = Counter(map(text_of, table.cells(column))).most_common()
    odd = sorted(value for value, _ in others)
    are_words = all(len(one) > 3 and one.replace(" ", "").isalpha() for one in odd)
    if header and 0 < len(odd) <= 2 and are_words and usual >= _USUAL_SHARE * len(table.rows):
        table.warn(
            f"column {shown(header)} is not understood, and says "
            f"{listing(map(shown, odd))} in row {listing(_rows_with(table, column, set(odd)))}. If "
            f"that cancels a call, set input.drop = {toml_text({header: odd})}."
        )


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
            rows = _rows_with(table, column, sure)
            leave_out(table, rows + _earlier_rows(table, rows), why)
    _heed_footnotes(table)
    for column, doubtful in doubts.items():
        header = table.headers[column]
        _name_odd_values(table, column)
        rows = _rows_with(table, column, doubtful) if doubtful else []
        if rows and not table.is_filtered_by(column, "drop"):
            mend = (
                f"List those that mean cancelled, as in input.drop = "
                f"{toml_text({header: sorted(doubtful)[-1:]})}. If none does, set input.drop = "
                f"{toml_text({header: []})}."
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
                    f". If not, set input.drop = {toml_text({header: []})}."
                )
