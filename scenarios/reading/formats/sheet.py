"""What every format is read into."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from scenarios.errors import InputError, listing, shown
from scenarios.limits import MOST_CELLS, SAVE_A_PART

UNCALCULATED = "#UNCALCULATED"
"""Stands for a formula whose value the file does not hold."""

Run = tuple[str, bool]
"""A part of a cell's text, and whether it is struck out."""


def what_is_left(text: str) -> str:
    """A cell's new value, without the arrow that led to it from the old."""
    return re.sub(r"^\s*([-=]?>|\u2192|\u21d2)", "", text).strip()


@dataclass
class Marks:
    """What a sheet says beside its values. Rows and columns count from 0."""

    hidden: set[int] = field(default_factory=set)
    merges: list[tuple[int, int, int]] = field(default_factory=list)
    """The first row, last row and first column of each merged cell."""
    flaws: dict[tuple[int, int], str] = field(default_factory=dict)
    """By row and column: an error such as #N/A, or `UNCALCULATED`."""
    hidden_columns: set[int] = field(default_factory=set)
    withdrawn: set[int] = field(default_factory=set)
    """The rows that a page does not show. Unlike a workbook's, no reader has filtered them."""
    struck: set[tuple[int, int]] = field(default_factory=set)
    """The cells that are wholly struck out."""
    revised: dict[tuple[int, int], str] = field(default_factory=dict)
    """What is left of each cell that is partly struck out."""
    unknown: str = ""
    """Why the sheet may have marks that are not among these."""

    def note(self, row: int, column: int, runs: Iterable[Run]) -> None:
        """Mark a cell by how much of its text is struck out."""
        pieces = list(runs)
        if any(struck and text.strip() for text, struck in pieces):
            if left := what_is_left("".join(text for text, struck in pieces if not struck)):
                self.revised[row, column] = left
            else:
                self.struck.add((row, column))


@dataclass
class Sheet:
    """A sheet of a workbook, a table of a web page, or a list in JSON or XML."""

    name: str
    rows: Iterable[Sequence[Any]]
    marks: Marks = field(default_factory=Marks)
    first_row: int = 1
    """The number by which the user knows its first row."""
    ragged: bool = False
    """Whether rows are as long as they were written, so that a cell too many shows."""
    doubt: str = ""
    """What to tell the user of how it was made, should it be the one that is read."""

    remarks: list[str] = field(default_factory=list)
    """What the file says outside its tables, such as the zone of its times."""

    def amended(self) -> "Sheet":
        """The same, with the marks' flaws and revisions in place of their cells."""
        rows: list[Any] = list(self.rows)
        for (row, column), text in (self.marks.revised | self.marks.flaws).items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        return replace(self, rows=rows)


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


def _chosen_name(source: str, names: Sequence[str], wanted: str | int) -> str:
    for name in names:
        if name.strip().casefold() == str(wanted).strip().casefold():
            return name
    if isinstance(wanted, int) and 1 <= wanted <= len(names):
        return names[wanted - 1]
    raise InputError(
        f"{source} has no sheet {shown(wanted)}. Set input.sheet to one of: {listing(names)}."
    )


def chosen_names(source: str, names: Sequence[str], wanted: Sequence[str | int]) -> list[str]:
    """The sheets that `input.sheet` means, each by its name or else its number."""
    return list(dict.fromkeys(_chosen_name(source, names, one) for one in wanted))
