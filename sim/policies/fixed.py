"""Following a plan however early or late the ships are, by `optimizer.scripts.following`."""

import math
from collections.abc import Sequence

from optimizer.scripts.following import has_its_turn, make_due_moves, usual_departure
from optimizer.scripts.script import Script, Step
from sim.view import Moor, Move, Order, View, Wake, Watch


class Fixed:
    """Follows one script to its end. It is the `Quayside` that following sees, for one view."""

    view: View

    def __init__(self, script: Script) -> None:
        self._orders: list[Order] = []
        self._sent: set[int] = set()
        self.follow(script)

    def follow(self, script: Script) -> None:
        """Take up a script that starts from the present state."""
        self.script, self._heads = script, list(script.first_steps)

    def steps_left(self) -> list[Step]:
        """The moves not yet made."""
        steps, heads = self.script.steps, self._heads
        return [step for index, step in enumerate(steps) if index >= heads[step.crane]]

    def start(self, view: View) -> Sequence[int]:
        """Stand where the plan does."""
        return self.script.crane_berths

    def decide(self, view: View) -> list[Order]:
        """Moor each vessel whose turn it is, and make the moves that are due."""
        self.view, self._orders, ahead = view, [], self.script.ahead
        self._sent.clear()
        for berth in view.berths:
            if berth.vessel is None:
                for name in berth.waiting:
                    if name in ahead and has_its_turn(self, ahead[name]):
                        self._orders.append(Moor(name))
        make_due_moves(self, self.script.steps, self._heads)
        return self._orders

    def time(self) -> float:
        """The present."""
        return self.view.now

    def is_gone(self, vessel: str) -> bool:
        """Whether a vessel has left."""
        return self.view.vessels[vessel].status == "gone"

    def is_free(self, crane: int) -> bool:
        """Whether a crane can be sent."""
        return crane not in self._sent and self.view.cranes[crane].status not in ("moving", "down")

    def share_left(self, step: Step) -> float:
        """The share of work left on the vessel that the crane works before it goes."""
        status = "gone" if step.after is None else self.view.vessels[step.after].status
        if status == "alongside":
            return self.view.berths[step.source].left
        return 0.0 if status in ("unmooring", "gone") else math.inf

    def departure(self, step: Step, still_working: bool) -> float:
        """When a crane that has done its part should leave."""
        scenario = self.view.scenario
        return usual_departure(
            self, step, still_working, scenario.quay.mooring_hours, scenario.control.notice_hours
        )

    def needed_at(self, step: Step) -> tuple[float, bool]:
        """The ETA of the vessel that the crane goes to, and whether it is confirmed."""
        if step.toward is None:
            return -math.inf, True
        vessel = self.view.vessels[step.toward]
        return vessel.eta, vessel.confirmed

    def send(self, step: Step) -> None:
        """Order the move."""
        self._sent.add(step.crane)
        self._orders.append(Move(step.crane, step.target))

    def watch(self, step: Step) -> None:
        """Ask to decide again when the crane has done its part."""
        self._orders.append(Watch(step.after or "", step.left))

    def wake(self, time: float) -> None:
        """Ask to decide again at a time."""
        self._orders.append(Wake(time))
