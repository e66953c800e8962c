"""Which files the readers have opened, so that whoever writes results can spare them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_NOTED: ContextVar[tuple[set[Path], ...]] = ContextVar("files read", default=())


@contextmanager
def noting_reads() -> Iterator[set[Path]]:
    """Collect the files that are read in a block, or in a function that this decorates."""
    files: set[Path] = set()
    before = _NOTED.set((*_NOTED.get(), files))
    try:
        yield files
    finally:
        _NOTED.reset(before)


def note_read(*paths: Path) -> None:
    """Tell every enclosing `noting_reads` of some files."""
    for files in _NOTED.get():
        files.update(path.absolute() for path in paths)


def files_read() -> frozenset[Path]:
    """The files that the enclosing blocks have noted so far."""
    return frozenset[Path]().union(*_NOTED.get())
