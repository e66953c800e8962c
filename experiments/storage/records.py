"""Records as the rows of a stored file, in the format's order and not in that of their fields."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

Record = TypeVar("Record")

COLUMNS = {
    "Change": "vessel field before after",
    "Finding": "what setting value could_be",
    "News": "vessel voyage kind before after",
    "Progress": "evaluations seconds front",
    "Replan": "time reason vessels predicted_gain moves_added moves_dropped berths_reordered "
    "starts_shifted evaluations seconds",
    "Status": "vessel status arrival berth position remaining until pinned",
    "Visit": "vessel berth arrival start finish departure berthed waiting late_hours "
    "handling_factor position",
}
"""A new column goes last, and its field needs a default, which older rows then get."""


def as_rows(records: Iterable[Any]) -> list[list[Any]]:
    """Records as JSON data."""
    return [[getattr(one, name) for name in COLUMNS[type(one).__name__].split()] for one in records]


def from_rows(kind: type[Record], rows: Iterable[Sequence[Any]]) -> tuple[Record, ...]:
    """The records that `as_rows` gave."""
    names = COLUMNS[kind.__name__].split()
    return tuple(kind(**dict(zip(names, row, strict=False))) for row in rows)
