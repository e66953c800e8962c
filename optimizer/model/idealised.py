"""The paper's idealised quay, on which its own GA and the exact model plan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.kernels.records import MOVE, WORK, Array, Event, records
from optimizer.model.assignment import crane_rows
from optimizer.model.first_free import in_order_of_arrival
from optimizer.model.situation import Situation
from scenarios import Scenario
from scenarios.quay.costs import Usage, stay_cost
from scenarios.quay.tolerances import ROUNDING

MOVE_DELAYS = "cranes' travel times"
_IN_WORDS = {
    "mooring_minutes": "mooring time",
    "outages": "planned outages",
    "move_rule": "changeovers",
}


def _at_given_berths(scenario: Scenario) -> Scenario:
    """Each call pinned to its own berth, or to the first free. A continuous quay is cut up."""
    quay, calls = scenario.quay, scenario.calls
    if quay.length:
        count = int(quay.length / (max(call.length or 0 for call in calls) + quay.clearance)) or 1
        names, width = tuple(map(str, range(1, count + 1))), quay.length / count
        places = map(scenario.rules.place_of, quay.start_berths or ())
        starts = tuple(names[min(int(place / width), count - 1)] for place in places) or None
        quay = replace(
            quay,
            length=None,
            berths=names,
            berth_length=(width,) * count,
            berth_depth=(),
            start_berths=starts,
        )
        calls = tuple(
            replace(call, berth="", allowed=(), position=None, pinned=False) for call in calls
        )
    choosing = scenario.derived(
        quay=quay,
        calls=calls,
        planning=replace(scenario.planning, berth_change_weight=1e6),
    )
    berths = {
        job.vessel: quay.berths[job.berth]
        for job in in_order_of_arrival(Situation.at_start(choosing))
    }
    calls = tuple(replace(call, berth=berths[call.vessel], allowed=()) for call in calls)
    return scenario.derived(
        quay=quay,
        calls=calls,
        planning=replace(
            scenario.planning, choose_berths=False, berth_change_weight=0, position_weight=0
        ),
    )


def _as_in_the_paper(scenario: Scenario) -> tuple[Scenario, dict[str, bool]]:
    quay, calls, rules = scenario.quay, scenario.calls, scenario.rules
    extras = {
        "continuous quay (it is cut into equal berths)": rules.continuous,
        "choice of berths (a call gets its own, or the first free)": any(
            map(rules.is_chosen, calls)
        ),
        "crane reach": bool(quay.crane_reach),
        "fixed crews": rules.fixed_crews,
        "min_cranes": any(call.min_cranes > 1 for call in calls),
        "priorities": any(call.priority != 1 for call in calls),
        "not_before": any(call.not_before is not None for call in calls),
        "late weights by call": any(call.late_weight is not None for call in calls),
        "horizon": scenario.planning.horizon_hours is not None,
    }
    if not any(extras.values()):
        return scenario, {}
    simple = scenario.derived(
        quay=replace(quay, crane_reach=()),
        calls=tuple(
            replace(
                call,
                min_cranes=1,
                priority=1,
                not_before=None,
                late_weight=None,
                position_weight=None,
            )
            for call in calls
        ),
        planning=replace(scenario.planning, crews="flexible", horizon_hours=None),
    )
    return _at_given_berths(simple), extras


def _in_crane_periods(scenario: Scenario) -> tuple[Scenario, dict[str, bool]]:
    """For a model in which each crane adds as much work, and only a vessel's finish has a cost."""
    extras = {
        "hours_by_cranes": any(call.hours_by_cranes and not call.bays for call in scenario.calls),
        "bays": any(call.bays for call in scenario.calls),
        "weights for waiting and handling": scenario.cost_unit != "hours",
    }
    calls = tuple(
        replace(call, hours_by_cranes=(), bays=None, waiting_weight=1, handling_weight=1)
        for call in scenario.calls
    )
    return scenario.derived(calls=calls), extras


def idealise(scenario: Scenario, algorithm: str = "paper") -> tuple[Scenario, list[str]]:
    """The scenario with instant moves and nothing that an algorithm lacks, and what that was."""
    quay, planning = scenario.quay, scenario.planning
    lacked = quay.beyond("length crane_reach")
    extras = {MOVE_DELAYS: quay.moves_take_time and not planning.instant_moves}
    extras |= {
        _IN_WORDS.get(key, key.replace("_", " ")): True for key in lacked | planning.beyond()
    }
    extras |= {"buffers": bool(planning.buffer_hours), "prices": bool(scenario.prices)}
    planning = replace(planning, instant_moves=True, buffer_hours=0, **planning.beyond())
    ideal = scenario.derived(quay=replace(quay, **lacked), planning=planning, prices=None)
    if algorithm == "paper" or not scenario.rules.fixed_crews:
        ideal, more = _in_crane_periods(ideal)
        extras |= more
    if algorithm == "paper":
        ideal, more = _as_in_the_paper(ideal)
        extras |= more
    return ideal, [name for name, present in extras.items() if present]


class Grid(NamedTuple):
    """The calls in whole periods from `start`, in order of arrival."""

    situation: Situation
    start: int
    ready: list[int]
    work: list[int]
    """Crane-periods."""
    most: list[int]
    berth: list[int]
    """Where berths are chosen, a first guess."""

    @classmethod
    def of(cls, situation: Situation) -> "Grid":
        """The grid of an idealised scenario at its start."""
        jobs = tuple(sorted(situation.jobs, key=lambda job: job.ready))
        jobs = jobs if situation.quay.length else tuple(in_order_of_arrival(situation))
        start, quay = situation.periods(jobs[0].ready), situation.quay
        return cls(
            replace(situation, jobs=jobs),
            start,
            [situation.periods(situation.first_start(job)) - start for job in jobs],
            [
                max(math.ceil(job.workload / quay.crane_rate / situation.period - ROUNDING), 1)
                for job in jobs
            ],
            [min(job.max_cranes, quay.cranes) for job in jobs],
            [job.berth for job in jobs],
        )

    def length(self, vessel: int, crew: int) -> int:
        """The periods that a vessel's work takes with so many cranes all along."""
        situation = self.situation
        call = situation.call(situation.jobs[vessel])
        if call.hours_by_cranes:
            return max(situation.periods(call.hours_by_cranes[crew - call.min_cranes]), 1)
        return math.ceil(self.work[vessel] / crew)

    def slowest(self, vessel: int) -> int:
        """The periods that a vessel's work takes with its least cranes."""
        return self.length(vessel, self.situation.call(self.situation.jobs[vessel]).min_cranes)

    def earliest(self, vessel: int) -> int:
        """The first period by which a vessel could be finished."""
        return self.ready[vessel] + self.length(vessel, self.most[vessel])

    def premium(self, vessel: int) -> float:
        """What a period of a vessel's handling costs more than one of its waiting."""
        situation = self.situation
        tariff = situation.rules.tariff(situation.call(situation.jobs[vessel]))
        return (tariff.handling - tariff.waiting) * situation.period

    def cost(self, vessel: int, finish: int, length: int) -> float:
        """What a vessel costs if its work takes `length` periods, and ends after `finish`."""
        situation = self.situation
        job, departure = situation.jobs[vessel], (self.start + finish) * situation.period
        stay = Usage(job.ready, departure - job.ready - length * situation.period, departure)
        return sum(stay_cost(situation.rules.tariff(situation.call(job)), stay, None))

    def least_cost(self, vessel: int, finish: int) -> float:
        """No less than this is what a vessel costs if its work ends then, or later."""
        shortest = self.length(vessel, self.most[vessel])
        longest = max(min(self.slowest(vessel), finish - self.ready[vessel]), shortest)
        return self.cost(vessel, finish, longest if self.premium(vessel) < 0 else shortest)

    def rows(self, crane_berths: Array, crews: Array, berth: Sequence[int] = ()) -> Array:
        """The rows of a plan, from berths by period and crane and crews by period and vessel."""
        berth = berth or self.berth
        first = self.situation.crane_places or tuple(crane_berths[0].tolist())
        log, before, left = list[Event](), np.array(first), np.array(self.work)
        for period, (berths, crew) in enumerate(zip(crane_berths, crews, strict=True), self.start):
            log += [
                Event(MOVE, who=crane, berth=berths[crane], start=period, end=period)
                for crane in np.flatnonzero(berths != before).tolist()
            ]
            before, left = berths, np.maximum(left - crew, 0)
            log += [
                Event(
                    WORK,
                    who=vessel,
                    berth=berth[vessel],
                    start=period,
                    end=period + 1,
                    crew=crew[vessel],
                    left=left[vessel] / self.work[vessel],
                )
                for vessel in np.flatnonzero(crew).tolist()
            ]
        return crane_rows(self.situation, records(Event, log), first)
