"""An account of every hour that a plan has a ship wait before its work starts."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator

from optimizer.model.explanation.causes import Cause, Wait, bars_to_mooring
from optimizer.model.explanation.cranes import Cranes
from optimizer.model.explanation.places import Places
from optimizer.model.plan import TOLERANCE, Plan, Stay, stays_of
from scenarios import Scenario


class _Explainer:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario, self.stays = scenario, stays_of(scenario, plan)
        self.places = Places(scenario, plan, self.stays)
        self.cranes = Cranes(scenario, plan, self.stays)
        self.now = -math.inf if plan.reported is None else plan.since
        self.moored = {
            one.vessel: one.until or self.now
            for one in plan.reported or ()
            if one.status == "alongside"
        }
        """When each ship that was alongside as a replan began has finished mooring."""

    def _bars_to_mooring(self, stay: Stay, time: float) -> Iterator[Wait]:
        """A ship moors just in time for its cranes, so it also waits outside for those."""
        rules, call = self.scenario.rules, self.scenario.call[stay.vessel]
        mooring = rules.mooring_hours
        if call.not_before is not None:
            yield Wait(Cause.NOT_BEFORE, time, call.not_before - mooring)
        yield from self.places.waits(stay)
        hours = rules.open_hours(stay.start, stay.finish) + 2 * mooring
        yield from bars_to_mooring(rules, call, stay.place, time, hours)
        for wait in self.cranes.bars_to_starting(stay, time + mooring):
            yield wait._replace(until=wait.until - mooring)

    def _account(
        self, since: float, until: float, bars: Callable[[float], Iterable[Wait]], lead: float = 0
    ) -> Iterator[Wait]:
        """Fill the time with what bars the ship, in turn. Work can start `lead` hours after it.

        A cause may come again: a ship that waits for its cranes can miss the tide.
        """
        period, time = self.scenario.planning.period_hours, since
        while time < until - TOLERANCE:
            next_period = math.ceil((time + lead - TOLERANCE) / period) * period - lead
            waits = itertools.chain(bars(time), [Wait(Cause.PERIOD, time, next_period)])
            unforced = Wait(Cause.PLAN, time, until)
            wait = next((one for one in waits if one.until > time + TOLERANCE), unforced)
            end = wait.until if wait.until < until - TOLERANCE else until
            yield wait._replace(since=time, until=end)
            time = end

    def waits(self, stay: Stay) -> Iterator[Wait]:
        """Those before a ship begins to moor, and then those at its place."""
        ready = self.moored.get(stay.vessel)
        if ready is None:
            arrival = max(self.scenario.call[stay.vessel].arrival, self.now)
            mooring = self.scenario.quay.mooring_hours
            yield from self._account(
                arrival, stay.moors, lambda time: self._bars_to_mooring(stay, time), mooring
            )
            ready = stay.moors + mooring
        yield from self._account(
            ready, stay.start, lambda time: self.cranes.bars_to_starting(stay, time)
        )


def explain(scenario: Scenario, plan: Plan) -> dict[str, list[Wait]]:
    """What each ship of a plan waits for, in turn, given the plan's places, crews and order.

    A ship's waits and its mooring fill the time from its arrival to the start of its work. In a
    replan they begin at the present. Where several things hold at once, the wait goes to the first
    of these: its earliest start, the ship ahead, the tide, closures, and cranes or gangs.
    """
    explainer = _Explainer(scenario, plan)
    return {name: list(explainer.waits(stay)) for name, stay in explainer.stays.items()}
