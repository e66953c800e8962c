"""The record, and the scenario that is in force by it."""

import hashlib
import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from scenarios.limits import to_the_second
from scenarios.model import Scenario
from scenarios.quay.model import Closure, Gangs, Outage, Quay, Tide
from scenarios.schedule.call import Call, moved
from scenarios.schedule.entry import CALL_FIELDS, PLANNER, SETTINGS, Pin, Values, said_in
from scenarios.schedule.news import Edition
from scenarios.schedule.record import UNDATED, Listed, Order, Record, Stop, fingerprint, outline

Timed = TypeVar("Timed", Outage, Closure, Tide, Gangs)

_IN_VIEW_HOURS = 7 * 24
"""So long after its arrival, a call that has left the list can still be named in a status table."""


def own_settings(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """By call, what `[vessels]` sets."""
    calls = {call.vessel: call for call in scenario.every_call}
    return {
        name: {key: getattr(calls[name], key) for key in sorted({*own, *_with_a_berth(own)})}
        for name, own in scenario.reading.get("vessels", {}).items()
        if name in calls
    }


def _with_a_berth(keys: Collection[str]) -> tuple[str, ...]:
    return ("allowed",) if "berth" in keys else ()


def listed_in(call: Call, own: Collection[str]) -> dict[str, Any]:
    """What a scenario's table says of a call, which is all but what `[vessels]` sets."""
    return said_in(call, [field for field in CALL_FIELDS if field not in own])


def as_overlay(own: Values) -> Values:
    """What `[vessels]` sets, as the record keeps it."""
    return {"own": tuple(own.items())}


def copy_digest(calls: Iterable[Call]) -> str:
    """Of all that a list says, to tell whether it is one that quaysim wrote."""
    rows = sorted(repr((call.vessel, _as_floats(said_in(call)))) for call in calls)
    return hashlib.sha256("\n".join(rows).encode("utf-8", "replace")).hexdigest()[:16]


def _as_floats(values: Values) -> list[tuple[str, Any]]:
    return [
        (key, round(float(one), 3) if isinstance(one, int | float) else one)
        for key, one in values.items()
    ]


def _pins_in(scenario: Scenario) -> Iterator[tuple[Call, Pin]]:
    """A scenario that a board has saved lists its calls, with a `not_before` for each pin."""
    for call in () if scenario.headers or scenario.editions else scenario.calls:
        if call.pinned and call.not_before is not None:
            freed = replace(call, pinned=False, not_before=None)
            yield freed, Pin(call.berth, call.position, call.not_before)


def record_of(scenario: Scenario, time: float = -math.inf) -> Record:
    """What a scenario says by itself. A series says what its editions had by some time.

    A list that does not say when it was made is taken to be of that time.
    """
    as_of = time if scenario.uncertainty.as_of is None else scenario.uncertainty.as_of
    first, *later = scenario.editions or [Edition(as_of)]
    record, own, pins = Record(), own_settings(scenario), list(_pins_in(scenario))
    calls = scenario.schedule.revised(call for call, _ in pins).calls
    for edition in (replace(first, calls=calls), *later):
        if record.lists and edition.as_of > time:
            break
        rows = {call.vessel: listed_in(call, own.get(call.vessel, ())) for call in edition.calls}
        record = record.with_export(edition.as_of, rows, edition.dropped, standing=record.listed)
        record = record.with_list(Listed(edition.as_of, berthing_times=scenario.berthing_times))
    then = scenario.known_at(time).calls
    last = record.lists[-1]._replace(fingerprint=fingerprint(then), outline=outline(then))
    record = replace(record, lists=(*record.lists[:-1], last))
    said = {name: as_overlay(values) for name, values in own.items() if name in record.entries}
    stowed = (call for call in scenario.every_call if call.bays and call.vessel in record.entries)
    record = record.hearing(as_of, SETTINGS, said)
    record = record.hearing(as_of, SETTINGS, {call.vessel: {"bays": call.bays} for call in stowed})
    return record.hearing(as_of, PLANNER, {call.vessel: {"pin": pin} for call, pin in pins})


def _with_stops(quay: Quay, stops: Iterable[Stop]) -> Quay:
    """A quay with the planner's outages and closures."""
    outages, closures = list(quay.outages), list(quay.closures)
    for stop in stops:
        what: Any = stop.what
        is_a_crane = isinstance(what, int)
        kind: Any = Outage if is_a_crane else Closure
        own: list[Any] = outages if is_a_crane else closures
        replaced = [kind(what, stop.start, end) for end in (stop.end, *stop.earlier_ends)]
        own[:] = [one for one in own if one not in replaced]
        if stop.end > stop.start and not (is_a_crane and what > quay.cranes):
            own.append(replaced[0])
    return replace(quay, outages=tuple(outages), closures=tuple(closures))


def _with_orders(quay: Quay, orders: Iterable[Order]) -> Quay:
    """Each takes the place of what the scenario has ordered for just that shift."""
    gangs = list(quay.gangs)
    for start, end, count in orders:
        gangs = [one for one in gangs if one != Gangs(one.most, start, end, ordered=True)]
        if count is not None:
            gangs.append(Gangs(min(count, quay.cranes), start, end, ordered=True))
    return replace(quay, gangs=tuple(gangs))


def as_the_planner_has_it(quay: Quay, record: Record) -> Quay:
    """A quay with the planner's outages, closures and orders of gangs."""
    return _with_orders(_with_stops(quay, record.stops), record.orders)


def with_calls(scenario: Scenario, calls: Iterable[Call]) -> Scenario:
    """The same quay and settings, for a closed list of other calls."""
    quay, noise = scenario.quay, scenario.uncertainty
    limited = tuple(map(quay.with_crane_limit, calls))
    names = {call.vessel for call in limited}
    own = {name: one for name, one in noise.vessels.items() if name in names}
    return scenario.derived(calls=limited, editions=(), uncertainty=replace(noise, vessels=own))


def at_its_berths(call: Call, quay: Quay) -> Call:
    """A call without any berth that the quay no longer has."""
    if {call.berth, *call.allowed} <= {"", *quay.berths}:
        return call
    return replace(call, berth="", allowed=(), pinned=False)


@dataclass(frozen=True)
class Known:
    """All that is known of a terminal.

    `scenario` has the settings, the planner's outages and closures, and each call that is listed or
    recent, as it is in force. Those that are cancelled are among them.
    """

    scenario: Scenario
    record: Record

    @classmethod
    def of(cls, scenario: Scenario, time: float = -math.inf) -> "Known":
        """What a scenario says by itself, by some time."""
        return cls(scenario.known_at(time).with_every_call, record_of(scenario, time))

    @classmethod
    def in_force(
        cls, settings: Scenario, record: Record, now: float, kept: Collection[str] = ()
    ) -> "Known":
        """What a record makes of some settings. Calls that are long past are left out."""
        calls = (
            at_its_berths(one.call, settings.quay)
            for name, one in record.entries.items()
            if one.is_listed or one.arrival > now - _IN_VIEW_HOURS or name in kept
        )
        noise, quay = settings.uncertainty, as_the_planner_has_it(settings.quay, record)
        if record.rates[:1] == (quay.crane_rate,):
            quay = replace(quay, crane_rate=record.rates[1])
        scenario = settings.derived(
            quay=quay,
            uncertainty=noise if record.as_of == UNDATED else replace(noise, as_of=record.as_of),
            berthing_times=record.lists[-1].berthing_times,
        )
        return cls(with_calls(scenario, calls), record)

    def with_record(self, record: Record, now: float) -> "Known":
        """The same settings, after more news."""
        return Known.in_force(self.scenario, record, now, self.scenario.call)

    def on_the_quay_of(self, today: Scenario) -> Scenario:
        """These calls, with today's settings."""
        return with_calls(today, (at_its_berths(one, today.quay) for one in self.scenario.calls))

    @property
    def coming(self) -> Scenario:
        """The scenario without the calls that are cancelled."""
        calls = (one for one in self.scenario.calls if one.vessel not in self.record.dropped)
        return with_calls(self.scenario, calls)


def _shifted(entries: Iterable[Timed], hours: float, old: tuple[Timed, ...]) -> tuple[Timed, ...]:
    """A repeat that reads as it did was given in hours, and these have kept their meaning."""
    return tuple(
        one
        if (one.every_hours and one in old) or (isinstance(one, Gangs) and one.is_always)
        else replace(
            one, start=to_the_second(one.start + hours), end=to_the_second(one.end + hours)
        )
        for one in entries
    )


def _with_all_berths(quay: Quay, old: Quay) -> Quay:
    """Berths that were taken from a table are still there on a day when no call names them."""
    alike = len({*quay.berth_length}) == 1 and not (quay.berth_depth or quay.closures)
    if set(quay.berths) < set(old.berths) and alike and not quay.crane_reach:
        return replace(quay, berths=old.berths, berth_length=old.berth_length)
    return quay


def on_the_clock_of(old: Scenario, scenario: Scenario) -> Scenario:
    """Today's scenario with the old hour 0, so that dates keep their meaning."""
    is_another_list = {one.berth for one in scenario.calls} >= set(scenario.quay.berths) and not (
        {one.berth for one in old.calls} <= {"", *scenario.quay.berths}
    )
    quay = _with_all_berths(scenario.quay, old.quay) if is_another_list else scenario.quay
    hours = -scenario.clock.hours(old.origin) if old.origin and scenario.origin else 0
    if not hours:
        return scenario if quay is scenario.quay else scenario.derived(quay=quay)
    noise, horizon = scenario.uncertainty, scenario.planning.horizon_hours
    editions = (
        replace(one.with_each(lambda call: moved(call, hours)), as_of=one.as_of + hours)
        for one in scenario.editions
    )
    return scenario.derived(
        origin=scenario.timestamp(-hours),
        calls=tuple(moved(call, hours) for call in scenario.calls),
        editions=tuple(editions),
        quay=replace(
            quay,
            outages=_shifted(quay.outages, hours, old.quay.outages),
            closures=_shifted(quay.closures, hours, old.quay.closures),
            tides=_shifted(quay.tides, hours, old.quay.tides),
            gangs=_shifted(quay.gangs, hours, old.quay.gangs),
        ),
        planning=replace(scenario.planning, horizon_hours=horizon and horizon + hours),
        uncertainty=noise if noise.as_of is None else replace(noise, as_of=noise.as_of + hours),
    )
