"""The tables of a web page, which port sites often save under the name .xls."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from lxml import etree

from scenarios.errors import InputError, shown
from scenarios.limits import MOST_COLUMNS, MOST_ROWS
from scenarios.reading.formats.sheet import Run, Sheet, check_span, what_is_left
from scenarios.reading.formats.styles import is_hidden, is_struck, marking_selectors, may_select

_BLOCKS = ("br", "p", "div", "li")
_MOST_REMARKS = 200


def _span(cell: Any, name: str, most: int) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", cell.get(name, ""))
    return min(max(int(digits[1]), 1), most) if digits else 1


def _runs(element: Any, struck: bool) -> Iterator[Run]:
    """The text that shows, without footnote marks. A NUL stands for the end of a line."""
    struck = struck or is_struck(element)
    edge = "\0" if element.tag in _BLOCKS else ""
    if element.tag == "input" and element.get("type", "text") not in ("hidden", "checkbox"):
        yield element.get("value", ""), struck
    yield edge + (element.text or ""), struck
    parts = element.xpath(".//option[@selected]") if element.tag == "select" else element
    for part in parts:
        if part.tag != "sup" and not is_hidden(part):
            yield from _runs(part, struck)
        yield part.tail or "", struck
    yield edge, struck


def _joined(pieces: Iterable[str]) -> str:
    """Digits of two elements are two figures, perhaps an old and a new, and never one."""
    text = ""
    for piece in pieces:
        if text.rstrip()[-1:].isdigit() and piece.lstrip()[:1].isdigit():
            text += "\0"
        text += piece
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.split("\0"))))


def _text(cell: Any, row_is_struck: bool = False) -> tuple[str, bool]:
    """A cell as a browser shows it, and whether all of that is struck out.

    One that holds a table is only layout.
    """
    if cell.find(".//table") is not None:
        return "", False
    runs = list(_runs(cell, row_is_struck))
    if left := _joined(text for text, struck in runs if not struck):
        return what_is_left(left) if any(struck for _, struck in runs) else left, False
    whole = _joined(text for text, _ in runs)
    return whole, bool(whole)


def _sheet(source: str, name: str, lines: list[Any], selectors: list[str]) -> Sheet:
    rows: list[list[str]] = []
    sheet, covered = Sheet(name, rows, ragged=True), dict[int, int]()
    for number, line in enumerate(lines):
        row: list[str] = []
        around = line, *line.iterancestors()
        row_is_struck = any(map(is_struck, around))
        for cell in line.iterchildren("td", "th"):
            while covered.get(len(row), -1) >= number:
                row.append("")
            last = number + _span(cell, "rowspan", MOST_ROWS) - 1
            width = _span(cell, "colspan", MOST_COLUMNS)
            if last > number:
                sheet.marks.merges.append((number, last, len(row)))
                covered |= dict.fromkeys(range(len(row), len(row) + width), last)
            text, struck = _text(cell, row_is_struck)
            if struck:
                sheet.marks.struck.add((number, len(row)))
            if is_hidden(cell):
                sheet.marks.hidden_columns.add(len(row))
            row += [text, *[""] * (width - 1)]
            check_span(source, len(lines), len(row))
        while covered.get(len(row), -1) >= number:
            row.append("")
        if any(map(is_hidden, around)):
            sheet.marks.withdrawn.add(number)
        rows.append(row)
    if selector := may_select(selectors, lines):
        sheet.marks.unknown = f"its style for {shown(selector)} may hide or strike out a part of it"
    return sheet


def _continues(before: list[Any], lines: list[Any]) -> bool:
    """Whether a table without a header is the rest of the last, as on a page that scrolls."""
    if lines[0].find("th") is not None or lines[0].find(".//table") is not None:
        return False
    first, last = ([_text(cell)[0] for cell in line] for line in (lines[0], before[-1]))
    only_header = all(line.find("td") is None for line in before)
    return only_header or (
        len(first) == len(last) > 2 and any(text[:1].isdigit() for text in first)
    )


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
        selectors = list(marking_selectors(page))
        etree.strip_elements(page, "script", "style", with_tail=False)
        for line in page.iter("tr"):
            tables.setdefault(next(line.iterancestors("table"), page), []).append(line)
    if not tables:
        raise InputError(
            f"{source} is a web page with no HTML table in it. "
            "Open it in a spreadsheet, and save it as .xlsx or CSV."
        )
    joined: list[list[Any]] = []
    for lines in tables.values():
        if joined and _continues(joined[-1], lines):
            joined[-1] += lines
        else:
            joined.append(lines)
    outside = page.xpath("//caption//text() | //body//text()[not(ancestor::table)]")
    remarks = [str(text).strip() for text in outside if text.strip()][:_MOST_REMARKS]
    sheets = (
        _sheet(source, str(number), lines, selectors) for number, lines in enumerate(joined, 1)
    )
    return [replace(sheet, remarks=remarks) for sheet in sheets]
