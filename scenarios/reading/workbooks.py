"""Excel and OpenDocument workbooks, within limits."""

import io
import re
import zipfile
import zlib
from typing import Any

from scenarios.errors import InputError, listing, shown
from scenarios.limits import MOST_BYTES, MOST_CELLS, SAVE_A_PART
from scenarios.reading.options import Notes

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d{1,9})"[^>]*(?<!/)>')
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    OverflowError,
)


def _inspect_sheet(source: str, content: bytes, notes: Notes) -> None:
    """The library lays a sheet out in full from its first cell to its last, and blanks errors."""
    rows = columns = 0
    errors = []
    for cell in _FILLED_CELL.finditer(content):
        rows = max(rows, int(cell[2]))
        columns = max(columns, 26 ** (len(cell[1]) - 1) * (cell[1][0] - 64))
        if rows * columns > MOST_CELLS:
            raise InputError(
                f"{source} has a sheet that spans over {MOST_CELLS:,} cells. {SAVE_A_PART}"
            )
        if b' t="e"' in cell[0]:
            errors.append((cell[1] + cell[2]).decode())
    if errors:
        notes.warn(
            f"{source}: errors such as #DIV/0! were read as empty cells, in {listing(errors)}."
        )


def _inspect_archive(source: str, data: bytes, notes: Notes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise InputError(f"{source} unpacks to over {MOST_BYTES // 10**6} MB. {SAVE_A_PART}")
        for part in archive.infolist():
            with archive.open(part) as file:
                content = file.read(part.file_size + 1)  # A part longer than it says fails here.
            if "worksheets/" in part.filename:
                _inspect_sheet(source, content, notes)


def _chosen(source: str, book: Any, sheet: str | int | None) -> list[str]:
    from python_calamine import SheetVisibleEnum

    names: list[str] = book.sheet_names
    if sheet is None:
        shown_ones = [
            one.name for one in book.sheets_metadata if one.visible == SheetVisibleEnum.Visible
        ]
        wanted = shown_ones or names
    else:
        wanted = [
            name for name in names if name.strip().casefold() == str(sheet).strip().casefold()
        ]
        if not wanted and isinstance(sheet, int) and 1 <= sheet <= len(names):
            wanted = [names[sheet - 1]]
    if not wanted:
        raise InputError(
            f"{source} has no sheet {shown(sheet)}. Set input.sheet to one of: {listing(names)}."
        )
    return wanted


def read_sheets(
    source: str, data: bytes, sheet: str | int | None, notes: Notes
) -> list[tuple[str, list[list[Any]]]]:
    """The name and rows of the sheet asked for, by name or number; else of each visible one."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _inspect_archive(source, data, notes)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            (name, book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in _chosen(source, book, sheet)
        ]
    except InputError:
        raise
    except (CalamineError, *_DAMAGE) as error:
        raise InputError(
            f"{source} cannot be opened as a workbook ({error}). Save it again, without a password."
        ) from None
