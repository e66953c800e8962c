"""What is no longer as it was in a folder, and how its tables differ from new ones."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from experiments.storage.contents import checksum, is_changed, written_in
from experiments.storage.digests import digest
from experiments.storage.manifest import read_manifest
from experiments.storage.names import FAILURES, MANIFEST
from scenarios.errors import shown

_TIMINGS = re.compile(r"seconds(_to_target)?|Time (to .* )?\(s\)")
"""The columns that say how long this machine took."""


def _is_compared(name: str) -> bool:
    """Pages, figures and workbooks are drawn from these, with each machine's own fonts."""
    is_a_result = not name.startswith("store/") and name != FAILURES
    return is_a_result and name.endswith((".csv", ".toml"))


def compared_names(old: Path, new: Path) -> list[str]:
    """The tables that either folder has been given."""
    return sorted(filter(_is_compared, {*written_in(old), *written_in(new)}))


def _rows(path: Path) -> list[list[str]]:
    text = path.read_bytes().decode("utf-8-sig", "replace").replace("\0", "?")
    try:
        return list(csv.reader(io.StringIO(text, newline="")))
    except csv.Error:
        return [[line] for line in text.splitlines()]


def _first_difference(old: Path, new: Path) -> str | None:
    if checksum(old) == checksum(new):
        return None
    if old.suffix != ".csv":
        return "differs"
    was, now = _rows(old), _rows(new)
    header = now[0] if now else []
    timings = {name for name in header if _TIMINGS.fullmatch(name)}
    for number, (row, fresh) in enumerate(zip(was, now, strict=False), 1):
        for column, cell, wanted in itertools.zip_longest(header, row, fresh, fillvalue=""):
            if cell != wanted and (number == 1 or column not in timings):
                where = f"row {number}" + (f", column {column}" if column else "")
                return f"has {shown(cell)} in {where}, and the rerun has {shown(wanted)}"
    if len(was) != len(now):
        return f"has {len(was):,} rows, and the rerun has {len(now):,}"
    return None if timings else "has the same cells, but other bytes"


def differences(old: Path, new: Path) -> Iterator[tuple[str, str]]:
    """Each table that is not the same but for timings, with what is to be said of it."""
    for name in compared_names(old, new):
        if not (old / name).is_file():
            yield name, "is missing"
        elif not (new / name).is_file():
            yield name, "was not made again"
        elif found := _first_difference(old / name, new / name):
            yield name, found


def edited_results(folder: Path) -> list[str]:
    """The results that are there, but are not as they were written."""
    written, manifest = written_in(folder), read_manifest(folder)
    there = (name for name in written if (folder / name).is_file())
    names = [name for name in there if not name.startswith("store/")]
    is_edited = manifest["scenario_digest"] != digest(manifest["scenario"])
    return [MANIFEST] * is_edited + [name for name in names if is_changed(folder, name, written)]
