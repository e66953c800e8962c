"""Results to standard output, progress and warnings to standard error. Nothing is markup."""

import functools
import json
import logging
import math
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from scenarios import Scenario

_SECONDS_BETWEEN_LINES = 10
_TERMINAL_CODES = dict.fromkeys([*range(9), *range(11, 32), *range(127, 160)], "?")


def say(text: str = "", error: bool = False) -> None:
    """Print a line, without any character that would drive the terminal."""
    print(text.translate(_TERMINAL_CODES), file=sys.stderr if error else sys.stdout, flush=True)


class ToStandardError(logging.Handler):
    """Prints each of the library's messages once, and draws its reports of progress as a bar."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()
        self._bar, self._tell = ExitStack(), dict[str, Callable[[int, int], None]]()

    def _draw(self, what: str, done: int, total: int) -> None:
        if what not in self._tell:
            self._tell[what] = self._bar.enter_context(progress(what, "parts"))
        self._tell[what](done, total)
        if done == total:
            self._tell.clear()
            self._bar.close()

    def emit(self, record: logging.LogRecord) -> None:
        """Print the message, unless it has been printed."""
        if hasattr(record, "progress"):
            self._draw(*record.progress)
            return
        text = record.getMessage()
        if record.levelno >= logging.WARNING and not hasattr(record, "notice"):
            text = f"Warning: {text}"
        if text not in self._said:
            self._said.add(text)
            say(text, error=True)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:z.2f}"
    return "" if value is None else str(value)


def moment(scenario: "Scenario", hours: float | None) -> float | str | None:
    """A time for a table: as a date where the calls have dates."""
    stamp = None if hours is None else scenario.timestamp(hours)
    return f"{stamp:%Y-%m-%d %H:%M}" if stamp else hours


def say_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a table with numbers to the right. Nothing is cut short to fit the terminal."""
    from rich.cells import cell_len

    body = list(rows)
    numeric = [
        any(isinstance(row[column], int | float) for row in body) for column in range(len(header))
    ]
    lines = [list(header), *([_text(value) for value in row] for row in body)]
    widths = [max(cell_len(line[column]) for line in lines) for column in range(len(header))]
    for line in lines:
        gaps = [" " * (width - cell_len(text)) for text, width in zip(line, widths, strict=True)]
        say(
            "  ".join(
                gap + text if right else text + gap
                for text, gap, right in zip(line, gaps, numeric, strict=True)
            ).rstrip()
        )
    say()


def say_frame(frame: "pd.DataFrame") -> None:
    """Print a DataFrame as a table."""
    say_table(list(frame.columns), frame.itertuples(index=False, name=None))


def say_sentences(sentences: Iterable[tuple[str, str]]) -> None:
    """Print headed paragraphs."""
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    for heading, text in sentences:
        say(
            textwrap.fill(
                f"{heading}: {text}",
                width,
                subsequent_indent="  ",
                break_on_hyphens=False,
                break_long_words=False,
            )
        )
    say()


def _plain(value: Any) -> Any:
    if hasattr(value, "itertuples"):
        return _plain(value.to_dict("records"))
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def say_json(**result: Any) -> None:
    """Print a result as JSON. A table is a list of rows, and a missing number is null."""
    say(json.dumps(_plain(result), indent=1, default=str))


@functools.cache
def _console() -> Any:
    """One for all bars, so that a bar within another is drawn below it."""
    from rich.console import Console

    return Console(stderr=True)


@contextmanager
def progress(what: str, unit: str = "runs") -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; elsewhere, a line every few seconds."""
    if not getattr(sys.stderr, "rich_proxied_file", sys.stderr).isatty():  # Within another bar.
        last = [-math.inf]

        def tell(done: int, total: int) -> None:
            if done == total or time.monotonic() - last[0] > _SECONDS_BETWEEN_LINES:
                last[0] = time.monotonic()
                say(f"{what}: {done:,} of {total:,} {unit}", error=True)

        yield tell
        return
    from rich import progress as bars

    columns = (
        bars.TextColumn(what),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
    )
    with bars.Progress(*columns, console=_console(), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
