"""The command line or the Python call that is running."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, ParamSpec, TypeVar

from scenarios.files_read import noting_reads

_OF_THE_MACHINE = ("out", "jobs", "scheduler", "force", "json")
"""These change no result, so they are not kept."""
_SWITCHES = ("--force", "--json")

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Asked(NamedTuple):
    """A command with its words, or a function of `experiments` with its arguments by name."""

    name: str
    words: Sequence[str] = ()
    arguments: Mapping[str, Any] | None = None


_ASKED: ContextVar[Asked | None] = ContextVar("asked", default=None)


def what_was_asked() -> Asked | None:
    """That of the innermost `asking`."""
    return _ASKED.get()


@contextmanager
def asking(asked: Asked) -> Iterator[None]:
    """Let the folders that a block writes know what was asked, and which files it has read."""
    before = _ASKED.set(asked)
    try:
        with noting_reads():
            yield
    finally:
        _ASKED.reset(before)


def lasting_words(words: Sequence[str]) -> list[str]:
    """A command's words, without the flags that only say where and how it is run."""
    kept, rest = [], iter(words)
    for word in rest:
        flag, equals, _ = word.partition("=")
        if not (flag.startswith("--") and flag[2:] in _OF_THE_MACHINE):
            kept.append(word)
        elif not (equals or flag in _SWITCHES):
            next(rest, None)
    return kept


def lasting_arguments(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The same for a function's arguments."""
    return {name: one for name, one in arguments.items() if name not in _OF_THE_MACHINE}


def remembered(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a public function that writes a result folder."""

    @functools.wraps(function)
    def remembering(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            given = inspect.signature(function).bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        with asking(Asked(function.__name__, arguments=lasting_arguments(given))):
            return function(*arguments, **keywords)

    return remembering
