"""What is hidden, merged or struck out in an .ods file, and its errors and bare formulas."""

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Any

from scenarios.limits import MOST_COLUMNS, MOST_ROWS
from scenarios.reading.formats.excel import elements
from scenarios.reading.formats.sheet import UNCALCULATED, Marks, Run, check_span

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_LINE_THROUGH = re.compile("}text-line-through-(style|type)$")
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def _flaw(cell: Any) -> str | None:
    formula = cell.get(f"{_TABLE}formula")
    if not formula:
        return None
    text = "".join(text for part in cell.iterchildren("{*}p") for text in part.itertext())
    if "error" in (value for key, value in cell.items() if key.endswith("}value-type")):
        return text if text.startswith("#") else "#VALUE!"
    return None if cell.get(_VALUE_TYPE) or len(cell) else UNCALCULATED


def _attribute(element: Any, name: str) -> Any:
    """In any namespace."""
    return next((value for key, value in element.items() if key.endswith(f"}}{name}")), None)


def _repeats(element: Any, what: str, first: int) -> range:
    return range(first, first + int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _is_hidden(element: Any) -> bool:
    return bool(element.get(f"{_TABLE}visibility", "visible") != "visible")


def _runs(element: Any, struck: bool, strikes: Mapping[str, bool]) -> Iterator[Run]:
    """`strikes` has each style that turns the line on or off."""
    struck = strikes.get(_attribute(element, "style-name"), struck)
    yield element.text or (" " if element.tag.endswith("}s") else ""), struck
    for part in element:
        if not part.tag.endswith("}annotation"):
            yield from _runs(part, struck, strikes)
        yield part.tail or ("\n" if part.tag.endswith("}p") else ""), struck


class _Walk:
    """One sheet's marks, as its columns and rows go by. Each may stand for many that are alike."""

    def __init__(self, source: str, strikes: Mapping[str, bool]) -> None:
        self.source, self.strikes, self.marks = source, strikes, Marks()
        self.row = self.width = 0
        self.struck_columns: list[bool] = []

    def take_column(self, element: Any) -> None:
        columns = _repeats(element, "columns", len(self.struck_columns))[:MOST_COLUMNS]
        style = element.get(f"{_TABLE}default-cell-style-name")
        self.struck_columns += [self.strikes.get(style, False)] * len(columns)
        if _is_hidden(element):
            self.marks.hidden_columns.update(columns)

    def _take_cell(self, cell: Any, rows: range, columns: range) -> None:
        flaw, marks = _flaw(cell), self.marks
        if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            marks.merges.append((rows.start, rows.start + spanned - 1, columns.start))
        if not (flaw or len(cell) or cell.get(_VALUE_TYPE)):
            return
        self.width = max(self.width, columns.stop)
        check_span(self.source, rows.stop, self.width)
        for row, column in itertools.product(rows, columns):
            if flaw:
                marks.flaws[row, column] = flaw
            elif any(self.strikes.values()):
                inherits = not cell.get(f"{_TABLE}style-name")
                struck = inherits and any(self.struck_columns[column : column + 1])
                marks.note(row, column, _runs(cell, struck, self.strikes))

    def take_row(self, element: Any) -> None:
        rows, columns = _repeats(element, "rows", self.row), range(0)
        for cell in element:
            self._take_cell(cell, rows, columns := _repeats(cell, "columns", columns.stop))
        if _is_hidden(element):
            self.marks.hidden.update(range(rows.start, min(rows.stop, MOST_ROWS)))
        self.row = rows.stop
        element.clear()


def opendocument_marks(source: str, content: bytes) -> dict[str, Marks]:
    """The marks of each sheet, by name."""
    sheets, strikes = {}, dict[str, bool]()
    walk = _Walk(source, strikes)
    for element in elements(content, "table-row", "table", "table-column", "text-properties"):
        if element.tag == f"{_TABLE}table-row":
            walk.take_row(element)
        elif element.tag == f"{_TABLE}table-column":
            walk.take_column(element)
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name")], walk = walk.marks, _Walk(source, strikes)
        elif lines := [one for key, one in element.items() if _LINE_THROUGH.search(key)]:
            strikes[_attribute(element.getparent(), "name")] = "none" not in lines
    return sheets
