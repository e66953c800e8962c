"""From a search's log, which counts the cranes on each vessel, to what each crane does."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.compiling import entry, inlined
from optimizer.records import MOVE, NEVER, ROW, STAND, STOP, WORK, Array, record
from optimizer.situation import Situation
from scenarios import Quay

_HAND = record("berth free_at leaves row chosen")


class Roster(NamedTuple):
    """What `fill_rows` needs beside the log."""

    period: float
    move_hours: Array
    crane_berths: Array
    cranes_ready: Array
    hands: Array
    next_leaves: Array
    rows: Array


def move_table(quay: Quay) -> Array:
    """The real hours of a move, by source and target."""
    return np.array(quay.move_times)


def stop_table(quay: Quay) -> Array:
    """The planned outages in order of start."""
    stops = sorted(quay.outages, key=lambda outage: outage.start)
    return np.array([(stop.crane - 1, stop.start, stop.end) for stop in stops], STOP)


def new_roster(
    situation: Situation, crane_berths: Sequence[int], entries: int, rows: int
) -> Roster:
    """Room for a log of so many entries to become so many rows."""
    quay = situation.quay
    ready = [situation.periods(time) for time in situation.cranes_ready or ()]
    return Roster(
        situation.period,
        move_table(quay) * (not situation.instant_moves),
        np.array(crane_berths, np.int64),
        np.array(ready or [-NEVER] * quay.cranes, np.int64),
        np.zeros(quay.cranes, _HAND),
        np.zeros(entries, np.int64),
        np.zeros(rows, ROW),
    )


@inlined
def _add_row(roster: Roster, count: int, kind: int, crane: int, berth: int, start: int) -> None:
    row = roster.rows[count]
    row.kind, row.crane, row.vessel, row.berth = kind, crane, -1, berth
    row.start = row.end = start * roster.period


@inlined
def _staff(roster: Roster, log: Array, index: int, count: int) -> int:
    """Give a spell of work to the cranes that stay longest, so that spare ones are free to go."""
    spell = log[index]
    for _ in range(spell.crew):
        best = -1
        for crane in range(len(roster.hands)):
            hand = roster.hands[crane]
            able = (
                hand.berth == spell.berth and hand.free_at <= spell.start and hand.chosen != index
            )
            if able and (best < 0 or hand.leaves > roster.hands[best].leaves):
                best = crane
        hand = roster.hands[best]
        hand.chosen = index
        last = roster.rows[max(hand.row, 0)]
        if hand.row < 0 or last.vessel != spell.who or last.end != spell.start * roster.period:
            hand.row = count
            _add_row(roster, count, WORK, best, spell.berth, spell.start)
            count += 1
        row = roster.rows[hand.row]
        row.vessel, row.end, row.left = spell.who, spell.end * roster.period, spell.left
    return count


@entry
def fill_rows(log: Array, roster: Roster) -> int:
    """Fill `roster.rows` in order of start, and return their number; -1 if there is no room."""
    hands = roster.hands
    for crane in range(len(hands)):
        hand = hands[crane]
        hand.berth, hand.free_at = roster.crane_berths[crane], roster.cranes_ready[crane]
        hand.leaves, hand.row, hand.chosen = NEVER, -1, -1
    for index in range(len(log) - 1, -1, -1):
        if log[index].kind == MOVE:
            roster.next_leaves[index] = hands[log[index].who].leaves
            hands[log[index].who].leaves = log[index].start
        elif log[index].kind == STAND:
            hands[log[index].who].berth = log[index].berth
    count = 0
    for crane in range(len(hands)):
        _add_row(roster, count, STAND, crane, hands[crane].berth, 0)
        count += 1
    for index in range(len(log)):
        event = log[index]
        if count + len(hands) > len(roster.rows):
            return -1
        if event.kind == WORK:
            count = _staff(roster, log, index, count)
        elif event.kind != STAND:
            hand = hands[event.who]
            hand.free_at = max(hand.free_at, event.end)
            if event.kind == MOVE:
                _add_row(roster, count, MOVE, event.who, event.berth, event.start)
                roster.rows[count].end += roster.move_hours[hand.berth, event.berth]
                hand.berth, hand.leaves, hand.row = event.berth, roster.next_leaves[index], -1
                count += 1
    return count


def crane_rows(situation: Situation, log: Array, crane_berths: Sequence[int]) -> Array:
    """One row for where each crane stands, then its moves and spells of work in order of start."""
    room = 2 * situation.quay.cranes + int(np.maximum(log["crew"], 1).sum())
    roster = new_roster(situation, crane_berths, len(log), room)
    return roster.rows[: fill_rows(log, roster)]
