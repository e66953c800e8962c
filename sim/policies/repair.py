"""Keeping to a plan as a sensible planner would.

It follows the plan until a ship that is there is held up by one that is not, or the list of calls
changes. From then on every ship still lies at its planned place, and those that are there go in
their planned order, but the rule of `dispatch` sends the cranes.
"""

from collections.abc import Iterator

from optimizer.model.commitment import FIRM, Commitment
from optimizer.model.partial_order.order import Berthing, PartialOrder
from optimizer.model.situation import Job
from optimizer.model.ticks import HALF_A_TICK
from scenarios import Scenario
from scenarios.quay.tolerances import MOMENT
from sim.policies.dispatch import Dispatcher
from sim.policies.following import Following
from sim.policies.horizon import Horizon
from sim.view import NEWS, Moor, MoorAt, MoveTo, Order, View, Wake


class Repair(Following):
    """Follows the plan until a ship that is there would wait for one that is not.

    From then on, ships still lie at their planned places, and those that are there go in their
    planned order. The plan's crane moves no longer fit, so the rule of `dispatch` makes them.
    """

    def __init__(self, scenario: Scenario, partial_order: PartialOrder) -> None:
        super().__init__(partial_order)
        self.horizon = Horizon(scenario)
        self._dispatcher = Dispatcher(self.horizon)
        self._is_upset = False

    def decide(self, view: View) -> list[Order]:
        """Follow the plan, or else repair it."""
        self.view = view
        self.horizon.note(view)
        self._is_upset |= any(event.kind in NEWS for event in view.events)
        if not self._is_upset:
            orders = super().decide(view)
            if any(isinstance(one, Moor | MoorAt | MoveTo) for one in orders):
                return [*orders, Wake(view.now)]  # Who is then still held up?
            patience = min(self._patience(view), default=None)
            if patience is None or patience > view.now + MOMENT:
                return orders if patience is None else [*orders, Wake(patience)]
            self._is_upset = True
        return self._dispatcher.orders(view, bound=self._as_planned, gangs=self._gangs(view))

    def _gangs(self, view: View) -> int | None:
        """Those that the plan has ordered for the shift under way, if its order still stands."""
        plan, now = self.partial_order, view.now + HALF_A_TICK
        if now >= plan.order_stands:
            return None
        return plan.gangs.get(view.scenario.rules.roster.at(now).start, 0)

    def _held_up(self, view: View) -> Iterator[Berthing]:
        """The ships whose place is free, and those that lack planned cranes while others idle."""
        plan, rules = self.partial_order, view.scenario.rules
        taken = [view.ends(at) for at, berth in enumerate(view.berths) if berth.vessel]
        for stay in (plan.stays[plan.turn[name]] for name in view.waiting):
            if not any(
                rules.clashes(view.scenario.call[stay.vessel], stay.low, one) for one in taken
            ):
                yield stay
        idle = {number for number, crane in enumerate(view.cranes) if crane.status == "idle"}
        for at, berth in enumerate(view.berths):
            if berth.vessel and berth.left and berth.vessel not in view.crews:
                stay = plan.stays[plan.turn[berth.vessel]]
                has = sum(crane.berth == at for crane in view.cranes)
                away = (one for one in idle if view.cranes[one].berth != at)
                wants = has < view.vessels[berth.vessel].max_cranes
                if wants and any(stay.first <= crane <= stay.last for crane in away):
                    yield stay

    def _patience(self, view: View) -> Iterator[float]:
        """Until when to wait, for each missing ship that is planned before one that is held up.

        A wait that the plan intends lasts until the missing ship is seen to be late.
        """
        plan, scenario = self.partial_order, view.scenario
        grace = scenario.control.deviation_minutes / 60
        for held in self._held_up(view):
            is_waiting = view.vessels[held.vessel].status == "waiting"
            for stay in plan.stays[self._progress[0] :]:
                vessel = view.vessels[stay.vessel]
                if stay.start >= (held.start if is_waiting else held.finish):
                    break
                if vessel.status == "expected":
                    due = stay.berthed + grace
                    is_late = vessel.confirmed and vessel.eta > due
                    is_unintended = scenario.call[held.vessel].arrival > max(view.now, due)
                    yield view.now if is_late or is_unintended else due

    def _as_planned(self, job: Job) -> Job:
        """At its planned place, and if it is there, ranked by its planned start."""
        if job.moored or job.vessel not in self.partial_order.turn:
            return job
        start, place = self.partial_order.promises[job.vessel]
        is_there = self.view.vessels[job.vessel].status == "waiting"
        price = FIRM * self.view.scenario.usual_weight
        commitment = Commitment(start=start, place=place, place_price=price, is_firm=is_there)
        return job._replace(commitment=commitment)
