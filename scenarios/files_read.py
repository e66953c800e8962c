"""Which files the readers have opened, and what they assumed, for whoever writes the results."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple


class _Noted(NamedTuple):
    files: set[Path]
    assumptions: list[str]


_NOTED: ContextVar[tuple[_Noted, ...]] = ContextVar("noted in reading", default=())


@contextmanager
def noting_reads() -> Iterator[set[Path]]:
    """Collect the files that are read in a block, or in a function that this decorates."""
    noted = _Noted(set(), [])
    before = _NOTED.set((*_NOTED.get(), noted))
    try:
        yield noted.files
    finally:
        _NOTED.reset(before)


def note_read(*paths: Path) -> None:
    """Tell every enclosing `noting_reads` of some files."""
    for noted in _NOTED.get():
        noted.files.update(path.absolute() for path in paths)


def files_read() -> frozenset[Path]:
    """The files that the enclosing blocks have noted so far."""
    return frozenset(path for noted in _NOTED.get() for path in noted.files)


def assume(text: str) -> None:
    """Warn of something that a reader assumed or left out, and note it for the report."""
    logging.getLogger("quaysim").warning(text)
    for noted in _NOTED.get():
        noted.assumptions.append(text)


def assumed() -> tuple[str, ...]:
    """What has been assumed so far in the innermost `noting_reads`, each once."""
    blocks = _NOTED.get()
    return tuple(dict.fromkeys(blocks[-1].assumptions)) if blocks else ()
