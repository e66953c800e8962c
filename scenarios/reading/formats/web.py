"""The tables of a web page, which port sites often save under the name .xls."""

import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from scenarios.errors import InputError
from scenarios.limits import MOST_COLUMNS, MOST_ROWS
from scenarios.reading.formats.sheet import Sheet, check_span

_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_BLOCKS = ("br", "p", "div", "li")
_STRUCK = ("s", "del", "strike")


def _span(cell: Any, name: str, most: int) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", cell.get(name, ""))
    return min(max(int(digits[1]), 1), most) if digits else 1


def _is_hidden(element: Any) -> bool:
    return element.get("hidden") is not None or bool(_HIDDEN.search(element.get("style", "")))


def _pieces(element: Any, leave_out: tuple[str, ...]) -> Iterator[str]:
    yield "\0" * (element.tag in _BLOCKS) + (element.text or "")
    for part in element:
        if part.tag not in leave_out and not _is_hidden(part):
            yield from _pieces(part, leave_out)
        yield "\0" * (part.tag in _BLOCKS) + (part.tail or "")


def _text(cell: Any, leave_out: tuple[str, ...]) -> str:
    """A cell as a browser shows it. One that holds a table is only layout."""
    if cell.find(".//table") is not None:
        return ""
    lines = [" ".join(line.split()) for line in "".join(_pieces(cell, leave_out)).split("\0")]
    lines = list(filter(None, lines))
    # Two numbers on two lines must not run together as one with a space for its thousands.
    return (" | " if all(re.fullmatch(r"[\d,. ]+", line) for line in lines) else " ").join(lines)


def _is_struck_out(line: Any) -> bool:
    first = next((cell for cell in line.iterchildren("td", "th") if _text(cell, ())), None)
    return "line-through" in line.get("style", "") or (
        first is not None and not _text(first, _STRUCK)
    )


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
            row += [_text(cell, ("sup", *_STRUCK)) or _text(cell, ("sup",)), *[""] * (width - 1)]
            check_span(source, len(lines), len(row))
        while covered.get(len(row), -1) >= number:
            row.append("")
        if _is_hidden(line) or _is_struck_out(line):
            sheet.marks.hidden.add(number)
        rows.append(row)
    return sheet


def _continues(before: list[Any], lines: list[Any]) -> bool:
    """Whether a table without a header is the rest of the last, as on a page that scrolls."""
    if lines[0].find("th") is not None or lines[0].find(".//table") is not None:
        return False
    first, last = ([_text(cell, ()) for cell in line] for line in (lines[0], before[-1]))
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
        if joined and _continues(joined[-1], lines):
            joined[-1] += lines
        else:
            joined.append(lines)
    return [_sheet(source, str(number), lines) for number, lines in enumerate(joined, 1)]
