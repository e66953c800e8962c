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
from numba.core.typing.templates import AttributeTemplate
from numba.cpython.tupleobj import namedtuple_getattr
from numba.extending import infer_getattr, lower_getattr, overload_method, register_jitable

from optimizer.kernels.cache import cache_folder, guarded

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# No kernel allocates. Without reference counting, passing a tuple of arrays costs nothing.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_OURS: set[Any] = set()
_ATTACHED: dict[tuple[type, str], Callable[..., Any]] = {}

log = logging.getLogger("quaysim")


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once that the wait to come is compilation. Loading from the cache does not fire it."""

    said = False

    def on_start(self, compilation: Any) -> None:
        if not self.said and compilation.data["dispatcher"] in _OURS:
            self.said = True
            log.warning(
                "Compiling the search: up to a minute, on first use only.",
                extra={"notice": True},
            )

    def on_end(self, compilation: Any) -> None:
        """Nothing to say: the work goes on."""


event.register("numba:compile", _Announcer())


def _compile(function: Callable[Arguments, Result], **options: Any) -> Callable[Arguments, Result]:
    compiled = numba.njit(**_OPTIONS, **options)(function)
    _OURS.add(compiled)
    if template := getattr(compiled, "get_call_template", None):
        # Left alone, numba compiles a function again for each constant that it is called with.
        compiled.get_call_template = lambda arguments, keywords: template(
            tuple(map(numba.types.unliteral, arguments)), keywords
        )
    return cast("Callable[Arguments, Result]", compiled)


def also_compiled(*functions: Callable[..., Any], inline: bool = True) -> None:
    """Let compiled code call these plain functions. Python still runs them as they are.

    Their file must mention `optimizer.kernels.decorators`, so that an edit starts a new cache.
    """
    for function in functions:
        register_jitable(**_OPTIONS, forceinline=inline)(function)


def method_of(kind: type) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Make a small plain function a method of a kind of named tuple, in compiled code too."""

    def register(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @functools.wraps(function)
        def choose(owner: Any, *_: Any) -> Any:
            return function if owner.instance_class is kind else None

        options = _OPTIONS | {"forceinline": True}
        overload_method(numba.types.BaseNamedTuple, function.__name__, jit_options=options)(choose)
        setattr(kind, function.__name__, function)
        return function

    return register


class _Attributes(AttributeTemplate):  # type: ignore[misc]
    """Numba knows methods for all named tuples or none. A user's field of that name comes first."""

    def generic_resolve(self, owner: Any, name: str) -> Any:
        if name in owner.fields:
            return owner[owner.fields.index(name)]
        function = _ATTACHED.get((owner.instance_class, name))
        return function and numba.types.Dispatcher(function)


for _kind in (numba.types.NamedTuple, numba.types.NamedUniTuple):
    infer_getattr(type(f"_{_kind.__name__}Attributes", (_Attributes,), {"key": _kind}))


def _attribute(name: str, context: Any, builder: Any, owner: Any, value: Any) -> Any:
    """An attached function's type says which it is, so it needs no value."""
    if name in owner.fields:
        return namedtuple_getattr(context, builder, owner, value, name)
    return context.get_dummy_value()


def attach(kind: type, *functions: Callable[..., Any]) -> None:
    """Let compiled code find these compiled functions by name on a kind of named tuple.

    So one piece of code serves several kinds. Unlike a method, none is compiled a second time.
    """
    for function in functions:
        name = function.__name__
        if not any(name == known for _, known in _ATTACHED):
            lower_getattr(numba.types.BaseNamedTuple, name)(functools.partial(_attribute, name))
        _ATTACHED[kind, name] = function
        setattr(kind, name, staticmethod(function))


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
