"""Putting several files of a folder in place at once.

No system replaces several files in one step. So the old ones are moved out and the new ones in,
under a journal. Old and new never lie side by side. A swap that fails is undone at once, and one
that was killed is undone by the next command that looks at the folder.
"""

import errno
import filecmp
import itertools
import json
import logging
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import filelock

from experiments.storage.files import read_stored, write_file
from scenarios.errors import listing

_DESK = ".replacing"

log = logging.getLogger("quaysim")


class _Journal(NamedTuple):
    """All are paths from the folder."""

    source: str
    leaving: list[str]
    coming: list[str]


def _parsed(data: dict[str, str]) -> _Journal:
    journal = _Journal(data["source"], list(data["leaving"]), list(data["coming"]))
    for path in map(Path, (journal.source, *journal.leaving, *journal.coming)):
        if path.anchor or ".." in path.parts:
            raise ValueError(path)
    return journal


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.rename(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        shutil.move(source, target)  # A part of the folder is a link to another disk.


def _undo(folder: Path) -> None:
    """Put back what a swap has moved. This may itself be cut short, and be begun again."""
    desk = folder / _DESK
    if journal := read_stored(desk / "journal.json", _parsed):
        for name in journal.coming:
            is_old = name in journal.leaving and not os.path.lexists(desk / "old" / name)
            source = folder / journal.source / name
            if not is_old and (folder / name).exists() and not source.exists():
                _move(folder / name, source)
        for name in reversed(journal.leaving):
            if os.path.lexists(desk / "old" / name):
                _move(desk / "old" / name, folder / name)
        (desk / "journal.json").unlink()
    if (desk / "old").exists():
        shutil.rmtree(desk / "old")


@contextmanager
def _at_the_desk(folder: Path) -> Iterator[Path]:
    """One swap at a time, with any that was cut short undone first."""
    desk = folder / _DESK
    desk.mkdir(parents=True, exist_ok=True)
    try:
        with filelock.FileLock(desk / "lock"):
            _undo(folder)
            yield desk
    finally:
        with suppress(OSError):  # It is not empty if an undo has failed.
            (desk / "lock").unlink(missing_ok=True)
            desk.rmdir()


def mend(folder: Path) -> None:
    """Undo a swap that was killed, or wait for one that is under way."""
    if os.path.exists(folder / _DESK / "journal.json"):  # noqa: PTH110, since any text may be given.
        with _at_the_desk(folder):
            pass


def swap(folder: Path, source: Path, coming: Sequence[str], gone: Sequence[str] = ()) -> None:
    """Move some files or folders from `source`, which lies within `folder`, and remove others."""
    with _at_the_desk(folder) as desk:
        leaving = [name for name in (*coming, *gone) if os.path.lexists(folder / name)]
        for name in leaving:
            if (folder / name).is_dir() and (source / name).is_file():
                raise IsADirectoryError(errno.EISDIR, "It is a folder", str(folder / name))
        journal = _Journal(source.relative_to(folder).as_posix(), leaving, list(coming))
        write_file(desk / "journal.json", json.dumps(journal._asdict()))
        try:
            for name in leaving:
                _move(folder / name, desk / "old" / name)
            for name in reversed(coming):
                _move(source / name, folder / name)
            (desk / "journal.json").unlink()
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(folder / name)) from None
        finally:
            _undo(folder)


def free_aside(folder: Path) -> str:
    """The name of a new folder for files that would else be lost."""
    names = (f"earlier-{number}" for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(folder / name))


def write_together(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    """Write some files, all or none. Any other file of such a name goes to `earlier-N`."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".quaysim-", dir=folder) as made:
        source, aside, kept = folder / Path(made).name, free_aside(folder), []
        for name, content in contents.items():
            write_file(source / name, content)
            if (folder / name).is_file() and not filecmp.cmp(folder / name, source / name, False):
                write_file(source / aside / name, (folder / name).read_bytes())
                kept.append(name)
        swap(folder, source, [*contents, aside] if kept else [*contents])
    if kept:
        log.warning(f"What was in {listing(kept)} is kept in {folder / aside}.")
