"""How a partial order is followed, however early or late the ships are.

The `fixed` and `rolling` policies run these functions as plain Python, on the SimPy model. Robust
planning runs them compiled, on the rollout model.

The order of vessels at each place is kept, and so is the order of each crane's moves and of the
moves past each point of the rail. Nothing waits for the clock. A crane leaves when the work that
the plan had it do is done, so the first move still to be made waits only for work that its own
crane can do. That is why following cannot deadlock.

`rules` are a scenario's `QuayRules`, or its `Rail`. `progress` holds two numbers: how many of the
partial order's first stays are over, and one more than the last that has begun.
"""

import math
from typing import Any, Protocol

from scenarios.quay.rail import clash, is_brought
from scenarios.quay.tolerances import INSTANT, NEAR, SAME_SHARE
from scenarios.quay.windows import first_mooring, hours_closed, next_closure

_MOST_CLOSURES = 1000
_A_MINUTE = 1 / 60


class Quayside(Protocol):
    """What following asks of a running quay, and tells it. A `step` is one crane move."""

    def time(self) -> float:
        """The present."""

    def is_gone(self, vessel: Any) -> bool:
        """Whether a vessel has left its place."""

    def has_moored(self, vessel: Any) -> bool:
        """Whether a vessel has taken its place, or has been there."""

    def is_done(self, vessel: Any) -> bool:
        """Whether a vessel has no work left."""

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

    def send(self, step: Any, target: float) -> None:
        """Make the move, unless the crane is there already."""

    def watch(self, step: Any) -> None:
        """Look again when only the step's `left` of its `after` vessel is."""

    def wake(self, time: float) -> None:
        """Look again at a time."""


def first_present(quay: Quayside, stays: Any, progress: Any) -> int:
    """The first stay that is not over."""
    while progress[0] < len(stays) and quay.is_gone(stays[progress[0]].vessel):
        progress[0] += 1
    return int(progress[0])


def has_its_turn(quay: Quayside, rules: Any, stays: Any, turn: int, progress: Any) -> bool:
    """Whether all the vessels that the partial order puts ahead of one at its place have gone."""
    own = stays[turn]
    for earlier in range(turn - 1, first_present(quay, stays, progress) - 1, -1):
        other = stays[earlier]
        if clash(rules, own.low, own.high, other.low, other.high):
            if not quay.is_gone(other.vessel):
                return False
            if other.low <= own.low and own.high <= other.high:
                break
    return True


def holds_up_cranes(other: Any, own: Any) -> bool:
    """Whether one stay comes first with some cranes of another, or with cranes in their way."""
    if other.start >= own.start and other.finish >= own.finish:
        return False
    is_left = other.last < own.first and other.centre <= own.centre
    is_right = other.first > own.last and other.centre >= own.centre
    return not (is_left or is_right)


def wait_for_cranes(
    quay: Quayside, rules: Any, stays: Any, turn: int, progress: Any, until: float
) -> float:
    """The most hours that a vessel would lack its cranes, if it lay there from now until a time.

    That is infinite while they have to serve another vessel first.
    """
    if rules.pays_for_work:  # Nobody knows what gangs it would get.
        return math.inf
    own, now = stays[turn], quay.time()
    gangs = own.last - own.first + 1
    for index in range(first_present(quay, stays, progress), len(stays)):
        other = stays[index]
        if other.berthed >= own.finish:
            break
        if index != turn and not quay.is_gone(other.vessel):
            if holds_up_cranes(other, own):
                return math.inf
            if quay.has_moored(other.vessel):
                gangs += other.last - other.first + 1
    outages = hours_closed(rules.outages, own.first - 0.5, own.last + 0.5, now, until)
    short_of_gangs = hours_closed(rules.gangs, -1.0, gangs - 0.5, now, until)
    return float(rules.longest_trip + outages + short_of_gangs)


def mooring_time(
    quay: Quayside, rules: Any, stays: Any, turn: int, progress: Any, draft: float, time: float
) -> float:
    """When a vessel whose turn it is begins to moor: on the tide, and clear of closures.

    It waits out any closure that its planned stay would now run into. It goes ahead of one that the
    plan has it wait out only if it would also get its cranes in time.
    """
    stay = stays[turn]
    paused = hours_closed(rules.port_closures, -math.inf, math.inf, stay.start, stay.finish)
    hours = stay.finish - stay.start - paused + 2 * rules.mooring_hours
    for _ in range(_MOST_CLOSURES):
        closes, reopens = next_closure(rules.closures, stay.low, stay.high, time)
        if closes >= stay.berthed:
            break
        longest = hours + wait_for_cranes(quay, rules, stays, turn, progress, closes)
        if time + longest <= closes:
            begins = first_mooring(rules, draft, stay.low, stay.high, time, longest)
            if begins < closes:
                return begins
        time = reopens
    begins = first_mooring(rules, draft, stay.low, stay.high, time, hours)
    if begins < math.inf:
        return begins
    # So long a stay will never fit again. It had better overstay than wait for ever.
    return first_mooring(rules, draft, stay.low, stay.high, time, _A_MINUTE)


def awaits_a_mooring(quay: Quayside, step: Any, stays: Any, progress: Any) -> bool:
    """Whether a vessel is still to moor that, in the plan, has moved the cranes in a step's way."""
    low, high = min(step.source, step.target), max(step.source, step.target)
    for turn in range(first_present(quay, stays, progress), step.moorings):
        stay = stays[turn]
        if stay.low <= high + NEAR and low <= stay.high + NEAR and not quay.has_moored(stay.vessel):
            return True
    return False


def real_target(quay: Quayside, rules: Any, step: Any, stays: Any, progress: Any) -> float:
    """Where a step leads, now that some vessels may have moored there sooner than planned."""
    target = float(step.target)
    if not rules.continuous:
        return target
    for turn in range(step.moorings, progress[1]):
        stay = stays[turn]
        brought = is_brought(rules, step.crane, target, stay.low, stay.high, stay.centre)
        if brought and quay.has_moored(stay.vessel):
            target = stay.centre
    return target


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
    if left > step.left + SAME_SHARE:
        quay.watch(step)
        return False
    if not quay.is_free(step.crane):
        return False
    leaves = min(quay.departure(step, left > 0), step.by)
    if quay.time() + INSTANT < leaves < math.inf:
        quay.wake(leaves)
    return bool(leaves <= quay.time() + INSTANT)


def make_due_moves(
    quay: Quayside, rules: Any, steps: Any, stays: Any, heads: Any, progress: Any
) -> None:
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
                if rules.continuous and awaits_a_mooring(quay, step, stays, progress):
                    continue
                if is_due(quay, step):
                    heads[crane], moved = step.then, True
                    quay.send(step, real_target(quay, rules, step, stays, progress))
                    break
        if not moved:
            break
