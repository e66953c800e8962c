"""Tying each move of a plan to the events that it waits for, in compiled code."""

import math

from optimizer.compiled.decorators import entry, inlined
from optimizer.compiled.records import MOVE, STAND, WORK, Array, Record, record

TRACK = record("berth step after", "left latest by")
BOUNDARY = record("", "latest by")
_SAME_INSTANT = 1e-4
_A_SECOND = 1 / 3600


@inlined
def _may_go_first(step: Record, other: Record) -> bool:
    """Of cranes leaving together in one direction, the one in front goes first."""
    rightward: bool = step.target > step.source
    if abs(step.start - other.start) > _SAME_INSTANT or step.crane == other.crane:
        return False
    if rightward != (other.target > other.source):
        return rightward
    return bool((step.crane > other.crane) == rightward)


@inlined
def _exchange(one: Record, other: Record) -> None:
    one.crane, other.crane = other.crane, one.crane
    one.source, other.source = other.source, one.source
    one.target, other.target = other.target, one.target
    one.after, other.after = other.after, one.after
    one.toward, other.toward = other.toward, one.toward
    one.start, other.start = other.start, one.start
    one.left, other.left = other.left, one.left
    one.lead, other.lead = other.lead, one.lead


@inlined
def _collect(rows: Array, tracks: Array, steps: Array) -> int:
    """List the moves with the work before and after each. `lead` is, for now, when work begins."""
    count = 0
    for index in range(len(rows)):
        row = rows[index]
        track = tracks[row.crane]
        if row.kind == STAND:
            track.berth, track.step, track.after = row.berth, -1, -1
        elif row.kind == WORK:
            if track.step >= 0 and track.after < 0:
                steps[track.step].toward, steps[track.step].lead = row.vessel, row.start
            track.after, track.left = row.vessel, row.left
        elif (
            row.kind == MOVE
            and track.step >= 0
            and track.after < 0
            and (row.start - steps[track.step].start < _SAME_INSTANT)
        ):
            # Two instant moves in a row are one, which may end where it began.
            steps[track.step].target = track.berth = row.berth
        elif row.kind == MOVE:
            step = steps[count]
            step.crane, step.source, step.target = row.crane, track.berth, row.berth
            step.after, step.left, step.start = track.after, track.left, row.start
            step.toward, step.lead = -1, math.inf
            track.berth, track.step, track.after = row.berth, count, -1
            count += 1
    return count


@inlined
def _last_chance(stops: Array, step: Record) -> float:
    """The moment before the next outage of the step's crane."""
    for index in range(len(stops)):
        if stops[index].crane == step.crane and stops[index].start > step.start:
            return float(stops[index].start - _A_SECOND)
    return math.inf


@inlined
def _last_in_the_way(steps: Array, step: Record, index: int, known: int) -> int:
    """A neighbour's last step, from `index` back to `known`, past a point that this one passes."""
    low, high = min(step.source, step.target), max(step.source, step.target)
    while index > known:
        other = steps[index]
        if min(other.source, other.target) < high and low < max(other.source, other.target):
            break
        index = other.before
    return index


@inlined
def _link(steps: Array, tracks: Array) -> int:
    """Drop the steps that lead nowhere, and chain the others. Returns how many are left.

    Only neighbours can pass a point one after the other. So a step that waits for its own crane's
    last, and for the last of each neighbour that was in its way, keeps the order at every point.
    """
    count = 0
    for index in range(len(steps)):
        if steps[index].source != steps[index].target:
            steps[count] = steps[index]
            count += 1
    for crane in range(len(tracks)):
        tracks[crane].step = -1
    for index in range(count):
        step = steps[index]
        step.before, step.then = tracks[step.crane].step, count
        left = right = -1
        if step.before >= 0:
            last = steps[step.before]
            last.then, left, right = index, last.behind_left, last.behind_right
        if step.crane > 0:
            left = _last_in_the_way(steps, step, tracks[step.crane - 1].step, left)
        if step.crane + 1 < len(tracks):
            right = _last_in_the_way(steps, step, tracks[step.crane + 1].step, right)
        step.behind_left, step.behind_right, tracks[step.crane].step = left, right, index
    return count


@entry
def tie_moves(
    rows: Array,
    ready: Array,
    move_hours: Array,
    stops: Array,
    tracks: Array,
    boundaries: Array,
    steps: Array,
) -> int:
    """Fill `steps` from the rows, in an order in which each is legal alone. Returns their number.

    `tracks` (one a crane) and `boundaries` (one a berth) are scratch.
    """
    count = _collect(rows, tracks, steps)
    for index in range(1, count):
        place = index
        while place > 0 and _may_go_first(steps[place], steps[place - 1]):
            _exchange(steps[place], steps[place - 1])
            place -= 1
    for crane in range(len(tracks)):
        tracks[crane].latest = tracks[crane].by = math.inf
    for boundary in range(len(boundaries)):
        boundaries[boundary].latest = boundaries[boundary].by = math.inf
    for index in range(count - 1, -1, -1):
        step = steps[index]
        track = tracks[step.crane]
        # How long the move can be put off without holding up its own work or a move behind it.
        travel = move_hours[step.source, step.target]
        leave = min(step.lead, track.latest) - travel
        by = min(_last_chance(stops, step), track.by - travel - _A_SECOND)
        low, high = min(step.source, step.target), max(step.source, step.target)
        for boundary in range(low, high):
            leave, by = min(leave, boundaries[boundary].latest), min(by, boundaries[boundary].by)
        leave = max(leave, step.start)
        for boundary in range(low, high):
            boundaries[boundary].latest, boundaries[boundary].by = leave, by
        track.latest, track.by, step.by = leave, by, by
        step.lead = max(ready[step.toward] - leave, travel) if step.toward >= 0 else 0.0
    return _link(steps[:count], tracks)
