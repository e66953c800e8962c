"""What one replan knows of the calls, and passes on to the next."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from scenarios.limits import to_the_second
from scenarios.model import Scenario
from scenarios.quay.model import Closure, Outage, Quay, Tide
from scenarios.schedule.call import moved
from scenarios.schedule.entry import said_in
from scenarios.schedule.news import Edition
from scenarios.schedule.record import UNDATED, Listed, Record
from scenarios.schedule.record import fingerprint as fingerprint

Timed = TypeVar("Timed", Outage, Closure, Tide)


def record_of(scenario: Scenario, time: float = -math.inf) -> Record:
    """What a scenario says by itself. A series says what its editions had by some time."""
    as_of = UNDATED if scenario.uncertainty.as_of is None else scenario.uncertainty.as_of
    first, *later = scenario.editions or [Edition(as_of)]
    record = Record()
    for edition in (replace(first, calls=scenario.calls), *later):
        if record.lists and edition.as_of > time:
            break
        rows = {call.vessel: said_in(call) for call in edition.calls}
        record = record.with_export(edition.as_of, rows, edition.dropped, standing=record.listed)
        record = record.with_list(Listed(edition.as_of, berthing_times=scenario.berthing_times))
    return record


@dataclass(frozen=True)
class Known:
    """`scenario` has each call as it was last listed, also those that have left the list."""

    scenario: Scenario
    lists: tuple[str, ...]
    """The fingerprints of the whole lists that have been taken in, the last one last."""
    unlisted: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()
    """Those of the unlisted that never came."""
    as_of: float | None = None
    """That of the last list."""
    port: tuple[str, str] = ("", "")
    """Which port and terminal this is, in carriers' schedules."""

    @classmethod
    def of(cls, scenario: Scenario, time: float = -math.inf) -> "Known":
        """What a scenario says by itself. A series says what its editions had by some time."""
        then = scenario.known_at(time)
        dropped = tuple(then.schedule.dropped)
        return cls(then.with_every_call, (fingerprint(then.calls),), dropped, dropped)

    @property
    def took_news(self) -> bool:
        """Whether any list has been taken in after the first."""
        return self.as_of is not None or any(self.port)

    def stored(self) -> dict[str, Any]:
        """All but the scenario, as JSON data."""
        return {name: value for name, value in vars(self).items() if name != "scenario"}

    @classmethod
    def from_stored(cls, scenario: Scenario, stored: dict[str, Any]) -> "Known":
        """The reverse of `stored`."""
        own: dict[str, Any] = {
            name: tuple(one) if isinstance(one, list) else one for name, one in stored.items()
        }
        return cls(scenario, **own)


def _shifted(entries: Iterable[Timed], hours: float, old: tuple[Timed, ...]) -> tuple[Timed, ...]:
    """A repeat that reads as it did was given in hours, and these have kept their meaning."""
    return tuple(
        one
        if one.every_hours and one in old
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
        ),
        planning=replace(scenario.planning, horizon_hours=horizon and horizon + hours),
        uncertainty=noise if noise.as_of is None else replace(noise, as_of=noise.as_of + hours),
    )
