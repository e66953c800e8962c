"""Setting the present by what an export shows. Where the old plan has it otherwise, that yields."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace

from optimizer.control.progress import Progress
from scenarios import Call
from scenarios.limits import to_the_second
from scenarios.quay.gangs import gangs_at
from scenarios.quay.windows import next_outage
from scenarios.status import Sighting, Status, ends_of, in_each_others_way

_STEP_HOURS = 0.25
"""Work is fitted to an ETD in such steps. What agrees to within one of them is left alone."""
_MOST_STEPS = 2000

log = logging.getLogger("quaysim")


def _holds_a_place(sighting: Sighting, presumed: Status) -> bool:
    if sighting.shows == "berthed":
        return presumed.status != "gone"
    if sighting.shows == "not gone":
        return presumed.status == "gone"
    return sighting.shows == "alongside"


class _Quayside:
    """The ships that an export has alongside, which share the cranes until their ETDs."""

    def __init__(self, old: Progress, there: Mapping[str, Sighting]) -> None:
        self.old, self.there, self.now = old, there, old.now
        self.scenario, self.rules = old.scenario, old.scenario.rules

    def _rate(self, call: Call, time: float) -> float:
        """With its share of the cranes that can work then."""
        rules, calls = self.rules, self.scenario.call
        cranes = range(rules.quay.cranes)
        able = sum(next_outage(rules.outages, crane, time)[0] > time for crane in cranes)
        able = int(min(able, gangs_at(rules.gangs, time, 0)[0]))
        staying = (name for name, one in self.there.items() if (one.leaves or math.inf) > time)
        wanted = sum(calls[name].max_cranes for name in {*staying, call.vessel})
        crew = min(call.max_cranes, max(call.max_cranes * able // wanted, min(able, 1)))
        return rules.rates(call)[crew]

    def _fitted(self, call: Call, leaves: float, trip: float) -> tuple[float, float | None]:
        """The work that ends at an ETD, and when it has to begin, if the workload is too small."""
        period = self.scenario.planning.period_hours
        time, work = leaves - self.rules.mooring_hours - min(period, _STEP_HOURS), 0.0
        first = self.now + trip
        step = max(_STEP_HOURS, (time - first) / _MOST_STEPS)
        while time > first and work < call.workload:
            hours = min(step, time - first)
            work += hours * self._rate(call, time - hours / 2)
            time -= hours
        if time > first + step:
            return call.workload, to_the_second(math.floor(time / period) * period)
        return min(max(math.floor(work), 1.0), call.workload), None

    def _work(self, presumed: Status, has_stayed: bool) -> tuple[float, float | None]:
        """What a ship has left, and its `until`. One that `has_stayed` lies as was presumed."""
        call, sighting = self.scenario.call[presumed.vessel], self.there[presumed.vessel]
        own = presumed.remaining, presumed.until
        if sighting.leaves is None or not (sighting.is_planned or presumed.status == "gone"):
            if presumed.status == "alongside":
                return own
            if presumed.status == "gone":
                return min(1.0, call.workload), None
            berthed = call.arrival if call.atb is None else call.atb
            hours = max(self.now - berthed - self.rules.mooring_hours, 0)
            left = call.workload - hours * self._rate(call, self.now)
            return min(max(math.ceil(left), 1.0), call.workload), None
        is_unmooring = sighting.leaves <= self.now + self.rules.mooring_hours
        if is_unmooring and call.due is not None:  # More work would make it late.
            return 0.0, sighting.leaves
        remaining, until = self._fitted(call, sighting.leaves, 0 if has_stayed else self._trip())
        rate = self.rules.rates(call)[min(call.max_cranes, self.rules.quay.cranes)]
        later = (remaining - own[0]) / rate + (until or self.now) - (own[1] or self.now)
        agrees = has_stayed and presumed.remaining and abs(later) <= _STEP_HOURS
        return own if agrees else (remaining, until)

    def _trip(self) -> float:
        """What a crane needs to come from the next berth."""
        return self.rules.longest_trip / max(self.scenario.room - 1, 1)

    def _places(self, name: str, taken: list[Status]) -> list[tuple[str, float | None]]:
        """Where a ship may lie as it is listed: the best place that is free, or else one taken."""
        rules, call, sighting = self.rules, self.scenario.call[name], self.there[name]
        berth, position = self.old.places.get(name, (call.berth, call.position))
        listed = sighting.berth if self.scenario.quay.names_berths else ""
        if sighting.position is not None or listed not in ("", berth):
            berth, position = listed, sighting.position
        free = replace(call, berth="", pinned=False, allowed=(listed,) if listed else ())
        wanted = rules.wanted(replace(call, berth=berth, position=position)) or 0.0
        ends = [ends_of(self.scenario, one) for one in taken]
        anywhere = replace(free, allowed=())
        ranges = rules.free(free, ends)
        if not ranges and rules.continuous:  # Berths only label stretches, and ships overhang them.
            ranges = rules.free(anywhere, ends)
        ranges = ranges or rules.ranges(free) or rules.ranges(anywhere)
        nearest = (min(max(wanted, low), high) for low, high in ranges)
        return [
            (rules.label(rules.centre(call, place)), round(place, 2) if rules.continuous else None)
            for place in sorted(nearest, key=lambda place: abs(place - wanted))
        ]

    def statuses(self, presumed: Mapping[str, Status]) -> dict[str, Status]:
        """Of two ships at one place, the one that is to leave later is worked after the other."""
        found: dict[str, Status] = {}

        def turn(name: str) -> tuple[float, float]:
            return self.there[name].leaves or math.inf, -presumed[name].arrival

        for name in sorted(self.there, key=turn):
            was, sighting = presumed[name], self.there[name]
            taken = [one for one in found.values() if one.status == "alongside"]
            places = self._places(name, taken)
            if not places:
                continue
            one = Status(name, "alongside", min(was.arrival, self.now), *places[0], 0.0)
            if sighting.berth not in ("", one.berth) and not self.rules.continuous:
                log.warning(
                    f"The export has {name} at berth {sighting.berth}, which it does not fit, so "
                    f"it is put at {one.berth}. Check the quay's lengths and depths."
                )
            ahead = [other for other in taken if in_each_others_way(self.scenario, one, other)]
            if ahead and sighting.leaves is None:
                found[name] = was.as_gone()
            elif ahead:
                found[name] = self._behind(one, ahead[0])
            else:
                remaining, until = self._work(was, was[:5] == one[:5])
                found[name] = one._replace(remaining=remaining, until=until)
        return found

    def _behind(self, one: Status, ahead: Status) -> Status:
        call, leaves = self.scenario.call[one.vessel], self.there[one.vessel].leaves or self.now
        free = self.there[ahead.vessel].leaves or self.now
        hours = leaves - free - 2 * self.rules.mooring_hours
        remaining = min(max(math.floor(hours * self._rate(call, free)), 1.0), call.workload)
        log.warning(
            f"The export has both {ahead.vessel} and {one.vessel} at berth {one.berth}. "
            f"{one.vessel} is planned there once the other has left."
        )
        return one._replace(status="waiting", remaining=remaining, pinned=True)


def sighted(
    old: Progress, presumed: Mapping[str, Status], sightings: Mapping[str, Sighting]
) -> dict[str, Status]:
    """The status of each ship that some sightings settle."""
    seen = {name: one for name, one in sightings.items() if name in presumed}
    there = {name: one for name, one in seen.items() if _holds_a_place(one, presumed[name])}
    found = _Quayside(old, there).statuses(presumed)
    for name, one in seen.items():
        was, call = presumed[name], old.scenario.call[name]
        arrival = min(was.arrival, old.now)
        if one.shows == "gone":
            found[name] = was._replace(arrival=arrival).as_gone()
        elif one.shows == "waiting" and was.status != "waiting":
            found[name] = Status(name, "waiting", arrival, call.berth, call.position, call.workload)
    return found
