"""What a plan has its cranes and gangs do before they can start on a ship."""

import bisect
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from optimizer.model.explanation.causes import Cause, Wait, outage, too_few_gangs
from optimizer.model.plan import TOLERANCE, Activity, Plan, Stay, order_of, place_of
from scenarios import Scenario
from scenarios.quay.rail import changeover_hours
from scenarios.quay.windows import each_repeat


class Cranes:
    """The order of each crane's work and moves in a plan."""

    def __init__(self, scenario: Scenario, plan: Plan, stays: Mapping[str, Stay]) -> None:
        self._scenario, self._stays, self._spells = scenario, stays, plan.spells()
        self._order = order_of(scenario, plan) if scenario.rules.pays_for_work else []
        self._before_the_plan = {row.crane: row for row in plan.last_work}
        self._rows: dict[int, list[Activity]] = defaultdict(list)
        for row in Plan.of(plan.activities).activities:
            self._rows[row.crane].append(row)
        work = [row for row in plan.activities if row.activity == "work"]
        self._work_starts = sorted(row.start for row in work)
        self._work_ends = sorted(row.end for row in work)
        ends = {row.end for row in plan.activities}
        span = min(ends, default=0), max(ends, default=0)
        for window in scenario.rules.outages:
            ends.update(end for _, end in each_repeat(window, *span))
        self._ends = sorted(ends)
        """When anything ends that could keep a crane from setting off."""

    def _could_arrive(self, move: Activity) -> float:
        """When a move would end if it had set off as soon as the last thing before it had ended.

        That thing may be another crane's, since cranes cannot pass each other.
        """
        earlier = bisect.bisect(self._ends, move.start + TOLERANCE)
        idle = move.start - self._ends[earlier - 1] if earlier else 0.0
        return move.end - idle if idle > self._scenario.planning.period_hours else move.end

    def waits(self, stay: Stay, crane: int) -> Iterator[Wait]:
        """What a crane last does before a ship's start, even if that is over before it comes."""
        quay, rows = self._scenario.quay, self._rows[crane]
        rows = rows[: bisect.bisect(rows, stay.start + TOLERANCE, key=lambda row: row.end)]
        work = next((row for row in reversed(rows) if row.activity == "work"), None)
        move = next((row for row in reversed(rows) if row.activity in ("stand", "move")), None)
        if work:
            yield Wait(Cause.CRANE_AT_WORK, work.start, work.end, work.vessel, crane)
        if move:
            yield Wait(Cause.CRANE_MOVE, move.start, self._could_arrive(move), crane=crane)
        if quay.changeovers and (last := work or self._before_the_plan.get(crane)):
            source = self._stays[work.vessel].centre if work else place_of(quay, last)
            over = last.end + changeover_hours(quay, source, stay.centre)
            yield Wait(Cause.CHANGEOVER, last.end, over, last.vessel, crane)

    def _for_each_crane(self, stay: Stay, time: float) -> list[list[Wait]]:
        """The waits for each crane that a ship starts with, the soonest over first."""
        rules, spells = self._scenario.rules, self._spells[stay.vessel]
        if not rules.fixed_crews:
            spells = [row for row in spells if row.start < stay.start + TOLERANCE]
        each = []
        for crane in sorted({row.crane for row in spells}):
            waits = [*self.waits(stay, crane), outage(rules, crane, time)]
            each.append([wait for wait in waits if wait and wait.until > time + TOLERANCE])
        return sorted(each, key=_end_of)

    def _too_few_ordered(self, gangs: int, time: float) -> Wait | None:
        """Until a shift ends, if the plan orders fewer gangs for it."""
        number = bisect.bisect(self._order, time + TOLERANCE, key=lambda shift: shift.end)
        if number < len(self._order) and self._order[number].gangs < gangs:
            return Wait(Cause.GANGS, time, self._order[number].end)
        return None

    def _for_gangs(self, stay: Stay, time: float) -> list[Wait]:
        """The wait until enough gangs are spare, if there is one."""
        rules, call, until = self._scenario.rules, self._scenario.call[stay.vessel], time
        while rules.shares_gangs and until < stay.start:
            begun = bisect.bisect(self._work_starts, until + TOLERANCE)
            ended = bisect.bisect(self._work_ends, until + TOLERANCE)
            short = too_few_gangs(rules, call, until, at_work=begun - ended)
            short = short or self._too_few_ordered(begun - ended + call.min_cranes, until)
            if not short:
                break
            until = min([short.until, *self._work_ends[ended : ended + 1]])
        return [Wait(Cause.GANGS, time, until)] if until > time else []

    def bars_to_starting(self, stay: Stay, time: float) -> list[Wait]:
        """What keeps work from starting at a time: its cranes or its gangs, whichever takes longer.

        A fixed crew starts together. Any other could start with the call's `min_cranes`.
        """
        crew = needed = self._for_each_crane(stay, time)
        if not self._scenario.rules.fixed_crews:
            needed = crew[: self._scenario.call[stay.vessel].min_cranes]
        gangs = self._for_gangs(stay, time)
        waits = gangs if gangs and self._order else max(needed[-1], gangs, key=_end_of)
        return waits or [wait._replace(cause=Cause.FULLER_CREW) for wait in crew[-1]]


def _end_of(waits: list[Wait]) -> float:
    return max((wait.until for wait in waits), default=-math.inf)
