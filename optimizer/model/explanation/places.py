"""Which ship a plan has at each ship's place before it."""

import bisect
from collections.abc import Iterator, Mapping
from dataclasses import replace

from optimizer.model.explanation.causes import Cause, Wait
from optimizer.model.plan import TOLERANCE, Plan, Stay
from scenarios import Scenario


class Places:
    """The order of a plan's ships at each place."""

    def __init__(self, scenario: Scenario, plan: Plan, stays: Mapping[str, Stay]) -> None:
        self._scenario = scenario
        self._by_departure = sorted(stays.values(), key=lambda stay: stay.departure)
        self._finished = []
        """The ships of a replan that have no work left, but have yet to leave."""
        for one in plan.reported or ():
            if one.status == "alongside" and one.vessel not in stays:
                quay, now = scenario.quay, plan.since
                place = (one.position or 0.0) if quay.length else quay.position[one.berth]
                self._finished.append(
                    Stay(one.vessel, place, place, now, now, now, departure=one.until or now)
                )

    def _finished_before(self, stay: Stay) -> Iterator[Stay]:
        """A finished ship is not among a replan's calls, so its length is not known.

        On a continuous quay it is taken to reach a ship that moors as soon as it has left.
        """
        planning = self._scenario.planning
        for other in self._finished:
            gap = stay.moors - other.departure
            if gap < -TOLERANCE:
                continue
            is_prompt = min(gap, abs(gap - planning.buffer_hours)) < planning.period_hours
            if self._scenario.quay.length and is_prompt:
                yield replace(other, far=max(other.place, stay.place))
            else:
                yield other

    def _ahead(self, stay: Stay) -> Stay | None:
        """The last ship to leave a stay's place before it."""
        rules, call = self._scenario.rules, self._scenario.call[stay.vessel]
        gone = bisect.bisect(
            self._by_departure, stay.moors + 2 * TOLERANCE, key=lambda other: other.departure
        )
        finished = self._finished_before(stay)
        ahead = [other for other in finished if rules.clashes(call, stay.place, other.ends)]
        for other in reversed(self._by_departure[:gone]):
            if other is not stay and rules.clashes(call, stay.place, other.ends):
                ahead.append(other)
                break
        return max(ahead, key=lambda other: other.departure, default=None)

    def waits(self, stay: Stay) -> Iterator[Wait]:
        """The ship ahead and the buffer after it, even if both are over before this one comes."""
        if ahead := self._ahead(stay):
            gone, buffer = ahead.departure, self._scenario.planning.buffer_hours
            yield Wait(Cause.SHIP_AHEAD, ahead.moors, gone, ahead.vessel)
            yield Wait(Cause.BUFFER, gone, gone + buffer, ahead.vessel)
