"""Files and DataFrames as rows of cells, before any of them is known to be the header."""

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import InputError, shown
from scenarios.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, SAVE_A_PART
from scenarios.reading.formats.json_text import parse_json
from scenarios.reading.formats.records import Familiarity, read_records
from scenarios.reading.formats.sheet import Sheet, chosen_names
from scenarios.reading.formats.text import decode, read_bytes, restored
from scenarios.reading.options import InputOptions, Notes, each_of

Cell = str | float | datetime | date | time | timedelta
Row = tuple[int, Sequence[Any]]
"""The number that the user's program shows, and the cells."""

HEADER_WITHIN = 60
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_MARKUP = re.compile(r"\s*<(?:[!?]|html|head|meta|body|table|style|div|link|title|script)", re.I)
_TAGS = re.compile(r"</\w|/>|<table", re.IGNORECASE)
_PAGE = re.compile(r"<(?:html|tr|!doctype\s+html)[\s>]", re.IGNORECASE)
_STACKED = re.compile(r"^(\d{1,3}(?:[,. ]\d{3})*) *[\r\n]+ *(?=\d{3}(?![\d:]))")
"""Two numbers on two lines must not run together as one with a space for its thousands."""
_JSON = re.compile(r'\s*(?:\[\s*[\[{\]]|\{\s*["}])')
_ERROR = re.compile(r"#N/A|#NV|#[A-Z/0_]+[!?]|#UNCALCULATED", re.IGNORECASE)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
"""These would drive a terminal, and are not allowed in SVG."""


class Grid(NamedTuple):
    """A CSV file, a sheet or a DataFrame. `head` holds its first rows and `rest` the others."""

    source: str
    head: list[Row]
    rest: Iterator[Row]
    delimiter: str | None = None
    sheet: Sheet | None = None

    @property
    def ragged(self) -> bool:
        """Whether rows are as long as they were written."""
        return self.sheet.ragged if self.sheet else self.delimiter is not None


def cell_of(raw: Any) -> Cell:
    """A cell without stray spaces. An empty one is ""."""
    if isinstance(raw, str):
        text = raw.strip() if raw.isascii() else raw.translate(_INVISIBLE).strip()
        if not text.isprintable():
            text = " ".join(_CONTROL.sub(" ", _STACKED.sub(r"\1 | ", text)).split())
        return restored(text[2:-1] if text.startswith('="') and text.endswith('"') else text)
    if isinstance(raw, date | time | timedelta):
        return raw
    if isinstance(raw, int | float) and not isinstance(raw, bool) and not abs(raw) >= 1e15:
        return float(raw)
    return "" if raw is None else str(raw)


def is_error(cell: Cell) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #N/A."""
    return isinstance(cell, str) and cell[:1] == "#" and bool(_ERROR.fullmatch(cell))


def text_of(cell: Cell) -> str:
    """A cell as its user sees it: a workbook's 2.0 is "2"."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _grid(source: str, rows: Iterable[Row], delimiter: str | None = None) -> Grid:
    rest = _within_limits(source, rows)
    return Grid(source, list(itertools.islice(rest, HEADER_WITHIN)), rest, delimiter)


def _within_limits(source: str, rows: Iterable[Row]) -> Iterator[Row]:
    cells = 0
    for number, row in rows:
        cells += len(row)
        if number > MOST_ROWS + HEADER_WITHIN * 1000 or cells > MOST_CELLS:
            raise InputError(
                f"{source} is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. "
                f"{SAVE_A_PART}"
            )
        if any(cell not in ("", None) for cell in row):
            yield number, row


def _lines(source: str, text: str) -> Iterator[str]:
    for number, match in enumerate(re.finditer(r"[^\r\n]*(?:\r\r?\n|\r|\n)|[^\r\n]+", text), 1):
        if match.end() - match.start() > 200 * MOST_COLUMNS:
            raise InputError(
                f"{source}, row {number}: the line is too long for a table. {SAVE_A_PART}"
            )
        yield match[0]


def _csv_rows(source: str, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(
        _lines(source, text), delimiter=delimiter, skipinitialspace=delimiter != " "
    )
    number, line = 0, 0
    try:
        for number, row in enumerate(reader, 1):
            if reader.line_num > line + 1 and any(
                cell.count(delimiter) >= 3 and cell.count(delimiter) > cell.count(" ")
                for cell in row
                if "\n" in cell or "\r" in cell
            ):
                raise InputError(
                    f'{source}, row {number}: a quotation mark (") opens and takes in the rows '
                    "after it. Close it or remove it."
                )
            line = reader.line_num
            yield number, row
    except csv.Error as error:
        raise InputError(
            f"{source}, row {number + 1}: {error}. Check its quotation marks."
        ) from None


def _text_grid(source: str, text: str, options: InputOptions, score: Callable[[Grid], int]) -> Grid:
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)
    given = options.delimiter or (declared[1] if declared else None)
    if given in ('"', "\r", "\n"):
        raise InputError(f"{source}: {shown(given)} cannot be the delimiter. Set input.delimiter.")
    grids, failure = [], None
    for delimiter in [given] if given else sorted(",;\t|", key=text[:20_000].count, reverse=True):
        try:
            grids.append(_grid(source, _csv_rows(source, text, delimiter), delimiter))
        except InputError as error:
            if not grids:
                failure = failure or error
    best = max(grids, key=score, default=None)
    if failure and (best is None or score(best) < 2):
        raise failure
    assert best is not None
    return best


def _frame_grid(frame: Any) -> Grid:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
    plain = (
        [cell.to_pydatetime(warn=False) if hasattr(cell, "to_pydatetime") else cell for cell in row]
        for row in cells
    )
    return _grid("the DataFrame", itertools.chain([(0, list(frame.columns))], enumerate(plain, 1)))


def _warn_of_idle_settings(source: str, options: InputOptions, notes: Notes, *keys: str) -> None:
    for key in keys:
        if getattr(options, key) is not None:
            notes.warn(f"input.{key} has no meaning for {source}, and is not used. Remove it.")


def _sheet_grids(source: str, sheets: list[Sheet], kind: str | None) -> list[Grid]:
    return [
        _grid(
            f"{source}, {kind or 'part'} {sheet.name!r}" if kind or len(sheets) > 1 else source,
            enumerate(sheet.rows, sheet.first_row),
        )._replace(sheet=sheet)
        for sheet in sheets
    ]


def _embedded_sheets(
    source: str, text: str, options: InputOptions, familiar: Familiarity
) -> list[Sheet] | None:
    """The tables of a web page, XML or JSON, whatever the file's name; None for any other text."""
    if text.lstrip()[:1] == "<" and (_MARKUP.match(text) or _TAGS.search(text)):
        from scenarios.reading.formats import web, xml_text, xml_workbook

        if "<!ENTITY" in text:
            raise xml_text.entities_refused(source)
        if _PAGE.search(text):
            return web.read_page(source, text)
        root = xml_text.parse_xml(source, text)
        if root.tag == f"{xml_workbook.NAMESPACE}Workbook":
            return xml_workbook.read_xml_workbook(source, root, options.sheet is not None)
        return read_records(source, xml_text.records_in(root), familiar)
    if _JSON.match(text) or source.casefold().endswith(".json"):
        return read_records(source, parse_json(source, text), familiar)
    return None


def open_grids(
    source: Any, options: InputOptions, notes: Notes, score: Callable[[Grid], int]
) -> list[Grid]:
    """The grids that a file or DataFrame holds. `score` counts a grid's known headers."""
    if hasattr(source, "itertuples"):
        _warn_of_idle_settings("a DataFrame", options, notes, "sheet", "encoding", "delimiter")
        return [_frame_grid(source)]
    name, data = str(source), read_bytes(Path(source))
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from scenarios.reading.formats.workbooks import read_workbook

        _warn_of_idle_settings(name, options, notes, "encoding", "delimiter")
        return _sheet_grids(name, read_workbook(name, data, each_of(options.sheet), notes), "sheet")
    text = decode(data, name, options.encoding, notes)
    try:
        sheets = _embedded_sheets(
            name, text, options, lambda headers: score(Grid(name, [(0, headers)], iter(())))
        )
    except RecursionError:
        raise InputError(f"{name} is nested too deeply. Save its table as CSV.") from None
    if sheets == []:
        raise InputError(
            f'{name} holds no list of objects. Write one for each row, as in [{{"vessel": ...}}].'
        )
    _warn_of_idle_settings(name, options, notes, "sheet" if sheets is None else "delimiter")
    if sheets is None:
        return [_text_grid(name, text, options, score)]
    if wanted := chosen_names(name, [sheet.name for sheet in sheets], each_of(options.sheet)):
        sheets = [sheet for sheet in sheets if sheet.name in wanted]
    return _sheet_grids(name, sheets, None)
