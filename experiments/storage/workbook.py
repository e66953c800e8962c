"""A folder's tables as one workbook, for Excel, which garbles names in CSV files that are UTF-8."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from experiments.storage.files import NAMES, write_file
from scenarios.reading.formats.text import restored

WORKBOOK = "tables.xlsx"
MOST_ROWS = 50_000
"""A longer table is left to its CSV file."""
_CREATED = datetime(2000, 1, 1)
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")


def _write_sheet(book: Any, name: str, rows: list[list[str]], styles: dict[str, Any]) -> None:
    sheet, header = book.add_worksheet(name), rows[0]
    sheet.freeze_panes(1, 0)
    for column, title in enumerate(header):
        sheet.write_string(0, column, restored(title), styles["header"])
        sheet.set_column(column, column, min(max(len(row[column]) for row in rows[:200]), 40) + 3)
    for number, row in enumerate(rows[1:], 1):
        for column, (title, text) in enumerate(zip(header, row, strict=False)):
            if title.endswith("_timestamp") and (moment := _MOMENT.match(text)):
                sheet.write_datetime(
                    number, column, datetime.fromisoformat(moment[0]), styles["time"]
                )
            elif (
                _NUMBER.fullmatch(text)
                and (title not in NAMES or (title == "late_vessels" and name != "front"))
                and not (name == "changes" and row[1] in NAMES)
            ):
                sheet.write_number(number, column, float(text))
            elif text:
                sheet.write_string(number, column, restored(text))


@contextmanager
def new_workbook(path: Path, **properties: str) -> Iterator[Any]:
    """A workbook that is written whole or not at all. The same contents give the same bytes."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED, **properties})
        yield book
    write_file(path, content.getvalue())


def properties_of(path: Path) -> bytes:
    """A workbook's author, date and comments, as XML. Empty if it is no workbook."""
    try:
        with zipfile.ZipFile(path) as book:
            return book.read("docProps/core.xml")
    except (OSError, KeyError, zipfile.BadZipFile):
        return b""


def is_our_workbook(folder: Path) -> bool:
    """Whether a folder has the workbook, with the date that `new_workbook` gives it."""
    return _CREATED.isoformat().encode() in properties_of(folder / WORKBOOK)


def write_workbook(path: Path, tables: list[Path]) -> None:
    """Write a sheet for each CSV file. Text is stored as text, so none can be a formula."""
    with new_workbook(path) as book:
        styles = {
            "header": book.add_format({"bold": True}),
            "time": book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
        }
        for table in tables:
            with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
                rows = [
                    row
                    for row, _ in zip(csv.reader(file), range(MOST_ROWS + 1), strict=False)
                    if row
                ]
            if len(rows) > MOST_ROWS:
                rows = [[f"This table has over {MOST_ROWS:,} rows. See {table.name}."]]
            if rows and all(len(row) == len(rows[0]) for row in rows):
                _write_sheet(book, table.stem[:31], rows, styles)
