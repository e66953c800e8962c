"""Excel's XML Spreadsheet 2003, which terminal systems often save under the name .xls."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

from scenarios.errors import InputError
from scenarios.reading.formats.sheet import UNCALCULATED, Run, Sheet, check_span

NAMESPACE = "{urn:schemas-microsoft-com:office:spreadsheet}"


def _get(element: Any, name: str, default: str = "") -> str:
    return str(element.get(NAMESPACE + name, element.get(name, default)))


def _count(source: str, element: Any, name: str, default: int) -> int:
    text = _get(element, name, str(default))
    if not re.fullmatch(r"[0-9]{1,7}", text) or int(text) < default:
        raise InputError(
            f"{source}, line {element.sourceline}: ss:{name} = {text!r} is no place for that row "
            "or cell. Open the workbook in a spreadsheet, and save it again."
        )
    return int(text)


def _placed(source: str, parent: Any, tag: str, span: str) -> Iterator[tuple[range, Any]]:
    """Each child with the rows or columns that it takes up. One may say where it begins."""
    first = 0
    for one in parent.iterchildren(NAMESPACE + tag):
        first = _count(source, one, "Index", first + 1) - 1
        taken = range(first, first + 1 + _count(source, one, span, 0))
        yield taken, one
        first = taken.stop


def _runs(element: Any, struck: bool) -> Iterator[Run]:
    struck = struck or element.tag.endswith("}S")
    yield element.text or "", struck
    for part in element:
        yield from _runs(part, struck)
        yield part.tail or "", struck


def _value(cell: Any, data: Any) -> Any:
    text = "" if data is None else "".join(data.itertext())
    kind = "Number" if data is None else _get(data, "Type")
    if not text and kind == "Number" and _get(cell, "Formula"):
        return UNCALCULATED
    with suppress(ValueError):
        if kind in ("Number", "DateTime"):
            return float(text) if kind == "Number" else datetime.fromisoformat(text)
    return text


def _sheet(source: str, worksheet: Any, struck_styles: set[str]) -> Sheet:
    rows: list[list[Any]] = []
    sheet, width = Sheet(_get(worksheet, "Name"), rows), 0
    for table in worksheet.iterchildren(NAMESPACE + "Table"):
        for columns, column in _placed(source, table, "Column", "Span"):
            if _get(column, "Hidden") == "1":
                sheet.marks.hidden_columns.update(columns)
        for (number, *_), line in _placed(source, table, "Row", "Span"):
            row: list[Any] = []
            for (column, *_), cell in _placed(source, line, "Cell", "MergeAcross"):
                check_span(source, number + 1, width := max(width, column + 1))
                data = cell.find(NAMESPACE + "Data")
                row += [*[""] * (column - len(row)), _value(cell, data)]
                if down := _count(source, cell, "MergeDown", 0):
                    sheet.marks.merges.append((number, number + down, column))
                if data is not None:
                    struck = _get(cell, "StyleID", _get(line, "StyleID")) in struck_styles
                    sheet.marks.note(number, column, _runs(data, struck and not len(data)))
            if _get(line, "Hidden") == "1" or _get(line, "Height") == "0":
                sheet.marks.hidden.add(number)
            if row:
                rows += [*([] for _ in range(number - len(rows))), row]
    return sheet.amended()


def read_xml_workbook(source: str, root: Any, hidden_too: bool) -> list[Sheet]:
    """Each visible sheet, or each of all."""
    struck_styles = {
        _get(font.getparent(), "ID")
        for font in root.iter(NAMESPACE + "Font")
        if _get(font, "StrikeThrough") == "1"
    }
    for style in root.iter(NAMESPACE + "Style"):
        if _get(style, "Parent") in struck_styles:
            struck_styles.add(_get(style, "ID"))
    every = list(root.iterchildren(NAMESPACE + "Worksheet"))
    shown = [one for one in every if "Hidden" not in one.findtext(".//{*}Visible", "")]
    return [_sheet(source, one, struck_styles) for one in (every if hidden_too else shown or every)]
