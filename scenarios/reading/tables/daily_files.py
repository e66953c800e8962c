"""A folder or a list of exports, read as the one table that they would make together."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, counted, listing, shown
from scenarios.limits import MOST_ROWS, SAVE_A_PART
from scenarios.reading.options import Notes
from scenarios.reading.tables.headers import plain
from scenarios.reading.tables.table import Table

_DATED = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_. ]?(\d\d)[-_. ]?(\d\d)"
    r"(?:[T _-]?(\d\d)[-_:.h]?(\d\d)(?:[-_:.]?\d\d)?)?(?!\d)"
)
_FILE_NAME = "the file's name"


class _RowOf(int):
    """A row's number, in order over all the files, that is shown with the name of its file."""

    words: str

    def __str__(self) -> str:
        return self.words


def are_files(source: Any) -> bool:
    """Whether `calls` names one or more files, and does not hold the calls themselves."""
    names = source if isinstance(source, list | tuple) else [source]
    return bool(names) and all(isinstance(one, str | Path) for one in names)


def _in_natural_order(path: Path) -> list[Any]:
    return [int(one) if one.isdecimal() else one for one in re.split(r"(\d+)", path.name)]


def daily_files(source: Any) -> list[Path]:
    """Those of a list, a folder, or a pattern such as exports/*.csv. One table alone gives none."""
    if not are_files(source):
        return []
    if isinstance(source, list | tuple):
        return list(map(Path, source))
    path = Path(source)
    if not (path.is_dir() or ("*" in path.name and not path.exists())):
        return []
    if (path / "manifest.json").exists():
        raise InputError(
            f"{path} is a result folder. For its scenario, give {path / 'manifest.json'}."
        )
    found = path.iterdir() if path.is_dir() else path.parent.glob(re.sub(r"\*+", "*", path.name))
    files = [
        one for one in found if one.is_file() and one.suffix != ".toml" and one.name[0] not in ".~"
    ]
    if not files:
        raise InputError(f"{path} has no files of calls. Give a table, or a folder of exports.")
    return sorted(files, key=_in_natural_order)


def _time_in(path: Path, notes: Notes) -> datetime:
    with suppress(ValueError):
        if found := _DATED.search(path.stem):
            if not found[4]:
                notes.warn(
                    "A file whose name has no time of day is taken to be as of that day's start. "
                    "To be exact, name it like 2026-07-14 0630.csv, or set columns.as_of."
                )
            year, month, day, hour, minute = (int(one or 0) for one in found.groups())
            return datetime(year, month, day, hour, minute)
    raise InputError(
        f"{path}: its name does not say when it was published. Name it like 2026-07-14 "
        "0630.csv, or "
        'set columns.as_of. To leave such files out, give a pattern: calls = "exports/*.csv".'
    )


def _require_the_same_columns(table: Table, first: Table) -> None:
    ours, theirs = (
        {name: list(map(plain, own)) for name, own in one.headers_by_field}
        for one in (table, first)
    )
    for name in (name for name in {**ours, **theirs} if ours.get(name) != theirs.get(name)):
        has, had = (
            one.title(name) if name in one.columns else "no column" for one in (table, first)
        )
        raise InputError(
            f"{table.source} has {has} for the {name}, but {first.source} has {had}. Give all the "
            "files the same headers."
        )


def _keys(headers: Sequence[str]) -> list[tuple[str, int]]:
    """Each header, with how often it has come before."""
    names = list(map(plain, headers))
    return [(name, names[:column].count(name)) for column, name in enumerate(names)]


def joined(files: Sequence[Path], read: Callable[[Path], Table]) -> Table:
    """The rows of all the files. Without a column for it, the as of is in each file's name."""
    tables = list(map(read, files))
    first, titles = tables[0], dict[tuple[str, int], str]()
    for table in tables:
        _require_the_same_columns(table, first)
        titles = titles | dict(zip(_keys(table.headers), table.headers, strict=True)) | titles
    if sum(len(table.rows) for table in tables) > MOST_ROWS:
        raise InputError(f"the files have over {MOST_ROWS:,} rows, the limit. {SAVE_A_PART}")
    source, named = f"{files[0].parent.resolve().name}/", "as_of" not in first.columns
    whole = replace(first, source=source, rows=[], faults=[], whole_rows={}, notes=Notes())
    whole.headers = [*titles.values(), *[_FILE_NAME] * named]
    whole.columns = first.columns | ({"as_of": (len(titles),)} if named else {})
    whole.notes.append(
        f"{counted(len(files), 'file')}: {listing((shown(one.name) for one in files), 4)}."
    )
    whole.notes += first.notes
    place = {key: column for column, key in enumerate(titles)}
    for index, (path, table) in enumerate(zip(files, tables, strict=True)):
        columns = [place[key] for key in _keys(table.headers)]
        dated = {len(titles): _time_in(path, whole.notes)} if named else {}
        numbers = {}
        for number, cells in table.rows:
            row = numbers[number] = _RowOf(index * 10 * MOST_ROWS + number)
            row.words = f"{number} of {path.name}"
            own = dict(zip(columns, table.whole_rows[number], strict=False)) | dated
            whole.whole_rows[row] = [own.get(column, "") for column in range(len(whole.headers))]
            whole.rows.append((row, {columns[at]: cell for at, cell in cells.items()} | dated))
        whole.faults += [
            one._replace(row=numbers.get(one.row, one.row), text=f"{path.name}, {one.text}")
            for one in table.faults
        ]
    return whole
