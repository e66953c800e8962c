"""How the inner loops are compiled.

Every compiled loop is bounded: it is a `for`, or a `while` that tests a counter against a limit.
"""

import functools
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload_method, register_jitable

from optimizer.compiled.cache import cache_folder, guarded

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# No kernel allocates. Without reference counting, passing a tuple of arrays costs nothing.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_METHODS: dict[str, dict[type, Callable[..., Any]]] = {}

log = logging.getLogger("quaysim")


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
    return cast("Callable[Arguments, Result]", numba.njit(**_OPTIONS, **options)(function))


def also_compiled(*functions: Callable[..., Any], inline: bool = True) -> None:
    """Let compiled code call these plain functions. Python still runs them as they are.

    Their file must mention `optimizer.compiled.decorators`, so that an edit starts a new cache.
    """
    for function in functions:
        register_jitable(**_OPTIONS, forceinline=inline)(function)


def method_of(kind: type) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Make a function a method of a kind of named tuple, in compiled code too.

    A plain function is compiled into its callers, and one that is marked as compiled is not.
    """

    def register(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        plain = getattr(function, "py_func", function)

        by_kind = _METHODS.setdefault(function.__name__, {})

        @functools.wraps(plain)
        def choose(owner: Any, *_: Any) -> Any:
            return by_kind.get(owner.instance_class)

        if not by_kind:  # Numba asks only the first overload of a name.
            options = _OPTIONS | {"forceinline": plain is function}
            tuples = numba.types.BaseNamedTuple
            overload_method(tuples, function.__name__, jit_options=options, strict=False)(choose)
        by_kind[kind] = plain
        setattr(kind, function.__name__, function)
        return function

    return register


def inlined(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function into its callers. Python cannot call it."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def inner(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function too large to copy into its callers. Python cannot call it."""
    return _compile(function, no_cpython_wrapper=True)


def _under_guard(load: Callable[[Any], Any], folder: Path, name: str) -> Callable[[Any], Any]:
    def load_or_compile(signature: Any) -> Any:
        with guarded(folder, name):
            return load(signature)

    return load_or_compile


def entry(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function that Python calls, and cache it with all that it calls."""
    folder = cache_folder()
    if folder is None:
        return _compile(function, nogil=True)
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        compiled: Any = _compile(function, cache=True, nogil=True)
    finally:
        config.CACHE_DIR = before
    if not config.DISABLE_JIT:
        name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        compiled.compile = _under_guard(compiled.compile, folder, name)
    return cast("Callable[Arguments, Result]", compiled)
