"""How the inner loops are compiled and cached.

Numba keys its cache on the file of the cached function alone, so a change to a function that it
calls from another file would go unseen. The cache folder is therefore named after all the sources
of this package. It lies outside the package, which may be read-only.
"""

import functools
import getpass
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
import platformdirs
from numba.core import event

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

log = logging.getLogger("quaysim")


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _private_temporary_folder() -> Path | None:
    """A folder that only this user controls: the cache holds code that will be run."""
    try:
        folder = Path(tempfile.gettempdir(), f"quaysim-{getpass.getuser()}")
    except (KeyError, OSError):
        return None
    if not _writable(folder) or (hasattr(os, "getuid") and folder.stat().st_uid != os.getuid()):
        return None
    return folder


@functools.cache
def _cache_folder() -> Path | None:
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        text = source.read_bytes()
        if b"optimizer.compiling" in text or b" = record(" in text:
            digest.update(text)
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("quaysim"))
    usable = root if _writable(root) else _private_temporary_folder()
    return usable / f"compiled-{digest.hexdigest()[:16]}" if usable else None


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once that the wait to come is compilation. Loading from the cache does not fire it."""

    said = False

    def on_start(self, compilation: Any) -> None:
        if not self.said and compilation.data["dispatcher"].__module__.startswith("optimizer."):
            self.said = True
            log.warning(
                "Compiling the search: about half a minute, on first use only.",
                extra={"notice": True},
            )

    def on_end(self, compilation: Any) -> None:
        """Nothing to say: the work goes on."""


event.register("numba:compile", _Announcer())


def _compile(function: Callable[Arguments, Result], **options: Any) -> Callable[Arguments, Result]:
    # No kernel allocates. Without reference counting, passing a tuple of arrays costs nothing.
    compiler = numba.njit(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, **options)
    return cast("Callable[Arguments, Result]", compiler(function))


def inlined(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function into its callers. Python cannot call it."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def inner(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function too large to copy into its callers. Python cannot call it."""
    return _compile(function, no_cpython_wrapper=True)


def entry(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function that Python calls, and cache it with all that it calls."""
    folder = _cache_folder()
    if folder is None:
        return _compile(function, nogil=True)
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return _compile(function, cache=True, nogil=True)
    finally:
        config.CACHE_DIR = before
