"""A plan's gang order as a table."""

import bisect
import json
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from experiments.storage.files import read_stored, timed_csv, write_file
from optimizer import Activity, Plan
from optimizer.model.gang_order import Margin
from optimizer.model.plan import crews, order_of
from scenarios import Scenario
from scenarios.quay.shifts import NEARLY_OVER, Shift
from scenarios.quay.tolerances import SAME_SECOND
from scenarios.validation import parsed

GANGS = "gangs.csv"


class GangRow(NamedTuple):
    """One shift."""

    start: float
    end: float
    gangs: int
    price: float
    """That of one gang."""
    hours_paid: float
    hours_worked: float
    one_fewer: float | None
    one_more: float | None
    ordered: int
    """The gangs that `quay.gangs` has as ordered already."""
    ships: str
    """Each with the most gangs that it has at once."""


def _ships(order: Sequence[Shift], plan: Plan) -> dict[float, str]:
    """By each shift's start."""
    most: dict[float, dict[str, int]] = defaultdict(dict)
    spells: dict[str, list[Activity]] = plan.spells()
    for name in sorted(spells, key=plan.handling().__getitem__):
        for since, until, count in crews(spells[name]):
            first = bisect.bisect(order, since + SAME_SECOND, key=lambda shift: shift.end)
            stop = bisect.bisect(order, until - SAME_SECOND, key=lambda shift: shift.start)
            for shift in order[first:stop] if count and until - since > SAME_SECOND else ():
                most[shift.start][name] = max(count, most[shift.start].get(name, 0))
    return {
        start: "; ".join(f"{name}: {count}" for name, count in own.items())
        for start, own in most.items()
    }


def gang_rows(scenario: Scenario, plan: Plan, margins: Sequence[Margin] = ()) -> list[GangRow]:
    """From the first shift in which a ship could be worked, or gangs are paid. It needs prices."""
    if not scenario.prices:
        return []
    order, known = order_of(scenario, plan), {one.start: one[1:] for one in margins}
    ships, first = _ships(order, plan), min(call.arrival for call in scenario.calls)
    ready = max(first + scenario.quay.mooring_hours, plan.since)
    while not order[0].gangs and order[0].end <= ready + NEARLY_OVER:
        del order[0]
    return [
        GangRow(
            *(one.start, one.end, one.gangs, one.price),
            *(one.gangs * (one.end - one.start), round(one.hours_worked, 6)),
            *known.get(one.start, (None, None)),
            *(one.ordered, ships.get(one.start, "")),
        )
        for one in order
    ]


def is_our_gang_order(path: Path) -> bool:
    """Whether there is a `gangs.csv` in a folder, with the columns that quaysim writes."""
    file = path / GANGS
    return file.is_file() and file.read_bytes().startswith(",".join(GangRow._fields).encode())


def write_gangs(path: Path, scenario: Scenario, plan: Plan, margins: Sequence[Margin]) -> None:
    """Write a folder's `gangs.csv`, if it has prices."""
    if rows := gang_rows(scenario, plan, margins):
        write_file(path / GANGS, timed_csv(scenario, GangRow._fields, rows, ("start", "end")))


def save_margins(store: Path, margins: Sequence[Margin]) -> None:
    """Keep them for the report, if there are any."""
    if margins:
        write_file(store / "margins.json", json.dumps({"margins": margins}))


def load_margins(store: Path) -> tuple[Margin, ...]:
    """What `save_margins` stored, if anything."""
    stored = read_stored(store / "margins.json", partial(parsed, dict[str, tuple[Margin, ...]]))
    return stored["margins"] if stored else ()
