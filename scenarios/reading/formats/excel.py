"""What is hidden, merged or struck out in Excel's .xlsx and .xls, and errors and bare formulas.

The library that reads the values passes over these. openpyxl sees them in .xlsx, but only in two
loads that make reading a table 70% slower. The layout is that of ECMA-376.
"""

import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from lxml import etree

from scenarios.limits import MOST_COLUMNS
from scenarios.reading.formats.sheet import UNCALCULATED, Marks, Run, check_span

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def elements(content: bytes, *names: str) -> Iterator[Any]:
    """The elements of these names, in any namespace, each as it ends. Entities stay unexpanded."""
    tags = [f"{{*}}{name}" for name in names]
    for _, element in etree.iterparse(io.BytesIO(content), tag=tags, resolve_entities=False):
        yield element


def _place(reference: str) -> tuple[int, int]:
    found = re.fullmatch(r"\$?([A-Z]{1,3})\$?(\d{1,9})", reference.upper())
    if not found:
        raise ValueError(f"{reference!r} is not a cell")
    column = 0
    for letter in found[1]:
        column = column * 26 + ord(letter) - 64
    return int(found[2]) - 1, column - 1


def _strikes(font: Any) -> bool:
    strike = font.find("{*}strike")
    return strike is not None and strike.get("val") not in ("0", "false")


class Package:
    """An .xlsx file, with the part that holds each sheet."""

    def __init__(self, source: str, archive: zipfile.ZipFile) -> None:
        self.source, self.archive = source, archive
        self._names = {name.casefold().replace("\\", "/"): name for name in archive.namelist()}
        book = self._read("xl/workbook.xml")
        targets = {
            link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/")
            for link in elements(self._read("xl/_rels/workbook.xml.rels"), "Relationship")
        }
        links = (
            (sheet.get("name"), value)
            for sheet in elements(book, "sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        )
        self.parts = {name: self._names[f"xl/{targets[link]}".casefold()] for name, link in links}
        # Programs that cannot calculate store 0 for each formula, and ask Excel to do it.
        self._zeros_unknown = bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))

    @cached_property
    def _struck_styles(self) -> set[str]:
        if "xl/styles.xml" not in self._names:
            return set()
        lists = {
            etree.QName(one).localname: one
            for one in elements(self._read("xl/styles.xml"), "fonts", "cellXfs")
        }
        fonts = {str(at) for at, font in enumerate(lists.get("fonts", ())) if _strikes(font)}
        return {
            str(number)
            for number, style in enumerate(lists.get("cellXfs", ()))
            if style.get("fontId") in fonts
        }

    @cached_property
    def _rich_texts(self) -> dict[str, Any]:
        """By its number, each shared text that has parts in different fonts."""
        name = "xl/sharedstrings.xml"
        content = self._read(name) if name in self._names else b""
        if not (content and (self._struck_styles or b"strike" in content)):
            return {}
        texts = enumerate(elements(content, "si"))
        return {str(at): one for at, one in texts if one.find("{*}r") is not None}

    def _runs(self, cell: Any) -> list[Run]:
        """A part that names no font has the cell's."""
        struck, value = cell.get("s") in self._struck_styles, cell.findtext("{*}v")
        text = self._rich_texts.get(value) if cell.get("t") == "s" else cell.find("{*}is")
        if text is None or text.find("{*}r") is None:
            return [(value or "text", struck)]
        fonts = ((part, part.find("{*}rPr")) for part in text.iterchildren("{*}r"))
        return [
            (part.findtext("{*}t") or "", struck if font is None else _strikes(font))
            for part, font in fonts
        ]

    def _read(self, name: str) -> bytes:
        return self.archive.read(self._names[name])

    def _flaw(self, cell: Any) -> str | None:
        kind, value = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "e":
            return str(value or "#N/A")
        if cell.find("{*}f") is None or kind == "inlineStr" or (kind == "str" and value == ""):
            return None
        return UNCALCULATED if not value or (value == "0" and self._zeros_unknown) else None

    def marks(self, sheet: str) -> Marks:
        """The marks of one sheet."""
        content = self.archive.read(self.parts[sheet])
        marks, row, height, width = Marks(), -1, 0, 0
        for element in elements(content, "row", "mergeCell", "col"):
            if first := element.get("min"):
                if element.get("hidden") in ("1", "true"):
                    last = min(int(element.get("max", first)), MOST_COLUMNS)
                    marks.hidden_columns.update(range(int(first) - 1, last))
                continue
            if reference := element.get("ref"):
                (top, left), (bottom, _) = map(_place, (reference.split(":") * 2)[:2])
                marks.merges.append((top, bottom, left))
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            if element.get("hidden") in ("1", "true") or float(element.get("ht", 1)) == 0:
                marks.hidden.add(row)
            for cell in element:
                column = _place(cell.get("r"))[1] if cell.get("r") else column + 1
                if len(cell):
                    height, width = max(height, row + 1), max(width, column + 1)
                    marks.note(row, column, self._runs(cell))
                    if flaw := self._flaw(cell):
                        marks.flaws[row, column] = flaw
            check_span(self.source, height, width)
            element.clear()
        return marks


def _old_runs(book: Any, sheet: Any, row: int, column: int) -> list[Run]:
    text = str(sheet.cell_value(row, column))
    own = book.xf_list[sheet.cell_xf_index(row, column)].font_index
    fonts = [(0, own), *sheet.rich_text_runlist_map.get((row, column), ()), (len(text), own)]
    return [
        (text[start:end], bool(book.font_list[font].struck_out))
        for (start, font), (end, _) in itertools.pairwise(fonts)
    ]


def old_excel_marks(data: bytes, sheet: str) -> tuple[Marks, list[tuple[int, int]]]:
    """The marks of a sheet of an .xls file, and its formulas that show nothing.

    That format stores a formula that was never calculated just as one whose value is empty.
    """
    import xlrd

    with xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    ) as book:
        found = book.sheet_by_name(sheet)
        cells = [
            (row, column, cell)
            for row in range(found.nrows)
            for column, cell in enumerate(found.row(row))
            if cell.ctype == xlrd.XL_CELL_ERROR
            or (cell.ctype == xlrd.XL_CELL_TEXT and not cell.value)
        ]
        marks = Marks(
            {row for row, info in found.rowinfo_map.items() if info.hidden},
            [(top, stop - 1, left) for top, stop, left, _ in found.merged_cells],
            {
                (row, column): _ERRORS.get(cell.value, "#N/A")
                for row, column, cell in cells
                if cell.ctype == xlrd.XL_CELL_ERROR
            },
            {column for column, info in found.colinfo_map.items() if info.hidden},
        )
        if any(font.struck_out for font in book.font_list):
            for row in range(found.nrows):
                for column in range(found.row_len(row)):
                    marks.note(row, column, _old_runs(book, found, row, column))
    return marks, [(row, column) for row, column, _ in cells if (row, column) not in marks.flaws]
