"""Keeping to a plan, though calls are added that it lacks, and others are dropped.

A dropped call's turn is skipped. A call that is added, or can no longer lie where it was planned,
moors as under `fcfs`. While it needs cranes, they are shared in order of arrival, and then go to
where the plan has them by then.
"""

import math
from collections.abc import Iterator, Sequence

from optimizer.model.partial_order.following import make_due_moves
from optimizer.model.partial_order.order import PartialOrder, Step
from scenarios.quay.rail import in_order
from scenarios.quay.tolerances import NEAR
from sim.policies.following import Following
from sim.policies.shunting import share_in_turn
from sim.view import NEWS, Moor, MoveTo, Order, VesselView, View, Wake


class Fixed(Following):
    """Follows one partial order to its end.

    An *unplanned* call is one that it lacks, or that can no longer lie where it was planned. Those
    moor in order of arrival. While one needs cranes, they are shared first come, first served, and
    the plan's moves are only noted. The cranes then go to where the plan has them by then.
    """

    def __init__(self, partial_order: PartialOrder) -> None:
        super().__init__(partial_order)
        self._places: list[float] | None = None
        """Where the plan has the cranes, once any news has upset it."""
        self._skipped: dict[str, bool] = {}
        """The vessels whose stays are skipped, and whether their turn has passed."""
        self._unplanned: dict[str, bool] = {}
        """The unplanned calls, and whether each has been told to moor."""
        self._is_off_plan = False

    def _fits(self, view: View, name: str) -> bool:
        plan, rules, call = self.partial_order, view.scenario.rules, view.scenario.call[name]
        if name not in plan.turn or name in self._skipped or name not in view.scenario.call:
            return False
        stay = plan.stays[plan.turn[name]]
        return (
            any(low <= stay.low <= high for low, high in rules.ranges(call))
            and abs(stay.high - stay.low - rules.span(call)) < NEAR
            and not (rules.fixed_crews and len(plan.crews[name].cranes) < call.min_cranes)
        )

    def _note(self, view: View) -> None:
        for kind, subject in view.events:
            if kind in NEWS and not self._fits(view, name := str(subject)):
                self._unplanned.setdefault(name, False)
                if name in self.partial_order.turn:
                    self._skipped.setdefault(name, False)
                self._places = self._places or _real_places(view)
        if self._unplanned:
            for name in (str(event.subject) for event in view.events if event.kind == "departure"):
                self._unplanned.pop(name, None)

    def decide(self, view: View) -> list[Order]:
        """Moor each vessel whose turn it is, and make the moves that are due."""
        self._note(view)
        if self._places is None:
            return super().decide(view)
        self.view, self._orders, self._is_off_plan = view, [], self._places != _real_places(view)
        self._sent.clear()
        self._pass_skipped_stays()
        self._share_gangs()
        if any(map(self._moor_any, view.waiting)):
            return [*self._orders, Wake(view.now)]  # The next place depends on this one.
        plan = self.partial_order
        make_due_moves(
            self, view.scenario.rules, plan.steps, plan.stays, self._heads, self._progress
        )
        if self._can_keep_to_the_plan(self._places):
            self._orders += (MoveTo(*move) for move in self._moves_to(self._places))
            self._book_crews()
        else:
            self._share_cranes()
        return self._orders

    def _pass_skipped_stays(self) -> None:
        turn = self.partial_order.turn
        for name in sorted(
            (one for one, over in self._skipped.items() if not over), key=turn.__getitem__
        ):
            if self._has_its_turn(name):
                self._skipped[name] = True
                self._progress[1] = max(self._progress[1], turn[name] + 1)
                self._bring_cranes(name)

    def _bring_cranes(self, name: str) -> None:
        stay, rules = (
            self.partial_order.stays[self.partial_order.turn[name]],
            self.view.scenario.rules,
        )
        if rules.continuous:
            each = enumerate(self._places or ())
            self._places = [rules.brought(*crane, stay.low, stay.centre) for crane in each]
            self._is_off_plan = True

    def _moor_any(self, name: str) -> bool:
        """Order a waiting vessel to its place, if it may go now."""
        if name not in self._unplanned:
            if moored := self._moor(name):
                self._bring_cranes(name)
            return moored
        if self._unplanned[name] or not self.view.free_places(name):
            return False
        self._unplanned[name] = True
        self._orders.append(Moor(name))
        return True

    def _moves_to(self, places: Sequence[float]) -> Iterator[tuple[int, float]]:
        pairs = enumerate(zip(_real_places(self.view), places, strict=True))
        return ((crane, place) for crane, (now, place) in pairs if now != place)

    def _can_keep_to_the_plan(self, places: Sequence[float]) -> bool:
        view = self.view
        if any(berth.vessel in self._unplanned and berth.left for berth in view.berths):
            return False
        bound = {crane for crew in view.crews.values() for crane in crew}
        return in_order(places) and not any(
            view.cranes[crane].status in ("moving", "down")
            or crane in bound
            or self._is_caught(place)
            for crane, place in self._moves_to(places)
        )

    def _is_caught(self, place: float) -> bool:
        """Whether a crane that is sent to a place could be taken by a vessel that lies round it."""
        view = self.view
        ends = (
            view.ends(at) for at, one in enumerate(view.berths) if one.vessel in self._unplanned
        )
        return self._would_be_caught(place) or any(
            low < high and low <= place <= high for low, high in ends
        )

    def _share_cranes(self) -> None:
        """A planned vessel wants the cranes that the plan has at its place, and any other all."""
        view, calls, places = self.view, self.view.scenario.call, self._places or []

        def wanted(vessel: VesselView) -> int:
            planned = max(places.count(view.places[vessel.berth]), calls[vessel.name].min_cranes)
            return (
                vessel.max_cranes
                if vessel.name in self._unplanned
                else min(planned, vessel.max_cranes)
            )

        at_the_quay = view._replace(berths=tuple(one._replace(waiting=()) for one in view.berths))
        self._orders += share_in_turn(at_the_quay, wanted)

    def is_gone(self, vessel: str) -> bool:
        """Whether a vessel has left, or the turn of one that is skipped has passed."""
        return self._skipped[vessel] if vessel in self._skipped else super().is_gone(vessel)

    def has_moored(self, vessel: str) -> bool:
        """Whether a vessel has taken its place, or has been there."""
        return self._skipped[vessel] if vessel in self._skipped else super().has_moored(vessel)

    def is_free(self, crane: int) -> bool:
        """Whether a crane can be sent. A move that is only noted can always be made."""
        return self._is_off_plan or super().is_free(crane)

    def share_left(self, step: Step) -> float:
        """The share of work left on the vessel that the crane works before it goes."""
        if step.after in self._skipped:
            return 0.0 if self._skipped[step.after] else math.inf
        return super().share_left(step)

    def needed_at(self, step: Step) -> tuple[float, bool]:
        """A move towards a skipped stay is made in time for it, since later moves build on it."""
        if step.toward in self._skipped:
            ready = self.partial_order.ready[step.toward]
            return ready - self.view.scenario.quay.mooring_hours, True
        return super().needed_at(step)

    def send(self, step: Step, target: float) -> None:
        """Order the move; or once the plan is upset, only note it."""
        if self._places is None:
            super().send(step, target)
        elif target != self._places[step.crane]:
            self._places[step.crane] = target
            self._sent.add(step.crane)


def _real_places(view: View) -> list[float]:
    return [view.places[crane.berth] for crane in view.cranes]
