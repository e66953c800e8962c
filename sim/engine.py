"""One run: the quay's processes, the policy's turn after each instant, and its orders' rules."""

import math
import numbers
from collections.abc import Iterable, Sequence
from types import MappingProxyType

import simpy
from simpy.core import EmptySchedule

from optimizer import Plan
from scenarios import Future, Scenario
from scenarios.errors import listing
from sim.berth import Berth
from sim.clock import TICKS_AN_HOUR, Clock, ticks, ticks_needed
from sim.crane import Crane, Row
from sim.errors import PolicyError, policy_failure
from sim.vessel import Vessel
from sim.view import CraneView, Event, Moor, Move, Order, Policy, VesselView, View, Wake, Watch

_MOST_DECISIONS_AN_INSTANT = 10_000
_MOST_IDLE_DECISIONS = 50_000
"""So many decisions with every ship in, a crane able to work and none working are a stall."""


def _is_index(value: object, size: int) -> bool:
    return (type(value) is int or isinstance(value, numbers.Integral)) and 0 <= value < size  # type: ignore[operator]


class Engine:
    """Runs a policy in one future."""

    def __init__(
        self, scenario: Scenario, future: Future, policy: Policy, plan: Plan | None
    ) -> None:
        self.scenario, self.future, self.policy, self.plan = scenario, future, policy, plan
        quay = self.quay = scenario.quay
        self.clock = Clock(ticks(min(0.0, *future.arrival.values())), self._decide)
        rates = list(quay.rates)
        self.berths = [Berth(self.clock, place, rates) for place in range(len(quay.berths))]
        vessel_views: dict[str, VesselView] = {}
        self._vessel_views = MappingProxyType(vessel_views)
        self.vessels = {
            call.vessel: Vessel(
                self.clock, call, self.berths[quay.position[call.berth]], future, vessel_views
            )
            for call in scenario.calls
        }
        self.rows: list[Row] = []
        self.cranes: list[Crane] = []
        self._crane_views: list[CraneView] = []
        self._wakes: set[int] = set()
        self._last_arrival = ticks(max(future.arrival.values()))
        self._in_port = len(self.vessels)
        self._decided_at, self._repeats, self._idle = self.clock.tick, 0, 0
        self.steps = 0

    def view(self, events: tuple[Event, ...] = ()) -> View:
        """What a policy may know now."""
        berths = tuple([berth.view() for berth in self.berths])
        now = self.clock.tick / TICKS_AN_HOUR
        return View(
            now,
            events,
            self._vessel_views,
            berths,
            tuple(self._crane_views),
            self.scenario,
            self.plan,
        )

    def run(self, crane_berths: Sequence[int]) -> None:
        """Place the cranes, and run until the last vessel has gone."""
        clock, quay = self.clock, self.quay
        self._place(crane_berths)
        notice, mooring = ticks(self.scenario.control.notice_hours), ticks(quay.mooring_hours)
        for vessel in self.vessels.values():
            simpy.Process(clock, vessel.visit(notice, mooring)).callbacks.append(self._count_out)
        for outage in quay.outages:
            clock.process(
                self.cranes[outage.crane - 1].suffer([(outage.start, outage.end)], planned=True)
            )
        if self.future.failures:
            for crane in self.cranes:
                clock.process(
                    crane.suffer(self.future.failures.of(crane.number + 1), planned=False)
                )
        clock.tell("wake")
        try:
            while self._in_port:
                clock.step()
                self.steps += 1
        except EmptySchedule:
            raise self._stall("nothing more will happen") from None
        for crane in self.cranes:
            crane.close_downtime()

    def _place(self, crane_berths: Sequence[int]) -> None:
        places = list(crane_berths)
        if len(places) != self.quay.cranes or not all(
            _is_index(place, len(self.berths)) for place in places
        ):
            raise PolicyError(
                f"start() should give {self.quay.cranes} berths from 0 to {len(self.berths) - 1}, "
                f"not {places}."
            )
        self._refuse_crossing(places)
        self._crane_views += [CraneView(int(place), "idle") for place in places]
        self.cranes = [
            Crane(self.clock, number, self.berths[place], self.rows, self._crane_views)
            for number, place in enumerate(places)
        ]

    def _count_out(self, _: simpy.Event) -> None:
        self._in_port -= 1

    def _decide(self, events: tuple[Event, ...]) -> None:
        view = self.view(events)
        self._watch_for_stall(view)
        try:
            orders = self.policy.decide(view) or ()
            orders = [orders] if isinstance(orders, Order) else list(orders)
        except Exception as error:  # A user's policy can fail in any way.
            raise policy_failure(error, view.now) from error
        self._obey(orders)

    def _watch_for_stall(self, view: View) -> None:
        now = self.clock.tick
        self._repeats = self._repeats + 1 if now == self._decided_at else 0
        self._decided_at = now
        if self._repeats > _MOST_DECISIONS_AN_INSTANT:
            raise self._stall("it keeps giving orders without letting time pass")
        if now >= self._last_arrival:
            statuses = {crane.status for crane in view.cranes}
            self._idle = 0 if "working" in statuses else self._idle + (statuses != {"down"})
            if self._idle > _MOST_IDLE_DECISIONS:
                raise self._stall(f"no work was done in {_MOST_IDLE_DECISIONS:,} decisions")

    def _stall(self, sign: str) -> PolicyError:
        stuck = [
            f"{vessel.name} ({vessel.status})"
            for vessel in self._vessel_views.values()
            if vessel.status != "gone"
        ]
        return PolicyError(
            f"the policy stalled at {self.clock.tick / TICKS_AN_HOUR:.4f} h: {sign}. Not served: "
            f"{listing(stuck)}. "
            "Each vessel needs a Moor order and a crane at its berth."
        )

    def _refusal(self, rule: int, order: object, why: str) -> PolicyError:
        return PolicyError(
            f"rule {rule} forbids {order} at {self.clock.tick / TICKS_AN_HOUR:.4f} h: {why}."
        )

    def _obey(self, orders: Iterable[Order]) -> None:
        moves: dict[int, int] = {}
        for order in orders:
            if isinstance(order, Move):
                self._add_move(order, moves)
            elif isinstance(order, Moor):
                self._moor(order)
            elif isinstance(order, Wake) and math.isfinite(order.at):
                self._wake(ticks_needed(order.at))
            elif isinstance(order, Watch) and 0 <= order.left <= 1:
                vessel = self._vessel(order)
                if vessel.berth.holder is not vessel.call:
                    raise PolicyError(f"{order}: only a vessel at its berth can be watched.")
                vessel.berth.watch(order.left)
            else:
                raise PolicyError(
                    f"{order!r} is not an order. Give Moor, Move, Wake (a finite time) or Watch "
                    "(0 to 1)."
                )
        if moves:
            self._refuse_crossing(
                [moves.get(number, crane.berth) for number, crane in enumerate(self._crane_views)]
            )
            for number, place in moves.items():
                crane = self.cranes[number]
                crane.send(
                    self.berths[place], ticks_needed(self.quay.move_hours(crane.berth.place, place))
                )

    def _vessel(self, order: Moor | Watch) -> Vessel:
        if order.vessel not in self.vessels:
            raise PolicyError(f"{order}: there is no such vessel.")
        return self.vessels[order.vessel]

    def _moor(self, order: Moor) -> None:
        vessel, status = self._vessel(order), self._vessel_views[order.vessel].status
        if status != "waiting":
            raise self._refusal(
                1, order, f"only a vessel that has arrived and waits can moor, and it is {status}"
            )
        if vessel.berth.holder:
            raise self._refusal(
                2,
                order,
                f"a berth holds one vessel at a time, and {vessel.berth.holder.vessel} is there",
            )
        vessel.moor()

    def _add_move(self, order: Move, moves: dict[int, int]) -> None:
        if not (
            _is_index(order.crane, len(self.cranes)) and _is_index(order.berth, len(self.berths))
        ):
            raise PolicyError(
                f"{order}: cranes are 0 to {len(self.cranes) - 1} and berths 0 to "
                f"{len(self.berths) - 1}."
            )
        crane = self._crane_views[order.crane]
        if order.berth != crane.berth:
            if crane.status in ("moving", "down") or order.crane in moves:
                raise self._refusal(
                    3,
                    order,
                    "a crane does one thing at a time, and it is "
                    f"{'down' if crane.status == 'down' else 'moving'}",
                )
            moves[int(order.crane)] = int(order.berth)

    def _refuse_crossing(self, places: list[int]) -> None:
        if places != sorted(places):
            raise self._refusal(
                5, f"cranes at berths {places}", "cranes never cross, so move those in the way too"
            )

    def _wake(self, time: int) -> None:
        time = max(time, self.clock.tick)
        if time not in self._wakes:
            self._wakes.add(time)
            self.clock.at(time).callbacks.append(self._ring)

    def _ring(self, _: simpy.Event) -> None:
        self._wakes.discard(self.clock.tick)
        self.clock.tell("wake")
