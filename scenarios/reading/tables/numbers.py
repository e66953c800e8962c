"""Numbers with either decimal mark and any thousands separator."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

from scenarios.reading.formats.grids import Cell, is_error
from scenarios.reading.tables.meanings import meanings
from scenarios.reading.tables.table import Table

_TO_BE_ADVISED = frozenset({"tba", "tbc", "tbd"})
BLANKS = _TO_BE_ADVISED | {"", "-", "--", "\u2013", "\u2014", "n/a", "na", "#n/a", "null", "none"}

_UNIT = re.compile(
    r"\s*(teus?|moves|lifts|boxes|hours?|hrs?|h|qcs?|cranes?|m|mtrs?)$"
    r"|^(~|ca\.?|approx\.?|about) ?",
    re.IGNORECASE,
)
_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group} "
        rf"'\u2019]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}


def is_blank(cell: Cell) -> bool:
    """Whether a cell says that there is no value."""
    return isinstance(cell, str) and (cell.casefold() in BLANKS or is_error(cell))


def is_to_be_advised(cell: Cell) -> bool:
    """Whether a cell says that its value is not yet known."""
    return str(cell).casefold() in _TO_BE_ADVISED


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value by decimal mark, for each mark that it can be read with."""
    if isinstance(cell, float):
        return {".": cell, ",": cell}
    if not isinstance(cell, str) or len(cell) > 400:
        return {}
    if ":" in cell:  # Times are most of the cells that are no numbers.
        return {}
    if cell.isascii() and cell.isdigit():
        return {".": float(cell), ",": float(cell)}
    text = _UNIT.sub("", unicodedata.normalize("NFKC", cell).replace("\u2212", "-")).removeprefix(
        "'"
    )
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, pattern in _WITH_MARK.items()
        if pattern.fullmatch(text)
    }


def _file_mark(table: Table) -> str | None:
    """The decimal mark that the cells show, if they show just one."""
    names = ("vessel", "voyage", "berth")
    textual = {column for name in names for column in table.columns.get(name, ())}
    marks = {
        next(iter(values))
        for _, cells in table.rows
        for column, cell in cells.items()
        if column not in textual and len(values := readings(cell)) == 1
    }
    return marks.pop() if len(marks) == 1 else None


def _settle(
    table: Table, column: int, doubtful: list[str], plain: Iterable[float], count: bool
) -> str | None:
    """The decimal mark for cells such as 1,234, where something shows it."""
    if mark := table.options.decimal or _file_mark(table):
        return mark
    dots = any("." in text for text in doubtful)
    if dots and any("," in text for text in doubtful):
        return None
    # Among whole counts under 1000 written plainly, 1.234 is not the only one with a fraction.
    others = list(plain)
    among_whole = (
        count and bool(others) and all(value.is_integer() and value < 1000 for value in others)
    )
    if table.delimiter == ",":
        mark = "." if (not among_whole if dots else count) else None
    elif among_whole:
        mark = "," if dots else "."
    elif dots and not count:
        mark = "."
    if mark and not (dots and table.delimiter == ","):
        table.warn(
            f"{doubtful[0]!r} was read as {readings(doubtful[0])[mark]:g}. If that is wrong, set "
            "input.decimal.",
            column=column,
        )
    return mark


def column_numbers(table: Table, column: int, count: bool = False) -> list[float | None]:
    """A column's numbers, with None for any other cell. `count` says that they count things."""
    cells = table.cells(column)
    options = [readings(cell) for cell in cells]
    doubtful = [
        str(cell)
        for cell, values in zip(cells, options, strict=True)
        if len(values) == 2 and values["."] != values[","] and isinstance(cell, str)
    ]
    plain = (values["."] for values in options if len(values) == 2 and values["."] == values[","])
    mark = _settle(table, column, doubtful, plain, count) if doubtful else None
    unsettled = set() if mark else set(doubtful)
    numbers: list[float | None] = []
    for index, values in enumerate(options):
        if cells[index] in unsettled:
            table.fault(
                index,
                column,
                f'could be {values["."]:g} or {values[","]:g}. Set input.decimal to "." or ",".',
                of_row=False,
            )
        numbers.append(values.get(mark or ".", values.get(",", values.get("."))))
    return numbers


def _listed_sum(table: Table, column: int, cell: Cell) -> float | None:
    """The sum of a cell such as 400 / 600 / 20, under a header with as many parts; or of 4 + 6."""
    header, text = table.headers[column], str(cell)
    parts = [part.strip() for part in text.split("/" if "/" in text else "+")]
    if "/" in text and len(parts) != header.count("/") + 1:
        return None
    if len(parts) < 2 or not all(
        re.fullmatch(r"[0-9]{1,9}|[0-9]{1,3}([,. ][0-9]{3})+|-", one) for one in parts
    ):
        return None
    if "/" in text and not {"discharge", "load"} <= meanings(header):
        table.notes.warn(f"{table.source}, column {header!r}: the numbers in each cell were added.")
    return float(sum(int(re.sub(r"\D", "", part) or 0) for part in parts))


def read_numbers(
    table: Table,
    name: str,
    most: float,
    count: bool = False,
    notation: Callable[[str], float | None] = lambda _: None,
) -> list[float | None]:
    """A field's numbers from 0 to `most`, its columns added. Blank is None; a fault is NaN.

    `notation` reads a cell that is no plain number, if it can. If a part is still to be advised,
    so is the sum.
    """
    totals: list[float | None] = [None] * len(table.rows)
    unknown = set()
    for column in table.columns.get(name, ()):
        for index, number in enumerate(column_numbers(table, column, count)):
            cell = table.rows[index].cells[column]
            if number is None and is_blank(cell):
                if is_to_be_advised(cell):
                    unknown.add(index)
                continue
            if number is None:
                number = _listed_sum(table, column, cell) if count else notation(str(cell))
            if count and number and "thousands" in meanings(table.heading(column)):
                number *= 1000
            total = (totals[index] or 0.0) + (math.nan if number is None else number)
            if number is None or not math.isfinite(number):
                table.fault(index, column, "is not a finite number. Write it in digits.")
            elif number < 0:
                table.fault(index, column, "is negative. Give a number above 0.")
            elif total > most:
                table.fault(index, column, f"is over the limit of {most:,}. Check its unit.")
            totals[index] = (
                total if number is not None and number >= 0 and total <= most else math.nan
            )
    return [None if index in unknown else total for index, total in enumerate(totals)]
