"""Tying each move of a plan to the events that it waits for, in compiled code."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optimizer.kernels.decorators import entry, inlined
from optimizer.kernels.rail import rate_rows
from optimizer.kernels.records import (
    MOVE,
    STAND,
    WORK,
    Array,
    BerthingRecord,
    Records,
    Row,
    StepRecord,
    StintRecord,
    records,
    zeros,
)
from optimizer.model.partial_order.staffing import Load, list_stints
from optimizer.model.situation import Job, Situation
from scenarios.quay.rail import Rail, move_hours
from scenarios.quay.shifts import Shift, count_spell
from scenarios.quay.tolerances import MOMENT
from scenarios.quay.windows import next_outage

_TOGETHER = 1e-4
"""Moves or moorings that are fewer hours apart count as made at once."""
_A_SECOND = 1 / 3600


@dataclass
class _Track:
    """What is known of one crane while the rows are read."""

    step: int
    """Its last step, or -1."""
    after: int
    """The vessel that it has worked since, or -1."""
    left: float
    """The share of that vessel's work that is left."""


@inlined
def _may_go_first(step: StepRecord, other: StepRecord) -> bool:
    """Of cranes leaving together in one direction, the one in front goes first."""
    rightward: bool = step.target > step.source
    if abs(step.start - other.start) > _TOGETHER or step.crane == other.crane:
        return False
    if rightward != (other.target > other.source):
        return rightward
    return bool((step.crane > other.crane) == rightward)


@inlined
def _exchange(one: StepRecord, other: StepRecord) -> None:
    one.crane, other.crane = other.crane, one.crane
    one.source, other.source = other.source, one.source
    one.target, other.target = other.target, one.target
    one.after, other.after = other.after, one.after
    one.toward, other.toward = other.toward, one.toward
    one.start, other.start = other.start, one.start
    one.left, other.left = other.left, one.left
    one.lead, other.lead = other.lead, one.lead
    one.latest, other.latest = other.latest, one.latest


@inlined
def _collect(rows: Records[Row], tracks: Records[_Track], steps: Records[StepRecord]) -> int:
    """List the moves with the work before and after each.

    For now, `lead` is when the next work begins, and `latest` is its place.
    """
    count = 0
    for index in range(len(rows)):
        row = rows[index]
        track = tracks[row.crane]
        if row.kind == STAND:
            track.step, track.after = -1, -1
        elif row.kind == WORK:
            if track.step >= 0 and track.after < 0:
                steps[track.step].toward, steps[track.step].lead = row.vessel, row.start
                steps[track.step].latest = row.place
            track.after, track.left = row.vessel, row.left
        elif (
            row.kind == MOVE
            and track.step >= 0
            and track.after < 0
            and (row.start - steps[track.step].start < _TOGETHER)
        ):
            # Two instant moves in a row are one, which may end where it began.
            steps[track.step].target = row.place
        elif row.kind == MOVE:
            step = steps[count]
            step.crane, step.source, step.target = row.crane, row.origin, row.place
            step.after, step.left, step.start = track.after, track.left, row.start
            step.toward, step.lead = -1, math.inf
            track.step, track.after = count, -1
            count += 1
    return count


@inlined
def _last_chance(rail: Rail, step: StepRecord) -> float:
    """The moment before the next outage of the step's crane."""
    start, end = next_outage(rail.outages, step.crane, step.start)
    if start <= step.start:
        start, end = next_outage(rail.outages, step.crane, end)
    return start - _A_SECOND


@inlined
def _last_in_the_way(steps: Records[StepRecord], step: StepRecord, index: int, known: int) -> int:
    """A neighbour's last step, from `index` back to `known`, past a point that this one passes."""
    low, high = min(step.source, step.target), max(step.source, step.target)
    while index > known:
        other = steps[index]
        if min(other.source, other.target) < high and low < max(other.source, other.target):
            break
        index = other.before
    return index


@inlined
def _link(steps: Records[StepRecord], tracks: Records[_Track]) -> int:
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


@inlined
def _bind(step: StepRecord, latest: float, by: float) -> None:
    step.latest, step.by = min(step.latest, latest), min(step.by, by)


@inlined
def _time_steps(rail: Rail, ready: Array, steps: Records[StepRecord]) -> None:
    """Find how long each move can be put off without holding up its work or a move behind it."""
    for index in range(len(steps)):
        step = steps[index]
        travel = move_hours(rail, step.source, step.target)
        if rail.fixed_crews:
            step.left = 0.0
        if rail.continuous and step.toward >= 0:  # Once moored, its vessel moves the target.
            travel = max(travel, move_hours(rail, step.source, step.latest))
        step.latest, step.lead, step.by = step.lead - travel, travel, _last_chance(rail, step)
    for index in range(len(steps) - 1, -1, -1):
        step = steps[index]
        leave = max(step.latest, step.start)
        if step.before >= 0:
            travel = steps[step.before].lead
            _bind(steps[step.before], leave - travel, step.by - travel - _A_SECOND)
        for other in (step.behind_left, step.behind_right):
            if other >= 0:
                _bind(steps[other], leave, step.by)
        step.lead = max(ready[step.toward] - leave, step.lead) if step.toward >= 0 else 0.0


@inlined
def _list_stays(rows: Records[Row], stays: Records[BerthingRecord], seen: Array) -> int:
    """List the vessels in the order in which they moor. Returns their number."""
    for vessel in range(len(seen)):
        seen[vessel] = -1
    count = 0
    for index in range(len(rows)):
        row = rows[index]
        if row.kind == WORK:
            if seen[row.vessel] < 0:
                turn, count = count, count + 1
                while turn and stays[turn - 1].berthed > row.berthed + _TOGETHER:
                    stays[turn] = stays[turn - 1]
                    seen[stays[turn].vessel], turn = turn, turn - 1
                seen[row.vessel], stay = turn, stays[turn]
                stay.vessel, stay.first, stay.last = row.vessel, row.crane, row.crane
                stay.low, stay.centre, stay.high = row.origin, row.place, 2 * row.place - row.origin
                stay.berthed, stay.start, stay.finish = row.berthed, row.start, row.end
            stay = stays[seen[row.vessel]]
            stay.first, stay.last = min(stay.first, row.crane), max(stay.last, row.crane)
            stay.finish = max(stay.finish, row.end)
    return count


class Ties(NamedTuple):
    """Room for a plan's partial order. `ready` is when each vessel is taken to be ready."""

    ready: Array
    steps: Records[StepRecord]
    stays: Records[BerthingRecord]
    tracks: Records[_Track]
    seen: Array
    loads: Records[Load]
    stints: Records[StintRecord]
    shifts: Records[Shift]
    """The gang order, from the situation's first shift."""
    ends: Array


def new_ties(situation: Situation, jobs: Sequence[Job], rows: int, until: float) -> Ties:
    """Room for a plan of so many rows, that is done by a time.

    It has stints only if gangs are limited, and shifts only if they have a price.
    """
    loads, stints = [], 0
    if situation.scenario.gangs_may_bind:
        rates = rate_rows(situation.rules, situation.schedule)
        loads, stints = [Load(rates.get(job.vessel, 0), job.workload) for job in jobs], 2 * rows + 1
    return Ties(
        ready=np.array([job.ready for job in jobs]),
        steps=zeros(StepRecord, rows),
        stays=zeros(BerthingRecord, len(jobs)),
        tracks=zeros(_Track, situation.quay.cranes),
        seen=np.zeros(len(jobs), np.int64),
        loads=records(Load, loads),
        stints=zeros(StintRecord, stints),
        shifts=records(Shift, situation.shifts(until) if situation.rules.pays_for_work else ()),
        ends=np.zeros(situation.quay.cranes),
    )


@inlined
def _count_gangs(rows: Records[Row], ties: Ties) -> None:
    for shift in ties.shifts:
        shift.gangs, shift.hours_worked = shift.ordered, 0.0
    for crane in range(len(ties.ends)):
        ties.ends[crane] = -math.inf
    first = 0
    for row in rows:
        if row.kind == WORK:
            first = count_spell(ties.shifts, first, ties.ends, row.crane, row.start, row.end)


@entry
def tie_moves(rows: Any, rail: Rail, ties: Ties) -> int:
    """Fill the stays, stints and shifts, and the steps in a legal order. Returns their number."""
    if len(ties.shifts):
        _count_gangs(rows, ties)
    steps, count = ties.steps, _collect(rows, ties.tracks, ties.steps)
    for index in range(1, count):
        place = index
        while place > 0 and _may_go_first(steps[place], steps[place - 1]):
            _exchange(steps[place], steps[place - 1])
            place -= 1
    count = _link(steps[:count], ties.tracks)
    _time_steps(rail, ties.ready, steps[:count])
    stays = _list_stays(rows, ties.stays, ties.seen)
    if len(ties.stints):
        list_stints(rail, rows, ties.stays[:stays], ties.loads, ties.stints)
    moorings = 0
    for index in range(count):
        while (
            moorings < len(ties.stays)
            and ties.stays[moorings].berthed <= steps[index].start + 2 * MOMENT
        ):
            moorings += 1
        steps[index].moorings = moorings
    return count
