"""A folder or a list of exports, read as the one table that they would make together."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, counted, listing, shown
from scenarios.limits import MOST_ROWS, SAVE_A_PART
from scenarios.reading.options import Notes
from scenarios.reading.tables.panels import require_alike, stacked
from scenarios.reading.tables.table import Table
from scenarios.reading.words import plain

_DATED = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_. ]?(\d\d)[-_. ]?(\d\d)"
    r"(?:[T _-]?(\d\d)[-_:.h]?(\d\d)(?:[-_:.]?\d\d)?)?(?!\d)"
)
_FILE_NAME = "the file's name"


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


def would_be_daily_files(source: Any, folder: Path) -> bool:
    """Whether tables that are written to a folder would be among those that `source` names."""
    if not isinstance(source, str | Path):
        return False
    path = Path(source)
    home, pattern = (path, "*") if path.is_dir() else (path.parent, path.name)
    return "*" in pattern and fnmatch("table.csv", pattern) and home.resolve() == folder.resolve()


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
        f"{path}: its name does not say when it was published. Name it like 2026-07-14 0630.csv, "
        'or set columns.as_of. To leave such files out, give a pattern: calls = "exports/*.csv".'
    )


def _headers(table: Table, name: str) -> list[str]:
    return [plain(table.headers[column]) for column in table.columns.get(name, ())]


def joined(files: Sequence[Path], read: Callable[[Path], Table]) -> Table:
    """The rows of all the files. Without a column for it, the as of is in each file's name."""
    tables, notes = list(map(read, files)), Notes()
    require_alike(tables, _headers)
    if sum(len(table.rows) for table in tables) > MOST_ROWS:
        raise InputError(f"the files have over {MOST_ROWS:,} rows, the limit. {SAVE_A_PART}")
    notes.append(
        f"{counted(len(files), 'file')}: {listing((shown(one.name) for one in files), 4)}."
    )
    notes += tables[0].notes
    for path, table in zip(files, tables, strict=True):
        if "as_of" not in table.columns:
            as_of = dict.fromkeys(table.whole_rows, _time_in(path, notes))
            table.use("as_of", (table.add_column(_FILE_NAME, as_of),))
    whole = stacked(tables, [path.name for path in files])
    return replace(whole, source=f"{files[0].parent.resolve().name}/", notes=notes)
