"""Writing files whole or not at all, and the CSV that every result table uses."""

import csv
import functools
import io
import json
import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from experiments.storage.migration import migrated
from scenarios import InputError, Scenario
from scenarios.reading.formats.text import defused, restored
from scenarios.storing import FORMAT_VERSION

if TYPE_CHECKING:
    import pandas as pd

DECIMALS = 6
"""A millionth of an hour is 3.6 ms."""
NAMES = (
    "vessel",
    "voyage",
    "berth",
    "policy",
    "metric",
    "plan",
    "first",
    "second",
    "late_vessels",
    "crane_numbers",
    "waits_for",
    "service",
    "window",
    "task",
)

Stored = TypeVar("Stored")

log = logging.getLogger("quaysim")


def write_file(path: Path, content: str | bytes) -> None:
    """Replace a file in one step. A crash or a full disk leaves the old one as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def damaged(path: Path, fault: str = "is damaged") -> InputError:
    """The refusal of a file that a command has written, and that is no longer as it was."""
    return InputError(f"{path} {fault}. Run the command that made it again, which mends it.")


def write_stored(path: Path, data: Mapping[str, Any]) -> None:
    """Store a part's data as JSON, with the version of its format. A record becomes a list."""
    write_file(path, json.dumps({**data, "format_version": FORMAT_VERSION}))


def read_stored(path: Path, parse: Callable[[Any], Stored] = lambda data: data) -> Stored | None:
    """What `parse` makes of the JSON data that a part has stored; None if it has not."""
    if not path.exists():
        return None
    try:
        return parse(migrated(json.loads(path.read_bytes()), path))
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise damaged(path) from None


def recall(path: Path, parse: Callable[[Any], Stored]) -> Stored | None:
    """`read_stored`, for a caller that can make the data again. What is damaged is not there."""
    try:
        return read_stored(path, parse)
    except InputError:
        log.info(f"{path.name} in the store is damaged, so it is made again.")
        return None


@functools.lru_cache(maxsize=4096)
def _decimal(value: float) -> str:
    text = f"{value:.{DECIMALS}f}".rstrip("0").rstrip(".")
    return {"nan": "", "-0": "0"}.get(text, text)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return defused(value)
    if isinstance(value, float):
        return _decimal(value)
    return "" if value is None else str(value)


def csv_text(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    """A table as CSV in which no text can be taken for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def timed_csv(
    scenario: Scenario, header: Sequence[str], rows: Iterable[Sequence[Any]], times: Sequence[str]
) -> str:
    """The same, with a timestamp column for each of `times` where the calls have dates."""

    def stamp(hours: float | None) -> Any:
        return None if hours is None else scenario.timestamp(hours)

    places = [header.index(name) for name in times] if scenario.origin else []
    return csv_text(
        [*header, *(f"{header[place]}_timestamp" for place in places)],
        ([*row, *(stamp(row[place]) for place in places)] for row in rows),
    )


def write_frame(path: Path, frame: "pd.DataFrame") -> None:
    """Write a DataFrame as a result table."""
    write_file(path, csv_text(list(frame.columns), frame.itertuples(index=False, name=None)))


def read_frame(path: Path, texts: Sequence[str] = ()) -> "pd.DataFrame":
    """Read a result table back. Names, and the columns in `texts`, stay text."""
    import pandas as pd

    names = [
        name for name in (*NAMES, *texts) if name != "late_vessels" or path.name == "front.csv"
    ]
    try:
        return pd.read_csv(
            path, converters=dict.fromkeys(names, restored), keep_default_na=False, na_values=[""]
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read ({error}). Run the command that made it again."
        ) from None
