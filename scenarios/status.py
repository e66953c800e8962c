"""How each call stands at some moment, and the scenario of what is then left to do."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from scenarios.model import Scenario
from scenarios.schedule.call import Call, rest_of
from scenarios.schedule.stowage import Stowage

STATUSES = ("expected", "waiting", "alongside", "gone")
LEEWAY = 5 / 60
"""A replan may begin so many hours after the time that its status table is for."""


class Status(NamedTuple):
    """One row of a status table, with nothing left open. Times are hours."""

    vessel: str
    status: str
    arrival: float
    """When it came, or is now expected."""
    berth: str
    position: float | None
    """Where it lies. For one that is not alongside: the place that it is given, or wants."""
    remaining: float
    until: float | None = None
    """When a vessel that is alongside will have moored; or, with nothing remaining, have left."""
    pinned: bool | None = None
    """Whether one that is not alongside has to take that place."""
    bays: Stowage | None = None
    """Where the `remaining` work lies, once some of a call with bays is done."""

    def in_short(self) -> tuple[Any, ...]:
        """Its values, without `bays` if it has none. This identifies it in a result folder."""
        return tuple(self) if self.bays else self[:-1]

    @property
    def is_to_do(self) -> bool:
        """Whether cranes have yet to work it."""
        return self.status != "gone" and self.remaining > 0

    def as_gone(self) -> "Status":
        """The same call, once it has left or been cancelled."""
        return self._replace(status="gone", remaining=0.0, until=None, bays=None)


class Sighting(NamedTuple):
    """What a new export, or a carrier's schedule, shows of a ship now."""

    shows: Literal["waiting", "alongside", "berthed", "not gone", "gone"]
    """One that has `berthed` may have left since. One that is `not gone` may be anywhere."""
    berth: str = ""
    position: float | None = None
    leaves: float | None = None
    """Its ETD, if that is ahead."""
    is_planned: bool = False
    """Whether that ETD is the terminal's own plan, and not a deadline."""


def on_its_way(call: Call) -> Status:
    """A call as scheduled, before it has come."""
    return Status(call.vessel, "expected", call.arrival, call.berth, call.position, call.workload)


def with_bays_left(scenario: Scenario, call: Call, bays: Stowage) -> Call:
    """A call with only some bays left to do, and the hours that those allow."""
    return scenario.quay.with_bay_hours(replace(rest_of(call, bays.workload), bays=bays))


def _with_the_rest(scenario: Scenario, call: Call, status: Status) -> Call:
    if not status.bays:
        return rest_of(call, status.remaining)
    return with_bays_left(scenario, call, status.bays.scaled_to(status.remaining))


def call_as_it_stands(scenario: Scenario, status: Status, now: float) -> Call:
    """A call with the work that is left. One that is alongside is pinned where it lies."""
    call = scenario.call[status.vessel]
    if (status.berth, status.position) != (call.berth, call.position):
        call = replace(call, berth=status.berth, position=status.position, allowed=())
    if status.status != "alongside":
        if status.remaining < call.workload:  # It shares its berth with a ship that goes first.
            call = _with_the_rest(scenario, call, status)
        return replace(call, arrival=status.arrival, pinned=call.pinned or bool(status.pinned))
    ready = now if status.until is None else status.until
    return replace(
        _with_the_rest(scenario, call, status),
        arrival=min(status.arrival, ready - scenario.quay.mooring_hours),
        pinned=True,
        allowed=(),
        not_before=None,
    )


def what_is_left(scenario: Scenario, statuses: Iterable[Status], now: float) -> Scenario:
    """The scenario of the calls that cranes have yet to work, wherever the cranes stand."""
    calls = tuple(call_as_it_stands(scenario, one, now) for one in statuses if one.is_to_do)
    noise, names = scenario.uncertainty, {call.vessel for call in calls}
    own = {name: one for name, one in noise.vessels.items() if name in names}
    return scenario.derived(
        calls=calls,
        quay=replace(scenario.quay, start_berths=None),
        planning=replace(scenario.planning, horizon_hours=None),
        uncertainty=replace(noise, vessels=own),
    )


def ends_of(scenario: Scenario, status: Status) -> tuple[float, float]:
    """The places of the two ends of a vessel that is alongside."""
    if not scenario.quay.length:
        return (scenario.quay.position[status.berth],) * 2
    near = status.position or 0.0
    return near, near + scenario.rules.span(scenario.call[status.vessel])


def in_each_others_way(scenario: Scenario, one: Status, other: Status) -> bool:
    """Whether two vessels could not both be alongside where they are said to be."""
    near = ends_of(scenario, other)[0]
    return scenario.rules.clashes(scenario.call[other.vessel], near, ends_of(scenario, one))
