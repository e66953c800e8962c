"""Things in a table of calls that are legal, but more likely a slip than meant."""

import itertools
from collections.abc import Sequence

from scenarios.errors import listing
from scenarios.model import Call
from scenarios.reading.table import Table

_LONGEST_LULL = 90 * 24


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
