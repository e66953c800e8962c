"""The tables of a web page, which port sites often save under the name .xls."""

import re
from typing import Any

from lxml import etree

from scenarios.errors import InputError
from scenarios.limits import MOST_COLUMNS, MOST_ROWS
from scenarios.reading.formats.sheet import Sheet, check_span

_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)


def _span(cell: Any, name: str, most: int) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", cell.get(name, ""))
    return min(max(int(digits[1]), 1), most) if digits else 1


def _text(cell: Any) -> str:
    """A cell as a browser shows it. One that holds a table is only layout."""
    if cell.find(".//table") is not None:
        return ""
    for part in cell.iter("br", "p", "div", "li"):
        part.text, part.tail = f" {part.text or ''}", f" {part.tail or ''}"
    return " ".join("".join(cell.itertext()).split())


def _sheet(source: str, name: str, lines: list[Any]) -> Sheet:
    rows: list[list[str]] = []
    sheet, covered = Sheet(name, rows, ragged=True), dict[int, int]()
    for number, line in enumerate(lines):
        row: list[str] = []
        for cell in line.iterchildren("td", "th"):
            while covered.get(len(row), -1) >= number:
                row.append("")
            last, width = (
                number + _span(cell, "rowspan", MOST_ROWS) - 1,
                _span(cell, "colspan", MOST_COLUMNS),
            )
            if last > number:
                sheet.marks.merges.append((number, last, len(row)))
                covered |= dict.fromkeys(range(len(row), len(row) + width), last)
            row += [_text(cell), *[""] * (width - 1)]
            check_span(source, len(lines), len(row))
        while covered.get(len(row), -1) >= number:
            row.append("")
        if line.get("hidden") is not None or _HIDDEN.search(line.get("style", "")):
            sheet.marks.hidden.add(number)
        rows.append(row)
    return sheet


def read_page(source: str, text: str) -> list[Sheet]:
    """Each table, named by its number. Nothing that the page links to is fetched."""
    parser = etree.HTMLParser(encoding="utf-8", huge_tree=True, remove_comments=True)
    page = etree.fromstring(text.encode("utf-8", "replace"), parser)
    if fatal := parser.error_log.filter_from_fatals():
        raise InputError(
            f"{source} cannot be read as a web page ({fatal[0].message.strip()}). Save its table "
            "as CSV."
        )
    tables: dict[Any, list[Any]] = {}
    if page is not None:
        etree.strip_elements(page, "script", "style", with_tail=False)
        for line in page.iter("tr"):
            tables.setdefault(next(line.iterancestors("table"), page), []).append(line)
    if not tables:
        raise InputError(
            f"{source} is a web page or XML with no HTML table in it. "
            "Open it in a spreadsheet, and save it as .xlsx or CSV."
        )
    joined: list[list[Any]] = []
    for lines in tables.values():
        # A page with a scrolling body keeps the header in a table of its own.
        if (
            joined
            and lines[0].find("th") is None
            and all(one.find("td") is None for one in joined[-1])
        ):
            joined[-1] += lines
        else:
            joined.append(lines)
    return [_sheet(source, str(number), lines) for number, lines in enumerate(joined, 1)]
