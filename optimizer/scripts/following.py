"""How a script is followed, however early or late the ships are.

The `fixed` and `rolling` policies run these functions as plain Python, on the SimPy model. Robust
planning runs them on its own quick model, through `optimizer.compiled.decorators`.

The order of vessels at each place is kept, and so is the order of each crane's moves and of the
moves past each point of the rail. Nothing waits for the clock. A crane leaves when the work that
the plan had it do is done, so the first move still to be made waits only for work that its own
crane can do. That is why following cannot deadlock.
"""

import math
from typing import Any, Protocol

_SLACK = 1e-6


class Quayside(Protocol):
    """What following asks of a running quay, and tells it. A `step` is one move of the script."""

    def time(self) -> float:
        """The present."""

    def is_gone(self, vessel: Any) -> bool:
        """Whether a vessel has left its place."""

    def is_free(self, crane: int) -> bool:
        """Whether a crane can be sent."""

    def share_left(self, step: Any) -> float:
        """Of the step's `after` vessel: 0 if there is none, and over 1 until it is alongside."""

    def departure(self, step: Any, still_working: bool) -> float:
        """When a crane that has done its part should leave. See `usual_departure`."""

    def needed_at(self, step: Any) -> tuple[float, bool]:
        """When the step's `toward` vessel is said to arrive, and whether that is certain.

        For a step towards no vessel, that is minus infinity.
        """

    def send(self, step: Any) -> None:
        """Make the move."""

    def watch(self, step: Any) -> None:
        """Look again when only the step's `left` of its `after` vessel is."""

    def wake(self, time: float) -> None:
        """Look again at a time."""


def has_its_turn(quay: Quayside, ahead: Any) -> bool:
    """Whether a waiting vessel may moor, given those that the script puts ahead at its place."""
    for vessel in ahead:  # noqa: SIM110 (compiled code has no generators)
        if not quay.is_gone(vessel):
            return False
    return True


def just_in_time(quay: Quayside, step: Any, mooring: float, notice: float) -> float:
    """When a crane must leave for its next vessel; infinity if notice will come in time."""
    (eta, confirmed), lead = quay.needed_at(step), step.lead - mooring
    return math.inf if not confirmed and lead < notice else float(eta - lead)


def usual_departure(
    quay: Quayside, step: Any, still_working: bool, mooring: float, notice: float
) -> float:
    """A crane that is of use where it is stays until its next vessel needs it. Others go now."""
    return just_in_time(quay, step, mooring, notice) if still_working else quay.time()


def is_due(quay: Quayside, step: Any) -> bool:
    """Whether to make a step whose turn it is. If not, the quay is asked to say when it may be."""
    left = quay.share_left(step)
    if left > 0 and (left > 1 or not step.left):
        return False
    if left > step.left + _SLACK:
        quay.watch(step)
        return False
    if not quay.is_free(step.crane):
        return False
    leaves = min(quay.departure(step, left > 0), step.by)
    if quay.time() + _SLACK / 10 < leaves < math.inf:
        quay.wake(leaves)
    return bool(leaves <= quay.time() + _SLACK / 10)


def make_due_moves(quay: Quayside, steps: Any, heads: Any) -> None:
    """Make every move that is due. `heads` holds each crane's next step, or else `len(steps)`."""
    count = len(steps)
    for _ in range(count):
        moved = False
        for crane in range(len(heads)):
            if heads[crane] < count:
                step = steps[heads[crane]]
                if step.behind_left >= 0 and heads[crane - 1] <= step.behind_left:
                    continue
                if step.behind_right >= 0 and heads[crane + 1] <= step.behind_right:
                    continue
                if is_due(quay, step):
                    heads[crane], moved = step.then, True
                    quay.send(step)
                    break
        if not moved:
            break
