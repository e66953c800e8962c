"""Hidden rows, merged cells, errors and bare formulas in an .ods file."""

from typing import Any

from scenarios.limits import MOST_ROWS
from scenarios.reading.formats.excel import elements
from scenarios.reading.formats.sheet import UNCALCULATED, Marks, check_span

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def _flaw(cell: Any) -> str | None:
    formula = cell.get(f"{_TABLE}formula")
    if not formula:
        return None
    text = "".join(text for part in cell.iterchildren("{*}p") for text in part.itertext())
    if "error" in (value for key, value in cell.items() if key.endswith("}value-type")):
        return text if text.startswith("#") else "#VALUE!"
    return None if cell.get(_VALUE_TYPE) or len(cell) else UNCALCULATED


def opendocument_marks(source: str, content: bytes) -> dict[str, Marks]:
    """The marks of each sheet, by name. A row or a cell may stand for many that are alike."""
    sheets, marks, row, width = {}, Marks(), 0, 0
    for element in elements(content, "table-row", "table"):
        if element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name")] = marks
            marks, row, width = Marks(), 0, 0
            continue
        rows, column = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1))), 0
        for cell in element:
            columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            flaw = _flaw(cell)
            if flaw or len(cell) or cell.get(_VALUE_TYPE):
                width = max(width, columns.stop)
                check_span(source, rows.stop, width)
            if flaw:
                marks.flaws |= {(one, other): flaw for one in rows for other in columns}
            if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                marks.merges.append((row, row + spanned - 1, column))
            column = columns.stop
        if element.get(f"{_TABLE}visibility", "visible") != "visible":
            marks.hidden.update(range(row, min(rows.stop, MOST_ROWS)))
        row = rows.stop
        element.clear()
    return sheets
