"""A plan for a draft, and what it is worth."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from experiments.board.draft import A_MOMENT, Draft
from experiments.board.stays import quayside
from experiments.replanning.risks import chances_late
from experiments.storage.timetable import Departures, promises
from optimizer import Plan, Violation, check_plan
from optimizer.control.pinned import order_of, replan_round
from optimizer.control.progress import check_from_the_middle, from_now
from optimizer.model.conversion import Candidate, plan_of, rows_of
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.plan import costs_of, overstays, score_of
from optimizer.model.situation import Job, Promise, Situation
from scenarios import InputError, Scenario
from sim.forecast.forecast import Forecast
from sim.present.promising import departures, sampler
from sim.present.state import place_price, situation_of

ROUNDS, _FOR_A_PREVIEW = 50, 5
_SHIFTING = 0.2
"""What it costs to move a start by an hour, in a usual ship's hours, unless the scenario says."""
_LEAST_GAIN = 0.25
_KNOCK_ON = 2
"""For how many usual stays after an edit the other ships may make room for it, or use it."""


class Outlook(NamedTuple):
    """What a draft comes to: its plan, or after edits a quick repair of that."""

    parts: Mapping[str, float]
    """Of the score. They add up to it."""
    crane_moves: int
    promised: Departures
    chances_late: Mapping[str, float]


def _present(draft: Draft) -> Situation:
    if draft.opening.now is None:
        return Situation.at_start(draft.left)
    old = draft.opening.progress(draft.scenario)
    return replace(situation_of(old, draft.statuses, draft.left, ()), frozen_hours=0)


@lru_cache(maxsize=4)
def _order(draft: Draft) -> PartialOrder:
    return order_of(_present(draft), draft.plan)


def _disturbed_hours(draft: Draft) -> list[tuple[float, float]]:
    """Where the ships that are edited or in trouble lie and lay, and a while after that."""
    quay, lines = quayside(draft), draft.lines
    names, after = {*quay.edited, *quay.problems}, _KNOCK_ON * draft.left.typical_hours
    times = [(draft.listed.call[name].arrival, quay.stays[name].departure) for name in names]
    left_free = (line for name, line in lines.items() if name in names or name not in quay.stays)
    times += [(line.start, line.departure) for line in left_free]
    return [(start, end + after) for start, end in times]


def _situation(draft: Draft) -> Situation:
    """Each ship is told where the board has it. One that is far from any edit keeps its place."""
    situation, left, stays = _present(draft), draft.left, quayside(draft).stays
    times, a_call = _disturbed_hours(draft), left.typical_hours * left.usual_weight

    def told(job: Job) -> Job:
        stay, since = stays[job.vessel], left.call[job.vessel].arrival
        if pin := draft.pins.get(job.vessel):
            start = max(pin.start, job.ready)
            return job._replace(announced=start, announced_place=stay.place, firm=True)
        if job.vessel not in draft.lines:
            return job._replace(announced=None, announced_place=None, firm=False)
        is_far = times and not any(since < end and start < stay.departure for start, end in times)
        price = a_call * bool(is_far)
        return job._replace(
            announced=stay.start, announced_place=stay.place, firm=False, place_penalty=price
        )

    return replace(
        situation,
        jobs=tuple(job._replace(firm=False) if job.moored else told(job) for job in situation.jobs),
        change_penalty=left.control.change_penalty or _SHIFTING * left.usual_weight,
        place_change_penalty=place_price(left),
    )


def faults(draft: Draft, plan: Plan) -> list[Violation]:
    """The rules that a plan breaks for a draft's calls."""
    if draft.opening.now is None:
        return check_plan(draft.left, plan)
    return check_from_the_middle(draft.left, draft.with_plan(plan).plan)


def _pins_missed(draft: Draft, plan: Plan) -> int:
    starts = plan.handling()
    return sum(starts[name][0] > pin.start + A_MOMENT for name, pin in draft.pins.items())


def still_serves(draft: Draft) -> bool:
    """Whether the edits since a plan was made leave it legal, with every new pin kept."""
    if not draft.made_for:
        return True
    if (
        draft.lines.keys() != draft.left.call.keys()
        or quayside(draft).problems.keys() - quayside(draft).missed_pins.keys()
    ):
        return False
    return all(one.as_planned for one in quayside(draft).stays.values()) and not faults(
        draft, draft.plan
    )


def replanned(
    draft: Draft, rounds: int = ROUNDS, go_on: Callable[[int], bool] = lambda _: True
) -> Plan:
    """A legal plan near the draft. A plan that still serves stands, unless another gains enough."""
    situation, quay, left = _situation(draft), quayside(draft), draft.left
    edited = (quay.stays[name] for name in quay.edited if name not in draft.opening.alongside)
    wanted = {one.vessel: Promise(one.start, one.place) for one in edited}
    in_the_way = quay.problems.keys() - draft.pins.keys() - draft.opening.alongside.keys()
    found = replan_round(situation, _order(draft.planned), wanted, in_the_way, rounds, go_on)
    plan = plan_of(left, *found)
    plan = plan if draft.opening.now is None else from_now(situation, left, plan)
    if still_serves(draft):
        old, new = ((_pins_missed(draft, one), score_of(left, one)) for one in (draft.plan, plan))
        if new >= (old[0], old[1] - _LEAST_GAIN * left.usual_weight):
            return draft.plan
    if broken := faults(draft, plan):
        raise InputError(
            f"No plan was found that keeps every rule. {broken[0]} Undo the last edit."
        )
    return plan


def _parts(scenario: Scenario, plan: Plan) -> dict[str, float]:
    costs, planning, mooring = (
        costs_of(scenario, plan),
        scenario.planning,
        scenario.quay.mooring_hours,
    )
    waiting = sum(
        start - mooring - scenario.call[name].arrival
        for name, (start, _) in plan.handling().items()
    )
    late = planning.late_weight * costs.late_hours
    overstay = sum(
        scenario.rules.weights(scenario.call[name]).late * hours
        for name, hours in overstays(scenario, plan).items()
    )
    return {
        "Waiting": waiting,
        "At the quay": costs.time_in_port - waiting,
        "Lateness": late,
        **({"Overstay": overstay} if scenario.rules.closures else {}),
        "Priorities and places": costs.cost - costs.time_in_port - late - overstay,
        "Crane moves": planning.move_weight * plan.crane_moves,
    }


@lru_cache(maxsize=32)
def outlook(draft: Draft, seed: int) -> Outlook:
    """Every draft meets the same futures, so a difference between two is not luck."""
    plan = draft.plan if still_serves(draft) else replanned(draft, _FOR_A_PREVIEW)
    situation, left, forecast = _present(draft), draft.left, Forecast(draft.scenario)
    forecasts = [
        forecast.reported(situation.now, draft.statuses[job.vessel]) for job in situation.jobs
    ]
    candidate = Candidate(situation.jobs, rows_of(situation, plan))
    times = departures(situation, candidate, sampler(situation, forecasts), seed + 1, is_firm=True)
    as_planned = {
        name: (left.rules.departure(left.call[name], finish),) * 2
        for name, (_, finish) in plan.handling().items()
    }
    promised = {**as_planned, **promises(times, np.transpose([*times.values()]))}
    return Outlook(_parts(left, plan), plan.crane_moves, promised, chances_late(left.calls, times))
