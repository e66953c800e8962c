"""Excel and OpenDocument workbooks, within limits."""

import io
import re
import struct
import zipfile
from collections.abc import Callable, Sequence
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from scenarios.errors import InputError, listing
from scenarios.limits import MOST_BYTES, SAVE_A_PART
from scenarios.reading.formats.excel import Package, old_excel_marks
from scenarios.reading.formats.opendocument import opendocument_marks
from scenarios.reading.formats.sheet import Marks, Sheet, cell_name, check_span, chosen_names
from scenarios.reading.formats.xml_text import entities_refused
from scenarios.reading.options import Notes

_VAST_NUMBER = re.compile(
    rb' s="\d+"(?=[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>-?(?:\d{10}|[\d.]+[eE]\+?0?(?:9|[1-9]\d)))'
)
"""The style of a cell that no date or duration could hold. The library crashes on such a pair."""
_DIMENSIONS = re.compile(rb"\x94\x01\x10(.{16})", re.DOTALL)
"""The record at the head of an .xlsb sheet that has its first and last row and column."""
_BINARY = "hidden rows, strikes, merged cells and errors cannot be seen in an .xlsb file"


def _check_binary_spans(source: str, archive: zipfile.ZipFile) -> None:
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and (found := _DIMENSIONS.search(archive.read(name))):
            _, last_row, _, last_column = struct.unpack("<4I", found[1])
            check_span(source, last_row + 1, last_column + 1)


def _opened(source: str, data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
        raise InputError(f"{source} unpacks to over {MOST_BYTES // 10**6} MB. {SAVE_A_PART}")
    for part in archive.infolist():
        with archive.open(part) as file:
            content = file.read(part.file_size + 1)  # A part longer than it says fails here.
        if part.filename.endswith(".xml") and b"<!ENTITY" in content:
            raise entities_refused(source)
    return archive


def _without_vast_styles(data: bytes, package: Package) -> bytes:
    archive = package.archive
    vast = {part for part in package.parts.values() if _VAST_NUMBER.search(archive.read(part))}
    if not vast:
        return data
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as mended:
        for name in dict.fromkeys(archive.namelist()):
            content = archive.read(name)
            mended.writestr(name, _VAST_NUMBER.sub(b"", content) if name in vast else content)
    return copy.getvalue()


def _inspected(source: str, data: bytes, notes: Notes) -> tuple[bytes, Callable[[str], Marks]]:
    """The workbook as the library can take it, and the way to each sheet's marks."""

    def old_marks(sheet: str) -> Marks:
        marks, empty = old_excel_marks(data, sheet)
        if empty:
            notes.warn(
                f"{source}, sheet {sheet!r}: {listing(cell_name(*cell) for cell in empty)} may be "
                "formulas with no stored value, and count as empty. If they should hold something, "
                "open and save the workbook."
            )
        return marks

    if not data.startswith(b"PK"):
        return data, old_marks
    archive = _opened(source, data)
    if "content.xml" in archive.namelist():
        return data, opendocument_marks(source, archive.read("content.xml")).__getitem__
    if "xl/workbook.bin" in archive.namelist():
        _check_binary_spans(source, archive)
        return data, lambda _: Marks(unknown=_BINARY)
    package = Package(source, archive)
    return _without_vast_styles(data, package), package.marks


def _sheet(book: Any, name: str, marks: Marks) -> Sheet:
    return Sheet(
        name, book.get_sheet_by_name(name).to_python(skip_empty_area=False), marks
    ).amended()


def read_workbook(
    source: str, data: bytes, wanted: Sequence[str | int], notes: Notes
) -> list[Sheet]:
    """The sheets asked for, by name or number; or else each visible one."""
    try:
        data, marks_of = _inspected(source, data, notes)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = [
            one.name for one in book.sheets_metadata if one.visible == SheetVisibleEnum.Visible
        ]
        names = book.sheet_names
        chosen = chosen_names(source, names, wanted) or shown or names
        if not chosen:
            raise ValueError("it has no sheet")
        return [_sheet(book, name, marks_of(name)) for name in chosen]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Damage fails in any way, and a Rust panic is no Exception.
        raise InputError(
            f"{source} cannot be opened as a workbook ({error}). "
            "Save it again, without a password, or as CSV."
        ) from None
