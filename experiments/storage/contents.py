"""Which files of a result folder are quaysim's, and whether they are still as it wrote them."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from experiments.storage.digests import digest
from experiments.storage.files import read_stored, write_file
from experiments.storage.gangs import GANGS, is_our_gang_order
from experiments.storage.manifest import read_manifest
from experiments.storage.names import (
    CHECKSUMS,
    FAILURES,
    MANIFEST,
    RECORD,
    REPLANNED,
    REPORT,
    TABLES,
    belongs_to,
    files_under,
    names_in,
)
from experiments.storage.shift_book import SHIFT_BOOK, is_our_shift_book
from experiments.storage.splits import SPLIT, is_our_split
from experiments.storage.timetable import TIMETABLE, is_our_timetable
from experiments.storage.workbook import WORKBOOK, is_our_workbook
from scenarios import InputError

HANDOUTS = (TIMETABLE, SHIFT_BOOK, WORKBOOK, SPLIT, GANGS)
"""Planners' own files may well have these names. Such a file stays, and ours is not written."""

_ALWAYS_WRITTEN = (
    *("front", "replications", "summary", "robustness", "noise", "trace", "vessels", "changes"),
    *("backtest", "capacity", "benchmark"),
)
"""The tables that a part has had in every format, whatever its options."""

Checksums = dict[str, str | None]
"""By the file's path from the folder. None where it is not known what was written."""


def checksum_of(content: bytes) -> str:
    """A fingerprint. Version control may change line ends, which do not count."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def checksum(path: Path) -> str:
    """That of a file."""
    return checksum_of(path.read_bytes())


def _parsed(stored: Any) -> Checksums:
    if digest(stored["files"]) != stored["digest"]:
        raise ValueError("The checksums do not add up.")
    return dict(stored["files"])


def write_checksums(folder: Path, checksums: Mapping[str, str | None]) -> None:
    """Record what has been written. The record vouches for itself too."""
    stored = {"digest": digest(checksums), "files": checksums}
    write_file(folder / CHECKSUMS, json.dumps(stored, indent=0, sort_keys=True))


def _by_their_names(folder: Path, manifest: Mapping[str, Any]) -> Checksums:
    """For a folder with no record: one of an earlier release, or one whose record is damaged."""
    parts, names = manifest["parts"], names_in(folder)
    ours = [name for name in names if any(belongs_to(name, part) for part in parts)]
    ours += [name for name in names if REPORT.fullmatch(name) or name == FAILURES]
    stored = [name for name in (RECORD, REPLANNED) if (folder / name).is_file()]
    if is_our_workbook(folder):
        ours.append(WORKBOOK)
    if is_our_timetable(folder):
        ours.append(TIMETABLE)
    if is_our_split(folder):
        ours.append(SPLIT)
    if is_our_gang_order(folder):
        ours.append(GANGS)
    if is_our_shift_book(folder):
        ours.append(SHIFT_BOOK)
    found: Checksums = dict.fromkeys([*stored, *(name for name in ours if name in names)])
    for tables in (TABLES.get(part, ()) for part in parts):
        if any(f"{table}.csv" in found for table in tables):  # Or else the run was stopped.
            found |= {f"{table}.csv": None for table in tables if table in _ALWAYS_WRITTEN}
    if (copy := folder / "store" / "backtest" / "fitted.toml").is_file():
        found |= {name: None for name in names if name.startswith("fitted-calls.")}
        found["fitted.toml"] = checksum(copy)
    return found


def written_in(folder: Path) -> Checksums:
    """The files that quaysim has written in a folder. Some may have been changed or removed."""
    recorded, found = None, Checksums()
    with suppress(InputError):
        recorded = read_stored(folder / CHECKSUMS, _parsed)
    with suppress(InputError):
        manifest = read_manifest(folder)
        # A board writes its store in place, at every edit, so no record has that.
        unrecorded = manifest["parts"] if recorded is None else manifest["parts"].keys() & {"board"}
        stored = (name for part in unrecorded for name in files_under(folder, f"store/{part}"))
        found = dict.fromkeys([MANIFEST, *stored])
        if recorded is None:
            return found | _by_their_names(folder, manifest)
    return found | (recorded or {})


def is_changed(folder: Path, name: str, written: Checksums) -> bool:
    """Whether a file is known to have been edited, damaged or removed since it was written."""
    known = written.get(name)
    return bool(known) and not ((folder / name).is_file() and checksum(folder / name) == known)
