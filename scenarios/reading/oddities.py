"""Things in a table that are legal, but more likely a slip than meant."""

import itertools
import re
from collections.abc import Sequence

from scenarios.errors import listing
from scenarios.model import Call
from scenarios.reading.dates import lacks_a_time
from scenarios.reading.table import Table
from scenarios.reading.zones import zone_in

_LONGEST_LULL = 90 * 24
_MOST_GANGS = 40
_WINDOW = re.compile(r"(?<![:T\d])\d\d?:\d\d ?- ?\d\d?:\d\d$")


def warn_of_oddities(table: Table, calls: Sequence[Call]) -> None:
    """Warn of due times before arrivals, rows given twice, and an arrival far from the rest."""
    rows = [(number, call) for (number, _), call in zip(table.rows, calls, strict=True)]
    first: dict[tuple[str, float], int] = {}
    in_time = sorted(rows, key=lambda row: row[1].arrival)
    found = {
        "the due time is not after the arrival, so the whole stay counts as late": [
            number for number, call in rows if call.due is not None and call.due <= call.arrival
        ],
        "an earlier row has the same vessel and arrival. Each counts as a call": [
            number
            for (number, call), name in zip(rows, table.texts("vessel"), strict=True)
            if first.setdefault((name, call.arrival), number) != number
        ],
        "the most cranes is more than any ship can take. If it is a crane's number, set "
        "columns.max_cranes = []": [
            number for number, call in rows if call.own_limit and call.max_cranes > _MOST_GANGS
        ],
        "no ship comes for over 90 days between these arrivals. Check their dates": [
            number
            for before, after in itertools.pairwise(in_time)
            if after[1].arrival - before[1].arrival > _LONGEST_LULL
            for number in (before[0], after[0])
        ],
    }
    for problem, numbers in found.items():
        if numbers:
            table.notes.warn(f"{table.source}, row {listing(numbers)}: {problem}.")


def warn_of_doubtful_times(table: Table, names: Sequence[str]) -> None:
    """Warn of a bare date among times, a window read as an offset, and headers of two zones."""
    names = [name for name in names if name in table.columns]
    for name in (name for name in names if len(table.columns[name]) == 1):
        cells = table.cells(table.columns[name][0])
        texts = {
            number: cell
            for (number, _), cell in zip(table.rows, cells, strict=True)
            if isinstance(cell, str) and cell
        }
        bare = [number for number, text in texts.items() if ":" not in text and lacks_a_time(text)]
        found = {
            "there is no time of day, so it counts from midnight. Give one": bare
            * (len(bare) < len(texts) and name != "due"),
            "its last time was read as an offset from UTC. If it ends a window, remove it": [
                number for number, text in texts.items() if _WINDOW.search(text)
            ],
        }
        for problem, numbers in found.items():
            if numbers:
                table.notes.warn(
                    f"{table.source}, row {listing(numbers)}, column {table.title(name)}: "
                    f"{problem}."
                )
    if not table.options.time_zone and len({zone_in(table.title(name)) for name in names}) > 1:
        table.notes.warn(
            f"{table.source}: of columns {listing(map(table.title, names))}, only some say UTC. A "
            "header's zone is applied only with input.time_zone, so set that."
        )
