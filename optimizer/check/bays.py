"""The rules of bays, for one ship's crane split."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from optimizer.check.violations import RULES, Violation
from optimizer.model.plan import Activity
from scenarios import Quay
from scenarios.schedule.stowage import BayWork, Stowage

RULES.update(
    bay_moves="a split has just the moves of each bay, each at the pace of its crane",
    bay_order="the tasks at one place are done in order, and a whole task by one crane at one go",
    bay_distance="cranes along a ship keep their order and their distance, and take time to travel",
    bay_spell="a crane works a bay only while the plan has it at work on the ship",
)
_SLACK = 1.5 / 3600


@dataclass(frozen=True)
class _Split:
    quay: Quay
    vessel: str
    stowage: Stowage
    rows: Sequence[BayWork]
    """In order of start."""
    place: Mapping[int, int]

    def broken(self, rule: str, row: BayWork, problem: str) -> Violation:
        detail = f"crane {row.crane} at bay {row.bay} of vessel {self.vessel} {problem}"
        return Violation(rule, detail, row.start, self.vessel, row.crane)


def _moves(split: _Split) -> Iterator[Violation]:
    quay, wanted, done = split.quay, Counter[tuple[int, str]](), Counter[tuple[int, str]]()
    for task in split.stowage.tasks:
        wanted[task.bay, task.name] += task.moves
    for row in split.rows:
        done[row.bay, row.task] += row.moves
        speed = quay.crane_factors[row.crane - 1] if quay.crane_factors else 1
        hours = row.moves * split.stowage.move_size / (quay.crane_rate * speed)
        if row.moves < 1 or row.end - row.start < hours - _SLACK:
            yield split.broken("bay_moves", row, f"cannot make {row.moves} moves in its time")
    for bay, name in sorted(wanted.keys() | done.keys()):
        if done[bay, name] != wanted[bay, name]:
            detail = (
                f"bay {bay} of vessel {split.vessel} gets {done[bay, name]} of its "
                f"{wanted[bay, name]} moves ({name})"
            )
            end = max((row.end for row in split.rows), default=0.0)
            yield Violation("bay_moves", detail, end, split.vessel)


def _order(split: _Split) -> Iterator[Violation]:
    keys = dict.fromkeys((task.bay, task.name) for task in split.stowage.tasks)
    turn, reached = {key: at for at, key in enumerate(keys)}, dict[int, int]()
    for row in split.rows:
        own, place = turn.get((row.bay, row.task), len(turn)), split.place[row.bay]
        if own < reached.get(place, 0):
            yield split.broken("bay_order", row, f"does {row.task} after a later task")
        reached[place] = max(own, reached.get(place, 0))
    if not split.stowage.is_whole:
        return
    by_crane, begun = sorted(split.rows, key=lambda row: row.crane), set()
    for _, (row, *_) in itertools.groupby(by_crane, lambda row: (row.crane, row.bay, row.task)):
        if (row.bay, row.task) in begun:
            yield split.broken("bay_order", row, f"does only a part of task {row.task}")
        begun.add((row.bay, row.task))


def _places_to_go(split: _Split, one: tuple[int, int], other: tuple[int, int]) -> int:
    """How far one of two cranes at two places has to travel, before the other can be at its own."""
    (lower, at), (upper, other_at) = sorted([one, other])
    if lower == upper:
        return other_at - at
    return at - other_at + (split.quay.safety_bays + 1) * (upper - lower)


def _distances(split: _Split, stands: Mapping[int, int], since: float) -> Iterator[Violation]:
    """Each row is held against all that began before it, and against where the cranes stood."""
    earlier = [(crane, place, since) for crane, place in stands.items()]
    for row in split.rows:
        here = row.crane, split.place[row.bay]
        for crane, place, end in earlier:
            away = _places_to_go(split, here, (crane, place))
            is_in_the_way = away > 0 or crane == row.crane
            if is_in_the_way and row.start < end + away * split.quay.bay_minutes / 60 - _SLACK:
                why = (
                    "it can be there" if crane == row.crane else f"crane {crane} is out of its way"
                )
                yield split.broken("bay_distance", row, f"begins before {why}")
                break
        earlier.append((*here, row.end))


def _spells(split: _Split, spells: Sequence[Activity]) -> Iterator[Violation]:
    at_work = defaultdict(list)
    for spell in sorted(spells, key=lambda spell: spell.start):
        at_work[spell.crane].append(spell)
    for row in split.rows:
        reached = row.start
        for spell in at_work[row.crane]:
            if spell.start <= reached + _SLACK:
                reached = max(reached, spell.end)
        if reached < row.end - _SLACK:
            yield split.broken("bay_spell", row, "is not then at work on that vessel")


def violations_by_bay(
    quay: Quay,
    vessel: str,
    stowage: Stowage,
    rows: Sequence[BayWork],
    spells: Sequence[Activity] | None = None,
) -> list[Violation]:
    """Every rule that a ship's split breaks. One that is part of a plan has the ship's `spells`.

    A crane that is down, or has no gang, counts as an idle one: it takes up room, and gives way.
    """
    place = {task.bay: task.place for task in stowage.tasks}
    known = sorted((row for row in rows if row.bay in place), key=lambda row: row.start)
    split, stands, since = _Split(quay, vessel, stowage, known, place), dict(stowage.stands), 0.0
    found = [split.broken("bay_moves", one, "has no work") for one in rows if one.bay not in place]
    if spells:
        since = min(spell.start for spell in spells)
        first = {spell.crane for spell in spells if spell.start < since + _SLACK / 3}
        stands = {crane: at for crane, at in stands.items() if crane in first}
        found += _spells(split, spells)
    found += [*_moves(split), *_order(split), *_distances(split, stands, since)]
    return sorted(found, key=lambda violation: violation.time)
