"""Where compiled code is kept, and how a damaged copy is told from a sound one.

Numba keys its cache on the file of the cached function alone, so a change to a function that it
calls from another file would go unseen. The folder is therefore named after all the sources
that may hold compiled code. It lies outside the package, which may be read-only.
"""

import functools
import getpass
import hashlib
import logging
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from pathlib import Path

import filelock
import platformdirs

_COMPILED = ("optimizer", "scenarios/quay")
_LONGEST_WAIT = 600
"""Seconds to wait for another process's compilation before doing the same work."""

log = logging.getLogger("quaysim")


def _writable(folder: Path, mode: int = 0o755) -> bool:
    """Whether files can be made in a folder, and in each that numba has made in it."""
    try:
        folder.mkdir(mode=mode, parents=True, exist_ok=True)
        for one in (folder, *filter(Path.is_dir, folder.iterdir())):
            tempfile.TemporaryFile(dir=one).close()
    except OSError:
        return False
    return True


def _private_temporary_folder() -> Path | None:
    """A folder that only this user controls: the cache holds code that will be run."""
    try:
        folder = Path(tempfile.gettempdir(), f"quaysim-{getpass.getuser()}")
    except (KeyError, OSError):
        return None
    if not _writable(folder, 0o700) or (
        hasattr(os, "getuid") and folder.stat().st_uid != os.getuid()
    ):
        return None
    return folder


@functools.cache
def _usual_folder() -> Path:
    packages = Path(__file__).parents[2]
    # Numba finds no code that was cached for another place, Python or version of itself.
    digest = hashlib.sha256(ascii((packages, sys.version, metadata.version("numba"))).encode())
    for folder in _COMPILED:
        for source in sorted((packages / folder).rglob("*.py")):
            digest.update(source.read_bytes())
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("quaysim"))
    return root / f"compiled-{digest.hexdigest()[:16]}"


@functools.cache
def cache_folder() -> Path | None:
    """The folder for this version of the compiled code, if there is anywhere to write."""
    if _writable(usual := _usual_folder()):
        return usual
    private = _private_temporary_folder()
    return private and private / usual.name


@functools.cache
def announce() -> None:
    """Say, once, that the wait to come is compilation."""
    log.warning("Compiling: up to a minute, on first use only.", extra={"notice": True})


def report_progress(done: int, total: int) -> None:
    """For the command line's progress bar."""
    log.info(f"Compiled {done} of {total} parts.", extra={"progress": ("Compiling", done, total)})


@functools.cache
def _lock(folder: Path, name: str) -> filelock.BaseFileLock:
    return filelock.FileLock(folder / f"{name}.lock", timeout=_LONGEST_WAIT)


def holds(part: str) -> bool:
    """Whether a helper process has compiled a part."""
    folders = filter(None, (cache_folder(), _usual_folder()))
    return any(os.access(folder / f"{part}.done", os.F_OK) for folder in folders)


def claimed(parts: Iterable[str]) -> Iterator[str]:
    """Each part that no other process has taken. It counts as done when the next is asked for."""
    folder = cache_folder() or _usual_folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for part in parts:
        with suppress(filelock.Timeout), _lock(folder, part).acquire(timeout=0):
            if not holds(part):
                yield part
                (folder / f"{part}.done").touch()


def _files(folder: Path, name: str) -> list[Path]:
    """Numba keeps them in a folder that it names after the function's package."""
    *_, package, module, function = name.split(".")
    return sorted(folder.glob(f"{package}_*/{module}.{function}-*.nb[ic]"))


def _checksums(files: list[Path]) -> bytes:
    return "".join(f"{zlib.crc32(path.read_bytes()):08x}\n" for path in files).encode()


def _borrow(folder: Path, name: str) -> None:
    """Copy a function's files from a cache that is read-only, where numba would not look."""
    usual, record = _usual_folder(), f"{name}.checksums"
    if usual != folder and not (folder / record).exists():
        for path in (*_files(usual, name), usual / record):
            copy = folder / path.relative_to(usual)
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(path, copy)


@contextmanager
def guarded(folder: Path, name: str) -> Iterator[None]:
    """Round the loading or compiling of one function, which is named with its module.

    Numba would fail on a cached file that is cut short, and run one that is garbled. So files that
    differ from their checksums are removed first. The lock lets one process compile for all.
    """
    record, before = folder / f"{name}.checksums", b""
    with ExitStack() as stack:
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            stack.enter_context(_lock(folder, name))
        with suppress(OSError):
            _borrow(folder, name)
        with suppress(OSError):
            before = record.read_bytes()
        with suppress(OSError):
            files = _files(folder, name)
            if _checksums(files) != before:
                log.info("The cache of compiled code was damaged or unfinished, and is made again.")
                for path in files:
                    path.unlink()
        yield
        with suppress(OSError):
            if (after := _checksums(_files(folder, name))) != before:
                record.write_bytes(after)
