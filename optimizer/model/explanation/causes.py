"""The things that a ship can wait for, and those of them that hold whatever other ships do."""

import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from optimizer.model.plan import TOLERANCE
from scenarios import Call
from scenarios.quay.gangs import gangs_at
from scenarios.quay.rules import QuayRules
from scenarios.quay.windows import end_of_stay, first_entry, next_closure, next_outage, tide_opens


class Cause(Enum):
    """What holds a ship up."""

    NOT_BEFORE = auto()
    """The earliest start that its call gives."""
    SHIP_AHEAD = auto()
    """Another ship has its place first."""
    BUFFER = auto()
    """That ship has left, and the plan leaves `buffer_hours` after it."""
    TIDE = auto()
    PORT_CLOSED = auto()
    PLACE_CLOSED = auto()
    """Its place is closed, or would close before it had left."""
    GANGS = auto()
    CRANE_AT_WORK = auto()
    """A crane that it needs works another ship first."""
    CRANE_MOVE = auto()
    """That crane has yet to get there. Cranes in its way may have to move first."""
    CHANGEOVER = auto()
    OUTAGE = auto()
    FULLER_CREW = auto()
    """It could start, but the plan has it wait for more cranes than it needs."""
    PERIOD = auto()
    """A plan starts work only as a period begins."""
    PLAN = auto()
    """Nothing is in its way, but the plan keeps to a later time."""


class Wait(NamedTuple):
    """One cause, and the hours from which and until which it holds."""

    cause: Cause
    since: float
    until: float
    other: str = ""
    """The ship that has the place or the crane first."""
    crane: int | None = None
    """The crane that is waited for, counted from 1."""


def bars_to_mooring(
    rules: QuayRules, call: Call, place: float, time: float, hours: float
) -> Iterator[Wait]:
    """The tide and the closures that keep a ship from beginning to moor at a time.

    It needs its place for `hours` of an open port.
    """
    draft = call.draft or 0
    water = tide_opens(rules.tides, draft, time)
    if water > time:
        yield Wait(Cause.TIDE, time, water)
    entry = first_entry(rules, draft=0, time=time)  # No tide holds up a ship without a draft.
    if entry > time:
        yield Wait(Cause.PORT_CLOSED, time, entry)
    closes, reopens = next_closure(rules.closures, place, place + rules.span(call), time)
    if closes < end_of_stay(rules, draft, time, hours) - TOLERANCE:
        yield Wait(Cause.PLACE_CLOSED, closes, reopens)


def too_few_gangs(rules: QuayRules, call: Call, time: float, at_work: int = 0) -> Wait | None:
    """Until the limit next changes, if it leaves a ship too few beside those that are at work."""
    most, until = gangs_at(rules.gangs, time, rules.planning.period_hours)
    return Wait(Cause.GANGS, time, until) if most - at_work < call.min_cranes else None


def outage(rules: QuayRules, crane: int, time: float) -> Wait | None:
    """The outage that takes from a crane the period which begins at a time."""
    start, end = next_outage(rules.outages, crane - 1, time)
    if start > time + rules.planning.period_hours - TOLERANCE:
        return None
    if next_closure(rules.port_closures, -math.inf, math.inf, time) == (start, end):
        return Wait(Cause.PORT_CLOSED, start, end)
    return Wait(Cause.OUTAGE, start, end, crane=crane)
