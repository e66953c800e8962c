"""What every format is read into."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from scenarios.errors import InputError, listing, shown
from scenarios.limits import MOST_CELLS, SAVE_A_PART

UNCALCULATED = "#UNCALCULATED"
"""Stands for a formula whose value the file does not hold."""


@dataclass
class Marks:
    """What a sheet says beside its values. Rows and columns count from 0."""

    hidden: set[int] = field(default_factory=set)
    merges: list[tuple[int, int, int]] = field(default_factory=list)
    """The first row, last row and first column of each merged cell."""
    flaws: dict[tuple[int, int], str] = field(default_factory=dict)
    """By row and column: an error such as #N/A, or `UNCALCULATED`."""


@dataclass
class Sheet:
    """A sheet of a workbook, a table of a web page, or a list in a JSON file."""

    name: str
    rows: Iterable[Sequence[Any]]
    marks: Marks = field(default_factory=Marks)
    first_row: int = 1
    """The number by which the user knows its first row."""
    ragged: bool = False
    """Whether rows are as long as they were written, so that a cell too many shows."""


def cell_name(row: int, column: int) -> str:
    """A cell as a spreadsheet names it: (1, 27) is AB2."""
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def check_span(source: str, rows: int, columns: int) -> None:
    """Refuse a sheet that would be too large once laid out from its first cell to its last."""
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{source} has a sheet that spans over {MOST_CELLS:,} cells. {SAVE_A_PART}"
        )


def chosen_name(source: str, names: Sequence[str], wanted: str | int) -> str:
    """The sheet that `input.sheet` means, by its name or else its number."""
    for name in names:
        if name.strip().casefold() == str(wanted).strip().casefold():
            return name
    if isinstance(wanted, int) and 1 <= wanted <= len(names):
        return names[wanted - 1]
    raise InputError(
        f"{source} has no sheet {shown(wanted)}. Set input.sheet to one of: {listing(names)}."
    )
