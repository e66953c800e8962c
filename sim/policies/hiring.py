"""The gangs that a policy orders as it follows a plan. The rollouts do the same."""

from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.model.hiring import (
    GRACE_HOURS,
    Demand,
    Queue,
    gangs_to_hire,
    is_all_but_done,
    is_behind,
    weight_in_queue,
)
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.ticks import HALF_A_TICK
from scenarios.quay.shifts import Shift
from sim.view import Order, Staff, View, Wake

_AHEAD = 5 * 24
"""Hours that hold the shifts by which later wages are judged."""


def _crane_hours(view: View, name: str) -> tuple[float, int]:
    """What a call takes with its full crew, and that crew."""
    call = view.scenario.call[name]
    most = min(call.max_cranes, view.scenario.quay.cranes)
    return view.scenario.fastest_handling(call) * most, most


def _demands(view: View, first_calls: Mapping[str, int]) -> tuple[list[Demand], Queue]:
    scenario, demands, queued = view.scenario, [], list(view.waiting)
    ranks = {name: rank for rank, name in enumerate(first_calls)}
    for name, left in ((one.vessel, one.left) for one in view.berths if one.vessel and one.left):
        if view.vessels[name].status != "alongside":
            queued.append(name)
            continue
        call, (work, most) = scenario.call[name], _crane_hours(view, name)
        tariff = scenario.rules.tariff(call)
        demand = Demand(
            rank=ranks.get(name, len(ranks)),
            least=call.min_cranes,
            most=most,
            work=left * work,
            weight=tariff.handling,
            late=tariff.late,
            due=tariff.due - scenario.quay.mooring_hours,
            listed=call.arrival,
        )
        demands.append(demand)
    work = sum(_crane_hours(view, name)[0] for name in queued)
    weight = sum(
        weight_in_queue(scenario.rules.tariff(call), view.now, scenario.fastest_handling(call))
        for call in map(scenario.call.__getitem__, queued)
    )
    return demands, Queue(work, weight)


class Hiring:
    """Keeps to a plan's order while that stands, and after that until the quay falls behind it.

    From then on it orders by the rule of `optimizer.model.hiring`.
    """

    def __init__(self) -> None:
        self._hired, self._hired_for = 1, tuple[Any, ...]()

    def restart(self) -> None:
        """Look again at the next view, whatever has happened."""
        self._hired_for = ()

    def orders(
        self, quay: Any, view: View, plan: PartialOrder, first: int, first_calls: Mapping[str, int]
    ) -> Iterator[Order]:
        """`quay` and `first` are as for `is_behind`."""
        shift = view.scenario.rules.roster.at(view.now + HALF_A_TICK)
        held = (one.vessel for one in view.berths if one.vessel and one.left)
        ready = [name for name in held if view.vessels[name].status == "alongside"]
        if (state := (shift.start, view.gangs, *ready)) != self._hired_for:
            self._hired_for = state
            demands, queue = _demands(view, first_calls)
            if is_all_but_done(demands, len(demands), view.now, shift):
                self._hired, self._hired_for = max(self._hired, 1), ()
                yield Wake(view.now + GRACE_HOURS)
            elif shift.start < plan.order_stands or not (
                any(name not in plan.turn for name in ready)
                or is_behind(quay, plan.stays, first, view.now)
            ):
                self._hired = max(plan.gangs.get(shift.start, 0), view.gangs_on_duty)
            else:
                self._hired = _by_rule(view, shift, demands, queue)
        yield Staff(first_calls, self._hired)


def _by_rule(view: View, shift: Shift, demands: list[Demand], queue: Queue) -> int:
    shifts = view.scenario.rules.roster.between(shift.start, shift.end + _AHEAD)
    between = view.gangs_on_duty, view.gangs
    return gangs_to_hire(demands, len(demands), queue, view.now, shifts, 0, between)
