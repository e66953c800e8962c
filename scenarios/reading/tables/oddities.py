"""Things in a table that are legal, but more likely a slip than meant."""

import itertools
import math
import re
import statistics
from collections.abc import Sequence

from scenarios.errors import listing
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.dates import lacks_a_time
from scenarios.reading.tables.headers import AS_OF, candidates
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.zones import zone_in
from scenarios.schedule.call import Call
from scenarios.schedule.identity import loosely, ship_of, voyage_key

_LONGEST_LULL = 90 * 24
_MOST_GANGS = 40
_LARGEST_CALL = 50_000
_SHORTEST_ROUND_TRIP = 6
_WINDOW = re.compile(r"(?<![:T\d])\d\d?:\d\d ?- ?\d\d?:\d\d$")


def _warn_of_twins(table: Table, in_time: Sequence[tuple[int, Call]]) -> None:
    """One call on two rows: one for each berth that it takes, or an old row beside its update."""
    last: dict[tuple[object, ...], tuple[int, Call]] = {}
    twins = []
    for number, call in in_time:
        ship, voyage = (loosely(ship_of(call.vessel)),), voyage_key(call.voyage)
        row, before = last.get((*ship, voyage), last.get(ship, (0, None)))
        if before and (
            (voyage and voyage == voyage_key(before.voyage))
            or call.arrival < max(before.arrival + _SHORTEST_ROUND_TRIP, before.due or -math.inf)
        ):
            twins.append(f"{ship_of(call.vessel)} (rows {min(row, number)} and {max(row, number)})")
        last |= dict.fromkeys([ship, *[(*ship, voyage)] * bool(voyage)], (number, call))
    if twins:
        dated = [table.headers[at] for at in table.unused if candidates(AS_OF, [table.headers[at]])]
        series = (
            f" If they are editions, set columns.as_of = {toml_text(dated[0])}." if dated else ""
        )
        table.notes.warn(
            f"{table.source}: two rows have the same vessel and arrival, or nearly so, or the same "
            f"voyage: {listing(twins)}. Each counts as a call, with all its work. If they are one, "
            f"remove a row or leave it out with input.drop.{series}"
        )


def warn_of_oddities(table: Table, rows: Sequence[tuple[int, Call]]) -> None:
    """Warn of due times before arrivals, rows given twice, and an arrival far from the rest."""
    in_time = sorted(rows, key=lambda row: row[1].arrival)
    usual = statistics.median_low(call.workload for _, call in rows)
    found = {
        "the due time is not after the arrival, so the whole stay counts as late": [
            number for number, call in rows if call.due is not None and call.due <= call.arrival
        ],
        "the most cranes is more than any ship can take. If it is a crane's number, set "
        "columns.max_cranes = []": [
            number for number, call in rows if call.own_limit and call.max_cranes > _MOST_GANGS
        ],
        "the workload is more than any call has. Check that two figures have not run together, and "
        "its unit": [
            number for number, call in rows if call.workload > max(_LARGEST_CALL, 20 * usual)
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
    _warn_of_twins(table, in_time)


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
