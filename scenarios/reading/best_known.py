"""A table of the best results that are known for some scenarios."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, listing
from scenarios.reading.formats.text import read_bytes
from scenarios.reading.tables.fields import Field
from scenarios.reading.tables.numbers import read_numbers
from scenarios.reading.tables.opening import read_table

_FIELDS = (
    Field("scenario", "label", "replication | instance, case | name, file", required=True),
    Field("cost", "number", "cost | best, best known, objective", "best known", required=True),
    Field("crane_moves", "number", "lifts", "crane"),
)
_LARGEST = 10**15

Known = list[tuple[float, int | None]]
"""Costs, each with its crane moves if those are given."""


def _as_rows(source: Any) -> Any:
    """JSON that has a `front` of [cost, moves] under each name is made a table first."""
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        fronts = json.loads(read_bytes(Path(source))) if Path(source).suffix == ".json" else {}
        if rows := [(name, *point) for name, own in fronts.items() for point in own["front"]]:
            import pandas as pd

            return pd.DataFrame(rows, columns=[one.name for one in _FIELDS])
    return source


def read_best_known(source: Any, names: Sequence[str]) -> dict[str, Known]:
    """The rows for each of these scenarios. One may be named by its file."""
    table = read_table(_as_rows(source), _FIELDS)
    table.raise_faults()
    costs, moves = (read_numbers(table, name, _LARGEST) for name in ("cost", "crane_moves"))
    known: dict[str, Known] = {name: [] for name in names}
    for index, (typed, cost, count) in enumerate(
        zip(table.texts("scenario"), costs, moves, strict=True)
    ):
        name = typed if typed in known else re.sub(r"\.\w+$", "", typed)
        if cost is None:
            table.fault(index, "cost", "gives no cost. Give one, or remove the row.")
        elif name in known:
            known[name].append((cost, int(count) if count is not None and count >= 0 else None))
    table.raise_faults()
    if lacking := [name for name, own in known.items() if not own]:
        if len(lacking) == len(known):
            raise InputError(f"{source} has no row for {listing(names)}. Check its first column.")
        table.notes.warn(f"{table.source} has no row for {listing(lacking)}.")
    return known
