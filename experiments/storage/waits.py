"""Why a ship in a plan starts later than it could."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from optimizer import Activity, Plan
from optimizer.model.plan import place_of
from scenarios import Call, Scenario
from scenarios.quay.gangs import gangs_at
from scenarios.quay.rail import changeover_hours
from scenarios.quay.windows import next_outage, tide_opens

_A_MINUTE = 1 / 60


class Stay(NamedTuple):
    """A ship at the quay, from when it begins to moor."""

    vessel: str
    ends: tuple[float, float]
    since: float
    until: float


def _stays_in(scenario: Scenario, plan: Plan) -> dict[str, Stay]:
    """Those of the ships that a plan works."""
    rules, places, stays = scenario.rules, plan.places(scenario.quay), {}
    berthed = {row.vessel: row.berthed for row in plan.activities if row.berthed is not None}
    for name, (start, finish) in plan.handling().items():
        call, low = scenario.call[name], places[name]
        since = berthed.get(name, start - scenario.quay.mooring_hours)
        stays[name] = Stay(
            name, (low, low + rules.span(call)), since, rules.departure(call, finish)
        )
    return stays


class Waits:
    """What each ship waits for, in turn. A wait of less than a period is only the plan's grid."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario, self.plan, self.stays = scenario, plan, _stays_in(scenario, plan)
        self._spells, self._least = plan.spells(), max(scenario.planning.period_hours, _A_MINUTE)
        self._now = -float("inf") if plan.reported is None else plan.since
        alongside = [one for one in plan.reported or () if one.status == "alongside"]
        self._alongside = {one.vessel: one.until or self._now for one in alongside}
        """When each has moored."""
        self._leaving = [one for one in alongside if one.vessel not in self.stays]

    def _others(self, own: Stay) -> Iterator[Stay]:
        """A finished ship is not among a replan's calls, so on a continuous quay its length is not
        known. It is taken to reach a ship that moors just as it leaves."""
        yield from (one for one in self.stays.values() if one is not own)
        quay = self.scenario.quay
        for one in self._leaving:
            low, until = (
                one.position or 0.0 if quay.length else quay.position[one.berth],
                one.until or self._now,
            )
            reaches = quay.length and abs(own.since - until) < self._least
            yield Stay(
                one.vessel, (low, max(low, own.ends[0]) if reaches else low), one.arrival, until
            )

    def ahead(self, name: str) -> Stay | None:
        """The last ship to leave its place before it, if that is after it could have moored."""
        call, own = self.scenario.call[name], self.stays[name]
        others = (
            one
            for one in self._others(own)
            if max(call.arrival, self._now) + _A_MINUTE / 2 < one.until < own.since + _A_MINUTE
            and self.scenario.rules.clashes(call, own.ends[0], one.ends)
        )
        return max(others, key=lambda one: one.until, default=None)

    def _to_moor(self, call: Call) -> Iterator[tuple[str, float]]:
        """Each thing that may keep a ship out, and when it is over."""
        rules, own = self.scenario.rules, self.stays[call.vessel]
        time = max(call.arrival, self._now)
        if call.not_before is not None:
            time = max(time, call.not_before - rules.quay.mooring_hours)
            yield "its earliest start", time
        if ahead := self.ahead(call.vessel):
            time = max(time, ahead.until)
            yield f"the ship ahead ({ahead.vessel})", time
        yield "the tide", tide_opens(rules.tides, call.draft or 0, time)
        yield (
            "a closure",
            rules.first_mooring(call, own.ends[0], time, rules.open_hours(own.since, own.until)),
        )

    def _busy(self, first: Activity, since: float) -> bool:
        """Whether a crane that will work the ship had anything else to do while that waited."""
        cranes = {row.crane for row in self._spells[first.vessel]}
        outages = (next_outage(self.scenario.rules.outages, crane - 1, since) for crane in cranes)
        return any(start < first.start for start, _ in outages) or any(
            row.crane in cranes and row.start < first.start and self._free(row, first) > since
            for row in self.plan.last_work + self.plan.activities
        )

    def _free(self, row: Activity, first: Activity) -> float:
        """When a crane is done with a row, and with any changeover from it to a ship's work."""
        quay = self.scenario.quay
        if row.activity != "work" and row not in self.plan.last_work:
            return row.end
        source = self._centre(row.vessel) if row.activity == "work" else place_of(quay, row)
        return row.end + changeover_hours(quay, source, self._centre(first.vessel))

    def _centre(self, name: str) -> float:
        return sum(self.stays[name].ends) / 2

    def _lacks_gangs(self, call: Call, start: float) -> bool:
        """Whether too few were spare in the period before a ship's start."""
        period = self.scenario.planning.period_hours
        most, _ = gangs_at(self.scenario.rules.gangs, start - period, period)
        rows = (row for row in self.plan.activities if row.activity == "work")
        return most < math.inf and most < call.min_cranes + sum(
            row.start < start - period / 2 < row.end for row in rows
        )

    def of(self, name: str) -> str:
        """In words; "" if it starts as soon as it has come and moored."""
        call, mooring = self.scenario.call[name], self.scenario.quay.mooring_hours
        first = min(self._spells[name], key=lambda row: row.start)
        ready, reasons = self._alongside.get(name, 0.0), []
        if name not in self._alongside:
            ready = max(call.arrival, self._now) + mooring
            if first.start - ready < self._least - 1e-6:
                return ""
            for reason, over in self._to_moor(call):
                if ready + 1e-6 < over + mooring <= first.start + _A_MINUTE:
                    ready = over + mooring
                    reasons.append(reason)
        if first.start - ready >= self._least - 1e-6:
            cranes = "cranes" if self._busy(first, ready) else "its planned start"
            reasons.append("gangs" if self._lacks_gangs(call, first.start) else cranes)
        return ", then ".join(reasons)


def waits_for(scenario: Scenario, plan: Plan) -> dict[str, str]:
    """What each ship of a plan waits for."""
    waits = Waits(scenario, plan)
    return {name: waits.of(name) for name in waits.stays}
