"""How the inner loops are compiled.

Every compiled loop is bounded: it is a `for`, or a `while` that tests a counter against a limit.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload_method, register_jitable

from optimizer.kernels.by_reference import Reference, is_named_tuple, pass_by_reference
from optimizer.kernels.cache import announce, cache_folder, guarded
from optimizer.kernels.numba_insides import (
    OPTIONS,
    ForCallersOnly,
    cache_in,
    once_for_all_constants,
)
from scenarios.quay import costs, gangs, rail, shifts, windows

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_FOR_CALLERS = OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": ForCallersOnly}
_OURS: set[Any] = set()


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says that the wait to come is compilation. Loading from the cache does not fire it."""

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] in _OURS:
            announce()

    def on_end(self, compilation: Any) -> None:
        """Nothing to say: the work goes on."""


event.register("numba:compile", _Announcer())


def _compile(function: Callable[Arguments, Result], **options: Any) -> Callable[Arguments, Result]:
    compiled = numba.njit(**options)(function)
    _OURS.add(compiled)
    if compiled is not function:  # It is the same with compilation off.
        once_for_all_constants(compiled)
    return cast("Callable[Arguments, Result]", compiled)


def also_compiled(*functions: Callable[..., Any], inline: bool = True) -> None:
    """Let compiled code call these plain functions. Python still runs them as they are."""
    for function in functions:
        register_jitable(**_FOR_CALLERS, forceinline=inline)(function)


def method_of(kind: type) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Make a small plain function a method of a kind of named tuple, in compiled code too."""

    def register(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @functools.wraps(function)
        def choose(owner: Any, *_: Any) -> Any:
            return function if owner.kind is kind else None

        options = _FOR_CALLERS | {"forceinline": True}
        overload_method(Reference, function.__name__, jit_options=options)(choose)
        setattr(kind, function.__name__, function)
        return function

    return register


def inlined(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function into its callers. Python cannot call it."""
    return _compile(function, **_FOR_CALLERS, forceinline=True)


def inner(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function too large to copy into its callers. Python cannot call it."""
    return _compile(function, **_FOR_CALLERS)


def _cached(function: Callable[Arguments, Result], **options: Any) -> Callable[Arguments, Result]:
    compiled, folder = _compile(function, **OPTIONS, **options), cache_folder()
    if folder and compiled is not function:
        name = f"{function.__module__}.{function.__name__}"
        cache_in(compiled, folder, functools.partial(guarded, folder, name))
    return compiled


def shared(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile and cache a large function once for all its callers. Python cannot call it."""
    return _cached(function, no_cpython_wrapper=True)


def entry(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The same for a function that Python calls.

    Each argument that is annotated as a named tuple is passed by reference.
    """
    for kind in filter(is_named_tuple, inspect.get_annotations(function).values()):
        pass_by_reference(kind)
    return _cached(function, nogil=True)


for _module in (rail, costs):
    _functions = (one for _, one in inspect.getmembers(_module, inspect.isfunction))
    _small = (one for one in _functions if one is not costs.curves_cost)
    also_compiled(*(one for one in _small if one.__module__ == _module.__name__))
also_compiled(costs.curves_cost, shifts.count_spell, inline=False)
also_compiled(gangs.gangs_at, gangs.next_in_rank, gangs.share_gangs, inline=False)
also_compiled(windows.next_start, windows.next_outage)
# Those that take the whole rail are inlined, since a call would copy all its fields.
also_compiled(windows.first_entry, windows.first_exit, windows.end_of_stay, windows.first_mooring)
also_compiled(windows.tide_opens, windows.next_closure, windows.hours_closed, inline=False)
also_compiled(windows.after_open_hours, windows.first_passage, inline=False)
