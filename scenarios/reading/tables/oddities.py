"""Things in a table that are legal, but more likely a slip than meant."""

import itertools
import re
import statistics
from collections.abc import Sequence

from scenarios.errors import listing
from scenarios.reading.formats.grids import text_of
from scenarios.reading.formats.toml import toml_one_or_many
from scenarios.reading.tables.kinds import is_number
from scenarios.reading.tables.table import Table
from scenarios.schedule.call import Call

_LONGEST_LULL = 90 * 24
_MOST_GANGS = 40
_LARGEST_CALL = 50_000


def _confirming(table: Table, name: str) -> str:
    headers = [table.headers[column] for column in table.columns[name]]
    return f"columns.{name} = {toml_one_or_many(headers)}"


def question_oddities(table: Table, rows: Sequence[tuple[int, Call]]) -> None:
    """Ask about a column whose values its field could hardly have. Name odd single rows."""
    usual = statistics.median_low(call.workload for _, call in rows)
    timed = [(number, call) for number, call in rows if call.due is not None]
    overdue = [number for number, call in timed if (call.due or 0) <= call.arrival]
    crowded = [number for number, call in rows if call.own_limit and call.max_cranes > _MOST_GANGS]
    vast = [number for number, call in rows if call.workload > max(_LARGEST_CALL, 20 * usual)]
    doubts = {
        "due": (
            overdue if 2 * len(overdue) > len(timed) else [],
            "is not after the arrival. If it is a cut-off for cargo, set columns.due = []",
        ),
        "max_cranes": (
            crowded,
            "is more than any ship can take. If it is a crane's number, set "
            "columns.max_cranes = []",
        ),
        "workload": (vast, "is more than any call has. If two figures ran together, mend it"),
    }
    for name, (numbers, doubt) in doubts.items():
        is_named = name in table.mapped or name in dict(table.headers_by_field).get(name, (name,))
        if numbers and not is_named:
            table.ask(
                f"row {listing(numbers)}: column {table.title(name)} {doubt}. If it is right, set "
                f"{_confirming(table, name)}.",
                name,
            )
    table.raise_faults()
    in_time = sorted(rows, key=lambda row: row[1].arrival)
    lulls = [
        number
        for before, after in itertools.pairwise(in_time)
        if after[1].arrival - before[1].arrival > _LONGEST_LULL
        for number in (before[0], after[0])
    ]
    for numbers, oddity in (
        (overdue, "the due time is not after the arrival, so the whole stay counts as late"),
        (lulls, "no ship comes for over 90 days between these arrivals. Check their dates"),
    ):
        if numbers:
            table.warn(f"{oddity}.", rows=numbers)


def refuse_spills(table: Table) -> None:
    """An unquoted 1,000 leaves 1 in the workload, and 000 in the column of text after it."""
    if table.delimiter != ",":
        return
    for column in table.columns.get("workload", ()):
        if column + 1 not in table.unused:
            continue
        pairs = list(zip(table.cells(column), map(text_of, table.cells(column + 1)), strict=True))
        if any(after and not is_number(after) for _, after in pairs):
            for index, (cell, after) in enumerate(pairs):
                if re.fullmatch(r"\d{1,2},\d{3}", f"{cell},{after}"):
                    mend = "Put quotation marks round a number with a comma."
                    table.fault(index, column, f"runs on into the next column. {mend}")
