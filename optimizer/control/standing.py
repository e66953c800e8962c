"""How each call would stand by now if a plan had been followed, given all that is now known.

The plan's places, crews and times hold, as far as the ships allow. A ship that comes late, or
finds its place taken, is worked as planned, only later. So is one that a closed port holds up.
One that has not come holds up no other.
"""

import itertools
import math
from collections.abc import Mapping, Sequence

from optimizer.control.bays_left import OldSplits
from optimizer.model.plan import TOLERANCE, Activity, Plan
from scenarios import Call, Scenario
from scenarios.quay.windows import Window, after_open_hours, first_entry, hours_closed
from scenarios.status import Status, ends_of

_INSTANT = 1e-5
_A_TRACE = 1e-4


def _not_come(told: Status, now: float) -> Status:
    return told._replace(status="expected" if told.arrival > now else "waiting")


class _Replay:
    def __init__(self, scenario: Scenario, plan: Plan, now: float, splits: OldSplits) -> None:
        self._splits = splits
        self.scenario, self.rules, self.now, self.spells = (
            scenario,
            scenario.rules,
            now,
            plan.spells(),
        )
        self._held: list[tuple[tuple[float, float], float]] = []
        """The ends of each ship that has moored, and when it leaves."""

    def berthed(self, told: Status) -> float:
        """When the plan has a ship begin to moor."""
        rows = self.spells[told.vessel]
        if told.status == "alongside":
            return -math.inf
        start = min(row.start for row in rows)
        return start - self.rules.quay.mooring_hours if rows[0].berthed is None else rows[0].berthed

    def _done(self, call: Call, rows: Sequence[Activity], time: float) -> float:
        times = sorted({min(edge, time) for row in rows for edge in (row.start, row.end)})
        return sum(
            self.rules.crew_rate(
                call, [row.crane - 1 for row in rows if row.start <= since < row.end]
            )
            * (until - since)
            for since, until in itertools.pairwise(times)
        )

    def _place(self, call: Call, was: Status, told: Status) -> Status:
        """It lies where the plan has it, unless it has no choice and has been given another."""
        row, told = self.spells[call.vessel][0], told._replace(pinned=None)
        if self.rules.is_chosen(call) or (told.berth, told.position) == (was.berth, was.position):
            return told._replace(berth=row.berth, position=row.position)
        return told._replace(position=self.rules.wanted(call) if self.rules.continuous else None)

    def _moors(self, call: Call, there: Status) -> float:
        near, planned = ends_of(self.scenario, there)[0], self.berthed(there)
        if there.status == "alongside":
            return planned
        ahead = (gone for ends, gone in self._held if self.rules.clashes(call, near, ends))
        free = max([there.arrival, *ahead])
        if free >= planned + TOLERANCE:
            return self.rules.first_mooring(call, near, free)
        if self.rules.port_closures:
            entry = first_entry(self.rules, call.draft or 0, planned - TOLERANCE)
            return entry if entry > planned else planned
        return planned

    def _pauses_in(self, rows: Sequence[Activity]) -> Sequence[Window]:
        """The closures of the port for which a ship's planned work pauses. They may be news."""
        closures = self.rules.port_closures
        worked = sum(
            hours_closed(closures, -math.inf, math.inf, one.start, one.end) for one in rows
        )
        return () if worked > TOLERANCE else closures

    def status(self, was: Status, told: Status) -> Status:
        """Of the next ship to moor. The plan was made for `was`."""
        call, rows, now = self.scenario.call[told.vessel], self.spells[told.vessel], self.now
        there = self._place(call, was, told)
        moors = self._moors(call, there)
        if told.status != "alongside" and (told.arrival > now or moors > now - _INSTANT):
            return _not_come(told, now)
        ready = moors + self.rules.quay.mooring_hours
        ready = told.until or now if told.status == "alongside" else ready
        start, finish = min(row.start for row in rows), max(row.end for row in rows)
        delay = max(ready - start, 0) if moors > self.berthed(told) else 0.0
        pauses, begins = self._pauses_in(rows), start + delay
        reached = after_open_hours(pauses, start, self.rules.open_hours(begins, now))
        done = self._done(call, rows, reached)
        if told.remaining != was.remaining:  # More work, or less, goes at the mean pace.
            pace = self._done(call, rows, finish) / max(finish - start, _INSTANT) or math.inf
            done += pace * max(reached - finish, 0)
            finish = max(finish + (told.remaining - was.remaining) / pace, start)
        hours = finish - start - hours_closed(pauses, -math.inf, math.inf, start, finish)
        finish = after_open_hours(self.rules.port_closures, begins, hours)
        departure = self.rules.departure(call, finish)
        self._held.append((ends_of(self.scenario, there), departure))
        if departure < now + _INSTANT:
            return there.as_gone()
        is_done = now > finish - _INSTANT
        # A plan works a ship to the end of a period, and until then its gangs are not spare.
        least = _A_TRACE if self.rules.shares_gangs else 0.0
        left = 0.0 if is_done else max(round(told.remaining - done, 4), least)
        is_as_planned = (told.remaining, told.bays) == (was.remaining, was.bays) and not is_done
        if is_as_planned and (bays := self._splits.left_at(call, reached)):
            left, there = (
                max(bays.workload, least),
                there._replace(bays=bays if bays.tasks else None),
            )
        there = there if left else there._replace(bays=None)
        ends = (ready if ready > now + _INSTANT else None) if left else departure
        return there._replace(status="alongside", remaining=left, until=ends)

    def unplanned(self, told: Status) -> Status:
        """A ship that the plan does not work is done, or is a new call."""
        if told.status == "alongside" and told.until:
            self._held.append((ends_of(self.scenario, told), told.until))
            if told.until > self.now + _INSTANT:
                return told
        if told.is_to_do:
            return _not_come(told, self.now)
        return told.as_gone()


def standing(
    scenario: Scenario,
    plan: Plan,
    now: float,
    was: Mapping[str, Status],
    told: Mapping[str, Status],
    splits: OldSplits,
) -> dict[str, Status]:
    """From how the calls stood when the plan began: as it `was` thought then, and as `told` now."""
    replay = _Replay(scenario, plan, now, splits)
    worked = [one for name, one in told.items() if name in replay.spells and one.is_to_do]
    names = {one.vessel for one in worked}
    statuses = {name: replay.unplanned(one) for name, one in told.items() if name not in names}

    def turn(one: Status) -> float:
        return (
            replay.berthed(one)
            if one.status == "alongside"
            else max(replay.berthed(one), one.arrival)
        )

    for one in sorted(worked, key=turn):
        statuses[one.vessel] = replay.status(was[one.vessel], one)
    return {name: statuses[name] for name in told}
