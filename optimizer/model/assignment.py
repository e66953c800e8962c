"""From a search's log, which counts the cranes on each vessel, to what each crane does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.kernels.decorators import entry, inlined
from optimizer.kernels.records import MOVE, NEVER, STAND, WORK, Array, Event, Records, Row, zeros
from optimizer.model.situation import Situation


@dataclass
class _Crane:
    berth: int
    free_at: int
    leaves: int
    """When it next moves."""
    row: int
    """Its last row of work at this berth, or -1."""
    chosen: int
    """The last event of the log for which it was chosen."""


class Assignment(NamedTuple):
    """What `fill_rows` needs beside the log."""

    period: float
    move_hours: Array
    crane_berths: Array
    cranes_ready: Array
    cranes: Records[_Crane]
    next_leaves: Array
    rows: Records[Row]


def new_assignment(
    situation: Situation, crane_berths: Sequence[float], entries: int, rows: int
) -> Assignment:
    """Room for a log of so many entries to become so many rows."""
    quay = situation.quay
    ready = [situation.periods(time) for time in situation.cranes_ready or ()]
    move_hours = np.array(quay.move_times)
    return Assignment(
        period=situation.period,
        move_hours=np.zeros_like(move_hours) if situation.instant_moves else move_hours,
        crane_berths=np.array(crane_berths, np.int64),
        cranes_ready=np.array(ready or [-NEVER] * quay.cranes, np.int64),
        cranes=zeros(_Crane, quay.cranes),
        next_leaves=np.zeros(entries, np.int64),
        rows=zeros(Row, rows),
    )


@inlined
def _add_row(
    assignment: Assignment, count: int, kind: int, crane: int, berth: int, start: int
) -> None:
    row = assignment.rows[count]
    row.kind, row.crane, row.vessel = kind, crane, -1
    row.place = row.origin = berth
    row.start = row.end = row.berthed = start * assignment.period


@inlined
def _staff(assignment: Assignment, log: Records[Event], index: int, count: int) -> int:
    """Give a spell of work to the cranes that stay longest, so that spare ones are free to go."""
    spell = log[index]
    for _ in range(spell.crew):
        best = -1
        for number in range(len(assignment.cranes)):
            crane = assignment.cranes[number]
            able = (
                crane.berth == spell.berth
                and crane.free_at <= spell.start
                and crane.chosen != index
            )
            if able and (best < 0 or crane.leaves > assignment.cranes[best].leaves):
                best = number
        crane = assignment.cranes[best]
        crane.chosen = index
        last = assignment.rows[max(crane.row, 0)]
        if crane.row < 0 or last.vessel != spell.who or last.end != spell.start * assignment.period:
            crane.row = count
            _add_row(assignment, count, WORK, best, spell.berth, spell.start)
            count += 1
        row = assignment.rows[crane.row]
        row.vessel, row.end, row.left = spell.who, spell.end * assignment.period, spell.left
    return count


@entry
def fill_rows(log: Records[Event], assignment: Assignment) -> int:
    """Fill `assignment.rows` in order of start, and return their number; -1 if there is no room."""
    cranes = assignment.cranes
    for number in range(len(cranes)):
        crane = cranes[number]
        crane.berth = assignment.crane_berths[number]
        crane.free_at = assignment.cranes_ready[number]
        crane.leaves, crane.row, crane.chosen = NEVER, -1, -1
    for index in range(len(log) - 1, -1, -1):
        if log[index].kind == MOVE:
            assignment.next_leaves[index] = cranes[log[index].who].leaves
            cranes[log[index].who].leaves = log[index].start
        elif log[index].kind == STAND:
            cranes[log[index].who].berth = log[index].berth
    count = 0
    for number in range(len(cranes)):
        _add_row(assignment, count, STAND, number, cranes[number].berth, 0)
        count += 1
    for index in range(len(log)):
        event = log[index]
        if count + len(cranes) > len(assignment.rows):
            return -1
        if event.kind == WORK:
            count = _staff(assignment, log, index, count)
        elif event.kind != STAND:
            crane = cranes[event.who]
            crane.free_at = max(crane.free_at, event.end)
            if event.kind == MOVE:
                _add_row(assignment, count, MOVE, event.who, event.berth, event.start)
                assignment.rows[count].origin = crane.berth
                assignment.rows[count].end += assignment.move_hours[crane.berth, event.berth]
                crane.berth, crane.row = event.berth, -1
                crane.leaves = assignment.next_leaves[index]
                count += 1
    return count


def crane_rows(situation: Situation, log: Records[Event], crane_berths: Sequence[float]) -> Array:
    """One row for where each crane stands, then its moves and spells of work in order of start."""
    room = 2 * situation.quay.cranes + int(np.maximum(log["crew"], 1).sum())
    assignment = new_assignment(situation, crane_berths, len(log), room)
    return assignment.rows[: fill_rows(log, assignment)]
