"""Following a plan however early or late the ships are.

A crane is free to leave once it has done the work that the plan gave it. If its vessel is not
finished, it helps on until its next vessel needs it, or an outage is about to bar its way. A vessel
waits out a closure that its planned stay would run into, but one that comes early goes ahead of it
if its stay fits.

Scarce gangs go first to the vessel whose present stage the plan begins first. If the plan allowed
for relocation times and nothing is random, no vessel leaves later than planned.
"""

import math
from collections.abc import Sequence

from optimizer.model.partial_order.following import (
    has_its_turn,
    make_due_moves,
    mooring_time,
    usual_departure,
)
from optimizer.model.partial_order.order import Berthing, PartialOrder, Step
from scenarios.quay.tolerances import GRACE, INSTANT, NEAR, SAME_SHARE
from sim.policies.crews import unbegun
from sim.policies.hiring import Hiring
from sim.view import Assign, Moor, MoorAt, MoveTo, Order, Staff, View, Wake, Watch


class Following:
    """Follows a partial order. It is the `Quayside` that following sees."""

    view: View

    def __init__(self, partial_order: PartialOrder) -> None:
        self._orders: list[Order] = []
        self._sent: set[int] = set()
        self._just_moored: list[tuple[float, Berthing]] = []
        self._hiring = Hiring()
        self.follow(partial_order)

    def follow(self, partial_order: PartialOrder) -> None:
        """Take up a partial order that starts from the present state."""
        self.partial_order, self._heads = partial_order, list(partial_order.first_steps)
        self._progress = [0, 0]
        self._hiring.restart()

    def steps_left(self) -> list[Step]:
        """The moves not yet made."""
        steps, heads = self.partial_order.steps, self._heads
        return [step for index, step in enumerate(steps) if index >= heads[step.crane]]

    def start_at(self, view: View) -> Sequence[float]:
        """Stand where the plan does."""
        return self.partial_order.crane_places

    def decide(self, view: View) -> list[Order]:
        """Moor each vessel whose turn it is, and make the moves that are due."""
        self.view, self._orders = view, []
        partial_order, rules = self.partial_order, view.scenario.rules
        self._sent.clear()
        self._book_crews()
        self._share_gangs()
        if view.scenario.is_plain:
            for berth in view.berths:
                if berth.waiting and berth.vessel is None:
                    self._orders += [
                        Moor(name) for name in filter(self._is_its_time, berth.waiting)
                    ]
        else:
            moored = [self._moor(name) for name in view.waiting]
            if rules.continuous and any(moored):
                return self._orders  # Mooring moves cranes, and the policy is then asked again.
        make_due_moves(
            self, rules, partial_order.steps, partial_order.stays, self._heads, self._progress
        )
        return self._orders

    def _has_its_turn(self, name: str) -> bool:
        partial_order, rules = self.partial_order, self.view.scenario.rules
        return name in partial_order.turn and has_its_turn(
            self, rules, partial_order.stays, partial_order.turn[name], self._progress
        )

    def held_until(self, stay: Berthing) -> float:
        """Before when a vessel does not begin to moor, even if it has its turn."""
        return -math.inf

    def _is_its_time(self, name: str) -> bool:
        if not self._has_its_turn(name):
            return False
        held = self.held_until(self.partial_order.stays[self.partial_order.turn[name]])
        if held > self.view.now + INSTANT:
            self.wake(held)
        return held <= self.view.now + INSTANT

    def _moor(self, name: str) -> bool:
        """Order a waiting vessel to its place, if it may go now."""
        if not self._has_its_turn(name):
            return False
        view, rules, turn = self.view, self.view.scenario.rules, self.partial_order.turn[name]
        call, stay = view.scenario.call[name], self.partial_order.stays[turn]
        mooring = rules.quay.mooring_hours
        held = (view.ends(at) for at, berth in enumerate(view.berths) if berth.vessel)
        if any(rules.clashes(call, stay.low, ends) for ends in held):
            return False
        begins = view.now if call.not_before is None else max(view.now, call.not_before - mooring)
        begins = max(begins, self.held_until(stay))
        if rules.limits_mooring:
            stays, draft = self.partial_order.stays, call.draft or 0
            begins = mooring_time(self, rules, stays, turn, self._progress, draft, begins)
        if begins > view.now + INSTANT:
            self.wake(begins)
            return False
        self._progress[1] = max(self._progress[1], turn + 1)
        self._orders.append(MoorAt(name, stay.low))
        if rules.continuous:
            self._just_moored = [one for one in self._just_moored if one[0] == view.now]
            self._just_moored.append((view.now, stay))
        return True

    def _book_crews(self) -> None:
        if self.view.scenario.rules.fixed_crews:
            crews = self.partial_order.crews
            for vessel in unbegun(self.view):
                if vessel.name in crews:
                    crew = crews[vessel.name].cranes[: vessel.max_cranes]
                    self._orders.append(Assign(vessel.name, crew))

    def _share_gangs(self) -> None:
        """Each vessel asks for what the plan gives it at this stage of its work.

        First call goes to the one whose stage the plan begins first. So none is made late by
        another that is ahead, and gangs change ships only as a stage begins or ends.
        """
        view, plan = self.view, self.partial_order
        if not (plan.stints or view.scenario.rules.pays_for_work):
            return
        stages = []
        for berth in self.view.berths:
            if berth.vessel and berth.left and (own := self.partial_order.stints.get(berth.vessel)):
                stint = next((one for one in own if one.last < berth.left - SAME_SHARE), own[-1])
                turn = self.partial_order.turn[berth.vessel]
                stages.append((stint.start, turn, berth.vessel, stint.gangs))
                if SAME_SHARE < stint.last < berth.left - SAME_SHARE:
                    self._orders.append(Watch(berth.vessel, stint.last))
        first_calls = {name: gangs for *_, name, gangs in sorted(stages)}
        if view.scenario.rules.pays_for_work:
            self._orders += self._hiring.orders(self, view, plan, self._progress[0], first_calls)
        elif first_calls:
            self._orders.append(Staff(first_calls))

    def time(self) -> float:
        """The present."""
        return self.view.now

    def is_gone(self, vessel: str) -> bool:
        """Whether a vessel has left."""
        return self.view.vessels[vessel].status == "gone"

    def has_moored(self, vessel: str) -> bool:
        """Whether a vessel has taken its place, or has been there."""
        return self.view.vessels[vessel].status not in ("expected", "waiting")

    def is_done(self, vessel: str) -> bool:
        """Whether a vessel has no work left."""
        own = self.view.vessels[vessel]
        if own.status == "alongside":
            return not self.view.berths[own.berth].left
        return own.status in ("unmooring", "gone")

    def is_free(self, crane: int) -> bool:
        """Whether a crane can be sent."""
        if crane in self._sent or self.view.cranes[crane].status in ("moving", "down"):
            return False
        if self._just_moored and self._would_be_caught(
            self.partial_order.steps[self._heads[crane]].target
        ):
            return False
        crews = self.view.crews
        return not (crews and any(crane in crew for crew in crews.values()))

    def _would_be_caught(self, target: float) -> bool:
        """Whether a vessel that moors at this instant would take a crane meant for a later one.

        If so, the policy is asked again in a moment.
        """
        caught = any(
            stay.low - NEAR <= target <= stay.high + NEAR and target != stay.centre
            for time, stay in self._just_moored
            if time == self.view.now
        )
        if caught:
            self.wake(self.view.now + GRACE)
        return caught

    def share_left(self, step: Step) -> float:
        """The share of work left on the vessel that the crane works before it goes."""
        if step.after is None:
            return 0.0
        vessel = self.view.vessels[step.after]
        if vessel.status == "alongside":
            return self.view.berths[vessel.berth].left
        return 0.0 if vessel.status in ("unmooring", "gone") else math.inf

    def departure(self, step: Step, still_working: bool) -> float:
        """When a crane that has done its part should leave."""
        scenario = self.view.scenario
        return usual_departure(
            self, step, still_working, scenario.rules.mooring_hours, scenario.control.notice_hours
        )

    def needed_at(self, step: Step) -> tuple[float, bool]:
        """The ETA of the vessel that the crane goes to, and whether it is confirmed."""
        if step.toward is None:
            return -math.inf, True
        vessel = self.view.vessels[step.toward]
        return vessel.eta, vessel.confirmed

    def send(self, step: Step, target: float) -> None:
        """Order the move."""
        if target != self.view.places[self.view.cranes[step.crane].berth]:
            self._sent.add(step.crane)
            self._orders.append(MoveTo(step.crane, target))

    def watch(self, step: Step) -> None:
        """Ask to decide again when the crane has done its part."""
        self._orders.append(Watch(step.after or "", step.left))

    def wake(self, time: float) -> None:
        """Ask to decide again at a time."""
        self._orders.append(Wake(time))
