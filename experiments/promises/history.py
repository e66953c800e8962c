"""The calls of a record that can teach something: how each was listed, and what it really did.

A call counts once, however often it was listed, and a ship that is still awaited counts as at least
that late. Without actual times, a ship came and left at its last listed times. For ETAs and
deadlines that holds only if some export has put right one that was already past, since otherwise
every ship would look punctual.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scenarios import Call, Scenario
from scenarios.schedule.past import Fact, Listing, Past, past_of
from scenarios.schedule.record import Record


class Outcome(NamedTuple):
    """One call that was not dropped. A time is None unless it is known."""

    call: Call
    listings: tuple[Listing, ...]
    came: float | None
    """Where the list has berthing times, when it berthed."""
    left: float | None
    is_still_listed: bool


class History(NamedTuple):
    """What a record shows, up to its last export."""

    calls: dict[str, Outcome]
    """In order of arrival."""
    as_of: float
    shows_arrivals: bool
    shows_departures: bool
    """Whether the times of the past are real ones, and not just estimates that nobody put right."""


def _is_put_right(calls: Sequence[Past], field: str) -> bool:
    """Whether any export has changed a time that was already past."""
    return any(
        (time := getattr(later, field)) is not None
        and time <= later.as_of
        and time != getattr(earlier, field)
        for one in calls
        for earlier, later in zip(one.listings, one.listings[1:], strict=False)
    )


def _time(fact: Fact | None, is_shown: bool) -> float | None:
    return fact.time if fact and (fact.is_actual or is_shown) else None


def _berthed(one: Past, as_of: float) -> float | None:
    """An ATA is when the ship came to anchor, and says nothing of a berthing time."""
    time = one.call.arrival if one.call.atb is None else one.call.atb
    return time if one.came and time <= as_of else None


def history_of(record: Record, scenario: Scenario, is_true: bool = False) -> History:
    """A terminal's own plan is kept true. An ETA or a deadline counts only if it is put right.

    If the record `is_true`, as a series is, each call came when it was last listed to.
    """
    calls = [one for one in past_of(record) if not one.is_dropped]
    is_a_plan = scenario.berthing_times
    has_deadlines = any(one.call.due is not None for one in calls)
    arrivals = is_true or is_a_plan or _is_put_right(calls, "arrival")
    departures = is_a_plan or not has_deadlines or _is_put_right(calls, "etd")
    outcomes = {
        one.vessel: Outcome(
            scenario.quay.with_crane_limit(one.call),
            one.listings,
            _berthed(one, record.as_of) if is_a_plan else _time(one.came, arrivals),
            _time(one.left, departures),
            bool(one.listings) and one.listings[-1].as_of == record.as_of,
        )
        for one in sorted(calls, key=lambda one: one.call.arrival)
    }
    return History(
        outcomes,
        record.as_of,
        arrivals or any(one.call.ata is not None or one.call.atb is not None for one in calls),
        any(one.left is not None for one in outcomes.values()),
    )


def berthing_times(history: History, scenario: Scenario) -> dict[str, float]:
    """When each ship that has come and gone had its berth.

    Where only its arrival is known, it is taken to have waited for the ships that left before it.
    """
    over = [
        (one.call, one.came, one.left)
        for one in history.calls.values()
        if one.came is not None and one.left is not None and one.came < one.left
    ]
    times = {}
    for call, came, left in over:
        times[call.vessel] = came if call.atb is None else call.atb
        if scenario.berthing_times or call.atb is not None:
            continue
        has_a_berth = bool(call.berth) and not scenario.rules.continuous
        ahead = sorted(
            gone
            for other, _, gone in over
            if came < gone < left and (other.berth == call.berth or not has_a_berth)
        )
        places = 1 if has_a_berth else scenario.room
        if len(ahead) >= places:
            times[call.vessel] = ahead[-places]
    return {name: time for name, time in times.items() if math.isfinite(time)}
