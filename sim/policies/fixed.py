"""Following a plan however early or late the ships are.

The berth order is kept, and so is the order of each crane's moves and of the moves past each point
of the rail. Nothing waits for the clock. A crane leaves when the work that the plan had it do is
done, so the first move still to be made waits only for work that its own crane can do. That is
why the policy cannot deadlock.
"""

import math
from collections import deque
from collections.abc import Sequence

from optimizer.scripts.script import Script, Step
from sim.view import Moor, Move, Order, View, Wake, Watch

_SLACK = 1e-6


class Fixed:
    """Follows one script to its end."""

    def __init__(self, script: Script) -> None:
        self.follow(script)

    def follow(self, script: Script) -> None:
        """Take up a script that starts from the present state."""
        self.script = script
        self._turns = [deque(turns) for turns in script.turns]
        self._made = [False] * len(script.steps)
        self._by_boundary: list[deque[int]] = [deque() for _ in script.turns[1:]]
        self._by_crane: list[deque[int]] = [deque() for _ in script.crane_berths]
        for index, step in enumerate(script.steps):
            for queue in self._queues(step):
                queue.append(index)

    def _queues(self, step: Step) -> list[deque[int]]:
        low, high = (
            (step.source, step.target) if step.source < step.target else (step.target, step.source)
        )
        return [*self._by_boundary[low:high], self._by_crane[step.crane]]

    def steps_left(self) -> list[Step]:
        """The moves not yet made."""
        return [step for step, made in zip(self.script.steps, self._made, strict=True) if not made]

    def start(self, view: View) -> Sequence[int]:
        """Stand where the plan does."""
        return self.script.crane_berths

    def decide(self, view: View) -> list[Order]:
        """Moor each berth's next vessel if it is there, and make the moves that are due."""
        orders: list[Order] = []
        for berth, turns in zip(view.berths, self._turns, strict=True):
            if berth.vessel is None and berth.waiting:
                while turns and view.vessels[turns[0]].status == "gone":
                    turns.popleft()
                if turns and turns[0] in berth.waiting:
                    orders.append(Moor(turns[0]))
        sent: set[int] = set()
        while any(self._try(view, queue[0], sent, orders) for queue in self._by_boundary if queue):
            pass
        return orders

    def _try(self, view: View, index: int, sent: set[int], orders: list[Order]) -> bool:
        """Make a step if it is due. If it is not, ask to be woken when it may be."""
        step = self.script.steps[index]
        still_working = False
        if step.after is not None:
            status = view.vessels[step.after].status
            if status not in ("unmooring", "gone"):
                if status != "alongside" or not step.left:
                    return False
                if view.berths[step.source].left > step.left + _SLACK:
                    orders.append(Watch(step.after, step.left))
                    return False
                still_working = True
        if step.crane in sent or view.cranes[step.crane].status in ("moving", "down"):
            return False
        queues = self._queues(step)
        if any(queue[0] != index for queue in queues):
            return False
        leaves = min(self.leaves_at(view, step, still_working), step.by)
        if leaves > view.now + _SLACK / 10:
            if leaves < math.inf:
                orders.append(Wake(leaves))
            return False
        for queue in queues:
            queue.popleft()
        self._made[index] = True
        sent.add(step.crane)
        orders.append(Move(step.crane, step.target))
        return True

    def leaves_at(self, view: View, step: Step, still_working: bool) -> float:
        """A crane that is of use where it is stays until its next vessel needs it."""
        return just_in_time(view, step) if still_working else view.now


def just_in_time(view: View, step: Step) -> float:
    """When a crane must leave for its next vessel; infinity if notice will come in time."""
    if step.toward is None:
        return view.now
    vessel, lead = view.vessels[step.toward], step.lead - view.scenario.quay.mooring_hours
    if not vessel.confirmed and lead < view.scenario.control.notice_hours:
        return math.inf
    return vessel.eta - lead
